// Has herd7 ($HERD7) confirm, with its own models, every verdict of two suites for each architecture: the tests
// that separate it from sc, and its conformance suite with the neighbours.
//
//   tsx scripts/confirm-suites.ts [EVENTS [MODEL...]]
import { spawnSync } from "node:child_process";
import { HERD7 } from "../benchmarks/herd.js";
import { inScratchFolder } from "../benchmarks/measure.js";

const COUNTERPARTS: Record<string, string> = {
  rc11: "rc11.cat",
  tso: "x86tso-mixed.cat",
  armv8: "aarch64.cat",
  armv7: "arm.cat",
  power: "ppc.cat",
  riscv: "riscv.cat",
};
const [events = "5", ...named] = process.argv.slice(2);
const run = (command: string, ...args: string[]) => spawnSync(command, args, { encoding: "utf8", maxBuffer: 1 << 30 });

function confirm(cat: string, tests: readonly { file: string }[], allowed: boolean): string {
  const { stdout, stderr } = run(HERD7, "-macros", "c11.def", "-model", cat, ...tests.map(({ file }) => file));
  process.stderr.write(stderr);
  const logs = stdout.split(/^(?=Test )/m);
  const agrees = (log: string): boolean => (allowed ? /^Ok$/m : /^No$/m).test(log);
  for (const log of logs.filter((each) => !agrees(each))) console.log(`${cat} disagrees on ${log.split("\n")[0]}`);
  if (tests.length === 0 || logs.filter(agrees).length < tests.length) process.exitCode = 1;
  return `${cat} ${allowed ? "allows" : "forbids"} ${logs.filter(agrees).length} of ${tests.length}`;
}

for (const model of named.length > 0 ? named : Object.keys(COUNTERPARTS)) {
  const suite = (out: string, ...question: string[]): { file: string; violation: unknown }[] =>
    JSON.parse(
      run(process.execPath, "dist/cli/main.js", "synth", ...question, "--events", events, "--out", out, "--json")
        .stdout,
    ).tests;
  inScratchFolder((folder) => {
    const tests = suite(folder, "--allow", model, "--forbid", "sc", "--all");
    console.log(
      `${model} against sc: ${confirm(COUNTERPARTS[model], tests, true)}, ${confirm("sc.cat", tests, false)}`,
    );
  });
  inScratchFolder((folder) => {
    const tests = suite(folder, "--forbid", model, "--neighbours");
    const verdicts = [false, true].map((allowed) =>
      confirm(
        COUNTERPARTS[model],
        tests.filter(({ violation }) => !violation === allowed),
        allowed,
      ),
    );
    console.log(`${model} alone: ${verdicts.join(", ")}`);
  });
}
