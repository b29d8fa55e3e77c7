import fc from "fast-check";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { compare } from "../../src/api/compare.js";
import { rebuild } from "../../src/api/jobs/rebuild.js";
import { checkJob, isOutcome } from "../../src/api/jobs/schema.js";
import { defaultModels } from "../../src/api/load/model.js";
import { loadQuestion } from "../../src/api/load/question.js";
import { checkMapping } from "../../src/api/mapping.js";
import { contextFor } from "../../src/api/platform.js";
import { runAll } from "../../src/api/run.js";
import { synth } from "../../src/api/synth.js";
import { checkDrf, checkTransformation, reorderings } from "../../src/api/transform.js";
import { JobLost } from "../../src/jobs/lost.js";
import { Scheduler } from "../../src/jobs/scheduler.js";
import { files } from "../../src/platform/node/files.js";
import { node } from "../../src/platform/node/platform.js";
import { Pool } from "../../src/platform/node/pool/pool.js";
import { PoolWorkers } from "../../src/platform/node/pool/workers.js";
import { Differences } from "../../src/search/compare/jobs.js";
import { inProcess } from "../support/command.js";
import { folderWith, seeded } from "../support/helpers.js";
import { collect, untimed } from "../support/jobs.js";
import { eachInTiers, SLOW } from "../support/tiers.js";

/** Node's platform, with the jobs done and recorded as the test says. */
const on = (executor) => ({ ...node, openExecutor: async () => ({ ...executor, close: async () => {} }) });
const rebuilt = (description) => rebuild(description, defaultModels(files));
const throughJson = (data) => JSON.parse(JSON.stringify(data));

/** Workers that know only what a queue would tell them, and that finish in a scrambled order. */
function strangers(alter = (outcome) => outcome) {
  let [description, work, count] = [undefined, undefined, 0];
  const workers = {
    async start(own, ready) {
      description = own.describe();
      for (let lane = 0; lane < 3; lane++) ready();
    },
    async perform(given, signal) {
      const order = checkJob(throughJson({ description, job: given }));
      await sleep((count++ * 7) % 10);
      work ??= rebuilt(order.description);
      const outcome = throughJson(await work.perform(order.job, contextFor(node, {}).within(signal)));
      expect(isOutcome(order.description.command, outcome)).toBe(true);
      return { outcome: alter(outcome) };
    },
  };
  return { workers, count: () => count };
}

test("the scheduler yields outcomes in order up to the first that ends the search, whatever their timing", async () => {
  const job = fc.record({ delay: fc.nat(3), end: fc.constantFrom("none", "none", "none", "found", "lost") });
  await fc.assert(
    fc.asyncProperty(fc.array(job, { maxLength: 10 }), fc.integer({ min: 1, max: 5 }), async (plans, lanes) => {
      let running = 0;
      const work = {
        async perform({ id, delay, end }) {
          expect(++running).toBeLessThanOrEqual(lanes);
          await sleep(delay);
          running--;
          if (end === "lost") throw new JobLost(id);
          return end === "found" ? id : null;
        },
      };
      const jobs = plans.map((each, i) => ({ id: `job ${i}`, ...each }));
      // These workers hand every job back.
      const start = async (_, ready) => Array.from({ length: lanes }, ready);
      const outcome = await new Scheduler(work, { workers: { start, perform: async () => undefined } })
        .first(jobs, contextFor(node, {}))
        .catch(({ message }) => `lost ${message}`);
      const first = jobs.find(({ end }) => end !== "none");
      expect([outcome, running]).toEqual([first ? `${first.end === "lost" ? "lost " : ""}${first.id}` : null, 0]);
    }),
    seeded(80),
  );
});

test("while the asking thread has a task of its own, only the workers do jobs", async () => {
  const done = [];
  const work = { perform: async ({ id }) => void done.push(`${id} here`), replay: async () => true };
  const perform = async ({ id }) => (done.push(`${id} elsewhere`), { outcome: null });
  const workers = { patience: 0, start: async (_, ready) => ready(), perform };
  const [scheduler, context] = [new Scheduler(work, { workers }), contextFor(node, {})];
  await scheduler.first([{ id: "a" }], context);
  await scheduler.meanwhile(() => scheduler.first([{ id: "b" }, { id: "c" }], context));
  await scheduler.first([{ id: "d" }], context);
  expect(done).toEqual(["a here", "b elsewhere", "c elsewhere", "d here"]);
});

const BAD_TEST = { name: "bad.litmus", text: "X86 bad\n{}\nP0;\nFROB;\nexists (x=0)" };

const QUESTIONS = {
  compare: (executor) => compare(on(executor), "rc11", "ra", { arch: "c", events: 4 }),
  "compare on hardware": (executor) => compare(on(executor), "riscv", "sc", { events: 4, assume: ["ra"] }),
  "compare with transactions": (executor) =>
    compare(on(executor), "txn-tso", "txn-sc", { events: 4, oneWay: true, tests: false }),
  synth: (executor) => synth(on(executor), { allow: "pso", forbid: "sc", all: true, events: 5, arch: "plain" }),
  mapping: (executor) => checkMapping(on(executor), "c11-x86", { events: 4, minimise: true }),
  "mapping with a proof that fails": (executor) => checkMapping(on(executor), "ra-power", { events: 4 }),
  transform: (executor) => checkTransformation(on(executor), "write-back", "tso", { events: 4 }),
  reorderings: (executor) => reorderings(on(executor), "pso", { events: 4, arch: "plain" }),
  drf: (executor) => checkDrf(on(executor), "coh", { events: 4 }),
  "drf with locks": (executor) => checkDrf(on(executor), "coh", { events: 6, locks: true }),
  run: (executor) =>
    collect(
      runAll(on(executor), ["examples/SB.litmus", "README.md", BAD_TEST, "examples/MP.litmus"], { explain: true }),
    ),
};

const results = new Map();
const alone = async (name) =>
  results.get(name) ?? results.set(name, untimed(await QUESTIONS[name](undefined))).get(name);

describe("jobs that are done elsewhere", () => {
  test.each(Object.keys(QUESTIONS))("give the same result: %s", SLOW, async (name) => {
    const executor = strangers();
    expect(untimed(await QUESTIONS[name](executor))).toEqual(await alone(name));
    expect(executor.count()).toBeGreaterThan(2);
  });

  test("carry the files that a model includes", async () => {
    const folder = folderWith({
      "own.cat": 'include "parts/order.cat"\nacyclic order',
      "parts/order.cat": 'include "com.cat"\nif "weak" include "missing.cat" end\nlet order = po | com',
      "parts/com.cat": "let com = rf | co | fr",
    });
    const description = throughJson(
      new Differences(loadQuestion(files, ["tso", join(folder, "own.cat")], {}), {}).describe(),
    );
    expect(JSON.stringify(description.question.models[1].files)).not.toContain(folder);
    rmSync(join(folder, "parts"), { recursive: true });
    const job = { id: "", allow: 0, forbid: 1, skip: [] };
    const sizes = [3, 4].map((events) => rebuilt(description).perform({ ...job, events }, contextFor(node, {})));
    expect((await Promise.all(sizes)).map(Boolean)).toEqual([false, true]);
  });

  test("cannot make a worker read a file", () => {
    const path = join(folderWith({ "real.cat": "acyclic po" }), "real.cat");
    const model = {
      name: "m",
      dialect: "herd" as const,
      files: [{ name: "m.cat", text: `include "${path}"`, includes: [] }],
    };
    const question = { models: [model, model], assume: [], arch: "plain", events: 2, variants: [] };
    expect(() => rebuilt({ command: "compare", question })).toThrow("cannot find");
  });

  test.each([
    [{ events: 33 }, "job.events"],
    [{ shape: [20, 20] }, "job.shape"],
    [{ skip: "all" }, "job.skip"],
  ])("are refused if they have %j", (change, place) => {
    const description = new Differences(loadQuestion(files, ["tso", "sc"], {}), {}).describe();
    const job = { id: "", allow: 0, forbid: 1, events: 4, skip: [], ...change };
    expect(() => checkJob({ description, job })).toThrow(`the job is malformed: ${place}`);
  });

  const withoutEdges = (name) => (x) => ({ ...x, relations: { ...x.relations, [name]: [] } });
  test.each([
    ["has no rf", withoutEdges("rf")],
    ["has no co", withoutEdges("co")],
    ["is in one thread", (x) => ({ ...x, events: x.events.map((e) => ({ ...e, thread: e.thread && 0 })) })],
  ])("leave the answer unknown if a witness %s", async (_, forge) => {
    const forging = () =>
      strangers((outcome) => (Array.isArray(outcome) ? outcome.map(forge) : outcome && forge(outcome)));
    const comparison = await compare(on(forging()), "tso", "sc", { oneWay: true, events: 4 });
    expect(comparison).toMatchObject({ relation: "unknown", onlyA: null, settled: 3, stopped: { cause: "job" } });
    const suite = await synth(on(forging()), { allow: "tso", forbid: "sc", events: 4 });
    expect(suite).toMatchObject({ status: "unknown", tests: [], stopped: { cause: "job" } });
    const mapping = await checkMapping(on(forging()), "c11-x86", { target: "pso", events: 4, prove: false });
    expect(mapping).toMatchObject({ status: "unknown", counterexample: null, stopped: { cause: "job" } });
  });

  test("leave every answer unknown if one is lost", async () => {
    const losing = () =>
      strangers(() => {
        throw new JobLost("gone");
      });
    expect((await compare(on(losing()), "sc", "sc", {})).relation).toBe("unknown");
    expect((await synth(on(losing()), { allow: "sc", forbid: "tso" })).status).toBe("unknown");
    expect((await checkMapping(on(losing()), "c11-x86", {})).status).toBe("unknown");
    expect((await checkTransformation(on(losing()), "redundant-read", "sc", {})).status).toBe("unknown");
    expect((await checkDrf(on(losing()), "sc", {})).status).toBe("unknown");
    const { pairs } = await reorderings(on(losing()), "sc", {});
    expect(new Set(pairs.map(({ status }) => status))).toEqual(new Set(["unknown"]));
    expect(await collect(runAll(on(losing()), ["examples/SB.litmus"], {}))).toMatchObject([{ verdict: "unknown" }]);
  });
});

describe("the pool", () => {
  test("does a job, and cancels one without losing its thread", async () => {
    const work = new Differences(loadQuestion(files, ["power", "sc"], {}), {});
    const hard = new Differences(loadQuestion(files, ["sc", "power"], {}), {});
    const [pool, job] = [new Pool(1, {}), { id: "", allow: 0, forbid: 1, events: 4, skip: [] }];
    try {
      const cancelled = pool.run(JSON.stringify(hard.describe()), { ...job, events: 12 }, AbortSignal.timeout(300));
      expect(await cancelled).toEqual({ failure: "the job was cancelled", bySolver: false });
      expect(await pool.run(JSON.stringify(work.describe()), job)).toEqual({
        outcome: await work.perform(job, contextFor(node, {})),
      });
    } finally {
      await pool.close();
    }
  });

  eachInTiers({ quick: ["compare", "run"], slow: ["synth", "mapping", "transform", "reorderings", "drf"] })(
    "gives the same result when it does every job: %s",
    async (name) => {
      const workers = Object.assign(new PoolWorkers(3, {}), { patience: undefined });
      const perform = vi.spyOn(workers, "perform");
      onTestFinished(() => workers.close());
      expect(untimed(await QUESTIONS[name]({ workers }))).toEqual(await alone(name));
      expect(perform.mock.settledResults.filter(({ value }) => value?.outcome).length).toBeGreaterThan(0);
    },
  );

  test("is called on when jobs wait, and not for a question that is answered sooner", async () => {
    const started = [];
    for (const [patience, delay] of [
      [60_000, 0],
      [10, 30],
    ]) {
      const workers = { patience, start: async () => void started.push(patience) };
      await new Scheduler({ perform: () => sleep(delay) }, { workers }).first(
        [{ id: "a" }, { id: "b" }, { id: "c" }],
        contextFor(node, {}),
      );
    }
    expect(started).toEqual([10]);
  });
});

test.each([
  ["--jobs 0", "the number of jobs must be a whole number from 1 to 1024"],
  ["--queue localhost:6379", "the queue must have the form redis://"],
  ["--queue redis://localhost --jobs 2", "for each worker to choose"],
])("compare %s is refused", async (options, cause) => {
  const { status, stderr } = await inProcess(["compare", "tso", "sc", ...options.split(" ")]);
  expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
});
