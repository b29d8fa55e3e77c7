import { Worker } from "node:worker_threads";
import type { Assignment, EngineName, Reply, Request } from "./protocol.js";

/** The built entry point, also when this module runs from source. */
const ENTRY = new URL("../../dist/solver/worker.js", import.meta.url);

/** Long enough to serve a program's next question, after which the memory is given back. */
const IDLE_MS = 10_000;

/** A solver gave up, in practice because its fixed heap is full. */
export class SolverFailure extends Error {}

const idle: Record<EngineName, SolverThread[]> = { z3: [], minisat: [] };

/** A thread that runs one solver. It keeps the process alive only while it is solving. */
export class SolverThread {
  private readonly worker: Worker;
  private settle: ((reply: Reply) => void) | undefined;
  private expiry: NodeJS.Timeout | undefined;
  private ended = false;

  private constructor(readonly engine: EngineName) {
    this.worker = new Worker(ENTRY, { workerData: engine, execArgv: [] });
    this.worker.on("message", (reply: Reply) => this.settle?.(reply));
    this.worker.on("error", (error) => this.settle?.({ failure: error.message }));
    this.worker.on("exit", () => {
      this.settle?.({ failure: "its thread ended" });
      this.end();
    });
    this.worker.unref();
  }

  static acquire(engine: EngineName): SolverThread {
    const thread = idle[engine].pop() ?? new SolverThread(engine);
    clearTimeout(thread.expiry);
    return thread;
  }

  release(): void {
    if (this.ended) return;
    idle[this.engine].push(this);
    this.expiry = setTimeout(() => this.end(), IDLE_MS).unref();
  }

  /** Rejects with the signal's reason if it aborts, and with a `SolverFailure` if the solver gives up. */
  async ask(request: Request, signal: AbortSignal): Promise<Assignment[]> {
    signal.throwIfAborted();
    const abort = (): void => this.settle?.({ failure: "aborted" });
    const reply = await new Promise<Reply>((resolve) => {
      if (this.ended) return resolve({ failure: "its thread ended" });
      this.settle = resolve;
      signal.addEventListener("abort", abort);
      this.worker.ref();
      this.worker.postMessage(request);
    });
    this.settle = undefined;
    signal.removeEventListener("abort", abort);
    this.worker.unref();
    if ("solutions" in reply) return reply.solutions;
    this.end();
    signal.throwIfAborted();
    throw new SolverFailure(
      `${this.engine} gave up: ${/enlarge memory|abort\(/.test(reply.failure) ? "out of memory" : reply.failure}`,
    );
  }

  private end(): void {
    this.ended = true;
    idle[this.engine] = idle[this.engine].filter((thread) => thread !== this);
    void this.worker.terminate();
  }
}
