import type { Argv } from "yargs";
import { ARCH_OPTION, report, SOUNDNESS_OPTIONS } from "./counterexamples.js";
import { JOB_OPTIONS, jobOptions } from "./job-options.js";
import { expectOption, solveOptions, solvingOptions } from "./options.js";
import { checkOutput } from "./output.js";

export function drfCommand(cli: Argv): Argv {
  return cli.command(
    "drf <model>",
    "Check that race-free programs have only SC outcomes",
    (parser) =>
      solvingOptions(parser)
        .positional("model", { type: "string", demandOption: true, describe: "A bundled name or a .cat file" })
        .options({ ...ARCH_OPTION, ...JOB_OPTIONS, ...SOUNDNESS_OPTIONS, ...expectOption(["holds", "fails"]) })
        .option("locks", {
          type: "boolean",
          describe: "Search C programs that synchronise only by mutexes, up to 8 events",
        })
        .check(checkOutput),
    async (args) => {
      const [{ checkDrf }, { renderDrf }] = await Promise.all([
        import("../platform/node/library.js"),
        import("../render/soundness.js"),
      ]);
      const result = await checkDrf(args.model, {
        ...solveOptions(args),
        ...jobOptions(args),
        arch: args.arch,
        locks: args.locks,
        events: args.events,
      });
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
