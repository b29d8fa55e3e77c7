import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { simulate, simulateJepsen, type Workload } from "./histories.js";
import { checkAnswer, fenceline, heading, inScratchFolder, row, type Benchmark } from "./measure.js";

const MODELS = ["sc", "tso", "ra", "wra"];
const WORKLOADS: Omit<Workload, "buffered" | "seed">[] = [
  { events: 100, threads: 4, locations: 6 },
  { events: 1000, threads: 8, locations: 16 },
  { events: 3000, threads: 8, locations: 32 },
  { events: 10_000, threads: 8, locations: 64 },
  { events: 100, threads: 4, locations: 4, values: 4 },
  { events: 300, threads: 4, locations: 6, values: 4 },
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
      heading("Jepsen register, 5 clients, 1 in 50 indeterminate", "`linearizable`");
      for (const operations of [1000, 5000]) {
        writeFileSync(file, simulateJepsen(operations, 50, 1));
        row(`${operations} operations`, cell("linearizable", true));
      }
    });
  },
};
