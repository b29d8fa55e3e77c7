import type { Argv } from "yargs";
import type { TestResult } from "../search/run/answer.js";
import { InputError } from "../text/diagnostic.js";
import { JOB_OPTIONS, jobOptions } from "./job-options.js";
import {
  expectOption,
  FORMAT_OPTION,
  numberOption,
  REPEATED,
  solveOptions,
  solvingOptions,
  textOption,
} from "./options.js";
import { checkOutput, EXIT, flush, inFormat, isPicture, print, printSoon, warn } from "./output.js";
import { batchLine, showProgress } from "./progress.js";

export function runCommand(cli: Argv): Argv {
  return cli.command(
    "run <tests..>",
    "Run litmus tests, as herd7 does",
    (parser) =>
      solvingOptions(parser)
        .positional("tests", {
          type: "string",
          array: true,
          demandOption: true,
          describe: ".litmus files, folders and @lists",
        })
        .options({
          model: {
            ...REPEATED,
            alias: "cat",
            describe: "A bundled name or a .cat or .cfg file",
            defaultDescription: "by architecture",
          },
          mapping: textOption("mapping", "Compile each test by this mapping, and run it under the target model"),
          verdict: { type: "boolean", describe: "Decide the condition without listing the final states" },
          explain: { type: "boolean", describe: "Show an execution with the outcome, or why there is none" },
          termination: { type: "boolean", describe: "Raise the flag may-hang if a fair execution never ends" },
          reduce: { type: "boolean", default: true, describe: "Reduce spinloops. --no-reduce unrolls every loop" },
          unroll: { ...numberOption("unroll", "How often a loop may jump back"), defaultDescription: "2" },
          "skip-check": { ...REPEATED, describe: "The name of a check of the model that is not applied" },
          conf: { ...textOption("conf", "herd7's -conf: a model, or with --model, its other files"), hidden: true },
          libdir: { ...textOption("libdir", "herd7's -set-libdir: a folder searched after those of -I"), hidden: true },
          ...JOB_OPTIONS,
          ...FORMAT_OPTION,
          ...expectOption(["Ok", "No", "Undef"]),
        })
        .check(checkOutput)
        .example("$0 run SB.litmus", "")
        .example("$0 run -model mine.cat -I herd/libdir @all", ""),
    async (args) => {
      const { tests, model = [], verdict, explain, unroll, expect, json, format } = args;
      if (model.length > 1) throw new InputError("--model can be given only once");
      const [{ runAll }, { drawResults, renderLog }] = await Promise.all([
        import("../platform/node/library.js"),
        import("../render/log.js"),
      ]);
      const results: TestResult[] = [];
      const errors: object[] = [];
      const codes = new Set<number>();
      const started = performance.now();
      for await (const result of runAll(tests, {
        ...solveOptions(args),
        ...jobOptions(args),
        onProgress: ({ done, total }) => showProgress(batchLine(done, total, (performance.now() - started) / 1000)),
        model: model.at(0) ?? args.conf,
        configuration: model.length > 0 ? args.conf : undefined,
        mapping: args.mapping,
        include: [args.include ?? [], args.libdir ?? []].flat(),
        skipChecks: args["skip-check"]?.flatMap((list) => list.split(",")),
        verdictOnly: verdict,
        explain: explain === true || isPicture(format),
        termination: args.termination,
        unroll,
        reduce: args.reduce,
      })) {
        if ("error" in result) {
          const { message, reason, location } = result.error;
          warn(location ? message : `fenceline: ${message}`);
          errors.push({ file: result.file, reason, location: location ?? null });
          codes.add(EXIT.badInput);
          continue;
        }
        if (json || isPicture(format)) results.push(result);
        else printSoon(renderLog(result));
        if (result.termination?.status === "unknown") codes.add(EXIT.unknown);
        if (result.verdict === "unknown") codes.add(EXIT.unknown);
        else if (expect !== undefined && result.verdict !== expect) {
          warn(`fenceline: ${result.name}: expected ${expect}, found ${result.verdict}`);
          codes.add(EXIT.unexpected);
        }
        if (result.stopped?.cause === "aborted") break;
      }
      flush();
      showProgress("");
      if (json) print(JSON.stringify({ tests: results, errors }));
      if (isPicture(format)) print(await inFormat(drawResults(results), format));
      process.exitCode = [EXIT.badInput, EXIT.unknown, EXIT.unexpected].find((code) => codes.has(code));
    },
  );
}
