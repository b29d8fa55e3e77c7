import type { Job as QueueJob } from "bullmq";
import { checkJob } from "../../../api/jobs/schema.js";
import { askExternal } from "../../../solver/external.js";
import { checkSolver, type SolverOptions } from "../../../solver/factory.js";
import { CannotStart } from "../../../solver/protocol.js";
import { InputError } from "../../../text/diagnostic.js";
import { jobCount } from "../executor.js";
import { VERSION } from "../package.js";
import { Pool } from "../pool/pool.js";
import { launcher } from "../solver/launcher.js";
import { briefly, CANCELLED, connect, QUEUE_NAME, type Connection, type QueuedJob } from "./redis.js";

/** The options of `serve`. */
export interface ServeOptions extends SolverOptions {
  /** How many jobs are done at a time. The default is one a core. */
  readonly jobs?: number;
  /** Ends after this many seconds with no job. */
  readonly idle?: number;
  /** Aborting it hands the running jobs back to the queue, and ends. */
  readonly signal?: AbortSignal;
  /** Called with a line of text when a job starts or ends, and when the queue is lost or back. */
  readonly onNotice?: (message: string) => void;
}

/** The job of a worker that has died goes to another within the sum of these, about. */
const LOCK_MS = 10_000;
const STALLED_MS = 2500;
/** How often a job may lose its worker before it fails. */
const STALLS = 3;
const WATCH_MS = 1000;

/** Does the jobs of a queue, until it is idle or aborted. */
export async function serve(url: string, options: ServeOptions = {}): Promise<void> {
  const { idle = Infinity, signal, onNotice } = options;
  const concurrency = jobCount(options.jobs);
  if (!(idle > 0)) throw new InputError("the idle time must be a positive number of seconds");
  await checkSolvers(options);
  const connection = await connect(url, onNotice);
  const server = new Server(connection, new Pool(concurrency, options), onNotice);
  const worker = new connection.bullmq.Worker(
    QUEUE_NAME,
    (job: QueueJob<QueuedJob>, token) => server.take(job, token),
    {
      connection: connection.redis,
      concurrency,
      lockDuration: LOCK_MS,
      lockRenewTime: LOCK_MS / 5,
      stalledInterval: STALLED_MS,
      maxStalledCount: STALLS,
      drainDelay: 1,
      runRetryDelay: WATCH_MS,
    },
  );
  worker.on("error", () => {});
  onNotice?.(`serving ${connection.shown}, ${concurrency} at a time`);

  await new Promise<void>((resolve) => {
    const end = (): void => {
      clearInterval(timer);
      signal?.removeEventListener("abort", end);
      resolve();
    };
    const timer = setInterval(() => (signal?.aborted || server.idleSeconds() >= idle) && end(), 100);
    signal?.addEventListener("abort", end);
  });
  void worker.pause(true).catch(() => {});
  await server.close();
  await briefly([worker.close(true)]);
  connection.redis.disconnect();
}

/** A worker whose solver cannot run would fail every job in the queue. */
async function checkSolvers(options: SolverOptions): Promise<void> {
  checkSolver(options);
  if (!options.solverCommand) return;
  const clause = { literals: Int32Array.of(1, 0), variables: 1, count: 1 };
  try {
    await askExternal(
      launcher,
      options.solverCommand,
      [clause],
      { assumption: 0, limit: 1 },
      AbortSignal.timeout(60_000),
    );
  } catch (error) {
    throw new InputError(
      error instanceof CannotStart ? error.message : `the solver does not work: ${(error as Error).message}`,
    );
  }
}

class Server {
  private readonly running = new Map<AbortController, Promise<unknown>>();
  private lastActive = performance.now();
  private closing = false;

  constructor(
    private readonly connection: Connection,
    private readonly pool: Pool,
    private readonly onNotice?: (message: string) => void,
  ) {}

  idleSeconds(): number {
    return this.running.size > 0 ? 0 : (performance.now() - this.lastActive) / 1000;
  }

  take(order: QueueJob<QueuedJob>, token?: string): Promise<{ outcome: unknown }> {
    const controller = new AbortController();
    const done = this.perform(order, token, controller).finally(() => {
      this.running.delete(controller);
      this.lastActive = performance.now();
    });
    this.running.set(controller, done);
    return done;
  }

  async close(): Promise<void> {
    this.closing = true;
    for (const controller of this.running.keys()) controller.abort();
    await briefly(this.running.values());
    await this.pool.close();
  }

  private async perform(
    order: QueueJob<QueuedJob>,
    token: string | undefined,
    controller: AbortController,
  ): Promise<{ outcome: unknown }> {
    const { bullmq, queue } = this.connection;
    const { description, job } = this.checked(order.data);
    const [title, started] = [`${description.command}: ${job.id}`, performance.now()];
    const watch = async (): Promise<void> => {
      const current = await queue.getJob(order.id as string);
      // A job that Redis has forgotten is added again, and is then another worker's.
      if (!current || current.progress === CANCELLED || current.processedOn !== order.processedOn) controller.abort();
    };
    const timer = setInterval(() => void watch().catch(() => {}), WATCH_MS).unref();
    this.onNotice?.(`started ${title}`);
    const reply = await this.pool.run(JSON.stringify(description), job, controller.signal);
    clearInterval(timer);

    if (this.closing) {
      await order.moveToWait(token);
      this.onNotice?.(`handed back ${title}`);
      throw new bullmq.WaitingError();
    }
    if (controller.signal.aborted) {
      this.onNotice?.(`dropped ${title}`);
      throw new bullmq.UnrecoverableError(CANCELLED);
    }
    if ("failure" in reply) {
      this.onNotice?.(`failed ${title}: ${reply.failure}`);
      throw new Error(reply.failure);
    }
    this.onNotice?.(`finished ${title}, in ${((performance.now() - started) / 1000).toFixed(1)} s`);
    return reply;
  }

  private checked(order: QueuedJob | null): ReturnType<typeof checkJob> {
    try {
      if (order?.version !== VERSION)
        throw new Error(`the worker is Fenceline ${VERSION}, and the job is of another release`);
      return checkJob(order);
    } catch (error) {
      this.onNotice?.(`refused a job: ${(error as Error).message}`);
      throw new this.connection.bullmq.UnrecoverableError((error as Error).message);
    }
  }
}
