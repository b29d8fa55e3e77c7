import type { CatModel } from "../../cat/elaborate.js";
import { seal, unseal, type SealedModel } from "../../cat/sealed.js";
import type { SearchContext } from "../../jobs/context.js";
import type { Job, Work } from "../../jobs/work.js";
import { InputError } from "../../text/diagnostic.js";
import type { Source } from "../../text/source.js";
import type { TestResult } from "./answer.js";
import { Compiler, type SealedMapping } from "./compiler.js";
import type { DefaultModels } from "./model-choice.js";
import { Runner, type RunSettings } from "./runner.js";

export interface RunJob extends Job {
  readonly test: Source;
  /** The index of the model that was found for this test, where none was named and no bundled one will do. */
  readonly found?: number;
}

export interface RunDescription {
  readonly command: "run";
  /** `null` for the bundled model of each test's architecture. */
  readonly model: SealedModel | null;
  readonly found?: readonly SealedModel[];
  readonly mapping?: SealedMapping;
  readonly options: Omit<RunSettings, "onWarning">;
}

/** The options that an outcome depends on, and no others: a description must not name a file. */
function shaping(options: RunSettings): RunSettings {
  const { variants, unroll, reduce, verdictOnly, explain, allowUnmodelled, skipChecks } = options;
  // A journal from before this option answers a run that turns it off.
  const termination = options.termination === true || undefined;
  return { variants, unroll, reduce, verdictOnly, explain, termination, allowUnmodelled, skipChecks };
}

/** The jobs of a batch of `run`. An outcome is a test's result, or `null` if the test or the model is at fault. */
export class Runs implements Work<RunJob, TestResult | null> {
  private readonly others: readonly Runner[];

  constructor(
    private readonly runner: Runner,
    private readonly options: RunSettings,
    private readonly jobs: readonly RunJob[] = [],
    private readonly found: readonly CatModel[] = [],
  ) {
    this.others = found.map((model) => runner.withModel(model));
  }

  /** The work that a description stands for. */
  static from({ model, found, mapping, options: given }: RunDescription, defaults: DefaultModels): Runs {
    const options = shaping(given);
    return new Runs(
      new Runner(options, defaults, model ? unseal(model) : undefined, mapping && new Compiler(mapping)),
      options,
      [],
      found?.map(unseal),
    );
  }

  runnerFor({ found }: RunJob): Runner {
    const runner = found === undefined ? this.runner : this.others.at(found);
    if (!runner) throw new Error("the job names a model that its description does not have");
    return runner;
  }

  describe(): RunDescription {
    const { given, compiler } = this.runner;
    return {
      command: "run",
      model: given ? seal(given) : null,
      ...(this.found.length > 0 && { found: this.found.map(seal) }),
      ...(compiler && { mapping: compiler.sealed }),
      options: shaping(this.options),
    };
  }

  identify(): unknown {
    return this.jobs;
  }

  async perform(job: RunJob, context: SearchContext): Promise<TestResult | null> {
    try {
      return await this.runnerFor(job).run(job.test, context);
    } catch (error) {
      if (error instanceof InputError) return null;
      throw error;
    }
  }

  replay({ test }: RunJob, result: TestResult | null): Promise<boolean> {
    return Promise.resolve(
      result === null || (result.file === test.name && result.mapping === this.runner.compiler?.name),
    );
  }

  isFinal(result: TestResult | null): boolean {
    return result !== null && result.stopped === null;
  }
}
