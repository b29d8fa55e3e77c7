import { pathToFileURL } from "node:url";
import { MessageChannel } from "node:worker_threads";
import { Piscina } from "piscina";
import type { Job } from "../../../jobs/work.js";
import type { SolverOptions } from "../../../solver/factory.js";
import { inPackage } from "../package.js";
import type { Task, TaskReply } from "./task.js";

/** The built entry point, also when this module runs from source. */
const ENTRY = pathToFileURL(inPackage("dist/cli/pool-thread.js")).href;

/** Threads that do jobs. */
export class Pool {
  private readonly threads: Piscina<Task, TaskReply>;

  constructor(size: number, { solver, solverCommand }: SolverOptions) {
    this.threads = new Piscina({
      filename: ENTRY,
      minThreads: size,
      maxThreads: size,
      workerData: { solver, solverCommand },
      execArgv: [],
      // A thread that sleeps on an atomic runs no timers, and so would never give back its solver's memory.
      atomics: "disabled",
      recordTiming: false,
    });
    // A thread that dies fails its job, and is replaced.
    this.threads.on("error", () => {});
  }

  async run(description: string, job?: Job, signal?: AbortSignal): Promise<TaskReply> {
    const { port1: own, port2: cancel } = new MessageChannel();
    const onAbort = (): void => own.postMessage(null);
    if (signal?.aborted) onAbort();
    signal?.addEventListener("abort", onAbort);
    try {
      return await this.threads.run({ description, job, cancel }, { transferList: [cancel] as never });
    } catch (error) {
      return { failure: (error as Error).message, bySolver: false };
    } finally {
      signal?.removeEventListener("abort", onAbort);
      own.close();
    }
  }

  close(): Promise<void> {
    return this.threads.destroy();
  }
}
