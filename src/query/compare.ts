import { axiomsOf, mentionsCo, type Model } from "../algebra/model.js";
import type { ModelInput } from "../files/models.js";
import { InputError } from "../text/diagnostic.js";
import { Budget, type SolveOptions, type Stopped } from "./budget.js";
import { findDifference, separationOf, type Difference } from "./difference.js";
import { EFFORT, tryInclusion } from "./prove.js";
import { prepareQuestion, type Question, type SearchOptions } from "./question.js";
import { testFor, type WitnessTest } from "./witness-test.js";

export interface Progress {
  /** What is being searched, in words. */
  readonly task: string;
  /** The size that the search has reached. */
  readonly events: number;
}

export interface CompareOptions extends SearchOptions, SolveOptions {
  /** Looks only for what A allows and B forbids. */
  readonly oneWay?: boolean;
  /** Makes `co` existential in each model, as it is anyway when one of them never mentions it. */
  readonly hide?: "co";
  /** With `false`, no proof is tried, and every answer holds only up to the bound. */
  readonly prove?: boolean;
  /** With `false`, no litmus test is searched for. */
  readonly tests?: boolean;
  readonly onProgress?: (progress: Progress) => void;
}

/** A relative to B. Weaker means that it allows more. */
export type Relation = "weaker" | "stronger" | "equivalent" | "incomparable" | "included" | "not-included" | "unknown";

/** An execution that only one model allows, and a litmus test that shows the difference. */
export type Witness = Difference & WitnessTest;

export interface Comparison {
  readonly a: string;
  readonly b: string;
  readonly arch: string;
  /** The bound that was asked for. */
  readonly events: number;
  readonly assume: readonly string[];
  readonly relation: Relation;
  /** The smallest execution that only A allows. */
  readonly onlyA: Witness | null;
  /** The smallest execution that only B allows. Always `null` in a one-way comparison. */
  readonly onlyB: Witness | null;
  /** Whether it is proved, for every size, that B allows all that A does, and the other way round. */
  readonly proved: { readonly aInB: boolean; readonly bInA: boolean };
  /** The largest size up to which the answer is complete: `events`, unless the relation is `unknown`. */
  readonly settled: number;
  readonly stopped: Stopped | null;
  readonly coHidden: boolean;
  /** Whether `deadness_requires` conditions narrowed the search. */
  readonly deadOnly: boolean;
  /** Sets that the models mention and that no execution of `arch` fills. */
  readonly unsearched: readonly string[];
}

/** Says how model A relates to model B on executions of up to `options.events` events. */
export async function compare(a: ModelInput, b: ModelInput, options: CompareOptions = {}): Promise<Comparison> {
  const budget = new Budget(options);
  const question = prepareQuestion([a, b], options);
  const search = new PairSearch(question, question.models[0], question.models[1], options);
  return search.result(await searchBySize([search], question.events, budget, options));
}

/** Takes every pair through one size before the next, so that a time-out leaves each as far on as the others. */
export function searchBySize(
  pairs: readonly PairSearch[],
  bound: number,
  budget: Budget,
  { onProgress, tests = true }: CompareOptions,
): Promise<Stopped | undefined> {
  return budget.run(async () => {
    for (let events = 1; events <= bound; events++)
      for (const pair of pairs) await pair.search(events, budget, onProgress);
    for (const pair of tests ? pairs : []) await pair.findTests(budget, onProgress);
  });
}

export function isCoHidden(a: Model, b: Model, { hide }: CompareOptions): boolean {
  if (hide !== undefined && hide !== "co") throw new InputError("only co can be hidden");
  return hide === "co" || !mentionsCo(a) || !mentionsCo(b);
}

/** Most claims that are false fail by this size, sooner than a proof of them would. */
const PROVE_AFTER = 4;

/** The state of one comparison, as it goes from small to large. */
export class PairSearch {
  private readonly directions: readonly (readonly [allow: Model, forbid: Model])[];
  private readonly found: (Witness | null)[] = [null, null];
  private readonly coHidden: boolean;
  private readonly proved = [false, false];
  private readonly proves: boolean;
  private settled = 0;

  constructor(
    private readonly question: Question,
    private readonly a: Model,
    private readonly b: Model,
    options: CompareOptions,
  ) {
    this.directions = options.oneWay
      ? [[a, b]]
      : [
          [a, b],
          [b, a],
        ];
    this.coHidden = isCoHidden(a, b, options);
    this.proves = options.prove ?? true;
  }

  async search(events: number, budget: Budget, onProgress: CompareOptions["onProgress"]): Promise<void> {
    const { assume, vocabulary } = this.question;
    for (const [side, [allow, forbid]] of this.directions.entries()) {
      if (this.found[side] || this.proved[side]) continue;
      onProgress?.({ task: `allowed by ${allow.name}, forbidden by ${forbid.name}`, events });
      const separation = separationOf(allow, forbid, assume, this.coHidden);
      const difference = await findDifference(separation, vocabulary, events, budget);
      this.found[side] = difference && { ...difference, test: null, testStatus: "unknown" };
      if (!difference && this.proves && events === Math.min(PROVE_AFTER, this.question.events))
        this.proved[side] = !(await tryInclusion(this.question, allow, forbid, this.coHidden, {
          steps: EFFORT.tried,
          pause: budget.pause,
        }));
    }
    this.settled = events;
  }

  async findTests(budget: Budget, onProgress: CompareOptions["onProgress"]): Promise<void> {
    const { question, directions, found, coHidden } = this;
    for (const [side, models] of directions.entries()) {
      const witness = found[side];
      if (!witness) continue;
      onProgress?.({ task: `a test that only ${models[0].name} allows`, events: witness.events });
      const ends = models.map((model) => question.models.indexOf(model));
      found[side] = { ...witness, ...(await testFor(witness, question, ends, coHidden, budget)) };
    }
  }

  result(stopped: Stopped | undefined): Comparison {
    const { question, directions, found, coHidden } = this;
    const [onlyA, onlyB] = found;
    const complete =
      this.settled === question.events || directions.every((_, side) => found[side] || this.proved[side]);
    const twoWay = onlyA ? (onlyB ? "incomparable" : "weaker") : onlyB ? "stronger" : "equivalent";
    const relation = directions.length === 2 ? twoWay : onlyA ? "not-included" : "included";
    return {
      a: this.a.name,
      b: this.b.name,
      arch: question.vocabulary.name,
      events: question.events,
      assume: question.assume.map(({ name }) => name),
      relation: complete ? relation : "unknown",
      onlyA,
      onlyB,
      proved: { aInB: this.proved[0], bInA: this.proved[1] },
      settled: complete ? question.events : this.settled,
      stopped: complete ? null : (stopped ?? null),
      coHidden,
      deadOnly: directions.some(([, forbid]) => axiomsOf(forbid, "deadness").length > 0),
      unsearched: question.unsearched,
    };
  }
}
