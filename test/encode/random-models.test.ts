import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Evaluator } from "../../src/algebra/evaluator.js";
import { explain } from "../../src/algebra/explain.js";
import { visibleTo } from "../../src/algebra/visible.js";
import { findChoice } from "../../src/algebra/witness-search.js";
import { loadQuestion } from "../../src/api/load/question.js";
import { contextFor } from "../../src/api/platform.js";
import { FreeSpace } from "../../src/encode/free/free-space.js";
import { threadLengths } from "../../src/encode/free/threads.js";
import { Encoder } from "../../src/encode/relations/encoder.js";
import { threadsOf } from "../../src/execution/execution.js";
import { compare, type Execution } from "../../src/index.js";
import { Circuit, not } from "../../src/logic/circuit.js";
import { files } from "../../src/platform/node/files.js";
import { node } from "../../src/platform/node/platform.js";
import { Differences } from "../../src/search/compare/jobs.js";
import { withLemmas } from "../../src/search/core/lemmas.js";
import { allowedBy, forbiddenBy, solveConfirmed } from "../../src/search/core/separation.js";
import { allExecutions, communications, range } from "../support/executions.js";
import { cat, seeded } from "../support/helpers.js";
import { naiveAllows, printModel, randomModel } from "../support/random-models.js";
import { eachInTiers, SLOW } from "../support/tiers.js";

const BY_SIZE = range(5).map((n) => (n === 0 ? [] : [...allExecutions(n)]));
const someExecution = fc.constantFrom(3, 4, 4).chain((n) => fc.nat(BY_SIZE[n].length - 1).map((i) => BY_SIZE[n][i]));
const elaborated = (model) => loadQuestion(files, [cat(printModel(model))], { arch: "plain" });

test("the evaluator agrees with the naive meaning, and explains each refusal by a connected path", async () => {
  const seen = { allowed: 0, forbidden: 0 };
  await fc.assert(
    fc.asyncProperty(
      randomModel,
      fc.array(someExecution, { minLength: 4, maxLength: 4 }),
      async (random, executions) => {
        const [model] = elaborated(random).models;
        for (const execution of executions) {
          const allowed = (await findChoice(model, Evaluator.of(execution), () => undefined)) !== undefined;
          expect(allowed, printModel(random)).toBe(naiveAllows(random, execution));
          seen[allowed ? "allowed" : "forbidden"]++;
          if (allowed) continue;
          const { cycle, test } = explain(model, Evaluator.of(execution));
          cycle.slice(1).forEach((step, i) => expect(step.from).toBe(cycle[i].to));
          if (test !== "empty") expect(cycle.at(-1)?.to).toBe(cycle[0]?.from);
        }
      },
    ),
    seeded(600),
  );
  expect(Math.min(seen.allowed, seen.forbidden)).toBeGreaterThan(400);
});

test("the encoder agrees with the naive meaning on a given execution, on either side", async () => {
  await fc.assert(
    fc.asyncProperty(randomModel, someExecution, async (random, execution) => {
      const { models, vocabulary } = elaborated(random);
      const own = range(execution.events.length).filter((i) => execution.events[i].thread !== null);
      const concrete = Evaluator.of(execution);
      const solvable = async (constrain) => {
        const space = new FreeSpace(new Circuit(), {
          vocabulary,
          events: own.length,
          visible: visibleTo(models, vocabulary),
        });
        for (const name of ["po", "loc", "rf", "co", "R"]) {
          const sort = name === "R" ? "set" : "relation";
          const [lits, bits] = [space.base(name, sort), concrete.structure.base(name, sort, concrete)];
          for (const i of range(sort === "set" ? 1 : own.length)) {
            own.forEach((event, j) => {
              const lit = lits[i * space.size + j];
              space.circuit.assert([bits.has(sort === "set" ? 0 : own[i], event) ? lit : not(lit)]);
            });
          }
        }
        const [constraint, budget] = [constrain(new Encoder(space)), contextFor(node, {})];
        return (
          (await budget.withSolver(space.circuit, (solver) => solveConfirmed(solver, [constraint], budget))) !== null
        );
      };
      const allowed = naiveAllows(random, execution);
      expect(await solvable((encoder) => allowedBy(models[0], encoder)), printModel(random)).toBe(allowed);
      expect(await solvable((encoder) => forbiddenBy(models[0], [], encoder)), printModel(random)).toBe(!allowed);
    }),
    seeded(150),
  );
});

/** The second model is often the first with one part changed, so that they agree on the smallest executions. */
const modelPair = fc.tuple(randomModel, randomModel, fc.nat(2)).map(([a, b, kinship]) => {
  const fits = (part) => Boolean(a[part]?.length ?? a[part]) || !(b[part]?.length ?? b[part]);
  const related = kinship > 0 && ["witness", "forall", "rec"].every(fits);
  return [a, related ? { ...a, axioms: [...a.axioms.slice(kinship - 1), b.axioms[0]] } : b];
});

function once<T>(compute: (execution: Execution) => T): (execution: Execution) => T {
  const known = new Map<Execution, T>();
  return (execution) => (known.has(execution) ? known : known.set(execution, compute(execution))).get(execution);
}

const withAnyCo = once(({ events, relations }) => {
  const rf = String(relations.rf.toSorted());
  return [...communications(events)].filter((other) => String(other.relations.rf.toSorted()) === rf);
});

eachInTiers({
  quick: [["cdcl", 15]],
  slow: [
    ["cdcl", 100],
    ["minisat", 30],
    ["z3", 25],
  ],
})("compare with %s finds the same smallest differences as enumeration", async (solver, runs) => {
  await fc.assert(
    fc.asyncProperty(modelPair, fc.boolean(), async ([a, b], hide) => {
      const texts = [a, b].map(printModel);
      const result = await compare(cat(texts[0], "a"), cat(texts[1], "b"), {
        events: 3,
        solver,
        hide: hide ? "co" : undefined,
      });
      const verdicts = new Map([a, b].map((model) => [model, once((execution) => naiveAllows(model, execution))]));
      const allows = (model, execution) =>
        (result.coHidden ? withAnyCo(execution) : [execution]).some(verdicts.get(model));
      const smallest = (allow, forbid) =>
        [1, 2, 3].find((n) => BY_SIZE[n].some((x) => allows(allow, x) && !allows(forbid, x)));
      expect([result.onlyA?.events, result.onlyB?.events], texts.join("\n")).toEqual([smallest(a, b), smallest(b, a)]);
    }),
    seeded(runs),
  );
});

test(
  "each job finds a difference exactly if one has its thread lengths, and a ring is a difference",
  SLOW,
  async () => {
    const lengthsOf = (x) =>
      threadsOf(x)
        .map(({ length }) => length)
        .sort((p, q) => q - p)
        .join();
    let rings = 0;
    await fc.assert(
      fc.asyncProperty(modelPair, async ([a, b]) => {
        const texts = [a, b].map((model) => `${printModel(model)}\nacyclic co | fr`);
        const work = new Differences(
          loadQuestion(
            files,
            texts.map((text) => cat(text)),
            { arch: "plain" },
          ),
          {},
        );
        const differences = BY_SIZE[3].filter((x) => naiveAllows(a, x) && !naiveAllows(b, x));
        for (const shape of [...threadLengths(3), "ring" as const]) {
          const found = await work.perform(
            { id: "", allow: 0, forbid: 1, events: 3, shape, skip: [] },
            contextFor(node, {}),
          );
          if (found) expect([naiveAllows(a, found), naiveAllows(b, found)], texts.join("\n")).toEqual([true, false]);
          if (shape === "ring") rings += Number(found !== null);
          else expect(found !== null, texts.join("\n")).toBe(differences.some((x) => lengthsOf(x) === shape.join()));
        }
      }),
      seeded(60),
    );
    expect(rings).toBeGreaterThan(2);
  },
);

describe("lemmas change no model's verdict on an execution that the other allows", () => {
  const allows = async (model, x) => (await findChoice(model, Evaluator.of(x), () => undefined)) !== undefined;
  const executions = BY_SIZE[3];

  /** How many pairs of the models a lemma simplified. */
  async function countReduced(text: fc.Arbitrary<string>, runs: number) {
    let reduced = 0;
    await fc.assert(
      fc.asyncProperty(text, text, async (a, b) => {
        const [allow, forbid] = loadQuestion(files, [cat(a), cat(b)], { arch: "plain" }).models;
        // Guesses are made at one event, where most are wrong, so that the proofs have to reject them.
        const { forbid: simpler } = await withLemmas({ allow: [allow], forbid }, async (claim, guess) => {
          for (const execution of guess ? BY_SIZE[1] : executions) if (!(await allows(claim, execution))) return true;
          return false;
        });
        if (simpler.axioms.some(({ term }, i) => term !== forbid.axioms[i].term) || simpler.axioms.length === 0)
          reduced++;
        for (const execution of executions) {
          if (await allows(allow, execution))
            expect(await allows(simpler, execution)).toBe(await allows(forbid, execution));
          // A term that is swapped for another has its value, whether or not a verdict shows it.
          const evaluator = Evaluator.of(execution);
          for (const { name, term } of simpler.axioms) {
            const before = forbid.axioms.find((axiom) => axiom.name === name).term;
            expect(evaluator.value(term).equals(evaluator.value(before))).toBe(true);
          }
        }
      }),
      seeded(runs),
    );
    return reduced;
  }

  test("on closures", async () => {
    const closures = ["(po | rf)+", "(po | rfe | rf & int)+", "(po | rf | co)+", "(po; rf? | rf)+", "(rf | co | fr)+"];
    const closure = fc.constantFrom(...closures);
    const axiom = fc.tuple(fc.constantFrom("acyclic co |", "acyclic po-loc |", "irreflexive fr;"), closure);
    const text = fc
      .array(axiom, { minLength: 1, maxLength: 2 })
      .map((axioms) => axioms.map((a, i) => `${a.join(" ")} as axiom${i}`).join("\n"));
    expect(await countReduced(text, 40)).toBeGreaterThan(3);
  });

  test("on recursive definitions, in either order", SLOW, async () => {
    const x = fc.constantFrom("rf", "rfe | rf & int", "[IW]; rf").map((start) => `x = ${start} | x; y`);
    const y = fc.constantFrom("po", "po-loc | po \\ loc", "po-loc").map((start) => `y = ${start} | y; x`);
    const axiom = fc.constantFrom("irreflexive co; y", "irreflexive fr; x", "irreflexive fr; y", "empty x \\ rf");
    const text = fc
      .tuple(x, y, fc.boolean(), axiom)
      .map(([a, b, swapped, test]) => `let rec ${(swapped ? [b, a] : [a, b]).join(" and ")}\n${test}`);
    expect(await countReduced(text, 60)).toBeGreaterThan(3);
  });
});
