import { join } from "node:path";
import type { Argv } from "yargs";
import type { Counterexample } from "../query/counterexample.js";
import { InputError } from "../text/diagnostic.js";
import { JOB_OPTIONS, jobOptions } from "./jobs.js";
import {
  answer,
  checkOutput,
  EXIT,
  expectOption,
  FORCE_OPTION,
  FORMAT_OPTION,
  numberOption,
  PROVE_OPTION,
  solveOptions,
  solvingOptions,
  textOption,
  type OutputArguments,
} from "./shared.js";

const COMMON = {
  events: { ...numberOption("events", "The most events in a source program"), defaultDescription: "5" },
  out: textOption("out", "The folder to write counterexamples to"),
  ...FORCE_OPTION,
  ...FORMAT_OPTION,
} as const;
const ARCH = {
  arch: { ...textOption("arch", "The vocabulary of events"), defaultDescription: "as declared, else plain" },
};

interface Report {
  readonly result: object;
  readonly verdict: string;
  readonly text: string;
  readonly counterexamples: readonly (Counterexample | null)[];
  readonly models: readonly [source: string, target: string];
}

/** Writes the tests of each counterexample, and prints the result with their paths as `files`. */
async function report(
  args: OutputArguments & { out?: string; force?: boolean },
  { result, verdict, text, counterexamples, models }: Report,
): Promise<void> {
  const [{ writeOutput }, { panelsOf }, { drawExecutions }] = await Promise.all([
    import("../files/output.js"),
    import("../render/soundness.js"),
    import("../render/picture.js"),
  ]);
  const found = counterexamples.filter((counterexample) => counterexample !== null);
  const { out, force } = args;
  const files = found.flatMap((counterexample, i) =>
    (["source", "target"] as const).flatMap((side) => {
      const { name, text: test } = counterexample[side];
      const file = `${found.length > 1 ? `${i + 1}-` : ""}${name.slice(0, 200)}.${side}.litmus`;
      return out === undefined || test === null ? [] : [writeOutput(join(out, file), test, force)];
    }),
  );
  const picture = (): string =>
    drawExecutions(
      found.flatMap((each) => panelsOf(each, ...models)),
      text.split("\n")[0],
    );
  await answer(args, { ...result, files }, verdict, () => [text, files.join("\n")].join("\n\n").trimEnd(), picture);
}

export function mappingCommand(cli: Argv): Argv {
  return cli.command(
    "mapping <mapping>",
    "Check a compiler mapping",
    (parser) =>
      solvingOptions(parser)
        .positional("mapping", { type: "string", demandOption: true, describe: "A bundled name or a file" })
        .options({
          source: { ...textOption("source", "The source model"), defaultDescription: "as the mapping says" },
          target: { ...textOption("target", "The target model"), defaultDescription: "as the mapping says" },
          ...PROVE_OPTION,
          ...JOB_OPTIONS,
          minimise: { type: "boolean", alias: "minimize", describe: "Say which fences are needed" },
          ...COMMON,
          ...expectOption(["sound", "unsound"]),
        })
        .check(checkOutput)
        .example("$0 mapping c11-power-trailing --source c11", ""),
    async (args) => {
      const { source, target, events, minimise } = args;
      const [{ checkMapping }, { renderMapping }] = await Promise.all([
        import("../jobs/questions.js"),
        import("../render/soundness.js"),
      ]);
      const result = await checkMapping(args.mapping, {
        ...solveOptions(args),
        ...jobOptions(args),
        source,
        target,
        events,
        minimise,
        prove: args.prove,
      });
      const counterexamples = [result, ...(result.needs ?? [])].map(({ counterexample }) => counterexample);
      await report(args, {
        result,
        verdict: result.status,
        text: renderMapping(result),
        counterexamples,
        models: [result.source, result.target],
      });
      if (result.stopped) process.exitCode = EXIT.unknown;
    },
  );
}

export function transformCommand(cli: Argv): Argv {
  return cli.command(
    "transform [rules]",
    "Check a program transformation, or list the safe reorderings",
    (parser) =>
      solvingOptions(parser)
        .positional("rules", {
          type: "string",
          describe: "A bundled name, a file, or one rule. Without it, the table of reorderings",
        })
        .options({
          model: { ...textOption("model", "The model"), demandOption: true },
          ...ARCH,
          ...COMMON,
          ...expectOption(["sound", "unsound"]),
        })
        .check(checkOutput)
        .example("$0 transform 'a: W x; b: R y -> b; a' --model tso", "")
        .example("$0 transform --model rc11", ""),
    async (args) => {
      const { rules, model, arch, events } = args;
      const [query, render] = await Promise.all([import("../query/transform.js"), import("../render/soundness.js")]);
      const [options, models] = [{ ...solveOptions(args), arch, events }, [model, model] as const];
      if (rules === undefined) {
        if (args.expect) throw new InputError("--expect needs a rule to check");
        const result = await query.reorderings(model, options);
        const counterexamples = result.pairs.map(({ counterexample }) => counterexample);
        return report(args, {
          result,
          verdict: result.stopped ? "unknown" : "listed",
          text: render.renderReorderings(result),
          counterexamples,
          models,
        });
      }
      const result = await query.checkTransformation(
        /->|\u2192/.test(rules) ? { name: "<rule>", text: rules } : rules,
        model,
        options,
      );
      const counterexamples = result.rules.map(({ counterexample }) => counterexample);
      await report(args, {
        result,
        verdict: result.status,
        text: render.renderTransform(result),
        counterexamples,
        models,
      });
    },
  );
}

export function drfCommand(cli: Argv): Argv {
  return cli.command(
    "drf <model>",
    "Check that race-free programs have only SC outcomes",
    (parser) =>
      solvingOptions(parser)
        .positional("model", { type: "string", demandOption: true, describe: "A bundled name or a .cat file" })
        .options({ ...ARCH, ...COMMON, ...expectOption(["holds", "fails"]) })
        .check(checkOutput),
    async (args) => {
      const [{ checkDrf }, { renderDrf }] = await Promise.all([
        import("../query/transform.js"),
        import("../render/soundness.js"),
      ]);
      const result = await checkDrf(args.model, { ...solveOptions(args), arch: args.arch, events: args.events });
      await report(args, {
        result,
        verdict: result.status,
        text: renderDrf(result),
        counterexamples: [result.counterexample],
        models: ["SC", args.model],
      });
    },
  );
}
