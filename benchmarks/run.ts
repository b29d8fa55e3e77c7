import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { HERD7, HERDLIB, outcomeOf, outcomesOf, withHerd } from "./herd.js";
import { randomSource } from "./histories.js";
import {
  checkAnswer,
  fenceline,
  figures,
  heading,
  inScratchFolder,
  measure,
  ratio,
  row,
  SHARED,
  steady,
  type Benchmark,
} from "./measure.js";

/** herd7's model for each suite, which is the one that produced the expected results. */
const HERD_MODELS: Record<string, string> = {
  armv7: "arm.cat",
  armv8: "aarch64.cat",
  "armv8-atomics": "aarch64.cat",
  power: "ppc.cat",
  rc11: "rc11.cat",
  riscv: "riscv.cat",
  x86: "x86tso.cat",
  x86_64: "x86tso-mixed.cat",
};

/**
 * Times one suite beside herd7. Reference outcomes, where there are some, judge both tools, since herd7 is wrong on a few
 * tests. With none, the tools must agree on each test that herd7 runs.
 */
function timeSuite(
  suite: string,
  model: string,
  files: readonly string[],
  reference?: ReadonlyMap<string, string>,
  herdModel = HERD_MODELS[suite],
) {
  const own = steady(() => fenceline("run", "--model", model, ...files));
  const outcomes = outcomesOf(own.stdout);
  checkAnswer(`tests run in ${suite}`, outcomes.size, files.length);
  const peer = withHerd() ? steady(() => measure([HERD7, "-model", herdModel, ...files])) : undefined;
  const theirs = outcomesOf(peer?.stdout ?? "");
  for (const [name, outcome] of reference ?? theirs) checkAnswer(name, outcomes.get(name), outcome);
  const wrong = reference ? [...theirs].filter(([name, outcome]) => reference.get(name) !== outcome).length : 0;
  const peerCell = peer ? figures(peer) + (wrong ? `, ${wrong} wrong` : "") : "not run";
  row(suite, files.length, figures(own), peerCell, peer ? ratio(peer, own) : "");
  return { own, peer, outcomes };
}

/** The bundled model from which each suite is generated. */
const GENERATED = { armv7: "armv7", armv8: "armv8", power: "power", rc11: "rc11", riscv: "riscv", x86_64: "tso" };

/** The minimal tests of up to 4 events that each model forbids, and their allowed neighbours. */
export const runGenerated: Benchmark = {
  needs: [],
  run() {
    heading("generated suite", "tests", "Fenceline", "herd7", "speed-up");
    for (const [suite, model] of Object.entries(GENERATED)) {
      inScratchFolder((folder) => {
        const written = fenceline(
          "synth",
          "--forbid",
          model,
          "--events",
          "4",
          "--neighbours",
          "--out",
          folder,
          "--json",
        );
        const { tests } = JSON.parse(written.stdout);
        const { outcomes } = timeSuite(
          suite,
          model,
          tests.map(({ file }) => file),
        );
        for (const { name, violation } of tests)
          checkAnswer(name, /^(Ok|No|Undef)$/m.exec(outcomes.get(name) ?? "")?.[0], violation ? "No" : "Ok");
      });
    }
  },
};

/** The tests of a suite with their reference outcomes, in the order of their files' names. */
function suiteNamed(suite: string): { model: string; tests: { name: string; file: string; outcome: string }[] } {
  const { model, tests } = JSON.parse(readFileSync(join(SHARED, "litmus", suite, "expected.json"), "utf8"));
  return {
    model,
    tests: tests
      .map(({ name, file, states, verdict, flags }) => ({
        name,
        file: join(SHARED, "litmus", suite, file),
        outcome: outcomeOf(states, verdict, flags),
      }))
      .sort((a, b) => (a.file < b.file ? -1 : 1)),
  };
}

const SAMPLE = 200;

/** Both tools read herd7's model files, and run evenly spaced tests of a suite in one process. */
export const runSameModel: Benchmark = {
  needs: ["HERDLIB"],
  needsShared: true,
  run() {
    heading("suite", "tests", "Fenceline", "herd7", "speed-up");
    for (const suite of ["power", "riscv", "x86"]) {
      const { tests } = suiteNamed(suite);
      const length = Math.min(SAMPLE, tests.length);
      const sample = Array.from({ length }, (_, i) => tests[Math.floor((i * tests.length) / length)]);
      const [model, files] = [join(HERDLIB, HERD_MODELS[suite]), sample.map(({ file }) => file)];
      timeSuite(suite, model, files, new Map(sample.map(({ name, outcome }) => [name, outcome])), model);
    }
  },
};

const STARTS = 15;
const SMALL_SUITES = ["x86", "x86_64", "power", "armv7", "armv8", "riscv", "rc11", "ptx", "ptx75", "vulkan", "opencl"];

/** GNU time counts only hundredths of a second. */
function timed(args: readonly string[]): { milliseconds: number; stdout: string } {
  const started = performance.now();
  const { stdout } = spawnSync(process.execPath, args, { encoding: "utf8" });
  return { milliseconds: performance.now() - started, stdout };
}

const median = (numbers: number[]): number => numbers.sort((a, b) => a - b)[numbers.length >> 1];

/** Whether a test's condition is true, races aside. */
function conditionHolds(log: string): boolean | undefined {
  const [, kind, seen] = /^Test .* (\w+)$[^]*^Observation .* (Never|Sometimes|Always) /m.exec(log) ?? [];
  return { Allowed: seen !== "Never", Forbidden: seen === "Never", Required: seen === "Always" }[kind];
}

/** One test under its default model, in turns with a Node that does nothing. None of them is one that the build runs. */
export const runOne: Benchmark = {
  needs: [],
  needsShared: true,
  run() {
    heading("suite", "its test of median length", "Fenceline", "bare `node`", "difference");
    for (const suite of SMALL_SUITES) {
      const folder = join(SHARED, "litmus", suite);
      const { tests } = JSON.parse(readFileSync(join(folder, "expected.json"), "utf8"));
      const lengthOf = ({ file }): number => statSync(join(folder, file)).size;
      const { file, verdict, holds } = tests.sort((a, b) => lengthOf(a) - lengthOf(b))[tests.length >> 1];
      const turns = Array.from({ length: STARTS }, () => [
        timed(["dist/cli/main.js", "run", join(folder, file)]),
        timed(["-e", "0"]),
      ]);
      const log = turns[0][0].stdout;
      if (verdict) checkAnswer(file, /^(Ok|No|Undef)$/m.exec(log)?.[0], verdict);
      else checkAnswer(file, conditionHolds(log), holds);
      const [own, bare] = [0, 1].map((side) => median(turns.map((turn) => turn[side].milliseconds)));
      row(suite, `\`${file}\``, ...[own, bare, own - bare].map((time) => `${time.toFixed(0)} ms`));
    }
  },
};

export const run: Benchmark = {
  needs: [],
  needsShared: true,
  run() {
    heading("suite", "tests", "Fenceline", "herd7", "speed-up");
    const total = { tests: 0, own: 0, peer: 0 };
    const suites = readdirSync(join(SHARED, "litmus")).filter((name) => name in HERD_MODELS);
    for (const suite of suites) {
      const { model, tests } = suiteNamed(suite);
      const files = tests.map(({ file }) => file);
      const reference = new Map(tests.map(({ name, outcome }) => [name, outcome]));
      const { own, peer } = timeSuite(suite, model, files, reference);
      total.tests += files.length;
      total.own += own.seconds;
      total.peer += peer?.seconds ?? NaN;
    }
    const against = (seconds: number): string[] =>
      withHerd() ? [`${total.peer.toFixed(1)} s`, ratio({ seconds: total.peer }, { seconds })] : ["not run", ""];
    row("a process for each suite", total.tests, `${total.own.toFixed(1)} s`, ...against(total.own));
    const together = steady(() => fenceline("run", ...suites.map((suite) => join(SHARED, "litmus", suite))));
    checkAnswer("tests run together", together.stdout.match(/^Test /gm)?.length, total.tests);
    row("one process for all", total.tests, figures(together), ...against(together.seconds));
  },
};

/** Six threads of five accesses to three locations. Each write has a value of its own, and each read is in the condition. */
function largeTestText(seed: number): string {
  const random = randomSource(seed);
  const accesses = Array.from({ length: 30 }, (_, i) => ({
    thread: Math.floor(i / 5),
    write: random(2) === 0,
    place: random(3),
    value: i + 1,
  }));
  const code = accesses.map(({ write, place, value }, i) =>
    write ? [`li r9,${value}`, `stw r9,0(r1${place})`] : [`lwz r${1 + (i % 5)},0(r1${place})`, ""],
  );
  const rows = [0, 1, 2, 3, 4].flatMap((step) =>
    [0, 1].map((half) => [0, 1, 2, 3, 4, 5].map((thread) => code[5 * thread + step][half]).join(" | ")),
  );
  const reads = accesses.flatMap(({ thread, write, place }, i) => {
    const sources = accesses.filter((other) => other.write && other.place === place && other.thread !== thread);
    return write ? [] : [`${thread}:r${1 + (i % 5)}=${sources[random(sources.length)]?.value ?? 0}`];
  });
  const pointers = [0, 1, 2, 3, 4, 5].map((thread) => `${thread}:r10=x; ${thread}:r11=y; ${thread}:r12=z;`);
  return `PPC large\n{ ${pointers.join(" ")} }\nP0 | P1 | P2 | P3 | P4 | P5;\n${rows.join(";\n")};\nexists (${reads.join(" /\\ ")})\n`;
}

export const largeTest: Benchmark = {
  needs: [],
  run() {
    heading("6 threads, 30 accesses, 3 locations", "verdicts of 5 random tests", "slowest `--verdict`");
    inScratchFolder((folder) => {
      for (const model of ["sc", "power"]) {
        const runs = [1, 2, 3, 4, 5].map((seed) => {
          writeFileSync(join(folder, "large.litmus"), largeTestText(seed));
          return fenceline("run", "--verdict", "--model", model, join(folder, "large.litmus"));
        });
        const verdicts = runs.map(({ stdout }) => /^(Ok|No)$/m.exec(stdout)?.[1]);
        checkAnswer(`large tests under ${model}`, verdicts.includes(undefined), false);
        row(`\`${model}\``, verdicts.join(" "), figures(runs.sort((a, b) => b.seconds - a.seconds)[0]));
      }
    });
  },
};
