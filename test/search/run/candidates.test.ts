import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { Plan } from "../../../src/algebra/plan.js";
import { contextFor } from "../../../src/api/platform.js";
import { Circuit, not } from "../../../src/logic/circuit.js";
import { node } from "../../../src/platform/node/platform.js";
import { launcher } from "../../../src/platform/node/solver/launcher.js";
import { listedCandidates, listOutcomes } from "../../../src/search/run/candidates.js";
import { cartesian, range } from "../../support/executions.js";
import { cat, seeded } from "../../support/helpers.js";
import { completeRun, inC } from "../../support/litmus.js";
import { printModel, randomModel } from "../../support/random-models.js";
import { without } from "../../support/shortcuts.js";

/** The candidates of a circuit with no events, under a model that allows them all. */
async function solutionsOf(circuit: Circuit, observed: number[]) {
  const space = { circuit, size: 0, base: () => [], pathLiterals: () => [], valueLiterals: () => [] };
  const plan = new Plan({ name: "any", axioms: [], witnesses: [], names: new Map() });
  return (await listOutcomes(space, plan, { observed, counts: () => 0 }, contextFor(node, {})))?.outcomes;
}

test("all solutions of a circuit are listed, once for each value of the chosen literals", async () => {
  const picks = fc.array(fc.tuple(fc.nat(), fc.boolean()), { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(
      fc.array(picks, { maxLength: 6 }),
      fc.array(picks, { maxLength: 6 }),
      picks,
      async (gates, clauses, shown) => {
        const circuit = new Circuit();
        const nodes = range(5).map((i) => ({ lit: circuit.variable(), value: (bits) => bits[i] }));
        const resolve = (some) =>
          some.map(([i, negated]) => {
            const { lit, value } = nodes[i % nodes.length];
            return { lit: negated ? not(lit) : lit, value: (bits) => value(bits) !== negated };
          });
        const litsOf = (some) => some.map(({ lit }) => lit);
        for (const inputs of gates.map((each) => () => resolve(each))) {
          const own = inputs();
          nodes.push({ lit: circuit.and(litsOf(own)), value: (bits) => own.every(({ value }) => value(bits)) });
        }
        const [required, observed] = [clauses.map(resolve), resolve(shown)];
        for (const clause of required) circuit.assert(litsOf(clause));
        const expected = cartesian(range(5).map(() => [false, true]))
          .filter((bits) => required.every((clause) => clause.some(({ value }) => value(bits))))
          .map((bits) => observed.map(({ value }) => value(bits)).join());
        const found = await solutionsOf(circuit, litsOf(observed));
        expect(found.map((valuation) => litsOf(observed).map(valuation).join()).sort()).toEqual(
          [...new Set(expected)].sort(),
        );
      },
    ),
    seeded(500),
  );
});

test("a circuit with too many solutions is left to the solver, and not listed in part", async () => {
  const circuit = new Circuit();
  const variables = range(40).map(() => circuit.variable());
  expect(await solutionsOf(circuit, variables)).toBeUndefined();
  expect(await solutionsOf(circuit, variables.slice(0, 13))).toHaveLength(2 ** 13);
});

const statement = fc.tuple(fc.constantFrom("x", "x", "y"), fc.nat(6)).map(
  ([p, choice]) =>
    (n: number) =>
      [
        `store(${p}, ${n}, relaxed);`,
        `store(${p}, ${n}, relaxed);`,
        `r = 8 * r + load(${p}, relaxed);`,
        `r = 8 * r + load(${p}, relaxed);`,
        `if (load(${p}, relaxed)) store(y, ${n}, relaxed);`,
        `r = exchange(${p}, ${n}, relaxed);`,
        `load(${p}, relaxed);`,
      ][choice],
);
const thread = fc.array(statement, { minLength: 1, maxLength: 2 });
const endings = ["exists (0:r=0 /\\ 1:r=0 /\\ x=1)", "filter (0:r=0) exists (1:r=0)", "forall (y=0)"];

/** Fences that no model mentions take a row of bits past one word, and past two. */
const programs = fc
  .tuple(thread, thread, fc.constantFrom(0, 0, 0, 28, 62), fc.constantFrom(...endings))
  .map(([a, b, fences, ending]) => {
    const code = [a, b].map((own, t) => `int r = 0; ${own.map((make, i) => make(1 + 2 * t + i)).join(" ")}`);
    return { fences, test: inC([code[0] + " fence(seq_cst);".repeat(fences), code[1]], ending) };
  });

const CHOICES = [
  "",
  "with u from {rf, co, po} flag ~empty u & (rf^-1; co; rf)^-1 as chosen acyclic u | po",
  "with u from cross(map (fun e -> map (fun p -> p ++ 0) (W * {e} & loc)) R) acyclic u | po flag ~empty u \\ rf as chosen",
  "let rec u = u | (co \\ (u; u)) | (rf; u) flag ~empty u & rf; po as iterated",
];

test("listing the candidates gives the solver's answer", async () => {
  const seen = { states: 0, flags: 0 };
  await fc.assert(
    fc.asyncProperty(randomModel, randomModel, fc.constantFrom(...CHOICES), programs, async (a, b, choice, program) => {
      // The second model's axioms become flags. Its first line is its title.
      const flags = printModel(b)
        .replace(/^(?=~?(acyclic|irreflexive|empty))/gm, "flag ")
        .replace(/.*/, "");
      const isSmall = program.fences === 0;
      const model = cat(
        isSmall
          ? `${printModel(a)}\n${flags}\n${choice}`
          : `"wide" acyclic ([M]; po; [M] \\ W * R | rf^-1; co \\ id | rf)+; [M] | co`,
      );
      const answer = async () => {
        const { verdict, observation, states, flags } = await completeRun(program.test, {
          model,
          allowUnmodelled: true,
        });
        return { verdict, observation, states, flags };
      };
      const listed = await answer();
      expect(listed, model.text).toEqual(await without([listedCandidates], answer));
      seen.states += Number(listed.states.length > 1);
      seen.flags += Number(listed.flags.length > 0);
    }),
    seeded(120),
  );
  expect(Math.min(seen.states, seen.flags)).toBeGreaterThan(10);
});

/** Two writers of each location, and two threads that read each twice. */
const manyCandidates = (order: string) =>
  inC(
    [
      ...["x, 1", "x, 2", "y, 1", "y, 2"].map((write) => `store(${write}, relaxed);`),
      ...["xxyy", order].map((reads) => [...reads].map((p, i) => `int r${i} = load(${p}, relaxed);`).join(" ")),
    ],
    "exists (4:r1=2 /\\ 4:r2=0 /\\ 5:r1=2 /\\ 5:r2=0 /\\ 5:r3=1)",
  );

test("long listings that take turns need no solver, and give its answers", async () => {
  const tests = ["yyxx", "xyxy"].map(manyCandidates);
  const states = () => Promise.all(tests.map(async (each) => (await completeRun(each, { model: "sc" })).states));
  const solved = await without([listedCandidates], states);
  const acquire = vi.spyOn(launcher, "acquire");
  // Every pause then lets the other listing go on.
  let now = performance.now();
  const clock = vi.spyOn(performance, "now").mockImplementation(() => (now += 50));
  onTestFinished(() => [acquire, clock].forEach((spy) => spy.mockRestore()));
  expect(await states()).toEqual(solved);
  expect(solved[0]).not.toEqual(solved[1]);
  expect(acquire).not.toHaveBeenCalled();
});

test("a model with too many choices to try is left to the solver", async () => {
  // Only one of the 11! orders will do, and the listing comes to it last.
  const model = cat(`"reversed" with s from linearisations(F, 0) empty s & po`);
  const fenced = inC([`${"fence(seq_cst); ".repeat(11)} int r = load(x, relaxed);`], "exists (0:r=0)");
  const acquire = vi.spyOn(launcher, "acquire");
  onTestFinished(() => acquire.mockRestore());
  expect((await completeRun(fenced, { model, allowUnmodelled: true })).verdict).toBe("Ok");
  expect(acquire).toHaveBeenCalled();
});

test("a recursion that is no closure takes as many rounds as it needs", async () => {
  const model = cat(`"stepwise" let next = po \\ (po; po)
    let rec u = next | ((u; next) & (next; u))
    flag ~empty po \\ u as short  flag ~empty u & (next; next; next; next; next; next) as long`);
  const fenced = inC([`${"fence(seq_cst); ".repeat(8)} int r = load(x, relaxed);`], "exists (0:r=0)");
  expect((await completeRun(fenced, { model, allowUnmodelled: true })).flags).toEqual(["long"]);
});

test("a candidate with a known state is judged for a flag that only one choice raises", async () => {
  const model = cat(`"middle" with s from linearisations(F, 0)
    let next = po \\ (po; po)
    let source = (s & (next; next)); (s & next^-1); po; rf^-1
    flag ~empty source; [IW] as initial  flag ~empty source; [W \\ IW] as written`);
  const threads = [`${"fence(seq_cst); ".repeat(3)} load(x, relaxed);`, "store(x, 1, relaxed);"];
  const { flags } = await completeRun(inC(threads, "exists (x=1)"), { model, allowUnmodelled: true });
  expect(flags).toEqual(["initial", "written"]);
});
