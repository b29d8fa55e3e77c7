import { axiomsOf, type Axiom, type Model } from "../../algebra/model.js";
import type { Pause } from "../../algebra/pause.js";
import type { Term } from "../../algebra/term.js";
import type { Candidate } from "../check/problem.js";
import type { Trace } from "../trace.js";
import { Cover, runsOf } from "./cover.js";
import { Facts, Forms, TooLarge } from "./facts.js";

// The replay of an execution that is too large for bit matrices. It shares no code with any search.

/** Whether the model's axioms have forms that the replay can show to hold. */
export function isReplayable(model: Model, trace: Trace): boolean {
  const forms = new Forms(trace);
  const isKnown = ({ test, term, negated, forall }: Axiom): boolean =>
    !negated &&
    (term.op === "none" ||
      (forall.length === 0 &&
        (test !== "empty" || (term.sort === "set" ? forms.isExact(term) : forms.isListed(term)))));
  return model.witnesses.length === 0 && axiomsOf(model, "consistency").every(isKnown);
}

/** True only if the model allows the candidate. False may also mean that the replay cannot tell. */
export async function replays(model: Model, trace: Trace, candidate: Candidate, pause: Pause): Promise<boolean> {
  if (!isReplayable(model, trace)) return false;
  const [facts, clocks] = [new Facts(trace, candidate), new Map<Term, number[]>()];
  try {
    for (const axiom of axiomsOf(model, "consistency"))
      if (!(await isShown(axiom, facts, new Cover(facts, pause, clocks), pause))) return false;
    return true;
  } catch (error) {
    if (error instanceof TooLarge) return false;
    throw error;
  }
}

async function isShown(axiom: Axiom, facts: Facts, cover: Cover, pause: Pause): Promise<boolean> {
  const { term, test } = axiom;
  if (term.op === "none") return true;
  if (test === "empty")
    return term.sort === "set"
      ? !facts.members(term).includes(1)
      : facts.thread.every((_, event) => facts.next(term, event).length === 0);
  const from = cover.layer();
  if (test === "acyclic" || term.op === "plus") {
    await cover.link(term.op === "plus" ? term.args[0] : term, from, from);
    return cover.network.isAcyclic();
  }
  const to = cover.layer();
  await cover.link(term, from, to);
  // An event has no edge to itself if the last of its run that has an edge to it is an earlier one.
  for (const [first, end] of runsOf(facts)) {
    await pause();
    const greatest = cover.network.greatestReaching(first, end);
    for (let event = first; event < end; event++) if (greatest[to[event]] >= event) return false;
  }
  return true;
}
