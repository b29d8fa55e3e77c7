import { workerData } from "piscina";
import type { Description } from "../../../api/jobs/description.js";
import { rebuild } from "../../../api/jobs/rebuild.js";
import { defaultModels } from "../../../api/load/model.js";
import { contextFor } from "../../../api/platform.js";
import type { Work } from "../../../jobs/work.js";
import type { SolverOptions } from "../../../solver/factory.js";
import { SolverFailure } from "../../../solver/protocol.js";
import { files } from "../files.js";
import { launcher } from "../solver/launcher.js";
import type { Task, TaskReply } from "./task.js";

// What a thread of the pool does.

const KEPT_QUESTIONS = 4;

const options = workerData as SolverOptions;
const works = new Map<string, Work>();
const whole = contextFor({ solvers: launcher }, options);

function workFor(description: string): Work {
  const work = works.get(description) ?? rebuild(JSON.parse(description) as Description, defaultModels(files));
  works.delete(description);
  works.set(description, work);
  for (const old of [...works.keys()].slice(0, -KEPT_QUESTIONS)) works.delete(old);
  return work;
}

export default async function perform({ description, job, cancel }: Task): Promise<TaskReply> {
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
