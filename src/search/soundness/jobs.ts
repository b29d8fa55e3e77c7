import { seal, unseal, type SealedModel } from "../../cat/sealed.js";
import type { Execution } from "../../execution/execution.js";
import type { SearchContext } from "../../jobs/context.js";
import { Scheduler } from "../../jobs/scheduler.js";
import type { Executor, Job, Work } from "../../jobs/work.js";
import type { ProgressOptions } from "../core/progress.js";
import { sealVocabulary, unsealVocabulary, type SealedVocabulary } from "../core/sealed-question.js";
import { ClaimSearch, nameOfPart, sideOf, type Part, type Sizes, type Soundness } from "./claim-search.js";
import type { Claim, Counterexample, Side } from "./counterexample.js";

export interface SealedSide extends SealedVocabulary {
  readonly model: SealedModel;
}

export const sealSide = ({ cat, vocabulary }: Pick<Side, "cat" | "vocabulary">): SealedSide => ({
  model: seal(cat),
  ...sealVocabulary(vocabulary, "herd"),
});

export const unsealSide = (sealed: SealedSide, variants: readonly string[]): Side =>
  sideOf(unseal(sealed.model), unsealVocabulary(sealed, "herd"), { variants });

/** What `mapping`, `transform` or `drf` decides: a claim of its own, or numbered ones, or both. */
export interface Claims {
  describe: Work["describe"];
  /** What a numbered claim is called in the id of a job. */
  readonly noun?: string;
  claim(index: number | null): Claim;
}

export interface ClaimJob extends Job, Part {
  /** The number of the claim, or `null` for the question's own. */
  readonly claim: number | null;
}

/** The jobs of some claims. An outcome is the source execution of a counterexample, or `null`. */
export class Counterexamples implements Work<ClaimJob, Execution | null> {
  private readonly searches = new Map<number | null, ClaimSearch>();

  constructor(
    private readonly claims: Claims,
    /** The bound, which a worker need not know. */
    private readonly events?: number,
  ) {}

  describe(): ReturnType<Work["describe"]> {
    return this.claims.describe();
  }

  identify(): unknown {
    return { events: this.events };
  }

  search(claim: number | null): ClaimSearch {
    if (!this.searches.has(claim)) this.searches.set(claim, new ClaimSearch(this.claims.claim(claim)));
    return this.searches.get(claim) as ClaimSearch;
  }

  jobOf(claim: number | null, part: Part): ClaimJob {
    return { id: `${claim === null ? "" : `${this.claims.noun} ${claim}; `}${nameOfPart(part)}`, claim, ...part };
  }

  async perform(job: ClaimJob, context: SearchContext): Promise<Execution | null> {
    for await (const execution of this.search(job.claim).find(job, context)) return execution;
    return null;
  }

  async replay(job: ClaimJob, found: Execution | null, context: SearchContext): Promise<boolean> {
    return found === null || this.search(job.claim).replay(job, found, context);
  }
}

/** Decides the claims of one question by its jobs. */
export class Decider {
  readonly scheduler: Scheduler<ClaimJob, Execution | null>;
  private readonly work: Counterexamples;

  constructor(
    claims: Claims,
    private readonly events: number,
    private readonly options: ProgressOptions,
    executor?: Executor,
  ) {
    this.work = new Counterexamples(claims, events);
    this.scheduler = new Scheduler(this.work, executor);
  }

  /** Looks for a smallest counterexample. The sizes below `from` must be settled. Aborting `signal` throws its reason. */
  async decide(
    task: string,
    claim: number | null,
    context: SearchContext,
    { from = 1, to = this.events, signal }: Partial<Sizes> & { readonly signal?: AbortSignal } = {},
  ): Promise<Soundness> {
    const { scheduler, work } = this;
    const search = work.search(claim);
    const own = signal ? context.within(signal) : context;
    let counterexample = null as Counterexample | null;
    const extent = await search.run(task, { from, to }, context, this.options, async (parts, announce) => {
      const [jobs, onDone] = [parts.map((part) => work.jobOf(claim, part)), announce(parts.length)];
      let [index, found] = [-1, null as Execution | null];
      for await (found of scheduler.run(jobs, own, { ends: Boolean, onDone })) {
        index++;
        if (found) break;
      }
      if (found) counterexample = await search.of(parts[index]).confirmed(found, context);
      return !found;
    });
    return { status: counterexample ? "unsound" : extent.stopped ? "unknown" : "sound", counterexample, ...extent };
  }
}
