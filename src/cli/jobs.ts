import type { Argv } from "yargs";
import type { JobOptions } from "../jobs/backing.js";
import { numberOption, SOLVER_OPTIONS, solverOptions, textOption, warn } from "./shared.js";

const JOBS = { ...numberOption("jobs", "How many jobs run at a time"), alias: "j", defaultDescription: "one a core" };

export const JOB_OPTIONS = {
  jobs: JOBS,
  journal: textOption("journal", "Record finished jobs in this file, and resume from it"),
  queue: textOption("queue", "Send the jobs to the workers of this redis:// queue"),
} as const;

const onNotice = (message: string): void => warn(`fenceline: ${message}`);

export const jobOptions = ({ jobs, journal, queue }: JobOptions): JobOptions => ({ jobs, journal, queue, onNotice });

export function workerCommand(cli: Argv): Argv {
  return cli.command(
    "worker",
    "Do the jobs of a queue",
    (parser) =>
      parser
        .options({
          queue: { ...textOption("queue", "The queue's redis:// address"), demandOption: true },
          jobs: JOBS,
          idle: numberOption("idle", "Exit after this many seconds with no job"),
          ...SOLVER_OPTIONS,
        })
        .example("$0 worker --queue redis://localhost:6379 --idle 600", ""),
    async (args) => {
      const { queue, jobs, idle } = args;
      const controller = new AbortController();
      // A batch system ends a job with SIGTERM.
      for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => controller.abort());
      const { serve } = await import("../jobs/questions.js");
      await serve(queue, { ...solverOptions(args), jobs, idle, signal: controller.signal, onNotice });
    },
  );
}
