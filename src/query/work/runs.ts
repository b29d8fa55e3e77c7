import { seal } from "../../cat/sealed.js";
import { InputError } from "../../text/diagnostic.js";
import type { Source } from "../../text/source.js";
import type { Budget } from "../budget.js";
import type { Runner, RunOptions, TestResult } from "../run.js";
import type { Description } from "./description.js";
import type { Job, Work } from "./work.js";

export interface RunJob extends Job {
  readonly test: Source;
}

/** The jobs of a batch of `run`. An outcome is a test's result, or `null` if the test or the model is at fault. */
export class Runs implements Work<RunJob, TestResult | null> {
  readonly overlap = 2;

  constructor(
    private readonly runner: Runner,
    private readonly options: RunOptions,
    private readonly jobs: readonly RunJob[] = [],
  ) {}

  describe(): Description {
    const [{ given }, { variants, unroll, reduce, verdictOnly, explain }] = [this.runner, this.options];
    return {
      command: "run",
      model: given ? seal(given) : null,
      options: { variants, unroll, reduce, verdictOnly, explain },
    };
  }

  identify(): unknown {
    return this.jobs;
  }

  async perform({ test }: RunJob, budget: Budget): Promise<TestResult | null> {
    try {
      return await this.runner.run(test, budget);
    } catch (error) {
      if (error instanceof InputError) return null;
      throw error;
    }
  }

  replay({ test }: RunJob, result: TestResult | null): Promise<boolean> {
    return Promise.resolve(result === null || result.file === test.name);
  }

  isFinal(result: TestResult | null): boolean {
    return result !== null && result.stopped === null;
  }
}
