import { spawnSync } from "node:child_process";
import { checkAnswer, fenceline, heading, row, type Benchmark } from "./measure.js";
import { options } from "./memalloy.js";

const SOLVERS = {
  cdcl: ["--solver", "cdcl"],
  minisat: ["--solver", "minisat"],
  z3: ["--solver", "z3"],
  "CaDiCaL, installed": ["--solver-command", "cadical -q"],
};

/** Hard comparisons on one core, with each solver. */
export const solvers: Benchmark = {
  needs: ["MEMALLOY"],
  run() {
    const hasCadical = !spawnSync("cadical", ["--version"]).error;
    const present = Object.entries(SOLVERS).filter(([, [flag]]) => flag === "--solver" || hasCadical);
    heading("question", ...present.map(([name]) => name));
    for (const [arch, allow, forbid, events] of [
      ["X86", "x86tso", "mca_x86", 9],
      ["C", "c11_simp", "c11_swrf", 8],
    ] as const) {
      const question = ["compare", allow, forbid, "--one-way", "--no-prove", "--jobs", "1"];
      const times = present.map(([name, flags]) => {
        const own = fenceline(...question, ...options({ arch, allow, forbid, assume: [], events }), ...flags);
        checkAnswer(`${allow} by ${name}`, JSON.parse(own.stdout).relation, "included");
        return `${own.seconds.toFixed(1)} s`;
      });
      row(`\`${allow}\`, not \`${forbid}\`, ${events} events`, ...times);
    }
  },
};
