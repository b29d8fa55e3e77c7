import { createRequire } from "node:module";
import type * as Threads from "node:worker_threads";
import type { EngineName, EngineThread, SolverReply, SolverRequest } from "../../../solver/protocol.js";
import { inPackage } from "../package.js";

/** The built entry point, also when this module runs from source. */
const ENTRY = inPackage("dist/platform/node/solver/worker.js");

/** Long enough to serve a program's next question, after which the memory is given back. */
const IDLE_MS = 10_000;

type Threaded = Exclude<EngineName, "cdcl">;

const idle: Record<Threaded, SolverThread[]> = { z3: [], minisat: [] };

/** A thread that runs one solver. It keeps the process alive only while it is solving. */
export class SolverThread implements EngineThread {
  private readonly worker: Threads.Worker;
  private settle: ((reply: SolverReply) => void) | undefined;
  private expiry: NodeJS.Timeout | undefined;
  private ended = false;

  private constructor(readonly engine: Threaded) {
    // Most questions start no thread, and so need not wait for this module.
    const { Worker } = createRequire(import.meta.url)("node:worker_threads") as typeof Threads;
    this.worker = new Worker(ENTRY, { workerData: engine, execArgv: [] });
    this.worker.on("message", (reply: SolverReply) => this.settle?.(reply));
    this.worker.on("error", (error) => this.settle?.({ failure: error.message }));
    this.worker.on("exit", () => {
      this.settle?.({ failure: "its thread ended" });
      this.end();
    });
    this.worker.unref();
  }

  static acquire(engine: Threaded): SolverThread {
    const thread = idle[engine].pop() ?? new SolverThread(engine);
    clearTimeout(thread.expiry);
    return thread;
  }

  release(): void {
    if (this.ended) return;
    idle[this.engine].push(this);
    this.expiry = setTimeout(() => this.end(), IDLE_MS).unref();
  }

  async ask(request: SolverRequest, signal: AbortSignal): Promise<SolverReply> {
    signal.throwIfAborted();
    const abort = (): void => this.settle?.({ failure: "aborted" });
    const reply = await new Promise<SolverReply>((resolve) => {
      if (this.ended) return resolve({ failure: "its thread ended" });
      this.settle = resolve;
      signal.addEventListener("abort", abort);
      this.worker.ref();
      this.worker.postMessage(request);
    });
    this.settle = undefined;
    signal.removeEventListener("abort", abort);
    this.worker.unref();
    if ("failure" in reply) this.end();
    return reply;
  }

  private end(): void {
    this.ended = true;
    idle[this.engine] = idle[this.engine].filter((thread) => thread !== this);
    void this.worker.terminate();
  }
}
