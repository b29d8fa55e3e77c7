import fc from "fast-check";
import { expect, test } from "vitest";
import { simulate, withFlicker } from "../../benchmarks/histories.js";
import { contextFor } from "../../src/api/platform.js";
import { beamSearch, beamSearches, separateLocations } from "../../src/history/check/beams.js";
import { decide } from "../../src/history/check/decide.js";
import { globalOrders, orderSearch } from "../../src/history/check/global-order.js";
import { inference, InferredEdges } from "../../src/history/check/inference.js";
import { lazyClauses } from "../../src/history/check/lazy.js";
import { dominance } from "../../src/history/check/level.js";
import { MemoryOrderSearch, prunedMoves, successorsIn } from "../../src/history/check/memory-order.js";
import { foldedBases } from "../../src/history/check/problem.js";
import { shrinking, withoutOperations } from "../../src/history/check/shrink.js";
import { operationsOf, type History } from "../../src/history/history.js";
import { checkHistory } from "../../src/index.js";
import { node } from "../../src/platform/node/platform.js";
import { cat, seeded } from "../support/helpers.js";
import {
  executionsOf,
  print,
  printTransactions,
  runsOf,
  runsSerially,
  threadsOf,
  transactionsOf,
} from "../support/histories.js";
import { historyOf, problemOf, under, type Question } from "../support/history-questions.js";
import { naiveAllows, printModel, randomModel } from "../support/random-models.js";
import { without } from "../support/shortcuts.js";
import { SLOW } from "../support/tiers.js";

// Each shortcut of docs/histories.md is tried with the others off, so that none hides a fault of another.

const SHORTCUTS = [
  foldedBases,
  inference,
  orderSearch,
  prunedMoves,
  beamSearch,
  dominance,
  separateLocations,
  lazyClauses,
  shrinking,
];
const only = <T>(kept: typeof SHORTCUTS, work: () => T | Promise<T>) =>
  without(
    SHORTCUTS.filter((each) => !kept.includes(each)),
    work,
  );

const budget = contextFor(node, {});

const holds = async (question: Question, history?: History) =>
  (await decide(problemOf(question, history), budget, "auto")) !== null;
const plainly = (question: Question) => only([], () => decide(problemOf(question), budget, "full"));

const accesses = fc.oneof(
  runsOf(10, { threads: 3, places: "xy" }),
  runsOf(10, { threads: 2, places: "xy", delay: 5 }),
  runsOf(8, { threads: 3, places: "x", delay: 5, torn: true }),
  runsOf(9, { threads: 4, places: "xy", delay: 5, crashes: true }),
);
const anyModel = randomModel.map((model) => cat(printModel(model)));

/** Models with an axiom that asks for one order, which keep or break each side condition of the search for it. */
const orderModel = fc
  .record({
    kept: fc.subarray([
      ...["[R]; po; [R]", "[R]; po; [W]", "[W]; po; [W]", "[W]; po; [R]", "po; [F]; po", "rt", "po-loc"],
      ...["[W]; po-loc; [X]", "rmw", "[R]; po; [R]; po", "F * IW"],
    ]),
    rf: fc.constantFrom("rf", "rfe", "rfe"),
    coherence: fc.constantFrom(
      "acyclic po-loc | rf | co | fr",
      "irreflexive po-loc; (rf | co | fr)",
      "irreflexive po-loc; (rf | co | fr | fr; rf | co; rf)",
      "irreflexive po-loc; (rf | co)",
    ),
    atomicity: fc.constantFrom("empty rmw & (fre; coe)", "empty rmw & (fre; coe)", "empty rmw & (fr; co)", ""),
  })
  .map(({ kept, rf, coherence, atomicity }) =>
    cat(`"order"\nacyclic ${[...kept, rf, "co", "fr"].join(" | ")}\n${coherence}\n${atomicity}`),
  );

/** Axioms that subtract what the solver chooses are not monotone. */
const subtracting = fc
  .constantFrom("([W]; po-loc; [W]) \\ co", "([W]; po-loc; [R]) \\ (co?; rf)", "rf \\ (IW * _ | rf; po?)")
  .map((term) => cat(`"subtracting"\nempty ${term}`));

const clients = runsOf(8, { threads: 7, places: "x", crashes: true });
const registers = fc.oneof(...["c", "x86"].map((arch) => under(arch, fc.constant("linearizable"), clients)));
const bundled = fc.noBias(
  fc.oneof(
    registers,
    under("x86", fc.constantFrom("sc", "linearizable", "tso", "pso", "rmo", "ra", "wra", "cm"), accesses),
    under("c", fc.constantFrom("sc", "linearizable", "sra", "rc11"), accesses),
    under("c+txn", fc.constantFrom("strict-serializable", "txn-sc"), transactionsOf.map(printTransactions)),
  ),
);
const questions = fc.noBias(
  fc.oneof(
    { weight: 3, arbitrary: bundled },
    { weight: 3, arbitrary: under("c", fc.constant("sc"), accesses) },
    { weight: 1, arbitrary: under("c", anyModel, threadsOf(2).map(print)) },
    { weight: 1, arbitrary: under("c", subtracting, accesses) },
  ),
);

/** Checks a property that returns the verdict, and that both verdicts came up. */
async function forAll<T>(inputs: fc.Arbitrary<T>, runs: number, property: (input: T) => Promise<boolean | undefined>) {
  const verdicts = new Set();
  await fc.assert(
    fc.asyncProperty(inputs, async (input) => void verdicts.add(await property(input))),
    seeded(runs),
  );
  expect([verdicts.has(true), verdicts.has(false)]).toEqual([true, true]);
}

test("the full encoding, with and without folded bases, equals brute force", async () => {
  await forAll(fc.tuple(threadsOf(2), randomModel), 40, async ([threads, model]) => {
    const question = { text: print(threads), model: cat(printModel(model)), arch: "c" };
    let expected = false;
    for (const execution of executionsOf(threads)) if ((expected = naiveAllows(model, execution))) break;
    expect([Boolean(await plainly(question)), await only([foldedBases], () => holds(question))]).toEqual([
      expected,
      expected,
    ]);
    return expected;
  });
});

test("what inference forces is true of the execution that the full encoding finds", async () => {
  await forAll(questions, 40, async (question) => {
    const [candidate, problem] = [await plainly(question), problemOf(question)];
    const knowledge = new InferredEdges(problem);
    const isOpen = await knowledge.saturate(budget.pause);
    if (!candidate) return isOpen ? undefined : false;
    const { order, sources } = candidate;
    expect({
      isOpen,
      absent: knowledge.present.members().filter((event) => !order.includes(event)),
      reversed: knowledge.co.edges().filter(([a, b]) => order.indexOf(a) > order.indexOf(b)),
      dropped: order.filter((read) => sources[read] >= 0 && !knowledge.sources.has(read, sources[read])),
    }).toEqual({ isOpen: true, absent: [], reversed: [], dropped: [] });
    return true;
  });
});

test("learnt clauses give the verdict of the full encoding, with and without inference", async () => {
  await forAll(questions, 30, async (question) => {
    const expected = Boolean(await plainly(question));
    for (const kept of [[lazyClauses], [lazyClauses, inference]])
      expect(await only(kept, () => holds(question))).toBe(expected);
    return expected;
  });
});

/** For each order that the model suggests, whether the search finds one, and whether that is taken to be final. */
async function searchOrders(question: Question) {
  const problem = problemOf(question);
  const knowledge = new InferredEdges(problem);
  if (!(await knowledge.saturate(budget.pause))) return [];
  return globalOrders(problem, knowledge)
    .filter((order) => order.before().firstLoop() < 0)
    .map(({ before, isComplete }) => {
      const steps = new MemoryOrderSearch(
        problem,
        successorsIn(problem, before()),
        new Float64Array(problem.size),
      ).search();
      for (let step = steps.next(); ; step = steps.next()) if (step.done) return { isComplete, found: !!step.value };
    });
}

/** Store buffers, with updates that neither drain them nor are atomic. */
const buffers = fc.constant(cat('"buffers"\nacyclic po \\ W * R | rfe | co | fr\nacyclic po-loc | rf | co | fr'));
const TORN = { threads: 3, places: "x", mix: "R RMW RMW", values: 9, torn: true };
const sc = fc.constant("sc");
const orderQuestions = fc.noBias(
  fc.oneof(
    under("x86", orderModel, accesses),
    under("c", orderModel, accesses),
    under("x86", buffers, runsOf(14, { threads: 2, places: "xy", mix: "R R W", values: 9, delay: 30 })),
    under("x86", fc.constant(cat('"torn"\nacyclic po | rf | co | fr')), runsOf(6, TORN)),
    under("x86", sc, runsOf(11, { threads: 3, places: "xy", mix: "R W" })),
    under("x86", sc, runsOf(9, { threads: 3, places: "x", mix: "R W RMW" })),
    under(
      "c",
      fc.constant("linearizable"),
      runsOf(8, { threads: 7, places: "x", mix: "R W", values: 5, crashes: true }),
    ),
    registers,
  ),
);

test("where the search for one order is final and finds none, the full encoding finds no execution", async () => {
  await forAll(fc.tuple(orderQuestions, fc.boolean()), 100, async ([question, infers]) => {
    const searches = await only([foldedBases, prunedMoves, ...(infers ? [inference] : [])], () =>
      searchOrders(question),
    );
    if (!searches.some(({ isComplete, found }) => isComplete && !found)) return true;
    expect(await plainly(question)).toBeNull();
    return false;
  });
});

test("pruning loses no order where the search is final", async () => {
  await forAll(orderQuestions, 80, async (question) => {
    const final = async (kept) =>
      (await only(kept, () => searchOrders(question))).filter(({ isComplete }) => isComplete);
    const expected = await final([foldedBases]);
    expect(await final([foldedBases, prunedMoves])).toEqual(expected);
    return expected.at(0)?.found;
  });
});

test("the search finds an order for a run that is too long to search without pruning", async () => {
  const runs = fc.oneof(
    under(
      "x86",
      buffers,
      runsOf(40, { threads: 2, places: "vwxyz", mix: "R R W", values: 9, delay: 20, faithful: true }),
    ),
    under("x86", sc, runsOf(40, { threads: 4, places: "xy", faithful: true })),
    under("c", fc.constant("linearizable"), runsOf(30, { threads: 24, places: "x", crashes: true, faithful: true })),
  );
  await fc.assert(
    fc.asyncProperty(runs, async (question) => {
      const searches = await only([foldedBases, prunedMoves], () => searchOrders(question));
      expect(searches).toEqual([{ isComplete: true, found: true }]);
    }),
    seeded(80),
  );
});

/** What the beams end with, for a model whose order is final. They infer nothing, and start at a width of 1. */
function searchBeams(question: Question, widest: number = Infinity) {
  const problem = problemOf(question);
  const orders = globalOrders(problem, new InferredEdges(problem).inferNothing());
  const times = Float64Array.from(problem.places, (_, i) => ((i * 7) % 10) / 10);
  const results = orders
    .slice(0, 1)
    .filter(({ isComplete }) => isComplete)
    .flatMap((order) => beamSearches(problem, order, times, [1, widest]))
    .map((steps) => {
      for (let step = steps.next(); ; step = steps.next()) if (step.done) return step.value;
    });
  return { problem, results, verdicts: results.flatMap((found) => (found === undefined ? [] : found !== null)) };
}

const stores = fc.constantFrom("sc", "rtso", "tso", "pso", "coh");
const BEAMS = [[beamSearch], [beamSearch, dominance], [beamSearch, separateLocations]];

test("each beam search gives the verdict of the full encoding", SLOW, async () => {
  const inputs = fc.noBias(
    fc.oneof(
      orderQuestions,
      under("x86", stores, accesses),
      under(
        "c",
        stores.filter((name) => name === "sc" || name === "coh"),
        accesses,
      ),
    ),
  );
  await forAll(inputs, 100, async (question) => {
    const expected = Boolean(await plainly(question));
    for (const kept of BEAMS) {
      const { problem, results, verdicts } = await only([foldedBases, ...kept], () => searchBeams(question));
      if (expected) expect(verdicts).not.toContain(false);
      // A model of these has no axiom but those that the search keeps to.
      if (typeof question.model !== "string") continue;
      expect(verdicts).not.toContain(!expected);
      for (const found of results) if (found) expect(await problem.accepts(found, budget.pause)).toBe(true);
    }
    return expected;
  });
});

test(
  "on longer runs the beams agree with the depth-first search, and a narrow one refutes nothing by mistake",
  SLOW,
  async () => {
    const runs = fc.oneof(
      runsOf(30, { threads: 3, places: "xy", mix: "R R W", delay: 8 }),
      runsOf(24, { threads: 3, places: "xy", values: 4, delay: 8 }),
    );
    await forAll(under("x86", stores, fc.noBias(runs)), 60, async (question) => {
      const [{ found: expected, isComplete }] = await only([foldedBases, prunedMoves], () => searchOrders(question));
      if (!isComplete) return undefined;
      for (const kept of BEAMS) {
        const [wide, narrow] = await only([foldedBases, ...kept], () => [
          searchBeams(question),
          searchBeams(question, 1),
        ]);
        expect([...new Set([...wide.verdicts, ...narrow.verdicts])]).toEqual([expected]);
        expect(wide.verdicts).not.toEqual([]);
        for (const found of wide.results) if (found) expect(await wide.problem.accepts(found, budget.pause)).toBe(true);
      }
      return expected;
    });
  },
);

test.each([
  ["tso", 2],
  ["pso", 2],
  ["relaxed", 20],
])("histories with 3 values are decided under %s, on %i locations", SLOW, async (model, locations) => {
  const [long, short] = [600, 90].map((events) =>
    simulate({ events, threads: 3, locations, values: 3, buffered: true, seed: 2 }),
  );
  const verdicts = [long, withFlicker(short)].map((text) => holds({ text, model, arch: "x86" }));
  expect(await Promise.all(verdicts)).toEqual([true, false]);
});

test.each([
  [
    "another thread reads between the halves of an update",
    "RMW(y,0,1) R(x,0)\nRMW(x,0,1) R(y,0)",
    "acyclic [R]; po; [R] | rf | co | fr\nacyclic po-loc | rf | co | fr",
  ],
  [
    "an update reads a write that follows its own",
    "RMW(x,2,1) R(x,1)\nW(x,2) R(x,1)\nRMW(x,2,1)",
    "acyclic rf | co | fr\nirreflexive po-loc; (rf | co | fr)",
  ],
  ["an event precedes the initial writes", "F R(x,1)\nW(x,1) W(x,2) W(x,1)", "acyclic F * IW | po | rf | co | fr"],
])("the search for one order is right where %s", async (_, text, axioms) => {
  const question = { text, model: cat(`"order"\n${axioms}\nempty rmw & (fre; coe)`), arch: "x86" };
  expect([Boolean(await plainly(question)), await holds(question)]).toEqual([true, true]);
});

test("a part of a consistent history is consistent", async () => {
  await forAll(fc.tuple(bundled, fc.array(fc.nat(), { minLength: 1, maxLength: 3 })), 40, async ([question, picks]) => {
    if (!(await holds(question))) return false;
    const whole = historyOf(question.text);
    const all = operationsOf(whole);
    const part = withoutOperations(
      whole,
      picks.map((pick) => all[pick % all.length]),
    );
    expect(await holds(question, part)).toBe(true);
    return true;
  });
});

test("shrinking keeps the verdict, and the full encoding refutes the core as it is printed", async () => {
  await forAll(bundled, 15, async (question) => {
    const { text, model, arch } = question;
    const check = async () =>
      (await checkHistory({ name: "h", text }, model, { arch, allowUnmodelled: true })).verdicts[0];
    const [shrunk, whole] = [await check(), await without([shrinking], check)];
    expect(shrunk.status).toBe(whole.status);
    if (!shrunk.core) return true;
    expect(whole.core!.operations).toEqual(expect.arrayContaining([...shrunk.core.operations]));
    expect(await plainly({ ...question, text: shrunk.core.text })).toBeNull();
    return false;
  });
});

test("strict-serializable holds exactly if the transactions can run one at a time", async () => {
  await forAll(fc.tuple(transactionsOf, fc.constantFrom("c+txn", "x86+txn")), 60, async ([threads, arch]) => {
    // An aborted transaction may see any write, so it is given nothing to read.
    const blind = threads.map((thread) =>
      thread.map(({ steps, end }) => ({
        end,
        steps: end === "abort" ? steps.map((step) => ({ ...step, type: "W" })) : steps,
      })),
    );
    const expected = runsSerially(blind);
    expect(await holds({ text: printTransactions(blind), model: "strict-serializable", arch })).toBe(expected);
    return expected;
  });
});
