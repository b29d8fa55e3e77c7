import { join, resolve } from "node:path";
import { checkAnswer, fenceline, figures, heading, measure, row, SHARED, type Benchmark } from "./measure.js";

const dat3m = (name: string): string => join(process.env.DAT3M ?? "", "cat", name);
/** A word that ends in `.cat` is one of Dat3M's files. */
const ask = (command: string) =>
  fenceline(...command.split(" ").map((word) => (word.endsWith(".cat") ? dat3m(word) : word)), "--json");

const SUITES = { ptx75: "ptx-v7.5.cat", vulkan: "vulkan.cat", opencl: "opencl.cat", termination: "vulkan.cat" };

/** The reference suites, under the bundled models and under Dat3M's. */
export const gpuSuites: Benchmark = {
  needs: [],
  needsShared: true,
  run() {
    heading("suite", "tests", "the bundled model", "Dat3M's file");
    for (const [suite, file] of Object.entries(SUITES)) {
      const under = (...model: string[]): [string, string] => {
        const expected = join(SHARED, "litmus", suite, "expected.json");
        const command = [process.execPath, resolve("dist/cli/main.js"), "run"];
        const own = measure([
          process.execPath,
          join(SHARED, "tools/conformance.mjs"),
          ...model,
          expected,
          "--",
          ...command,
        ]);
        const [, passed, failed] = /(\d+) passed, (\d+) failed/.exec(own.stdout) ?? [];
        // docs/opencl.md explains the published verdict that contradicts the specification.
        checkAnswer(
          `failures in ${suite} ${model.join(" ")}`,
          failed,
          suite === "opencl" && model.length === 0 ? "1" : "0",
        );
        return [String(Number(passed) + Number(failed)), figures(own)];
      };
      row(suite, ...under(), process.env.DAT3M ? under("--model", dat3m(file))[1] : "not run");
    }
  },
};

const QUESTIONS = [
  ["compare ptx ptx75 --events 5", "incomparable"],
  ["compare ptx ptx75 --arch ptx --events 5", "equivalent"],
  ["compare ptx ptx-v6.0.cat --events 5", "stronger"],
  ["compare ptx75 ptx-v7.5.cat --events 5", "stronger"],
  ["compare vulkan vulkan.cat --events 5", "incomparable"],
  ["compare vulkan.cat vulkan-nochains.cat --events 5", "stronger"],
  ["compare opencl opencl.cat --events 5", "incomparable"],
  ["synth --allow ptx --forbid ptx75 --events 5", "found"],
  ["synth --allow ptx75 --forbid ptx-v7.5.cat --events 5", "none"],
  ["synth --allow ptx-v7.5.cat --forbid ptx75 --events 5", "found"],
  ["synth --allow vulkan --forbid vulkan.cat --events 5", "found"],
  ["synth --allow vulkan.cat --forbid vulkan --events 5", "found"],
  ["synth --allow vulkan-nochains.cat --forbid vulkan.cat --events 5", "found"],
  ["synth --allow opencl --forbid opencl.cat --events 5", "found"],
  ["synth --allow opencl.cat --forbid opencl --events 5", "found"],
  ["mapping opencl-vulkan --events 4", "sound"],
  ["mapping opencl-ptx75 --events 4", "sound"],
];

export const gpuSearches: Benchmark = {
  needs: ["DAT3M"],
  run() {
    heading("command", "answer", "Fenceline");
    for (const [command, expected] of QUESTIONS) {
      const own = ask(command);
      const { relation, status = relation } = JSON.parse(own.stdout);
      checkAnswer(command, status, expected);
      row(`\`${command}\``, status, figures(own));
    }
  },
};

export const gpuConformance: Benchmark = {
  needs: [],
  onlyIfNamed: true,
  run() {
    heading("`synth --forbid`", "minimal tests", "Fenceline");
    for (const question of ["ptx75 --events 3", "vulkan --events 3", "opencl --events 5"]) {
      const own = ask(`synth --forbid ${question}`);
      const { status, tests } = JSON.parse(own.stdout);
      checkAnswer(question, status, "found");
      row(`\`${question}\``, tests.length, figures(own));
    }
  },
};
