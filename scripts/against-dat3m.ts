// Runs the litmus tests of a Dat3M checkout ($DAT3M) under its own models, and lists those whose verdict differs from
// the one that it publishes. Mixed-size tests are left out, but for the suite MIXED, which runs those of Arm that
// are aligned under the bundled armv8. With --bundled, each MODEL is one of Fenceline's.
//
//   tsx scripts/against-dat3m.ts [--every N] [--bundled] [SUITE[=MODEL]...]
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { loadRunner } from "../src/api/load/runner.js";
import { readTest } from "../src/api/load/test.js";
import { contextFor } from "../src/api/platform.js";
import { files } from "../src/platform/node/files.js";
import { node } from "../src/platform/node/platform.js";
import { InputError } from "../src/text/diagnostic.js";

/** The model that Dartagnan's own tests use for each table. */
const MODELS = {
  TSO: "tso",
  C11: "c11",
  RC11: "rc11",
  PPC: "power",
  RISCV: "riscv",
  ARM8: "aarch64",
  MIXED: "armv8",
  PTXv6_0: "ptx-v6.0",
  PTXv7_5: "ptx-v7.5",
};

const root = process.env.DAT3M;
if (!root) throw new Error("set DAT3M to a checkout of Dat3M");
const { values, positionals } = parseArgs({
  options: { every: { type: "string" }, bundled: { type: "boolean" } },
  allowPositionals: true,
});
const rows = (table: string): string[][] =>
  readFileSync(join(root, "dartagnan/src/test/resources", table), "utf8")
    .split(/\r?\n/)
    .filter((line) => line.startsWith("litmus/"))
    .map((line) => line.trim().split(","));

for (const choice of positionals.length > 0 ? positionals : Object.keys(MODELS)) {
  const [suite, model = MODELS[suite as keyof typeof MODELS]] = choice.split("=");
  const isMixed = suite === "MIXED";
  const file = values.bundled ? model : join(root, "cat", `${model}.cat`);
  const chosen = isMixed ? { model, variants: ["mixed"] } : { model: file };
  const runner = loadRunner(files, { ...chosen, verdictOnly: true });
  const tests = [
    ...new Map(rows(`${isMixed ? "ARM8" : suite}-expected.csv`).map(([file, verdict]) => [file, verdict === "1"])),
  ]
    .filter(([file]) => file.includes("/mixed/") === isMixed && existsSync(join(root, file)))
    .filter((_, i) => i % Number(values.every ?? 1) === 0);
  const counts = { agree: 0, differ: 0, refused: 0, unaligned: 0 };
  for (const [file, holds] of tests) {
    try {
      // 1 says that the test's condition holds, with its quantifier. Races do not count.
      const { verdict } = await runner.run(readTest(files, join(root, file)), contextFor(node, {}));
      const agrees = verdict === (holds ? "Ok" : "No");
      counts[agrees ? "agree" : "differ"]++;
      if (!agrees) console.log(`${file}: ${verdict}, and the table has ${Number(holds)}`);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // herd7 refuses these too. The largest arrays are there to be accessed across a boundary.
      if (isMixed && /unaligned|an array has/.test(error.reason)) {
        counts.unaligned++;
        continue;
      }
      counts.refused++;
      console.log(`${file}: refused: ${error.reason}`);
    }
  }
  console.log(
    `${suite} under ${model}: ${counts.agree} agree, ${counts.differ} differ, ${counts.refused} refused${counts.unaligned ? `, ${counts.unaligned} unaligned` : ""}`,
  );
  if (counts.agree + counts.unaligned < tests.length) process.exitCode = 1;
}
