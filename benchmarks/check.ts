import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { simulate, simulateJepsen, withFlicker, type Workload } from "./histories.js";
import { checkAnswer, fenceline, heading, inScratchFolder, measure, row, type Benchmark } from "./measure.js";

const MODELS = ["sc", "tso", "ra", "wra"];
const WORKLOADS: Omit<Workload, "buffered" | "seed">[] = [
  { events: 100, threads: 4, locations: 6 },
  { events: 1000, threads: 8, locations: 16 },
  { events: 3000, threads: 8, locations: 32 },
  { events: 10_000, threads: 8, locations: 64 },
  { events: 100_000, threads: 8, locations: 64 },
  { events: 100, threads: 4, locations: 4, values: 4 },
  { events: 300, threads: 4, locations: 6, values: 4 },
];

/** Runs of 100,000 events, each with one change to 8 threads and 64 locations on the TSO machine. */
const SHAPES: [change: string, model: string, Partial<Workload>][] = [
  ["32 threads", "tso", { threads: 32 }],
  ["2 locations", "tso", { locations: 2 }],
  ["5000 locations", "tso", { locations: 5000 }],
  ["1 in 10 a fence or an update", "tso", { syncOdds: 10 }],
  ["the same, with C's modes", "rc11", { syncOdds: 10, modes: true }],
  ["the PSO machine", "pso", { partial: true }],
  ["the PSO machine", "armv8", { partial: true }],
];

export const check: Benchmark = {
  needs: [],
  run() {
    inScratchFolder((folder) => {
      const file = join(folder, "history");
      const cell = (model: string, mustHold: boolean, ...options: string[]): string => {
        const { stdout, seconds, megabytes } = fenceline(
          "check",
          file,
          "--model",
          model,
          "--timeout",
          "60",
          "--json",
          ...options,
        );
        const { status } = JSON.parse(stdout);
        if (mustHold) checkAnswer(`a simulated history under ${model}`, status === "inconsistent", false);
        return `${seconds.toFixed(1)} s, ${megabytes.toFixed(0)} MB${status === "consistent" ? "" : `, ${status}`}`;
      };
      heading("events", "values", "machine", ...MODELS.map((model) => `\`${model}\``));
      for (const workload of WORKLOADS) {
        for (const buffered of [false, true]) {
          writeFileSync(file, simulate({ ...workload, buffered, seed: 1 }));
          const cells = (...options: string[]) =>
            MODELS.map((model) => cell(model, model !== "sc" || !buffered, ...options));
          row(workload.events, workload.values ?? "unique", buffered ? "TSO" : "SC", ...cells());
          if (workload.events === 100 && !buffered)
            row("the same, `--method full`", "", "", ...cells("--method", "full"));
        }
      }
      heading("100000 events, unique values", "model", "time, memory");
      for (const [change, model, shape] of SHAPES) {
        writeFileSync(
          file,
          simulate({ events: 100_000, threads: 8, locations: 64, buffered: true, seed: 1, ...shape }),
        );
        row(change, `\`${model}\``, cell(model, true));
      }
      heading("Jepsen register, 5 clients, 1 in 50 indeterminate", "`linearizable`");
      for (const operations of [1000, 5000, 100_000]) {
        writeFileSync(file, simulateJepsen(operations, 50, 1));
        row(`${operations} operations`, cell("linearizable", true));
      }
    });
  },
};

/** The cases that take polynomial time: Chakraborty and others, "How Hard Is Weak-Memory Testing?", POPL 2024. */
const POLYNOMIAL: [model: string, Pick<Workload, "locations" | "buffered" | "partial">][] = [
  ["tso", { locations: 2, buffered: true }],
  ["pso", { locations: 2, buffered: true, partial: true }],
  ["relaxed", { locations: 2, buffered: true, partial: true }],
  ["relaxed", { locations: 20, buffered: true, partial: true }],
  ["sc", { locations: 2, buffered: false }],
];
const SEEDS = [1, 2];
const TIMEOUT = 60;
/** Prints the verdict alone. The search for a core would go on to decide hundreds of smaller histories. */
const VERDICT = `
  import { shrinking } from "./dist/history/check/shrink.js";
  import { checkHistory } from "./dist/index.js";
  shrinking.enabled = false;
  console.log((await checkHistory(process.argv[1], process.argv[2], { timeout: ${TIMEOUT} })).status);`;

export const checkGrowth: Benchmark = {
  needs: [],
  run() {
    inScratchFolder((folder) => {
      const file = join(folder, "history");
      /** The user time of the slowest history. */
      const cell = (model: string, histories: readonly string[], expected: string): string => {
        let slowest = 0;
        for (const history of histories) {
          writeFileSync(file, history);
          const { stdout, userSeconds = 0 } = measure([
            process.execPath,
            "--input-type=module",
            "-e",
            VERDICT,
            file,
            model,
          ]);
          const status = stdout.trim();
          if (status === "unknown") return `over ${TIMEOUT} s`;
          checkAnswer(`a simulated history under ${model}`, status, expected);
          slowest = Math.max(slowest, userSeconds);
        }
        return `${slowest.toFixed(1)} s`;
      };
      heading("model", "locations", "600 events", "6000 events", "60, inconsistent", "600, inconsistent");
      for (const [model, machine] of POLYNOMIAL) {
        const runOf = (events: number, seed: number): string =>
          simulate({ ...machine, events, threads: 3, values: 3, seed });
        row(
          `\`${model}\``,
          machine.locations,
          ...[600, 6000].map((events) =>
            cell(
              model,
              SEEDS.map((seed) => runOf(events, seed)),
              "consistent",
            ),
          ),
          ...[60, 600].map((events) => cell(model, [withFlicker(runOf(events, 1))], "inconsistent")),
        );
      }
    });
  },
};
