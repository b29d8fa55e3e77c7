import type { Delivery, Job, Work, Workers } from "../../../jobs/work.js";
import type { SolverOptions } from "../../../solver/factory.js";
import { SolverFailure } from "../../../solver/protocol.js";
import type { Pool } from "./pool.js";

/** A question that is answered sooner does not pay for starting threads, which at first only slow the others. */
const PATIENCE_MS = 400;

/** Threads that work beside the one that asks the question. */
export class PoolWorkers implements Workers {
  readonly patience = PATIENCE_MS;
  private pool: Pool | undefined;
  private description = "";
  private closed = false;

  constructor(
    /** How many run at a time, with those of the asking thread. */
    private readonly jobs: number,
    private readonly options: SolverOptions,
  ) {}

  async start(work: Work, ready: () => void): Promise<void> {
    const lanes = this.jobs - 1;
    if (lanes < 1) return;
    const { Pool } = await import("./pool.js");
    if (this.closed) return;
    this.description = JSON.stringify(work.describe());
    this.pool = new Pool(lanes, this.options);
    // No job waits for a thread that is still loading. One that cannot load is done without.
    for (let lane = 0; lane < lanes; lane++)
      void this.pool.run(this.description).then((reply) => "outcome" in reply && ready());
  }

  async perform(job: Job, signal: AbortSignal): Promise<Delivery | undefined> {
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
