import * as t from "../../algebra/build.js";
import { usesWitness, type Model } from "../../algebra/model.js";
import { isPairwise } from "../../algebra/term.js";
import type { SearchContext } from "../../jobs/context.js";
import { shortcut } from "../../shortcut.js";
import { SolverFailure } from "../../solver/protocol.js";
import { operationsOf, type History } from "../history.js";
import { isReplayable, replays } from "../replay/replay.js";
import { proposals, seemsCyclic } from "../sparse/propose.js";
import { Skeleton } from "../sparse/skeleton.js";
import type { Trace } from "../trace.js";
import { decide } from "./decide.js";
import { HistoryProblem, type Candidate } from "./problem.js";
import { shrink } from "./shrink.js";

/** A large history is tried on sparse graphs before any bit matrix is made. */
export const sparseSearch = shortcut();

/** Up to this many events, bit matrices are as quick. */
export const MAX_DENSE = 1000;
/** A suspect part is handed to the other methods once it has no more operations than this, or than a tenth of all. */
const SMALL = 100;
/** The parts that are tried may have, in all, this many times the operations of the history. */
const EFFORT = 40;
/** How many turns the other methods get to confirm a part. */
const TURNS = 6;

/** An execution that the model allows, or a part of the history that makes the whole inconsistent. */
export type Finding = { readonly candidate: Candidate } | { readonly part: History };

/** A weaker model, under which an allowed execution stays allowed when events are taken out of it. */
export function hereditary(model: Model): Model {
  const weaken = t.rewriter((term) => {
    if (term.op === "iterate") return t.none(term.sort);
    if (term.op !== "diff") return undefined;
    return isPairwise(term.args[1], () => true) ? t.diff(weaken(term.args[0]), term.args[1]) : t.none(term.sort);
  });
  const axioms = model.axioms
    .filter((axiom) => !axiom.negated && axiom.forall.length === 0 && !usesWitness(model, axiom))
    .map((axiom) => ({ ...axiom, term: weaken(axiom.term) }));
  return { ...model, axioms, witnesses: [] };
}

/** A candidate that passes the replay, or what went wrong: a cycle, or only that none was found. */
async function attempt(skeleton: Skeleton, { pause }: SearchContext): Promise<Candidate | "cycle" | "none"> {
  const { trace, model } = skeleton.problem;
  for await (const candidate of proposals(skeleton, pause)) {
    if (!candidate) return "cycle";
    if (await replays(model, trace, candidate, pause)) return candidate;
  }
  return "none";
}

/**
 * Decides a history with no bit matrix of its size, or returns `undefined`. The sparse search is trusted with nothing:
 * its candidate is replayed, and the part that it suspects is decided by the other methods.
 */
export async function decideSparsely(
  history: History,
  problem: HistoryProblem,
  traceOf: (part: History) => Trace,
  context: SearchContext,
): Promise<Finding | undefined> {
  // Taking operations out of a transaction can change its events, and how it is ordered as a whole.
  if (operationsOf(history).some(({ transaction }) => transaction)) return undefined;
  const { model } = problem;
  const skeleton = new Skeleton(problem);
  const found = isReplayable(model, problem.trace)
    ? await attempt(skeleton, context)
    : (await seemsCyclic(problem, context.pause)) && "cycle";
  if (typeof found === "object") return { candidate: found };
  // Where values repeat, finding no candidate says little.
  if (!found || (found === "none" && !skeleton.isSourced)) return undefined;

  const sizeOf = (part: History): number => part.threads.reduce((sum, { operations }) => sum + operations.length, 0);
  const small = Math.min(SMALL, sizeOf(history) / 10);
  let [part, effort] = [history, EFFORT * sizeOf(history)];
  const isSuspect = async (smaller: History): Promise<boolean> => {
    effort -= sizeOf(smaller);
    const own = new HistoryProblem(traceOf(smaller), model);
    return found === "cycle"
      ? seemsCyclic(own, context.pause)
      : typeof (await attempt(new Skeleton(own), context)) === "string";
  };
  for await (const smaller of shrink(history, isSuspect, () => effort < 0 || sizeOf(part) <= small)) part = smaller;
  if (part === history && problem.size > MAX_DENSE) return undefined;
  try {
    const confirmed = await decide(new HistoryProblem(traceOf(part), hereditary(model)), context, "auto", TURNS);
    return confirmed === null ? { part } : undefined;
  } catch (error) {
    // The part is past one of their limits, which the whole need not be.
    if (error instanceof SolverFailure) return undefined;
    throw error;
  }
}
