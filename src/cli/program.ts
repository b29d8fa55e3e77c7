import { createRequire } from "node:module";
import type Yargs from "yargs";
import { InputError } from "../text/diagnostic.js";
import { checkCommand } from "./check.js";
import { compareCommand } from "./compare.js";
import { workerCommand } from "./jobs.js";
import { modelsCommand } from "./models.js";
import { repairCommand, robustCommand } from "./programs.js";
import { proveCommand } from "./prove.js";
import { runCommand, withHerdOptions } from "./run.js";
import { EXIT, warn } from "./shared.js";
import { drfCommand, mappingCommand, transformCommand } from "./soundness.js";
import { synthCommand } from "./synth.js";

const require = createRequire(import.meta.url);
// The CommonJS build of yargs is one file, and loads in half the time of its modules.
const yargs = require("yargs/yargs") as typeof Yargs;
const { version } = require("../../package.json") as { version: string };

// A reader such as `head` may close the pipe before the answer ends.
process.stdout.on("error", (error: NodeJS.ErrnoException) =>
  process.exit(error.code === "EPIPE" ? undefined : EXIT.fault),
);

const cli = [
  compareCommand,
  proveCommand,
  runCommand,
  synthCommand,
  mappingCommand,
  transformCommand,
  drfCommand,
  checkCommand,
  robustCommand,
  repairCommand,
  workerCommand,
  modelsCommand,
]
  .reduce((parser, command) => command(parser), yargs(withHerdOptions(process.argv.slice(2))))
  .scriptName("fenceline")
  .locale("en")
  .parserConfiguration({ "dot-notation": false, "parse-positional-numbers": false })
  .demandCommand(1, "name a command")
  .recommendCommands()
  .strict()
  .version(version)
  .alias("help", "h")
  .wrap(Math.min(110, process.stdout.columns || 110))
  .fail((message, error) => {
    throw message ? new InputError(`${message}\nSee 'fenceline --help'.`) : error;
  });

try {
  await cli.parseAsync();
} catch (error) {
  if (error instanceof InputError) warn(error.location ? error.message : `fenceline: ${error.message}`);
  else
    warn(
      `fenceline: internal fault: ${error instanceof Error ? (process.env.FENCELINE_DEBUG ? error.stack : error.message) : String(error)}`,
    );
  process.exitCode = error instanceof InputError ? EXIT.badInput : EXIT.fault;
}
