import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadQuestion } from "../../src/api/load/question.js";
import { contextFor } from "../../src/api/platform.js";
import { Circuit, not } from "../../src/logic/circuit.js";
import { CnfWriter } from "../../src/logic/cnf.js";
import { node } from "../../src/platform/node/platform.js";
import { instantiateCdcl } from "../../src/platform/node/solver/cdcl.js";
import { encodeSeparation, separationOf } from "../../src/search/core/difference.js";
import { createCdcl } from "../../src/solver/cdcl.js";
import { seeded } from "../support/helpers.js";
import { ProofChecker } from "../support/proof-checker.js";
import { SLOW } from "../support/tiers.js";

/** The solver with every answer checked: a solution against the clauses, and "none" by its proof. */
function checkedSolver() {
  const [checker, given] = [new ProofChecker(), [] as number[][]];
  let lemmas = 0;
  const native = instantiateCdcl((address, count) => {
    const lemma = [...new Int32Array(native.memory.buffer, address, count)].map(
      (lit) => (lit >> 1) * (lit & 1 ? -1 : 1),
    );
    if (!checker.implies(lemma)) throw new Error(`the clause ${lemma} does not follow`);
    checker.add(lemma);
    lemmas++;
  });
  const engine = createCdcl(native, async () => {}, true);
  engine.reset();
  return {
    lemmas: () => lemmas,
    add(clauses: number[][], variables: number) {
      clauses.forEach((clause) => (checker.add(clause), given.push(clause)));
      engine.add({
        literals: Int32Array.from(clauses.flatMap((clause) => [...clause, 0])),
        variables,
        count: clauses.length,
      });
    },
    async isSatisfiable(assumption = 0) {
      const solution = await engine.solve(assumption);
      const holds = (clause: number[]) => clause.some((lit) => solution[Math.abs(lit)] === Number(lit > 0));
      if (solution) expect([...given, ...(assumption ? [[assumption]] : [])].every(holds)).toBe(true);
      else expect(checker.implies(assumption ? [-assumption] : [])).toBe(true);
      return solution !== null;
    },
  };
}

function pigeons(holes: number): number[][] {
  const sits = Array.from({ length: holes + 1 }, (_, p) => Array.from({ length: holes }, (_, h) => p * holes + h + 1));
  return [...sits, ...sits.flatMap((a, p) => sits.slice(0, p).flatMap((b) => a.map((lit, h) => [-lit, -b[h]])))];
}

describe("every answer has a solution or a proof", () => {
  const literal = (variables: number) =>
    fc.tuple(fc.integer({ min: 1, max: variables }), fc.boolean()).map(([v, isTrue]) => (isTrue ? v : -v));

  test("small clauses, with repeats and tautologies, added between questions", async () => {
    const step = fc.tuple(fc.array(fc.array(literal(7), { minLength: 1, maxLength: 4 }), { maxLength: 8 }), fc.nat(7));
    await fc.assert(
      fc.asyncProperty(fc.array(step, { maxLength: 6 }), async (steps) => {
        const solver = checkedSolver();
        for (const [clauses, assumption] of steps) {
          solver.add(clauses, 7);
          await solver.isSatisfiable(assumption);
        }
      }),
      seeded(150),
    );
  });

  test("random problems at the threshold, which grow in variables and are long enough to forget clauses", async () => {
    const [answers, counts] = [new Set(), []];
    await fc.assert(
      fc.asyncProperty(fc.noBias(fc.nat()), async (seed) => {
        const solver = checkedSolver();
        for (const [variables, count] of [
          [40, 30],
          [150, 570],
          [150, 30],
          [150, 30],
        ]) {
          const clause = fc.noBias(fc.array(literal(variables), { minLength: 3, maxLength: 3 }));
          solver.add(fc.sample(clause, { seed: seed++, numRuns: count }), variables);
          for (const assumption of [1 + (seed % variables), 0]) answers.add(await solver.isSatisfiable(assumption));
        }
        counts.push(solver.lemmas());
      }),
      seeded(8),
    );
    expect([answers.size, Math.max(...counts) > 1000]).toEqual([2, true]);
  });

  test("an empty clause, and more pigeons than holes", async () => {
    for (const clauses of [[[]], pigeons(6)]) {
      const solver = checkedSolver();
      solver.add(clauses, 42);
      expect(await solver.isSatisfiable()).toBe(false);
    }
  });

  test.each([
    ["sc", "riscv", 5, "riscv", false],
    ["tso", "ra", 5, "plain", false],
    ["power", "armv8", 6, "plain", false],
    ["power", "sc", 6, "power", true],
  ])("%s and not %s, with %i events", SLOW, async (a, b, events, arch, differ) => {
    const { models, vocabulary } = loadQuestion(node.files, [a, b], { arch });
    const { space } = encodeSeparation(separationOf(models[0], models[1], [], false), { vocabulary, events });
    const { literals, variables } = new CnfWriter(space.circuit).flush();
    const clauses = [[]];
    for (const lit of literals)
      if (lit === 0) clauses.push([]);
      else clauses.at(-1).push(lit);
    const solver = checkedSolver();
    solver.add(clauses.slice(0, -1), variables);
    expect(await solver.isSatisfiable()).toBe(differ);
  });
});

test("a time limit ends a hard problem, and the solver then answers another", async () => {
  const solve = async (holes: number, timeout: number) => {
    const [circuit, context] = [new Circuit(), contextFor(node, { timeout })];
    const variables = Array.from({ length: holes * (holes + 1) + 1 }, () => circuit.variable());
    for (const clause of pigeons(holes))
      circuit.assert(clause.map((lit) => (lit > 0 ? variables[lit] : not(variables[-lit]))));
    let answer;
    const stopped = await context.run(
      async () => void (answer = await context.withSolver(circuit, (solver) => solver.solve())),
    );
    return stopped?.cause ?? answer;
  };
  expect([await solve(14, 0.1), await solve(4, 100)]).toEqual(["timeout", null]);
});
