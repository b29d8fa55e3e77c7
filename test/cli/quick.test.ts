import fc from "fast-check";
import { expect, test } from "vitest";
import { COMMANDS, executeByYargs } from "../../src/cli/commands.js";
import { readQuickly } from "../../src/cli/quick.js";
import { seeded } from "../support/helpers.js";

/** The arguments that yargs hands to the command, without those that no command reads. */
async function byYargs(name: string, words: string[]) {
  let seen;
  const spy = (cli) =>
    COMMANDS[name]({
      command: (usage, text, build) => cli.command(usage, text, build, (args) => void (seen = args)),
    } as never);
  await executeByYargs([name, ...words], { [name]: spy });
  return Object.fromEntries(Object.entries(seen).filter(([key]) => !["_", "$0", "I", "j", "cat"].includes(key)));
}

test.each([
  ["run", "a.litmus b.litmus --model tso -I x -I y --no-reduce --unroll=3 -j 2"],
  ["compare", "--events 5 tso sc --one-way --json --dialect memalloy"],
  ["transform", "--model c11"],
  ["synth", "--forbid sc --all"],
  ["models", "--json"],
])("%s %s is read without yargs", async (name, line) => {
  expect(readQuickly(COMMANDS[name], line.split(" ")).args).toEqual(await byYargs(name, line.split(" ")));
});

test("a line that is read without yargs means what it does to yargs", async () => {
  const flags = `json verdict explain no-reduce reduce no-prove one-way any all locks help no-json json=true oneWay`;
  const named = `model events timeout solver include variant expect format emit jobs unroll forbid out tests arch cat`;
  const value = fc.constantFrom(
    ..."a.cat sc 5 05 1.5 0x10 1e3 0 -1 true false help z3 dot dimacs Ok 'q' a=b --".split(" "),
    "",
  );
  const option = fc.constantFrom(...named.split(" ").map((name) => `--${name}`), "-I", "-j");
  const part = fc.oneof(
    fc.constantFrom(...flags.split(" ").map((flag) => [`--${flag}`])),
    fc.tuple(option, value),
    fc.tuple(option, value).map((pair) => [pair.join("=")]),
    value.map((word) => [word]),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...Object.keys(COMMANDS)),
      fc.array(part, { maxLength: 4 }),
      fc.nat(2),
      async (name, parts, count) => {
        const words = [...["x", "y"].slice(0, count), ...parts.flat()];
        const quick = readQuickly(COMMANDS[name], words);
        fc.pre(quick !== undefined && parts.length > 0);
        expect(quick.args).toEqual(await byYargs(name, words));
      },
    ),
    { ...seeded(150), maxSkipsPerRun: 1000 },
  );
});
