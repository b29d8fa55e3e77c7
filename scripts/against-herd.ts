// Runs litmus files through herd7 ($HERD7) and Fenceline, and lists the tests on which they differ.
//
//   tsx scripts/against-herd.ts HERD_MODEL OUR_MODEL FILE...
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { HERD7, HERDLIB, outcomesOf } from "../benchmarks/herd.js";

const [theirs, ours, ...given] = process.argv.slice(2);
// Logs are matched by test name, so each name is run once.
const nameOf = (file: string) => /^\w+ +(\S+?)(\.litmus)?\s/m.exec(readFileSync(file, "latin1"))?.[1];
const files = [...new Map(given.map((file) => [nameOf(file), file])).values()];
const run = (command: string, ...args: string[]) => spawnSync(command, args, { encoding: "utf8", maxBuffer: 1 << 30 });

const peer = outcomesOf(run(HERD7, "-timeout", "5", "-macros", "c11.def", "-model", theirs, ...files).stdout);
const own = run(process.execPath, "dist/cli/main.js", "run", "-I", HERDLIB, "--model", ours, ...files);
const outcomes = outcomesOf(own.stdout);
const shared = [...peer.keys()].filter((name) => outcomes.has(name));
const different = shared.filter((name) => outcomes.get(name) !== peer.get(name));

for (const name of different) {
  const [a, b] = [peer, outcomes].map((log) => log.get(name)!.split("\n"));
  console.log(
    `${name}: only herd7 [${a.filter((line) => !b.includes(line)).join(" | ")}], only Fenceline [${b.filter((line) => !a.includes(line)).join(" | ")}]`,
  );
}
process.stderr.write(own.stderr);
console.log(
  `${ours}: ${shared.length - different.length} agree, ${different.length} differ, ${peer.size - shared.length} run only by herd7`,
);
process.exitCode = different.length > 0 ? 1 : 0;
