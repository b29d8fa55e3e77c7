import { existsSync } from "node:fs";
import { cpus } from "node:os";
import { arm } from "./arm.js";
import { bounds, furthest, jobs } from "./bounds.js";
import { check, checkGrowth } from "./check.js";
import { compare, compareBundled, startUp } from "./compare.js";
import { gpuConformance, gpuSearches, gpuSuites } from "./gpu.js";
import { linux, linuxLocks } from "./linux.js";
import { locks } from "./locks.js";
import { largeTest, run, runGenerated, runOne, runSameModel } from "./run.js";
import { solvers } from "./solvers.js";
import { largeMappings, soundness } from "./soundness.js";
import { suites, suitesBundled } from "./synth.js";
import { transactions } from "./transactions.js";
import { SHARED, type Benchmark } from "./measure.js";

// npm run bench -- [NAME...] [--no-peers]. See docs/performance.md.

const BENCHMARKS: Record<string, Benchmark> = {
  "start-up": startUp,
  "compare-bundled": compareBundled,
  compare,
  bounds,
  furthest,
  solvers,
  jobs,
  "run-generated": runGenerated,
  "run-one": runOne,
  "run-same-model": runSameModel,
  run,
  linux,
  "linux-locks": linuxLocks,
  arm,
  "gpu-suites": gpuSuites,
  "gpu-searches": gpuSearches,
  "gpu-conformance": gpuConformance,
  "large-test": largeTest,
  "suites-bundled": suitesBundled,
  suites,
  soundness,
  "large-mappings": largeMappings,
  check,
  "check-growth": checkGrowth,
  transactions,
  locks,
};

const named = process.argv.slice(2).filter((argument) => argument !== "--no-peers");
const unknown = named.find((name) => !(name in BENCHMARKS));
if (unknown) throw new Error(`no benchmark ${unknown}: choose from ${Object.keys(BENCHMARKS).join(", ")}`);

console.log(`${cpus().length} cores of ${cpus()[0].model.trim()}, Node ${process.version}`);
const usual = Object.keys(BENCHMARKS).filter((name) => !BENCHMARKS[name].onlyIfNamed);
for (const name of named.length > 0 ? named : usual) {
  const missing = BENCHMARKS[name].needs.filter((variable) => !process.env[variable]);
  if (missing.length > 0) console.log(`\n${name}: skipped, because ${missing.join(" and ")} is not set`);
  else if (BENCHMARKS[name].needsShared && !existsSync(SHARED))
    console.log(`\n${name}: skipped, because there is no folder ${SHARED}`);
  else await BENCHMARKS[name].run();
}
