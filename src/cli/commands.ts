import { createRequire } from "node:module";
import type { Argv, default as Yargs } from "yargs";
import { VERSION } from "../platform/node/package.js";
import { InputError } from "../text/diagnostic.js";
import { checkCommand } from "./check.js";
import { compareCommand } from "./compare.js";
import { drfCommand } from "./drf.js";
import { mappingCommand } from "./mapping.js";
import { modelsCommand } from "./models.js";
import { proveCommand } from "./prove.js";
import { readQuickly } from "./quick.js";
import { refinesCommand } from "./refines.js";
import { repairCommand } from "./repair.js";
import { robustCommand } from "./robust.js";
import { runCommand } from "./run.js";
import { synthCommand } from "./synth.js";
import { transformCommand } from "./transform.js";
import { asksForHelp, checkUsage, normalised } from "./usage.js";
import { workerCommand } from "./worker.js";

interface YargsInternals {
  getInternalMethods?(): { getUsageInstance?(): { cacheHelpMessage(): void } };
}

export const COMMANDS: Readonly<Record<string, (cli: Argv) => Argv>> = {
  compare: compareCommand,
  prove: proveCommand,
  run: runCommand,
  synth: synthCommand,
  mapping: mappingCommand,
  transform: transformCommand,
  drf: drfCommand,
  check: checkCommand,
  robust: robustCommand,
  repair: repairCommand,
  refines: refinesCommand,
  worker: workerCommand,
  models: modelsCommand,
};

/** Does what the arguments ask. Rejects with an `InputError` if they are wrong. */
export async function execute(given: readonly string[]): Promise<void> {
  const words = normalised(given);
  const quick = Object.hasOwn(COMMANDS, words[0]) ? readQuickly(COMMANDS[words[0]], words.slice(1)) : undefined;
  await (quick ? quick.handler(quick.args) : executeByYargs(words, COMMANDS));
}

export async function executeByYargs(words: readonly string[], commands: typeof COMMANDS): Promise<void> {
  // The CommonJS build of yargs is one file, and loads in half the time of its modules.
  const yargs = createRequire(import.meta.url)("yargs/yargs") as typeof Yargs;
  const cli: Argv = Object.values(commands)
    .reduce((parser, command) => command(parser), yargs(words))
    .scriptName("fenceline")
    .locale("en")
    .parserConfiguration({ "dot-notation": false, "parse-positional-numbers": false })
    .demandCommand(1, "name a command")
    .recommendCommands()
    .strict()
    .middleware((args) => checkUsage(words, args, cli), true)
    .version(VERSION)
    .wrap(Math.min(110, process.stdout.columns || 110))
    .fail((message, error) => {
      throw message ? new InputError(`${message}\nSee 'fenceline --help'.`) : error;
    });
  // Before each command, yargs lays out its help in case of a failure. That takes 25 ms, and `fail` never shows it.
  const usage = (cli as Argv & YargsInternals).getInternalMethods?.().getUsageInstance?.();
  if (usage && !asksForHelp(words, Object.keys(commands))) usage.cacheHelpMessage = (): void => {};
  // With help on, yargs prints it and exits with 0 whenever the last argument is the word "help".
  await (asksForHelp(words, Object.keys(commands)) ? cli.alias("help", "h") : cli.help(false)).parseAsync();
}
