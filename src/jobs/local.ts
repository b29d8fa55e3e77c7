import type { SolverOptions } from "../query/budget.js";
import type { Helped, Helpers, Job, Work } from "../query/work/work.js";
import { SolverFailure } from "../solver/thread.js";
import type { Pool } from "./pool.js";

/** Threads that work beside the one that asks the question. */
export class LocalHelpers implements Helpers {
  readonly exclusive = false;
  private pool: Pool | undefined;
  private description = "";
  private closed = false;

  constructor(
    private readonly count: number,
    private readonly options: SolverOptions,
  ) {}

  async start(work: Work, ready: () => void): Promise<void> {
    const [{ Pool }, overlap] = [await import("./pool.js"), work.overlap ?? 1];
    if (this.closed) return;
    this.description = JSON.stringify(work.describe());
    this.pool = new Pool(this.count, overlap, this.options);
    // No job waits for a thread that is still loading. One that cannot load is done without.
    for (let lane = 0; lane < this.count * overlap; lane++)
      void this.pool.run(this.description).then((reply) => "outcome" in reply && ready());
  }

  async perform(job: Job, signal: AbortSignal): Promise<Helped | undefined> {
    const reply = await (this.pool as Pool).run(this.description, job, signal);
    signal.throwIfAborted();
    if ("outcome" in reply) return reply;
    if (reply.bySolver) throw new SolverFailure(reply.failure);
    return undefined;
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.pool?.close();
  }
}
