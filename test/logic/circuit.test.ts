import fc from "fast-check";
import { expect, test } from "vitest";
import { contextFor } from "../../src/api/platform.js";
import { Circuit, FALSE, not, TRUE } from "../../src/logic/circuit.js";
import { node } from "../../src/platform/node/platform.js";
import { range } from "../support/executions.js";
import { seeded } from "../support/helpers.js";
import { SLOW } from "../support/tiers.js";

const INPUTS = 5;
const operand = fc.tuple(fc.nat(), fc.boolean());
const gates = fc.array(fc.tuple(fc.boolean(), fc.array(operand, { maxLength: 4 })), {
  minLength: 4,
  maxLength: 25,
  size: "max",
});
const clauses = fc.array(fc.array(operand, { minLength: 2, maxLength: 4 }), { minLength: 1, maxLength: 3 });

test.each([
  ["cdcl", 200],
  ["minisat", 100],
  ["z3", 40],
] as const)("%s solves, assumes and enumerates random circuits as their truth tables say", async (choice, runs) => {
  await fc.assert(
    fc.asyncProperty(gates, clauses, operand, async (definitions, asserted, assumed) => {
      const circuit = new Circuit();
      const rows = range(1 << INPUTS);
      const inputs = range(INPUTS).map((bit) => ({
        lit: circuit.variable(),
        table: rows.map((row) => Boolean(row & (1 << bit))),
      }));
      const nodes = [
        { lit: TRUE, table: rows.map(() => true) },
        { lit: FALSE, table: rows.map(() => false) },
        ...inputs,
      ];
      const pick = ([index, negated]) => {
        const { lit, table } = nodes.at(-1 - (index % nodes.length));
        return negated ? { lit: not(lit), table: table.map((bit) => !bit) } : { lit, table };
      };
      for (const [isAnd, operands] of definitions) {
        const parts = operands.map(pick);
        const table = rows.map((row) => parts[isAnd ? "every" : "some"]((part) => part.table[row]));
        nodes.push({ lit: circuit[isAnd ? "and" : "or"](parts.map(({ lit }) => lit)), table });
      }
      await contextFor(node, { solver: choice }).withSolver(circuit, async (solver) => {
        let open = rows;
        const rowOf = (value) => inputs.reduce((row, { lit }, bit) => row | (Number(value(lit)) << bit), 0);
        for (const clause of asserted.map((parts) => parts.map(pick))) {
          circuit.assert(clause.map(({ lit }) => lit));
          open = open.filter((row) => clause.some(({ table }) => table[row]));
          const assumption = pick(assumed);
          const expected = open.filter((row) => assumption.table[row]);
          const solution = await solver.solve(assumption.lit);
          if (solution) expect(expected).toContain(rowOf(solution));
          else expect(expected).toEqual([]);
        }
        const shown = nodes.slice(-3);
        const solutions = await solver.enumerate(
          shown.map(({ lit }) => lit),
          100,
        );
        const expected = new Set(open.map((row) => shown.map(({ table }) => table[row]).join()));
        expect(solutions.map((value) => shown.map(({ lit }) => value(lit)).join()).sort()).toEqual(
          [...expected].sort(),
        );
      });
    }),
    seeded(runs),
  );
});

/** Unsatisfiable, with more variables than MiniSat's heap holds. */
async function solveHuge(solver) {
  const circuit = new Circuit();
  const lits = range(750_000).map(() => circuit.variable());
  for (let i = 0; i < lits.length; i += 50) circuit.assert(lits.slice(i, i + 50));
  lits.slice(-50).forEach((lit) => circuit.assert([not(lit)]));
  const budget = contextFor(node, { solver });
  let solution;
  const stopped = await budget.run(async () => {
    solution = await budget.withSolver(circuit, (instance) => instance.solve());
  });
  return stopped ?? solution;
}

test("a problem that fills MiniSat's heap is unknown with minisat, and answered with auto", SLOW, async () => {
  expect(await solveHuge("minisat")).toEqual({ cause: "solver", message: "minisat gave up: out of memory" });
  expect(await solveHuge("auto")).toBeNull();
});
