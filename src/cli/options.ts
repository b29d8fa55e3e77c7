import type { Argv } from "yargs";
import type { ModelOptions } from "../api/load/model.js";
import type { SearchOptions } from "../api/load/question.js";
import type { SolveOptions } from "../jobs/context.js";
import type { Progress } from "../search/core/progress.js";
import type { UnmodelledOptions } from "../search/core/unmodelled.js";
import type { SolverOptions } from "../solver/factory.js";
import type { SolverChoice } from "../solver/solver.js";
import { InputError } from "../text/diagnostic.js";
import { warnOnce, type Format } from "./output.js";
import { searchLine, showProgress } from "./progress.js";

/** An option that may be given several times, with one value each time. */
export const REPEATED = { type: "string", array: true, nargs: 1 } as const;

/** Refuses an option that was given twice, where yargs would make a list of it. */
export function once<T>(name: string): (value: T | T[]) => T {
  return (value) => {
    if (Array.isArray(value)) throw new InputError(`--${name} can be given only once`);
    return value;
  };
}

export const SOLVER_OPTIONS = {
  solver: {
    choices: ["auto", "cdcl", "z3", "minisat"] as const,
    default: "auto" as const,
    requiresArg: true,
    describe: "The SAT solver",
  },
  "solver-command": textOption("solver-command", "An installed DIMACS solver, with its options"),
} as const;

interface SolverArguments {
  readonly solver: SolverChoice;
  readonly "solver-command"?: string;
}

/** Splits a command at blanks. Quotes keep blanks in a word, and nothing else is special. */
function wordsOf(command: string): string[] {
  const quoted = /"([^"]*)"|'([^']*)'/g;
  if (/["']/.test(command.replace(quoted, ""))) throw new InputError("a quote in the solver's command is not closed");
  return (command.match(/(?:"[^"]*"|'[^']*'|[^\s"'])+/g) ?? []).map((word) => word.replace(quoted, "$1$2"));
}

export function solverOptions({ solver, "solver-command": command }: SolverArguments): SolverOptions {
  return { solver, solverCommand: command === undefined ? undefined : wordsOf(command) };
}

export interface SolvingArguments extends SolverArguments {
  readonly json?: boolean;
  readonly timeout?: number;
  readonly include?: string[];
  readonly variant?: string[];
  readonly bell?: string;
  readonly macros?: string;
  readonly "allow-unmodelled"?: boolean;
}

export function solvingOptions<T>(parser: Argv<T>): Argv<T & SolvingArguments> {
  return parser.options({
    json: { type: "boolean", describe: "Print one JSON document" },
    timeout: numberOption("timeout", "Give up after this many seconds"),
    ...SOLVER_OPTIONS,
    include: { ...REPEATED, alias: "I", describe: "A folder to search for models and included files" },
    variant: { ...REPEATED, describe: 'A name that `if "name"` finds true' },
    bell: textOption("bell", "A bell file, which declares the tags of events"),
    macros: textOption("macros", "A macro file (.def) for C tests"),
    "allow-unmodelled": { type: "boolean", describe: "Ignore the fences and modes that a model has no meaning for" },
  }) as Argv<T & SolvingArguments>;
}

export interface SearchArguments extends SolvingArguments {
  readonly events?: number;
  readonly arch?: string;
  readonly assume?: string[];
  readonly dialect: "herd" | "memalloy";
}

export function searchingOptions<T>(parser: Argv<T>): Argv<T & SearchArguments> {
  return solvingOptions(
    parser.options({
      events: { ...numberOption("events", "The most events in an execution"), defaultDescription: "6" },
      arch: { ...textOption("arch", "The vocabulary of events"), defaultDescription: "as declared, else plain" },
      assume: { ...REPEATED, describe: "Keep to executions that this model allows" },
      dialect: {
        choices: ["herd", "memalloy"] as const,
        default: "herd" as const,
        requiresArg: true,
        describe: "The variant of cat",
      },
    }),
  ) as Argv<T & SearchArguments>;
}

/** An option with one value, which may be given once. */
export function textOption(
  name: string,
  describe: string,
): { type: "string"; requiresArg: true; coerce: (value: string | string[]) => string; describe: string } {
  return { type: "string", requiresArg: true, coerce: once<string>(name), describe };
}

export function numberOption(
  name: string,
  describe: string,
): { type: "number"; requiresArg: true; coerce: (value: number | number[]) => number; describe: string } {
  return { type: "number", requiresArg: true, coerce: once<number>(name), describe };
}

export const PROVE_OPTION = {
  prove: { type: "boolean", default: true, describe: "Try a proof for every size. --no-prove only searches" },
} as const;

export const FORCE_OPTION = { force: { type: "boolean", describe: "Let --out replace files" } } as const;

export function expectOption<const V extends string>(
  verdicts: readonly V[],
): { expect: { choices: readonly V[]; requiresArg: true; describe: string } } {
  return { expect: { choices: verdicts, requiresArg: true, describe: "Exit with 1 unless the verdict is this" } };
}

type Controls = SolveOptions & UnmodelledOptions & { onProgress?: (progress: Progress) => void };

/** The library's options for the command's. Ctrl-C ends the search with what is settled; a second one kills. */
export function solveOptions(args: SolvingArguments): Controls & ModelOptions {
  const { timeout, include, variant, bell, macros } = args;
  const controller = new AbortController();
  process.once("SIGINT", () => controller.abort());
  const onProgress = (progress: Progress): void => showProgress(searchLine(progress));
  const variants = variant?.flatMap((list) => list.split(","));
  const unmodelled = { allowUnmodelled: args["allow-unmodelled"], onWarning: warnOnce };
  return {
    ...solverOptions(args),
    ...unmodelled,
    timeout,
    include,
    variants,
    bell,
    macros,
    signal: controller.signal,
    onProgress,
  };
}

export function searchOptions(args: SearchArguments): Controls & SearchOptions {
  const { events, arch, assume, dialect } = args;
  return { ...solveOptions(args), events, arch, assume, dialect };
}

export const FORMAT_OPTION = {
  format: {
    choices: ["text", "dot", "svg"] as const,
    requiresArg: true,
    coerce: once<Format>("format"),
    describe: "Draw the executions",
    defaultDescription: "text",
  },
} as const;
