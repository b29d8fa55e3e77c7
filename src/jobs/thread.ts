import { workerData } from "piscina";
import { Budget, type SolverOptions } from "../query/budget.js";
import type { Description } from "../query/work/description.js";
import type { Work } from "../query/work/work.js";
import { SolverFailure } from "../solver/thread.js";
import { rebuild } from "./rebuild.js";
import type { Reply, Task } from "./task.js";

// The entry point of a thread of the pool.

const KEPT_QUESTIONS = 4;

const options = workerData as SolverOptions;
const works = new Map<string, Work>();
const whole = new Budget(options);

function workFor(description: string): Work {
  const work = works.get(description) ?? rebuild(JSON.parse(description) as Description);
  works.delete(description);
  works.set(description, work);
  for (const old of [...works.keys()].slice(0, -KEPT_QUESTIONS)) works.delete(old);
  return work;
}

export default async function perform({ description, job, cancel }: Task): Promise<Reply> {
  const controller = new AbortController();
  cancel.once("message", () => controller.abort(new Error("the job was cancelled")));
  try {
    const work = workFor(description);
    return { outcome: job && (await work.perform(job, whole.within(controller.signal))) };
  } catch (error) {
    return {
      failure: error instanceof Error ? error.message : String(error),
      bySolver: error instanceof SolverFailure,
    };
  } finally {
    cancel.close();
  }
}
