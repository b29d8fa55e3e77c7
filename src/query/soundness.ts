import { axiomsOf, onFreeExecutions } from "../algebra/model.js";
import { elaborate, type CatModel } from "../cat/elaborate.js";
import { threadLengths, threadsWith } from "../encode/threads.js";
import type { Translation } from "../encode/translation.js";
import type { Vocabulary } from "../execution/vocabulary.js";
import type { ModelOptions } from "../files/models.js";
import type { Budget, SolveOptions, Stopped } from "./budget.js";
import type { Progress } from "./compare.js";
import { CounterexampleSearch, Unconfirmed, type Claim, type Counterexample, type Side } from "./counterexample.js";
import { checkCount, checkDeadness, checkTimeless, MAX_EVENTS } from "./question.js";

export interface SoundnessOptions extends Omit<ModelOptions, "dialect">, SolveOptions {
  /** The most events in a source program. The default is 5. */
  readonly events?: number;
  readonly onProgress?: (progress: Progress) => void;
}

export interface Soundness {
  readonly status: "sound" | "unsound" | "unknown";
  /** A smallest one. */
  readonly counterexample: Counterexample | null;
  /** The largest size up to which there is none. */
  readonly settled: number;
  readonly stopped: Stopped | null;
  /** The `deadness_requires` conditions of the models, which narrowed the search. */
  readonly narrowedBy: readonly string[];
}

const TRIAL = { kinds: 4, from: 6 };

export const boundOf = ({ events = 5 }: SoundnessOptions): number =>
  checkCount("the number of events", events, MAX_EVENTS);

export function sideOf(cat: CatModel, vocabulary: Vocabulary, options: SoundnessOptions): Side {
  // Soundness is a claim about processors, and not about herd7, and about programs that the source language has.
  const variants = [...(options.variants ?? []), "ordered-amo", "well-typed"];
  return {
    cat,
    vocabulary,
    variants,
    model: onFreeExecutions(checkTimeless(checkDeadness(elaborate(cat, vocabulary, variants))), vocabulary),
  };
}

/** Threads of one length can trade places, so it is enough to apply a rule to the first of them. */
function isRepresentative({ site }: Translation, threads: readonly (readonly number[])[]): boolean {
  const touched = [...new Set(site.map((event) => threads.findIndex((thread) => thread.includes(event))))];
  return touched.every(
    (own, k) =>
      own === threads.findIndex(({ length }, i) => length === threads[own].length && !touched.slice(0, k).includes(i)),
  );
}

/** Looks for counterexamples from small to large, for as long as `found` asks for more. */
export async function searchClaim(
  claim: Claim,
  task: string,
  budget: Budget,
  options: SoundnessOptions,
  found: (counterexample: Counterexample, site: readonly number[]) => boolean,
): Promise<Omit<Soundness, "status" | "counterexample">> {
  const narrowedBy = [
    ...new Set(
      [claim.source, claim.target].flatMap(({ model }) => axiomsOf(model, "deadness").map(({ name }) => name)),
    ),
  ];
  const causes =
    axiomsOf(claim.target.model, "undefined").length > 0 ? (["outcome", "race"] as const) : (["outcome"] as const);
  const searches = causes.map((cause) => new CounterexampleSearch(claim, cause));
  // Most counterexamples need only the simplest kinds, and at a large size those alone are searched far sooner.
  const trial =
    searches[0].vocabulary.kinds.length > 2 * TRIAL.kinds
      ? [new CounterexampleSearch(claim, "outcome", TRIAL.kinds)]
      : [];
  let [settled, goOn] = [0, true];
  try {
    const stopped = await budget.run(async () => {
      for (let events = 1; events <= boundOf(options); settled = events++) {
        options.onProgress?.({ task, events });
        for (const search of events < TRIAL.from ? searches : [...trial, ...searches]) {
          for (const lengths of threadLengths(events)) {
            const threads = threadsWith(lengths);
            for (const translation of claim.translator(threads).filter((each) => isRepresentative(each, threads))) {
              await search.search(lengths, translation, budget, (...args) => (goOn = found(...args)));
              if (!goOn) return;
            }
          }
        }
      }
    });
    return { settled, narrowedBy, stopped: stopped ?? null };
  } catch (error) {
    if (error instanceof Unconfirmed)
      return { settled, narrowedBy, stopped: { cause: "unconfirmed", message: error.message } };
    throw error;
  }
}

export async function decideClaim(
  claim: Claim,
  task: string,
  budget: Budget,
  options: SoundnessOptions,
): Promise<Soundness> {
  const found: Counterexample[] = [];
  const extent = await searchClaim(claim, task, budget, options, (counterexample) => !found.push(counterexample));
  return {
    status: found.length > 0 ? "unsound" : extent.stopped ? "unknown" : "sound",
    counterexample: found.at(0) ?? null,
    ...extent,
  };
}
