import { createRequire } from "node:module";
import type { Clauses } from "../logic/cnf.js";
import type { Assignment, Engine } from "./protocol.js";

/** The Emscripten build inside logic-solver. Its own wrapper is bypassed, because it copies every clause. */
interface Native {
  HEAP32: Int32Array;
  HEAPU8: Uint8Array;
  _malloc(bytes: number): number;
  _createTheSolver(): void;
  _ensureVar(variable: number): void;
  _addClause(literals: number): number;
  _solve(): number;
  _solveAssuming(variable: number): number;
  _getSolution(): number;
}

export function createMiniSat(): Engine {
  const instantiate = createRequire(import.meta.url)("logic-solver/minisat.js") as () => Native;
  let native: Native | undefined;
  let buffer = { address: 0, capacity: 0 };
  let variables = 0;
  let contradictory = false;

  const current = (): Native => {
    if (!native) (native = instantiate())._createTheSolver();
    return native;
  };
  return {
    reset(): void {
      // An instance holds one solver for good: creating another in it does nothing.
      native = undefined;
      buffer = { address: 0, capacity: 0 };
      variables = 0;
      contradictory = false;
    },

    add({ literals, variables: highest }: Clauses): void {
      const solver = current();
      if (highest > variables) solver._ensureVar((variables = highest));
      for (let start = 0, end = 0; start < literals.length && !contradictory; start = ++end) {
        while (literals[end] !== 0) end++;
        if (end - start >= buffer.capacity)
          buffer = { address: solver._malloc(8 * (end - start + 32)), capacity: 2 * (end - start + 32) };
        const at = (buffer.address >> 2) - start;
        for (let i = start; i <= end; i++) solver.HEAP32[at + i] = literals[i];
        contradictory = !solver._addClause(buffer.address);
      }
    },

    solve(assumption: number): Assignment | null {
      const solver = current();
      if (contradictory || !(assumption ? solver._solveAssuming(assumption) : solver._solve())) return null;
      const values = solver._getSolution();
      const assignment = new Uint8Array(variables + 1);
      // MiniSat writes true as 0.
      for (let v = 1; v <= variables; v++) assignment[v] = Number(solver.HEAPU8[values + v - 1] === 0);
      return assignment;
    },
  };
}
