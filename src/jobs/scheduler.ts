import type { SearchContext } from "./context.js";
import { JobLost } from "./lost.js";
import { inBackground } from "./timers.js";
import type { Executor, Job, Work, Workers } from "./work.js";

type Lane = "here" | "elsewhere";

const CANCELLED = new Error("the job is no longer needed");

export interface JobListOptions<Outcome> {
  /** Whether an outcome makes the later jobs needless. */
  readonly ends?: (outcome: Outcome) => boolean;
  readonly onDone?: () => void;
}

/** Does the jobs of one question, several at a time, and gives their outcomes in the order that was asked. */
export class Scheduler<J extends Job, Outcome> {
  private readonly free: Lane[] = [];
  private readonly waiting: (((lane: Lane) => void) | undefined)[] = [];
  private served = 0;
  private opened: Promise<ReadonlyMap<string, unknown>> | undefined;
  /** The workers that have not been called on yet. */
  private reserve: Workers | undefined;
  private readonly started = performance.now();

  constructor(
    private readonly work: Work<J, Outcome>,
    private readonly executor: Executor = {},
  ) {}

  /** Leaving the loop cancels the jobs that are left. */
  async *run(
    jobs: readonly J[],
    context: SearchContext,
    { ends, onDone }: JobListOptions<Outcome> = {},
  ): AsyncGenerator<Outcome> {
    const recorded = await (this.opened ??= this.open());
    const cancel = new AbortController();
    const shared = context.within(cancel.signal);
    let last = Infinity;
    const settle = async (job: J, index: number): Promise<Outcome> => {
      let lane = recorded.has(job.id) ? undefined : await this.take();
      try {
        if (index > last) throw CANCELLED;
        // A signal is slow to make, but Node warns if many jobs listen to one at a time.
        const own = lane === "here" ? shared : context.within(cancel.signal);
        own.budget.signal.throwIfAborted();
        const redo = async (error: unknown): Promise<Outcome> => {
          if (!(error instanceof JobLost && this.executor.journal?.disown?.(job))) throw error;
          lane = await this.take();
          own.budget.signal.throwIfAborted();
          return this.perform(job, lane, own);
        };
        const outcome = await (lane
          ? this.perform(job, lane, own)
          : this.replayed(job, recorded.get(job.id), own).catch(redo));
        if (ends?.(outcome)) last = Math.min(last, index);
        onDone?.();
        return outcome;
      } finally {
        if (lane) this.give(lane);
      }
    };
    // An outcome that is on record may end the search, so the jobs after it wait for its replay.
    let replays: Promise<unknown> | undefined;
    const pending = jobs.map((job, index) => {
      if (!recorded.has(job.id)) return replays ? replays.then(() => settle(job, index)) : settle(job, index);
      const outcome = settle(job, index);
      if (ends) replays = Promise.allSettled([replays, outcome]);
      return outcome;
    });
    const over = Promise.allSettled(pending);
    try {
      for (const outcome of pending) yield await outcome;
    } finally {
      cancel.abort(CANCELLED);
      await over;
    }
  }

  /** The outcome of the first job that has one. */
  async first(jobs: readonly J[], context: SearchContext, onDone?: () => void): Promise<NonNullable<Outcome> | null> {
    for await (const outcome of this.run(jobs, context, { ends: Boolean, onDone })) if (outcome) return outcome;
    return null;
  }

  /** Runs a task of the asking thread's own. Until it ends, that thread takes no job, and the workers go on. */
  async meanwhile<T>(task: () => Promise<T>): Promise<T> {
    const own = this.free.indexOf("here");
    if (own >= 0) this.free.splice(own, 1);
    try {
      return await task();
    } finally {
      if (own >= 0) this.give("here");
    }
  }

  private async open(): Promise<ReadonlyMap<string, unknown>> {
    const { workers, journal } = this.executor;
    const recorded = journal?.open(this.work) ?? new Map<string, unknown>();
    if (workers && workers.patience === undefined) await workers.start(this.work, () => this.give("elsewhere"));
    else {
      this.free.push("here");
      this.reserve = workers;
      if (workers?.patience !== undefined) inBackground(() => this.widen(), workers.patience + 2);
    }
    return recorded;
  }

  /** Calls on the workers once they are due, if a job is waiting. */
  private widen(): void {
    const { reserve } = this;
    if (!reserve || this.served === this.waiting.length) return;
    if (performance.now() - this.started < (reserve.patience ?? 0)) return;
    this.reserve = undefined;
    // If they cannot start, this thread does every job.
    reserve.start(this.work, () => this.give("elsewhere")).catch(() => {});
  }

  private take(): Lane | Promise<Lane> {
    return (
      this.free.shift() ??
      new Promise<Lane>((resolve) => {
        this.waiting.push(resolve);
        this.widen();
      })
    );
  }

  private give(lane: Lane): void {
    const next = this.waiting[this.served];
    if (!next) return void this.free[lane === "here" ? "unshift" : "push"](lane);
    this.waiting[this.served++] = undefined;
    next(lane);
    this.widen();
  }

  private async perform(job: J, lane: Lane, context: SearchContext): Promise<Outcome> {
    const { work, executor } = this;
    const delivery = lane === "elsewhere" ? await executor.workers?.perform(job, context.budget.signal) : undefined;
    try {
      const outcome = await (delivery ? this.replayed(job, delivery.outcome, context) : work.perform(job, context));
      if (work.isFinal?.(outcome) ?? true) executor.journal?.record(job, outcome);
      return outcome;
    } finally {
      delivery?.release?.();
    }
  }

  private async replayed(job: J, outcome: unknown, context: SearchContext): Promise<Outcome> {
    if (await this.work.replay(job, outcome as Outcome, context)) return outcome as Outcome;
    throw new JobLost(`the outcome of the job '${job.id}' failed its replay`);
  }
}
