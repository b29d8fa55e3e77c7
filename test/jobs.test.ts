import { rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { LocalHelpers } from "../src/jobs/local.js";
import { Pool } from "../src/jobs/pool.js";
import { rebuild } from "../src/jobs/rebuild.js";
import { checkJob, isOutcome } from "../src/jobs/schema.js";
import { runAll } from "../src/query/batch.js";
import { Budget } from "../src/query/budget.js";
import { compare } from "../src/query/compare.js";
import { checkMapping } from "../src/query/mapping.js";
import { prepareQuestion } from "../src/query/question.js";
import { synth } from "../src/query/synth.js";
import { Differences } from "../src/query/work/differences.js";
import { Scheduler } from "../src/query/work/scheduler.js";
import { JobLost } from "../src/query/work/work.js";
import { fenceline, folderWith, seeded } from "./support/helpers.js";
import { collect, untimed } from "./support/jobs.js";

const throughJson = (data) => JSON.parse(JSON.stringify(data));

/** Workers that know only what a queue would tell them, and that finish in a scrambled order. */
function strangers(alter = (outcome) => outcome) {
  let [description, work, count] = [undefined, undefined, 0];
  const helpers = {
    async start(own, ready) {
      description = own.describe();
      for (let lane = 0; lane < 3; lane++) ready();
    },
    async perform(given, signal) {
      const order = checkJob(throughJson({ description, job: given }));
      await sleep((count++ * 7) % 10);
      work ??= rebuild(order.description);
      const outcome = throughJson(await work.perform(order.job, new Budget({}).within(signal)));
      expect(isOutcome(order.description.command, outcome)).toBe(true);
      return { outcome: alter(outcome) };
    },
  };
  return { helpers, count: () => count };
}

test("the scheduler yields outcomes in order up to the first that ends the search, whatever their timing", async () => {
  const job = fc.record({ delay: fc.nat(3), fate: fc.constantFrom("none", "none", "none", "found", "lost") });
  await fc.assert(
    fc.asyncProperty(fc.array(job, { maxLength: 10 }), fc.integer({ min: 1, max: 5 }), async (fates, overlap) => {
      let running = 0;
      const work = {
        overlap,
        async perform({ id, delay, fate }) {
          expect(++running).toBeLessThanOrEqual(overlap);
          await sleep(delay);
          running--;
          if (fate === "lost") throw new JobLost(id);
          return fate === "found" ? id : null;
        },
      };
      const jobs = fates.map((each, i) => ({ id: `job ${i}`, ...each }));
      const outcome = await new Scheduler(work).first(jobs, new Budget({})).catch(({ message }) => `lost ${message}`);
      const first = jobs.find(({ fate }) => fate !== "none");
      expect([outcome, running]).toEqual([first ? `${first.fate === "lost" ? "lost " : ""}${first.id}` : null, 0]);
    }),
    seeded(80),
  );
});

const QUESTIONS = {
  compare: (backing) => compare("rc11", "ra", { arch: "c", events: 4 }, backing),
  "compare on hardware": (backing) => compare("riscv", "sc", { events: 4, assume: ["ra"] }, backing),
  "compare with transactions": (backing) =>
    compare("txn-tso", "txn-sc", { events: 4, oneWay: true, tests: false }, backing),
  synth: (backing) => synth({ allow: "pso", forbid: "sc", all: true, events: 5, arch: "plain" }, backing),
  mapping: (backing) => checkMapping("c11-x86", { events: 4, minimise: true }, backing),
  run: (backing) =>
    collect(runAll(["examples/SB.litmus", "README.md", "examples/MP.litmus"], { explain: true }, backing)),
};

const results = new Map();
const alone = async (name) =>
  results.get(name) ?? results.set(name, untimed(await QUESTIONS[name](undefined))).get(name);

describe("jobs that are done elsewhere", () => {
  test.each(Object.keys(QUESTIONS))("give the same result: %s", async (name) => {
    const backing = strangers();
    expect(untimed(await QUESTIONS[name](backing))).toEqual(await alone(name));
    expect(backing.count()).toBeGreaterThan(2);
  });

  test("carry the files that a model includes", async () => {
    const folder = folderWith({
      "own.cat": 'include "parts/order.cat"\nacyclic order',
      "parts/order.cat": 'include "com.cat"\nif "weak" include "missing.cat" end\nlet order = po | com',
      "parts/com.cat": "let com = rf | co | fr",
    });
    const description = throughJson(
      new Differences(prepareQuestion(["tso", join(folder, "own.cat")], {}), {}).describe(),
    );
    expect(JSON.stringify(description.question.models[1].files)).not.toContain(folder);
    rmSync(join(folder, "parts"), { recursive: true });
    const job = { id: "", allow: 0, forbid: 1, skip: [] };
    const sizes = [3, 4].map((events) => rebuild(description).perform({ ...job, events }, new Budget({})));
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
    expect(() => rebuild({ command: "compare", question })).toThrow("cannot find");
  });

  test.each([
    [{ events: 33 }, "job.events"],
    [{ shape: [20, 20] }, "job.shape"],
    [{ skip: "all" }, "job.skip"],
  ])("are refused if they have %j", (change, place) => {
    const description = new Differences(prepareQuestion(["tso", "sc"], {}), {}).describe();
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
    const comparison = await compare("tso", "sc", { oneWay: true, events: 4 }, forging());
    expect(comparison).toMatchObject({ relation: "unknown", onlyA: null, settled: 3, stopped: { cause: "job" } });
    const suite = await synth({ allow: "tso", forbid: "sc", events: 4 }, forging());
    expect(suite).toMatchObject({ status: "unknown", tests: [], stopped: { cause: "job" } });
    const mapping = await checkMapping("c11-x86", { target: "pso", events: 4, prove: false }, forging());
    expect(mapping).toMatchObject({ status: "unknown", counterexample: null, stopped: { cause: "job" } });
  });

  test("leave every answer unknown if one is lost", async () => {
    const losing = () =>
      strangers(() => {
        throw new JobLost("gone");
      });
    expect((await compare("sc", "sc", {}, losing())).relation).toBe("unknown");
    expect((await synth({ allow: "sc", forbid: "tso" }, losing())).status).toBe("unknown");
    expect((await checkMapping("c11-x86", {}, losing())).status).toBe("unknown");
    expect(await collect(runAll(["examples/SB.litmus"], {}, losing()))).toMatchObject([{ verdict: "unknown" }]);
  });
});

describe("the pool", () => {
  test("does a job, and cancels one without losing its thread", async () => {
    const work = new Differences(prepareQuestion(["power", "sc"], {}), {});
    const hard = new Differences(prepareQuestion(["sc", "power"], {}), {});
    const [pool, job] = [new Pool(1, 1, {}), { id: "", allow: 0, forbid: 1, events: 4, skip: [] }];
    try {
      const cancelled = pool.run(JSON.stringify(hard.describe()), { ...job, events: 12 }, AbortSignal.timeout(300));
      expect(await cancelled).toEqual({ failure: "the job was cancelled", bySolver: false });
      expect(await pool.run(JSON.stringify(work.describe()), job)).toEqual({
        outcome: await work.perform(job, new Budget({})),
      });
    } finally {
      await pool.close();
    }
  });

  test.each(["compare", "synth", "mapping", "run"])(
    "gives the same result when it does every job: %s",
    async (name) => {
      const helpers = Object.assign(new LocalHelpers(3, {}), { patience: undefined });
      const perform = vi.spyOn(helpers, "perform");
      onTestFinished(() => helpers.close());
      expect(untimed(await QUESTIONS[name]({ helpers }))).toEqual(await alone(name));
      expect(perform.mock.settledResults.filter(({ value }) => value?.outcome).length).toBeGreaterThan(0);
    },
  );

  test("is called on when jobs wait, and not for a question that is answered sooner", async () => {
    const started = [];
    for (const [patience, delay] of [
      [60_000, 0],
      [10, 30],
    ]) {
      const helpers = { patience, start: async () => void started.push(patience) };
      await new Scheduler({ perform: () => sleep(delay) }, { helpers }).first(
        [{ id: "a" }, { id: "b" }, { id: "c" }],
        new Budget({}),
      );
    }
    expect(started).toEqual([10]);
  });
});

test.each([
  ["--jobs 0", "the number of jobs must be a whole number from 1 to 1024"],
  ["--queue localhost:6379", "the queue must have the form redis://"],
  ["--queue redis://localhost --jobs 2", "for each worker to choose"],
])("compare %s is refused", (options, cause) => {
  const { status, stderr } = fenceline(["compare", "tso", "sc", ...options.split(" ")]);
  expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
});
