import fc from "fast-check";
import { expect, test } from "vitest";
import { randomSource } from "../../benchmarks/histories.js";
import { Evaluator } from "../../src/algebra/evaluator.js";
import { termsOf } from "../../src/algebra/model.js";
import { subterms } from "../../src/algebra/term.js";
import type { Candidate, HistoryProblem } from "../../src/history/check/problem.js";
import { Cover } from "../../src/history/replay/cover.js";
import { Facts } from "../../src/history/replay/facts.js";
import { replays } from "../../src/history/replay/replay.js";
import { range } from "../support/executions.js";
import { cat, seeded } from "../support/helpers.js";
import { runsOf } from "../support/histories.js";
import { problemOf, under, type Question } from "../support/history-questions.js";
import { printModel, randomModel } from "../support/random-models.js";
import { SLOW } from "../support/tiers.js";

// The replay without matrices against the bitset evaluator.

const pause = () => undefined;
const histories = fc.oneof(
  runsOf(9, { threads: 3, places: "xy", delay: 4 }),
  runsOf(7, { threads: 3, places: "x", torn: true, values: 2 }),
  runsOf(9, { threads: 4, places: "xy", crashes: true, values: Infinity }),
);

/** An execution of the trace. Its `co` is random, or else close to the order in which the machine ran. */
function candidateOf(problem: HistoryProblem, seed: number): Candidate | undefined {
  const { trace, size, writes, optional, reads } = problem;
  const [random, possible] = [randomSource(seed), problem.possibleSources()];
  const isShuffled = random(2) === 0;
  const times = range(size).map((i) =>
    i < writes.length ? -99 : isShuffled ? random(99) : trace.operations[i]!.start!,
  );
  const isDropped = range(size).map((i) => optional[i] && random(3) === 0);
  const order = range(size)
    .filter((i) => !isDropped[trace.units[i]])
    .sort((a, b) => times[a] - times[b]);
  const sources = new Int32Array(size).fill(-1);
  for (const read of reads.filter((i) => order.includes(i))) {
    const choices = possible.members(read).filter((write) => order.includes(write));
    if (choices.length === 0) return undefined;
    sources[read] = choices[random(choices.length)];
  }
  return { sources, order };
}

/** Forms that the replay treats specially, and that random models seldom have. */
const special = fc
  .tuple(
    fc.constantFrom("po", "rt", "(po | rf)+", "(rf; po)", "(po; rf | co)+", "po^-1", "(rf | rmw | po^-1)", "int", "fr"),
    fc.constantFrom(
      "& loc",
      "\\ W * R",
      "& R * W & loc",
      "\\ (W * W | id)",
      "& (fre; coe)",
      "& ext",
      "\\ range(co) * _",
    ),
    fc.constantFrom("id", "rmw & (fre; coe)", "fr; co", "[domain(rmw)]; rf^-1; rf", "[range(rf; rmw)]", "rt; rf"),
  )
  .map(([a, filter, b]) => cat(`"special"\nacyclic ${a} ${filter}\nirreflexive (${a} ${filter})^-1; (${b})`));
const anyModel = fc.noBias(
  fc.oneof(
    randomModel.map((model) => cat(printModel(model))),
    special,
  ),
);
const anyQuestion = fc.oneof(under("c", anyModel, histories), under("x86", anyModel, histories));
const seeds = fc.noBias(fc.integer({ min: 1, max: 2 ** 20 }));

test("what the replay computes exactly is exact, and its networks have a path for every edge", SLOW, async () => {
  const tried = { exact: 0, listed: 0, covered: 0 };
  await fc.assert(
    fc.asyncProperty(anyQuestion, seeds, async (question, seed) => {
      const problem = problemOf(question);
      const candidate = candidateOf(problem, seed);
      if (!candidate) return;
      const { execution, given } = problem.replayOf(candidate);
      const [bitsets, facts] = [Evaluator.of(execution, given), new Facts(problem.trace, candidate)];
      const events = range(facts.size);
      const pairs = (has: (a: number, b: number) => boolean) =>
        events.flatMap((a) => events.filter((b) => has(a, b)).map((b) => `${a} ${b}`)).join();
      for (const term of [...subterms(termsOf(problem.model))].filter(({ free }) => free.length === 0)) {
        const value = bitsets.value(term);
        if (term.sort === "set") {
          if (facts.isExact(term)) expect(events.filter((i) => facts.members(term)[i])).toEqual(value.members());
          continue;
        }
        const edges = pairs((a, b) => value.has(a, b));
        if (facts.isExact(term) && ++tried.exact) expect(pairs((a, b) => facts.has(term, a, b))).toBe(edges);
        if (facts.isListed(term) && ++tried.listed) {
          expect(pairs((a, b) => facts.next(term, a).includes(b))).toBe(edges);
          expect(pairs((a, b) => facts.next(term, b, true).includes(a))).toBe(edges);
        }
        const cover = new Cover(facts, pause);
        const [from, to] = [cover.layer(), cover.layer()];
        await cover.link(term, from, to);
        const reached = events.map((a) => cover.network.greatestReaching(a, a + 1));
        expect(pairs((a, b) => value.has(a, b) && reached[a][to[b]] !== a)).toBe("");
        tried.covered++;
      }
    }),
    seeded(300),
  );
  expect(Math.min(...Object.values(tried))).toBeGreaterThan(200);
});

/** With `isExact`, the replay must also accept all that the bitset evaluator does. */
async function compareOn(questions: fc.Arbitrary<Question>, isExact: boolean): Promise<void> {
  const verdicts = new Set();
  await fc.assert(
    fc.asyncProperty(questions, seeds, async (question, seed) => {
      const problem = problemOf(question);
      const candidate = candidateOf(problem, seed);
      if (!candidate) return;
      const isAccepted = await replays(problem.model, problem.trace, candidate, pause);
      if (isAccepted || isExact) expect(await problem.accepts(candidate, pause)).toBe(isAccepted);
      verdicts.add(isAccepted);
    }),
    seeded(300),
  );
  expect(verdicts.size).toBe(2);
}

test("the replay accepts only what the bitset evaluator does", SLOW, () => compareOn(anyQuestion, false));

test("it accepts no more under the larger bundled models", SLOW, () =>
  compareOn(
    fc.oneof(
      under("c", fc.constantFrom("rc11", "c20", "imm", "cm", "sc-lamport"), histories),
      ...["armv8", "power", "riscv"].map((name) => under(name, fc.constant(name), histories)),
    ),
    false,
  ),
);

test("it agrees with the bitset evaluator under the smaller ones", () =>
  compareOn(
    fc.oneof(
      under("x86", fc.constantFrom("sc", "tso", "pso", "ra", "wra", "coh", "linearizable"), histories),
      under("c", fc.constantFrom("sc", "ra", "sra", "wra", "linearizable"), histories),
    ),
    true,
  ));

test("an edge from a later event hides no loop", async () => {
  const model = cat('"loop"\nirreflexive [W]; po; po^-1 | [R]; po^-1');
  const problem = problemOf({ text: "W(x,1) R(x,1)", model, arch: "c" });
  const candidate = { order: [0, 1, 2], sources: Int32Array.of(-1, -1, 1) };
  expect(await problem.accepts(candidate, pause)).toBe(false);
  expect(await replays(problem.model, problem.trace, candidate, pause)).toBe(false);
});

test.each([
  ["lacks an event", [0, 1, 2, 3], [-1, -1, -1, 1, -1]],
  ["has an event twice", [0, 1, 2, 3, 4, 4], [-1, -1, -1, 1, 2]],
  ["puts a write before the initial one", [1, 0, 2, 3, 4], [-1, -1, -1, 1, 2]],
  ["gives a read no write of its value", [0, 1, 2, 3, 4], [-1, -1, -1, 0, 2]],
  ["gives a read a write that it cannot have read", [0, 1, 2, 3, 4], [-1, -1, -1, 1, 1]],
])("the replay throws if a candidate %s", async (fault, order, sources) => {
  const { model, trace } = problemOf({ text: "W(x,1) W(x,1) as b\nR(x,1) R(x,1) from b", model: "sc", arch: "c" });
  await expect(replays(model, trace, { order, sources: Int32Array.from(sources) }, pause)).rejects.toThrow(fault);
});
