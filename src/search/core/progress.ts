/** How far a search has come. */
export interface Progress {
  /** What is being searched, in words. */
  readonly task: string;
  /** The size that the search has reached. All smaller ones are settled. */
  readonly events: number;
  /** The jobs of that size. */
  readonly jobs: { readonly done: number; readonly total: number };
  /** A guess at how long it takes to reach the bound, if nothing is found. */
  readonly secondsLeft: number | null;
}

export interface ProgressOptions {
  /** Called as the search goes on. */
  readonly onProgress?: (progress: Progress) => void;
}

/** Names one of several searches that follow each other. The time left is that of this one alone. */
export const taskAmong = (task: string, index: number, count: number): string =>
  count > 1 ? `${index + 1} of ${count}, ${task}` : task;

/** How much longer one more event makes a search take, until that has been measured, and at the least and most. */
const GROWTH = { usual: 5, least: 2, most: 12 };

/** A shorter time says nothing of the next size, and a job that ends sooner may have come from a journal. */
const MEASURABLE_SECONDS = 0.2;

/** Counts the jobs of a search that goes from small to large. */
export class Pace {
  private events = 0;
  private jobs = { done: 0, total: 0 };
  /** How many of those were done at once. */
  private early = 0;
  private started = performance.now();
  /** How long the sizes so far took. */
  private readonly seconds: number[] = [];

  constructor(
    private readonly bound: number,
    private readonly options: ProgressOptions,
  ) {}

  /** Announces jobs, and returns what to call when each is done. */
  add(task: string, events: number, count: number): () => void {
    if (events !== this.events) {
      this.seconds.push(this.elapsed());
      [this.events, this.jobs, this.early, this.started] = [events, { done: 0, total: 0 }, 0, performance.now()];
    }
    this.jobs.total += count;
    this.report(task);
    return () => {
      this.jobs.done++;
      if (this.elapsed() < MEASURABLE_SECONDS) this.early++;
      this.report(task);
    };
  }

  private elapsed(): number {
    return (performance.now() - this.started) / 1000;
  }

  private report(task: string): void {
    const { events, jobs, seconds } = this;
    const [before = 0, last = 0] = seconds.slice(-2);
    const growth =
      before > MEASURABLE_SECONDS ? Math.min(Math.max(last / before, GROWTH.least), GROWTH.most) : GROWTH.usual;
    const [elapsed, timed] = [this.elapsed(), jobs.done - this.early];
    // The first jobs of a size are the easiest, so they say less than the size before does, if that was searched.
    const each = last > MEASURABLE_SECONDS ? (growth * last) / (jobs.total || 1) : timed > 0 ? elapsed / timed : null;
    const rest = (each ?? 0) * (jobs.total ? jobs.total - jobs.done : 1);
    const later = ((elapsed + rest) * (growth ** (this.bound - events + 1) - growth)) / (growth - 1);
    const secondsLeft = each === null ? null : rest + later;
    this.options.onProgress?.({ task, events, jobs: { ...jobs }, secondsLeft });
  }
}
