import fc from "fast-check";
import { expect, test } from "vitest";
import { simulate, simulateJepsen, type Workload } from "../../benchmarks/histories.js";
import { contextFor } from "../../src/api/platform.js";
import { findVocabulary } from "../../src/execution/registry.js";
import { decide } from "../../src/history/check/decide.js";
import { decideSparsely, hereditary, sparseSearch } from "../../src/history/check/large.js";
import { HistoryProblem } from "../../src/history/check/problem.js";
import { withoutOperations } from "../../src/history/check/shrink.js";
import { operationsOf } from "../../src/history/history.js";
import { traceOf } from "../../src/history/trace.js";
import { checkHistory } from "../../src/index.js";
import { node } from "../../src/platform/node/platform.js";
import { drawCheck, renderCheck } from "../../src/render/history.js";
import { cat, seeded } from "../support/helpers.js";
import { runsOf } from "../support/histories.js";
import { historyOf, problemOf, under, type Question } from "../support/history-questions.js";
import { printModel, randomModel } from "../support/random-models.js";
import { without } from "../support/shortcuts.js";
import { SLOW } from "../support/tiers.js";

const context = contextFor(node, {});
const plainly = async (problem: HistoryProblem) => (await decide(problem, context, "auto")) !== null;

/** The verdict of the sparse path, which is checked against the plain path's if there is one. */
async function sparsely(question: Question): Promise<boolean | undefined> {
  const [history, vocabulary] = [historyOf(question.text), findVocabulary(question.arch, "herd")!];
  const problem = problemOf(question, history);
  const found = await decideSparsely(history, problem, (part) => traceOf(part, vocabulary), context);
  if (!found) return undefined;
  if ("candidate" in found) expect(await problem.accepts(found.candidate, context.pause)).toBe(true);
  else expect(await plainly(problem)).toBe(false);
  return "candidate" in found;
}

const unique = fc.oneof(
  runsOf(14, { threads: 3, places: "xy", values: Infinity }),
  runsOf(30, { threads: 3, places: "xyz", delay: 5, values: Infinity }),
  runsOf(10, { threads: 3, places: "x", delay: 5, torn: true, values: Infinity }),
  runsOf(12, { threads: 5, places: "xy", delay: 3, crashes: true, values: Infinity }),
);
const small = fc.oneof(
  runsOf(7, { threads: 3, places: "xy", delay: 4, values: Infinity }),
  runsOf(7, { threads: 3, places: "xy", delay: 4, crashes: true, torn: true }),
);
/** Under these, taking an event away can make an execution forbidden. The first axiom misleads the search. */
const needy = fc
  .constantFrom(
    "empty R \\ range([W]; po)",
    "empty ([W]; po; [R]) \\ (po; po | rf)",
    "irreflexive [W \\ IW \\ domain(rf | po)]",
    "~empty rfe",
  )
  .map((axiom) => cat(`"needy"\nacyclic rf | co\n${axiom}`));
const anyModel = fc.oneof(
  randomModel.map((model) => cat(printModel(model))),
  needy,
);

test("the sparse path decides nearly every history with unique values, and as the plain path does", async () => {
  const verdicts: (boolean | undefined)[] = [];
  const questions = fc.oneof(
    under("x86", fc.constantFrom("sc", "tso", "pso", "ra", "wra", "coh", "linearizable"), unique),
    under("c", fc.constantFrom("sc", "ra", "sra", "wra", "rc11", "linearizable"), unique),
  );
  await fc.assert(
    fc.asyncProperty(fc.noBias(questions), async (question) => void verdicts.push(await sparsely(question))),
    seeded(150),
  );
  const share = (verdict?: boolean) => verdicts.filter((each) => each === verdict).length / verdicts.length;
  expect([share(true) > 0.2, share(false) > 0.2, share(undefined) < 0.02]).toEqual([true, true, true]);
});

test("under any model, a verdict of the sparse path is the plain path's", SLOW, async () => {
  const verdicts = new Set();
  const misleading = fc.constantFrom("acyclic po | coe | fre | rfe", "irreflexive po; (fr; rf)", "acyclic rf | fr");
  const models = fc.oneof(
    anyModel,
    misleading.map((axiom) => cat(`"misleading"\n${axiom}`)),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.noBias(under("c", models, small)),
      async (question) => void verdicts.add(await sparsely(question)),
    ),
    seeded(400),
  );
  expect(verdicts.size).toBe(3);
});

test("a part that is inconsistent only for want of the rest gives no verdict", async () => {
  // The search takes the updates to be atomic, and suspects them. Alone, they follow no write.
  const text = "W(y,1) RMW(x,0,1)\nW(y,2) RMW(x,0,2)";
  const question = { text, model: cat('"needy"\nacyclic rf | co\nempty R \\ range([W]; po)'), arch: "c" };
  expect([await plainly(problemOf(question)), await sparsely(question)]).toEqual([true, undefined]);
});

test("every part of a consistent history is consistent under the hereditary axioms", SLOW, async () => {
  let tried = 0;
  await fc.assert(
    fc.asyncProperty(fc.noBias(under("c", anyModel, small)), async (question) => {
      const history = historyOf(question.text);
      if (!(await plainly(problemOf(question, history)))) return;
      for (const operation of operationsOf(history)) {
        const part = withoutOperations(history, [operation]);
        if (part.threads.length === 0) continue;
        const { trace, model } = problemOf(question, part);
        expect(await plainly(new HistoryProblem(trace, hereditary(model)))).toBe(true);
        tried++;
      }
    }),
    seeded(200),
  );
  expect(tried).toBeGreaterThan(100);
});

const run = (workload: Partial<Workload>) =>
  simulate({ events: 1500, threads: 6, locations: 12, buffered: true, seed: 1, ...workload });
/** The first thread goes on to read what it overwrote at the very start. */
const withStaleRead = (text: string) => text.replace(/(W\((x\d+),(\d+)\).*W\(\2,.*)/, "$1 R($2,$3)");

test.each([
  ["a run with store buffers", run({}), ["sc", "tso", "wra"]],
  ["one with fences and updates", run({ syncOdds: 8 }), ["tso", "ra"]],
  ["a read from long ago", withStaleRead(run({})), ["ra", "wra"]],
  ["a register with timeouts", simulateJepsen(1500, 50, 1, true), ["linearizable"]],
])("%s has the same verdicts with bit matrices, and its cores hold there", SLOW, async (_, text, models) => {
  const verdictOf = async (history: string, model: string) =>
    (await checkHistory({ name: "h", text: history }, model)).verdicts[0];
  for (const model of models) {
    const { status, core } = await verdictOf(text, model);
    await without([sparseSearch], async () => {
      expect((await verdictOf(text, model)).status).toBe(status);
      if (status === "inconsistent") expect((await verdictOf(core!.text, model)).status).toBe(status);
    });
  }
});

test("a history too large for bit matrices is read, decided and shown", { ...SLOW, timeout: 120_000 }, async () => {
  // One thread and one location make every list and every path as long as the history.
  const text = run({ events: 150_000, threads: 1, locations: 1 });
  const result = await checkHistory({ name: "h", text }, "sc");
  const { status, rf, co } = result.verdicts[0];
  expect([status, Object.keys(rf!).length + co!.x0.length]).toEqual(["consistent", 150_000]);
  expect(renderCheck(result)).toContain(co!.x0.join(" "));
  expect(drawCheck(result)).toContain("consistent");
});

test("one that the sparse path cannot decide is unknown, and says why", SLOW, async () => {
  const { verdicts } = await checkHistory({ name: "h", text: run({ events: 20_001 }) }, "sc-lamport");
  expect([verdicts[0].status, verdicts[0].stopped?.message]).toEqual([
    "unknown",
    expect.stringContaining("bit matrices here, which are limited to 20000 operations"),
  ]);
});
