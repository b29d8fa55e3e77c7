import type { Argv } from "yargs";
import { InputError } from "../text/diagnostic.js";
import { expectOption, FORCE_OPTION, REPEATED, solveOptions, solvingOptions, textOption } from "./options.js";
import { answer } from "./output.js";
import { PROGRAM_OPTIONS, TEST_ARGUMENT } from "./robust.js";

function costEntry(entry: string): [string, number] {
  const [, name, cost] = /^(.+)=(\d+)$/.exec(entry) ?? [];
  if (!name) throw new InputError(`a cost is given as KIND=NUMBER, as in lwsync=3, not as '${entry}'`);
  return [name, Number(cost)];
}

export function repairCommand(cli: Argv): Argv {
  return cli.command(
    "repair <test>",
    "Find the cheapest fences and modes that make a program correct",
    (parser) =>
      solvingOptions(parser)
        .positional("test", TEST_ARGUMENT)
        .options({
          ...PROGRAM_OPTIONS,
          robust: { type: "boolean", describe: "Make it robust, whatever its condition" },
          relax: { type: "boolean", describe: "Find the weakest modes under which it stays correct" },
          termination: { type: "boolean", describe: "Also require that every fair execution ends" },
          cost: { ...REPEATED, describe: "The cost of a kind, as in lwsync=3" },
          out: textOption("out", "The file to write the new test to"),
          ...FORCE_OPTION,
          ...expectOption(["repaired", "already-correct", "impossible"]),
        }),
    async (args) => {
      const { model, unroll, reduce, robust, relax = false, termination, out, force } = args;
      const costs = Object.fromEntries((args.cost ?? []).flatMap((list) => list.split(",")).map(costEntry));
      const [{ repair }, { renderRepair }, { writeOutput }] = await Promise.all([
        import("../platform/node/library.js"),
        import("../render/repair.js"),
        import("../platform/node/output.js"),
      ]);
      const result = await repair(args.test, {
        ...solveOptions(args),
        model,
        unroll,
        reduce,
        robust,
        relax,
        termination,
        costs,
      });
      await answer(args, result, result.status, () => renderRepair(result, relax));
      if (out !== undefined && ["repaired", "already-correct"].includes(result.status))
        writeOutput(out, result.text ?? result.original, force);
    },
  );
}
