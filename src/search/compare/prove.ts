import * as t from "../../algebra/build.js";
import { mentionsCo, withRoles, type Model } from "../../algebra/model.js";
import { printTerm } from "../../algebra/print.js";
import type { Stopped } from "../../jobs/budget.js";
import { SearchContext } from "../../jobs/context.js";
import { proveInclusion, type Effort, type Obstacle } from "../../proof/inclusion.js";
import { findDifference, hasManyKinds, separationOf, type Difference } from "../core/difference.js";
import type { Question } from "../core/question.js";

/** The steps for each axiom: of a proof that is asked for, and of those that are only tried during a search. */
export const EFFORT = {
  asked: 300_000_000,
  quick: { steps: 300_000, stepsOutside: 50_000 },
  tried: 8_000_000,
  mapping: 30_000_000,
};
/** The most events in an execution that a word of a failed proof leads the solver to. */
const MAX_GUIDED = 10;
/** A proof can fail on a word that no execution has, so several are tried. */
const GUIDING_WORDS = 24;

/** Why there is no proof. */
export interface Gap {
  /** The name of the axiom that was not proved. */
  readonly axiom: string;
  /** `fragment` if `term` is outside what proofs cover, `word` if a path was left over, `effort` if it was given up. */
  readonly cause: Obstacle["cause"];
  /** The part of the axiom that proofs do not cover, if there is one. */
  readonly term: string | null;
  /** The relations along a path that violates the axiom, and in which no violation of the other model was found. */
  readonly word: readonly string[];
}

/** The result of `prove`. */
export interface Proof {
  /** The name of model A. */
  readonly a: string;
  /** The name of model B. */
  readonly b: string;
  /** The vocabulary of the events that were searched. */
  readonly arch: string;
  /** The names of the models that were assumed. */
  readonly assume: readonly string[];
  /** `proved` if B allows all that A allows, for every size, and `refuted` if there is a counterexample. */
  readonly status: "proved" | "refuted" | "unknown";
  /** An execution that A allows and B forbids. It need not be a smallest one. */
  readonly counterexample: Difference | null;
  /** What stopped the proof, if it is neither proved nor refuted. */
  readonly gap: Gap | null;
  /** The size up to which there is no counterexample, if it is neither proved nor refuted. */
  readonly settled: number;
  /** Why the search ended early, or `null` if it did not. */
  readonly stopped: Stopped | null;
  /** Sets that the models mention and that no execution of `arch` fills. */
  readonly unsearched: readonly string[];
  /** Set if a model has register events. The executions then have no compare-and-swaps and no unordered pairs. */
  readonly registerEvents?: true;
  /** If the models have macro files, the macros whose calls were not searched. */
  readonly leftOut?: readonly string[];
}

export function gapOf({ axiom, cause, term, words: [word = []] }: Obstacle, { names }: Model): Gap {
  return {
    axiom: axiom.name,
    cause,
    term: term ? printTerm(term, names) : null,
    word: word.map((letter) => printTerm(letter, new Map())),
  };
}

/** Tries to prove that `claim` allows all that `known` does. Where `co` is hidden, it is shared only with `known`. */
export function tryInclusion(
  { assume, vocabulary }: Question,
  known: Model,
  claim: Model,
  coHidden: boolean,
  effort: Effort,
): Promise<Obstacle | undefined> {
  const models = [known, ...assume.filter((model) => !coHidden || !mentionsCo(model))];
  return proveInclusion({ models, vocabulary }, withRoles(claim, "consistency"), effort);
}

/** Proves that B allows all that A allows, for every size, or finds an execution that it does not. */
export async function proveOrRefute(question: Question, context: SearchContext): Promise<Proof> {
  const { pause } = context;
  const {
    models: [known, claim],
    assume,
    vocabulary,
  } = question;
  const coHidden = !mentionsCo(known) || !mentionsCo(claim);
  let result: Pick<Proof, "status" | "counterexample" | "gap" | "settled"> = {
    status: "unknown",
    counterexample: null,
    gap: null,
    settled: 0,
  };

  const stopped = await context.run(async () => {
    const separation = separationOf(known, withRoles(claim, "consistency"), assume, coHidden);
    const refutes = async (events: number, guide: readonly Model[]): Promise<boolean> => {
      const counterexample = await findDifference(
        { ...separation, allow: [...separation.allow, ...guide] },
        vocabulary,
        events,
        context,
      );
      if (counterexample) result = { ...result, status: "refuted", counterexample, gap: null };
      return counterexample !== null;
    };
    for (let events = 1; events <= Math.min(question.events, 3) && hasManyKinds(vocabulary); events++)
      if (await refutes(events, [])) return;
    let obstacle = await tryInclusion(question, known, claim, coHidden, {
      steps: EFFORT.asked / 10,
      pause,
      words: GUIDING_WORDS,
    });
    if (obstacle) {
      result = { ...result, gap: gapOf(obstacle, claim) };
      const { words, axiom } = obstacle;
      // The path must be in the execution, which leaves the solver little to search.
      const test = axiom.test === "empty" ? "empty" : "irreflexive";
      for (const word of words) {
        const path = t.seq(t.ID, ...word.filter(({ free }) => free.length === 0));
        const guide: Model = {
          ...claim,
          witnesses: [],
          axioms: [{ ...axiom, test, negated: true, term: path, forall: [] }],
        };
        for (let events = 1; events <= Math.min(word.length + Number(test === "empty"), MAX_GUIDED); events++)
          if (await refutes(events, [guide])) return;
      }
    }
    if (obstacle?.cause === "effort")
      obstacle = await tryInclusion(question, known, claim, coHidden, { steps: EFFORT.asked, pause });
    result = { ...result, status: obstacle ? "unknown" : "proved", gap: obstacle ? gapOf(obstacle, claim) : null };
    for (let events = 1; obstacle && events <= question.events && !(await refutes(events, [])); events++)
      result = { ...result, settled: events };
  });
  return {
    a: known.name,
    b: claim.name,
    arch: vocabulary.name,
    assume: assume.map(({ name }) => name),
    ...result,
    stopped: stopped ?? null,
    unsearched: question.unsearched,
    ...(question.models.some(({ asWritten }) => asWritten) && { registerEvents: true }),
    ...(question.vocabulary.leftOut && { leftOut: question.vocabulary.leftOut }),
  };
}
