import type { Budget } from "../budget.js";
import { JobLost, type Backing, type Job, type Work } from "./work.js";

type Lane = "here" | "elsewhere";

const CANCELLED = new Error("the job is no longer needed");

export interface BatchOptions<Outcome> {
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
  private helpAt = Infinity;

  constructor(
    private readonly work: Work<J, Outcome>,
    private readonly backing: Backing = {},
  ) {}

  /** Leaving the loop cancels the jobs that are left. */
  async *run(
    jobs: readonly J[],
    budget: Budget,
    { ends, onDone }: BatchOptions<Outcome> = {},
  ): AsyncGenerator<Outcome> {
    const recorded = await (this.opened ??= this.open());
    const cancel = new AbortController();
    let last = Infinity;
    const settle = async (job: J, index: number): Promise<Outcome> => {
      const lane = recorded.has(job.id) ? undefined : await this.take();
      try {
        if (index > last) throw CANCELLED;
        const own = budget.within(cancel.signal);
        own.signal.throwIfAborted();
        const outcome = await (lane ? this.perform(job, lane, own) : this.replayed(job, recorded.get(job.id), own));
        if (ends?.(outcome)) last = Math.min(last, index);
        onDone?.();
        return outcome;
      } finally {
        if (lane) this.give(lane);
      }
    };
    const pending = jobs.map(settle);
    const over = Promise.allSettled(pending);
    try {
      for (const outcome of pending) yield await outcome;
    } finally {
      cancel.abort(CANCELLED);
      await over;
    }
  }

  /** The outcome of the first job that has one. */
  async first(jobs: readonly J[], budget: Budget, onDone?: () => void): Promise<NonNullable<Outcome> | null> {
    for await (const outcome of this.run(jobs, budget, { ends: Boolean, onDone })) if (outcome) return outcome;
    return null;
  }

  /** Calls on the helpers as soon as a job has to wait. */
  expectLongSearch(): void {
    if (this.helpAt < Infinity) this.helpAt = 0;
  }

  private async open(): Promise<ReadonlyMap<string, unknown>> {
    const { helpers, journal, jobs = Infinity } = this.backing;
    const recorded = journal?.open(this.work) ?? new Map<string, unknown>();
    const patience = helpers?.patience;
    if (helpers && patience === undefined) await helpers.start(this.work, () => this.give("elsewhere"));
    else this.free.push(...new Array<Lane>(Math.min(this.work.overlap ?? 1, jobs)).fill("here"));
    if (patience !== undefined) {
      this.helpAt = performance.now() + patience;
      setTimeout(() => this.callForHelp(), patience + 2).unref();
    }
    return recorded;
  }

  private callForHelp(): void {
    if (performance.now() < this.helpAt || this.served === this.waiting.length) return;
    this.helpAt = Infinity;
    // If they cannot start, this thread does every job.
    this.backing.helpers?.start(this.work, () => this.give("elsewhere")).catch(() => {});
  }

  private take(): Lane | Promise<Lane> {
    return (
      this.free.shift() ??
      new Promise<Lane>((resolve) => {
        this.waiting.push(resolve);
        this.callForHelp();
      })
    );
  }

  private give(lane: Lane): void {
    const next = this.waiting[this.served];
    if (!next) return void this.free[lane === "here" ? "unshift" : "push"](lane);
    this.waiting[this.served++] = undefined;
    next(lane);
    this.callForHelp();
  }

  private async perform(job: J, lane: Lane, budget: Budget): Promise<Outcome> {
    const { work, backing } = this;
    const helped = lane === "elsewhere" ? await backing.helpers?.perform(job, budget.signal) : undefined;
    try {
      const outcome = await (helped ? this.replayed(job, helped.outcome, budget) : work.perform(job, budget));
      if (work.isFinal?.(outcome) ?? true) backing.journal?.record(job, outcome);
      return outcome;
    } finally {
      helped?.release?.();
    }
  }

  private async replayed(job: J, outcome: unknown, budget: Budget): Promise<Outcome> {
    if (await this.work.replay(job, outcome as Outcome, budget)) return outcome as Outcome;
    throw new JobLost(`the outcome of the job '${job.id}' failed its replay`);
  }
}
