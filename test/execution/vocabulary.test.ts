import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { rebuild } from "../../src/api/jobs/rebuild.js";
import type { Description } from "../../src/api/jobs/description.js";
import { checkJob } from "../../src/api/jobs/schema.js";
import { loadModel } from "../../src/api/load/model.js";
import { contextFor, withExecutor, type JobOptions } from "../../src/api/platform.js";
import { vocabulariesOf } from "../../src/execution/registry.js";
import { kind, type Vocabulary } from "../../src/execution/vocabulary.js";
import type { Workers } from "../../src/jobs/work.js";
import { node } from "../../src/platform/node/platform.js";
import { comparePairs } from "../../src/search/compare/compare.js";
import { Differences } from "../../src/search/compare/jobs.js";
import { elaborateAll } from "../../src/search/core/question.js";
import type { DefaultModels } from "../../src/search/run/model-choice.js";
import { sideOf } from "../../src/search/soundness/claim-search.js";
import { mappingClaims } from "../../src/search/soundness/mapping-claims.js";
import { cat, folderWith, refusal } from "../support/helpers.js";

const OWN: Vocabulary = {
  name: "own",
  kinds: [kind("R", "R"), kind("W", "W"), { ...kind("W.lazy", "W", "LAZY"), bytes: 2 }],
  initialTags: [],
};
const load = (text: string, name: string) => loadModel(node.files, cat(text, name), {});
const CATS = [
  load("acyclic po-loc | rf | co | fr\nacyclic (po \\ (LAZY * R)) | rf | co | fr", "lazy.cat"),
  load("acyclic po | rf | co | fr", "strong.cat"),
];
const questionOn = (vocabulary: Vocabulary) => elaborateAll({ cats: CATS, variants: [], events: 4 }, 2, vocabulary);
const viaJson = <T>(data: T): T => JSON.parse(JSON.stringify(data));

/** Worker threads, if there are any, do every job. `delegated` counts the outcomes that they return. */
function compareOn(vocabulary: Vocabulary, options: JobOptions) {
  return withExecutor(node, options, async (executor) => {
    let delegated = 0;
    const pool = executor.workers as Workers;
    const workers: Workers = {
      start: (work, ready) => pool.start(work, ready),
      async perform(job, signal) {
        const delivery = await pool.perform(job, signal);
        if (delivery) delegated++;
        return delivery;
      },
    };
    const own = { ...executor, workers: options.jobs === 1 ? undefined : workers };
    const [result] = await comparePairs(questionOn(vocabulary), [[0, 1]], contextFor(node, {}), { prove: false }, own);
    return { result, delegated };
  });
}

test("a vocabulary that is not bundled reaches worker threads and a journal", async () => {
  const journal = join(folderWith(), "own.journal");
  const { result, delegated } = await compareOn(OWN, { jobs: 3, journal });
  expect(result).toMatchObject({ arch: "own", relation: "weaker", onlyA: { events: 4, testStatus: "no-syntax" } });
  expect(result.onlyA?.execution.events).toContainEqual(expect.objectContaining({ kind: "W.lazy", bytes: 2 }));
  const recorded = readFileSync(journal, "utf8");
  expect(delegated).toBeGreaterThan(0);
  expect(delegated).toBe(recorded.trimEnd().split("\n").length - 1);

  expect((await compareOn(viaJson(OWN), { jobs: 1, journal })).result).toEqual(result);
  expect(readFileSync(journal, "utf8")).toBe(recorded);

  const namesake = { ...OWN, kinds: OWN.kinds.map((each) => ({ ...each, bytes: 4 })) };
  expect(await refusal(() => compareOn(namesake, { jobs: 1, journal }))).toMatch(/another question/);
});

test("the sides of a mapping carry a vocabulary that is not bundled", () => {
  const [source, target] = [vocabulariesOf("herd")[0], OWN].map((each) => sideOf(CATS[1], each, {}));
  const rules = { name: "rules.map", text: "R -> R\nW -> W.lazy\n" };
  const sent = viaJson(mappingClaims(rules, source, target).describe());
  expect([sent.source.vocabulary, sent.target.vocabulary]).toEqual([undefined, OWN]);
  expect(viaJson(rebuild(sent, {} as DefaultModels).describe())).toEqual(sent);
});

const describedOn = (vocabulary: Vocabulary) => new Differences(questionOn(vocabulary), {}).describe();
const received = (description: Description) =>
  checkJob(viaJson({ description, job: { id: "a", allow: 0, forbid: 1, events: 2, skip: [] } })).description;

test("a bundled vocabulary travels as its name, and a copy of any as data", () => {
  const description = describedOn(OWN);
  for (const vocabulary of [...vocabulariesOf("herd"), ...vocabulariesOf("memalloy")])
    expect(received({ ...description, question: { ...description.question, vocabulary } })).toMatchObject({
      question: { vocabulary },
    });
  const bundled = { ...questionOn(OWN), chosen: vocabulariesOf("herd")[0] };
  expect(new Differences(bundled, {}).describe().question).not.toHaveProperty("vocabulary");
});

test("a worker refuses a vocabulary that it cannot read in full", () => {
  expect(() => received(describedOn({ ...OWN, later: true } as Vocabulary))).toThrow(/malformed.*vocabulary/);
  expect(() => received(describedOn({ ...OWN, kinds: [...OWN.kinds, OWN.kinds[0]] }))).toThrow(/one name/);
});
