import type { Argv } from "yargs";
import { InputError } from "../text/diagnostic.js";
import { ARCH_OPTION, report, SOUNDNESS_OPTIONS } from "./counterexamples.js";
import { JOB_OPTIONS, jobOptions } from "./job-options.js";
import { expectOption, solveOptions, solvingOptions, textOption } from "./options.js";
import { checkOutput } from "./output.js";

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
          ...ARCH_OPTION,
          ...JOB_OPTIONS,
          ...SOUNDNESS_OPTIONS,
          ...expectOption(["sound", "unsound"]),
        })
        .check(checkOutput)
        .example("$0 transform 'a: W x; b: R y -> b; a' --model tso", "")
        .example("$0 transform --model rc11", ""),
    async (args) => {
      const { rules, model, arch, events } = args;
      const [library, render] = await Promise.all([
        import("../platform/node/library.js"),
        import("../render/soundness.js"),
      ]);
      const [options, models] = [{ ...solveOptions(args), ...jobOptions(args), arch, events }, [model, model] as const];
      if (rules === undefined) {
        if (args.expect) throw new InputError("--expect needs a rule to check");
        const result = await library.reorderings(model, options);
        const counterexamples = result.pairs.map(({ counterexample }) => counterexample);
        return report(args, {
          result,
          verdict: result.stopped ? "unknown" : "listed",
          text: render.renderReorderings(result),
          counterexamples,
          models,
        });
      }
      const result = await library.checkTransformation(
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
