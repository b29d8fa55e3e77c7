import { availableParallelism } from "node:os";
import type { JobOptions, OpenExecutor } from "../../api/platform.js";
import { checkCount } from "../../search/core/question.js";
import type { SolverOptions } from "../../solver/factory.js";
import { InputError } from "../../text/diagnostic.js";
import { PoolWorkers } from "./pool/workers.js";

const MAX_JOBS = 1024;

export const jobCount = (jobs?: number): number =>
  checkCount("the number of jobs", jobs ?? Math.min(availableParallelism(), MAX_JOBS), MAX_JOBS);

/** Starts and opens nothing until a question has jobs. */
export async function openExecutor(options: JobOptions & SolverOptions): Promise<OpenExecutor> {
  const { queue, onNotice } = options;
  const jobs = jobCount(options.jobs);
  if (queue !== undefined && options.jobs !== undefined)
    throw new InputError("with a queue, the number of jobs is for each worker to choose");
  const journal =
    options.journal === undefined
      ? undefined
      : new (await import("./journal/file.js")).JournalFile(options.journal, onNotice);
  const workers =
    queue === undefined
      ? new PoolWorkers(jobs, options)
      : new (await import("./queue/workers.js")).QueueWorkers(queue, onNotice);
  return {
    journal,
    workers,
    async close() {
      journal?.close();
      await workers.close();
    },
  };
}
