import type { SearchContext } from "./context.js";

/** A part of a search that needs no other. It is JSON, and its `id` is unique within its question. */
export interface Job {
  readonly id: string;
}

/** A question, as jobs. An outcome is JSON, and depends only on the description and the job. */
export interface Work<J extends Job = Job, Outcome = unknown> {
  /** JSON with all that a worker needs to do the jobs. */
  describe(): { readonly command: string };
  /** What else tells the question from others, and need not be sent with a job. */
  identify?(): unknown;
  perform(job: J, context: SearchContext): Promise<Outcome>;
  /** Replays an outcome that came from another thread, machine or run. */
  replay(job: J, outcome: Outcome, context: SearchContext): Promise<boolean>;
  /** Whether an outcome is worth recording. By default every one is. */
  isFinal?(outcome: Outcome): boolean;
}

export interface Delivery {
  readonly outcome: unknown;
  /** Says that the outcome is on record or rejected, so that the worker need not keep it. */
  readonly release?: () => void;
}

/** Threads or machines that do jobs. */
export interface Workers {
  /** For how many milliseconds the caller works alone before it calls on them. Without it, they do every job. */
  readonly patience?: number;
  /** Calls `ready` for each job more that can be done at a time. */
  start(work: Work, ready: () => void): Promise<void>;
  /** `undefined` if the job is to be done by the caller, as when it throws what only the caller can report. */
  perform(job: Job, signal: AbortSignal): Promise<Delivery | undefined>;
}

/** The outcomes that are on record. */
export interface Journal {
  open(work: Work): ReadonlyMap<string, unknown>;
  record(job: Job, outcome: unknown): void;
  /** Told of an outcome that fails its replay. Says whether an earlier release recorded it, so that it is no damage. */
  disown?(job: Job): boolean;
}

/** Where jobs run and are recorded. Without it, they run in turn on this thread. */
export interface Executor {
  readonly workers?: Workers;
  readonly journal?: Journal;
}
