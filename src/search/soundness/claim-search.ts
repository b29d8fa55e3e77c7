import { warnIfSyntactic } from "../../algebra/sdep.js";
import { axiomsOf, onFreeExecutions } from "../../algebra/model.js";
import type { CatModel } from "../../cat/elaborate.js";
import { symmetryBreaking, threadLengths, threadsWith } from "../../encode/free/threads.js";
import type { Translation } from "../../encode/translation/translation.js";
import type { Execution } from "../../execution/execution.js";
import type { Vocabulary } from "../../execution/vocabulary.js";
import type { Stopped } from "../../jobs/budget.js";
import type { SearchContext } from "../../jobs/context.js";
import { shortcut } from "../../shortcut.js";
import { Pace, type ProgressOptions } from "../core/progress.js";
import { checkCount, checkDeadness, checkTimeless, MAX_EVENTS, type ModelSettings } from "../core/question.js";
import { elaborateForSearch, warnIfCounting } from "../core/register-models.js";
import { warnIfMixed, type UnmodelledOptions } from "../core/unmodelled.js";
import { hasRaces, isWrittenInC, searchedOf, withBranches, withDependencies, type Searched } from "../core/searched.js";
import { isWellFormed } from "../core/well-formed.js";
import {
  CounterexampleSearch,
  type Cause,
  type Claim,
  type Counterexample,
  type Search,
  type Side,
} from "./counterexample.js";

export interface SoundnessSettings
  extends Omit<ModelSettings, "dialect">, Pick<UnmodelledOptions, "onWarning">, ProgressOptions {
  /** The most events in a source program. The default is 5. */
  readonly events?: number;
}

/** Whether a translation adds no behaviour to any program of the search. */
export interface Soundness {
  /** `sound` if there is no counterexample within the bound. */
  readonly status: "sound" | "unsound" | "unknown";
  /** A smallest counterexample, if one was found. */
  readonly counterexample: Counterexample | null;
  /** The largest size up to which there is no counterexample. */
  readonly settled: number;
  /** Why the search ended early, or `null` if it did not. */
  readonly stopped: Stopped | null;
  /** The `deadness_requires` conditions of the models, which narrowed the search. */
  readonly narrowedBy: readonly string[];
  /** Which programs the search covered. */
  readonly searched: Searched;
}

/** Most counterexamples need only the simplest kinds, and at a large size those alone are searched far sooner. */
export const trial = { ...shortcut(), kinds: 4, from: 6 };

export const boundOf = ({ events = 5 }: SoundnessSettings): number =>
  checkCount("the number of events", events, MAX_EVENTS);

export function sideOf(cat: CatModel, vocabulary: Vocabulary, options: SoundnessSettings): Side {
  // Soundness is a claim about programs that the source language has.
  const variants = [...(options.variants ?? []), "well-typed"];
  const whole = checkTimeless(checkDeadness(elaborateForSearch(cat, vocabulary, variants)));
  warnIfMixed(options);
  warnIfCounting(whole, options.onWarning);
  warnIfSyntactic(whole, options.onWarning);
  return onEvents({ cat, variants, whole }, vocabulary);
}

/** The same model, on a vocabulary that has more of the same architecture. */
export function onEvents(side: Omit<Side, "model" | "vocabulary">, vocabulary: Vocabulary): Side {
  return { ...side, vocabulary, model: onFreeExecutions(side.whole, vocabulary) };
}

/** The two sides of a claim about programs, which have dependencies and branches whatever their events are. */
export function onPrograms(source: Side, target: Side): Pick<Claim, "source" | "target"> {
  const seeing = [source, target].filter(({ vocabulary }) => isWrittenInC(vocabulary)).map(({ whole }) => whole);
  const [from, to] = [source, target].map((side) =>
    onEvents(side, withBranches(withDependencies(side.vocabulary), hasRaces(source.model), seeing)),
  );
  // A branch skips nothing in the execution that is shown, so a processor's test needs one only to avoid a race.
  return {
    source: from,
    target: isWrittenInC(to.vocabulary) || to.vocabulary.name === from.vocabulary.name ? to : target,
  };
}

/** Threads of one length can trade places, so it is enough to apply a rule to the first of them. */
function isRepresentative({ site }: Translation, threads: readonly (readonly number[])[]): boolean {
  if (!symmetryBreaking.enabled) return true;
  const touched = [...new Set(site.map((event) => threads.findIndex((thread) => thread.includes(event))))];
  return touched.every(
    (own, k) =>
      own === threads.findIndex(({ length }, i) => length === threads[own].length && !touched.slice(0, k).includes(i)),
  );
}

/** A part of the search for counterexamples. A `trial` looks for an outcome among the simplest kinds. */
export interface Part {
  readonly cause: Cause | "trial";
  readonly lengths: readonly number[];
  /** Which of the ways to translate such threads, if a rule applies at one place. */
  readonly site?: number;
}

/** What a part is called in the id of its job. */
export const nameOfPart = ({ cause, lengths, site }: Part): string =>
  `${cause}; threads ${lengths.join()}${site === undefined ? "" : `; site ${site}`}`;

/** How far a search came, and what it covered. */
export type Extent = Omit<Soundness, "status" | "counterexample">;

/** The sizes to search, both included. */
export interface Sizes {
  readonly from: number;
  readonly to: number;
}

/**
 * Searches the parts of one size, and returns whether that size is settled. It announces how many jobs it makes of them,
 * and is told what to call when each is done.
 */
export type SizeSearch = (parts: readonly Part[], announce: (jobs: number) => () => void) => Promise<boolean>;

export class ClaimSearch {
  private readonly searches = new Map<Part["cause"], Search>();
  private readonly searched: Searched;

  constructor(private readonly claim: Claim) {
    const { source, target, own, unsupported = [] } = claim;
    if (own) {
      this.searches.set("outcome", own.search(claim));
      this.searched = own.searched;
      return;
    }
    const outcomes = new CounterexampleSearch(claim, "outcome");
    const seeing = [source, target].filter(({ vocabulary }) => vocabulary.name === source.vocabulary.name);
    const searched = searchedOf(
      source.vocabulary,
      seeing.map(({ whole }) => whole),
      outcomes.judge,
    );
    this.searched = { ...searched, ...(unsupported.length > 0 && { unsupported }) };
    if (trial.enabled && outcomes.vocabulary.kinds.length > 2 * trial.kinds)
      this.searches.set("trial", new CounterexampleSearch(claim, "outcome", trial.kinds));
    this.searches.set("outcome", outcomes);
    if (claim.writesBack && outcomes.judge.showsMemory)
      this.searches.set("restored", new CounterexampleSearch(claim, "restored"));
    if (hasRaces(claim.target.model)) this.searches.set("race", new CounterexampleSearch(claim, "race"));
  }

  of({ cause }: Pick<Part, "cause">): Search {
    return this.searches.get(cause) as Search;
  }

  /** The parts that together cover the programs of one size. */
  parts(events: number): Part[] {
    const causes = [...this.searches.keys()].filter((cause) => cause !== "trial" || events >= trial.from);
    const places = threadLengths(events).flatMap((lengths) => {
      const threads = threadsWith(lengths);
      return this.claim.translator(threads).flatMap((translation, site) => {
        if (!isRepresentative(translation, threads)) return [];
        return site === 0 && translation.site.length === 0 ? { lengths } : { lengths, site };
      });
    });
    return causes.flatMap((cause) => places.map((place) => ({ cause, ...place })));
  }

  find(part: Part, context: SearchContext): AsyncGenerator<Execution> {
    const translation = this.claim.translator(threadsWith(part.lengths))[part.site ?? 0];
    return this.of(part).search(part.lengths, translation, context);
  }

  /** Whether an execution that came from elsewhere is a counterexample that the part could have found. */
  async replay(part: Part, found: Execution, context: SearchContext): Promise<boolean> {
    const [search, size] = [this.of(part), part.lengths.reduce((a, b) => a + b)];
    return isWellFormed(found, search.vocabulary, size) && search.refutes(found, context);
  }

  /** Has the parts of each size searched, from small to large. */
  async run(
    task: string,
    { from, to }: Sizes,
    context: SearchContext,
    options: ProgressOptions,
    search: SizeSearch,
  ): Promise<Extent> {
    const { source, target } = this.claim;
    const narrowedBy = [
      ...new Set([source, target].flatMap(({ model }) => axiomsOf(model, "deadness").map(({ name }) => name))),
    ];
    const pace = new Pace(to, options);
    let settled = from - 1;
    const stopped = await context.run(async () => {
      for (let events = from; events <= to; settled = events++) {
        if (!(await search(this.parts(events), (jobs) => pace.add(task, events, jobs)))) return;
      }
    });
    return { settled, narrowedBy, searched: this.searched, stopped: stopped ?? null };
  }
}
