import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { bundledText, harmlessEdits, releasedTexts } from "../../src/platform/node/journal/bundled.js";
import * as library from "../../src/index.js";
import { fingerprintOf } from "../../src/platform/node/journal/identity.js";
import { CORRECTIONS, currentRevision, type Correction } from "../../src/api/jobs/corrections.js";
import { cat, fenceline, folderWith, refusal, seeded } from "../support/helpers.js";
import { untimed } from "../support/jobs.js";
import { OLD, QUESTIONS } from "../support/old-journals.js";

const read = (path: string) => readFileSync(path, "utf8");
const stored = (name: string) => read(`${OLD}/${name}.journal`);
const journalWith = (text: string) => join(folderWith({ "old.journal": text }), "old.journal");
const jobsIn = (text: string) => [...text.matchAll(/^\{"job":"([^"]*)".*\}\r?$/gm)].map(([, job]) => job);

/** Asks a question with a journal that holds `text`. */
async function resume(name: string, text: string, options = {}) {
  const [journal, notices] = [journalWith(text), []];
  const onNotice = (notice: string) => notices.push(notice);
  const result = untimed(await QUESTIONS[name].ask(library, { journal, jobs: 1, onNotice, ...options }));
  return { result, notices, after: read(journal) };
}

test.each(Object.keys(QUESTIONS))("%s resumes from a journal of 0.1.0, whole or cut short", async (name) => {
  const [whole, { redone }] = [stored(name), QUESTIONS[name]];
  // That release's solver finds the very witnesses that it recorded.
  const options = { solver: "minisat" };
  const afresh = await resume(name, "", options);
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: whole.indexOf("\n") + 1, max: whole.length }), async (cut) => {
      const lines = whole.slice(0, whole[cut] === "\n" ? cut : whole.lastIndexOf("\n", cut) + 1);
      const [{ result, notices, after }, old] = [await resume(name, whole.slice(0, cut), options), jobsIn(lines)];
      expect(result).toEqual(afresh.result);
      expect(after.startsWith(lines)).toBe(true);
      expect(jobsIn(after.slice(lines.length)).sort()).toEqual(
        jobsIn(afresh.after)
          .filter((job) => redone || !old.includes(job))
          .sort(),
      );
      const [kept, dropped] = redone ? [0, old.length] : [old.length, 0];
      expect(notices).toEqual([
        expect.stringContaining(`0.1.0: ${kept} of its outcomes kept, ${dropped} to be redone`),
      ]);
      if (dropped > 0) expect(notices[0]).toMatch(redone);
      if (cut === whole.length) expect(await resume(name, after)).toMatchObject({ result, after });
    }),
    { ...seeded(1), examples: [[whole.length]] },
  );
});

test.each(["compare-bundled", "compare-own"])("%s resumes with another solver too", async (name) => {
  const outline = ({ result }) => [result.relation, result.settled, result.onlyA?.events, result.onlyB?.events];
  expect(outline(await resume(name, stored(name)))).toEqual(outline(await resume(name, "")));
});

test("the command corrects a false outcome, and says so", () => {
  expect(stored("run-command")).toContain('"observation":"Sometimes"');
  const command = ["run", `${OLD}/exchange.litmus`, "--journal", journalWith(stored("run-command"))];
  const first = fenceline(command);
  expect(first.stdout).toContain("Observation exchange Never");
  expect(first.stderr).toMatch(
    /^fenceline: the journal .* is from release 0.1.0: 0 of its outcomes kept, 1 to be redone/,
  );
});

test("a program that takes no notices gets a warning", async () => {
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  await resume("mapping-bundled", stored("mapping-bundled"), { onNotice: undefined });
  expect(warn.mock.calls).toEqual([[expect.stringContaining("is from release 0.1.0"), "FencelineWarning"]]);
  warn.mockRestore();
});

test("an old journal of another question is refused, and left as it is", async () => {
  const names = Object.keys(QUESTIONS);
  const isSibling = (a: string, b: string) => a !== b && a.split("-")[0] === b.split("-")[0];
  const others = names.flatMap((asked) =>
    names.flatMap((own) => (isSibling(asked, own) ? [[asked, own, {}] as const] : [])),
  );
  for (const [asked, own, options] of [
    ...others,
    ["compare-c11", "mapping-c11", {}],
    ["compare-bundled", "compare-bundled", { events: 5 }],
    ["compare-c11", "compare-c11", { events: 1 }],
    ["run-bundled", "run-bundled", { unroll: 7 }],
    ["run-bundled", "run-bundled", { model: "c11" }],
  ] as const) {
    // Without the old text of c11, nothing shows that these outcomes, all null, are another question's.
    if (asked === "mapping-c11" && own === "mapping-own") continue;
    const journal = journalWith(stored(own));
    const cause = await refusal(() => QUESTIONS[asked].ask(library, { journal, jobs: 1, ...options }));
    expect(cause, `${asked} on ${own}`).toBe("1:1 this journal is of another question, and was left as it is");
    expect(read(journal)).toBe(stored(own));
  }
});

test("a journal whose question cannot be confirmed gives no outcome, and still serves its own question", async () => {
  const { after, notices } = await resume("mapping-c11", stored("mapping-own"));
  expect(notices).toEqual([expect.stringMatching(/0 of its outcomes kept.*cannot be confirmed/)]);
  expect(await resume("mapping-own", after)).toMatchObject({ after });
});

test("an old witness that fails its replay is found again", async () => {
  const damaged = stored("compare-bundled").replaceAll('"thread":1', '"thread":0');
  const { result, notices, after } = await resume("compare-bundled", damaged);
  expect(result).toMatchObject({ relation: "weaker", onlyA: { events: 4 }, stopped: null });
  expect(notices[1]).toContain("fails its replay");
  expect(await resume("compare-bundled", after)).toEqual({ result, notices: [], after });
});

test("a correction of a later revision redoes the jobs that it names, and no others", async () => {
  const { result, after: before } = await resume("mapping-bundled", "");
  const corrections = CORRECTIONS as Correction[];
  corrections.push({ revision: currentRevision() + 1, reason: "wrong", affects: () => true, jobs: /threads 1,1/ });
  const later = await resume("mapping-bundled", before).finally(() => corrections.pop());
  expect(later.result).toEqual(result);
  expect(later.notices).toEqual([expect.stringContaining("2 of its outcomes kept, 1 to be redone (wrong)")]);
  expect(jobsIn(later.after.slice(before.length))).toEqual(["outcome; threads 1,1"]);
  expect(await refusal(() => resume("mapping-bundled", later.after))).toMatch(/^5:1 this journal needs release/);
});

test("outcomes are redone if a bundled file meant something else", async () => {
  const { after: before } = await resume("mapping-bundled", "");
  const edited = before.replace(/("models\/coh.cat":")./, "$1_");
  const { notices, after } = await resume("mapping-bundled", edited);
  expect(notices).toEqual([expect.stringContaining("3 to be redone (models/coh.cat has changed)")]);
  expect(jobsIn(after.slice(edited.length))).toEqual(jobsIn(before));
});

test("a fingerprint changes with the code of a file, and not with its comments or layout", () => {
  const [model, mapping] = ["m.cat", "m.map"].map((name) => (text: string) => fingerprintOf(name, text));
  expect(model("(* a *)\nacyclic  po")).toBe(model("acyclic po (* b *)\n"));
  expect(model("acyclic po")).not.toBe(model("acyclic rf"));
  expect(mapping("# a\nR -> ld\n\nW -> st")).toBe(mapping("R  -> ld # b\nW -> st\n"));
  expect(mapping("R -> ld\nW -> st")).not.toBe(mapping("R -> ld W -> st"));
});

test.each([
  ["empty try EX with emptyset", "x86", true],
  ["empty try Other with emptyset", "x86", false],
  ['include "cos.cat" acyclic restrict(M, fr)', "plain", true],
  ["acyclic ctrl | rf", "c", true],
  ["acyclic ctrl | rf", "power", false],
  ["empty A", "x86", true],
  ["empty A", "armv8", false],
  ["acyclic pick-data | rf", "armv8", true],
  ["acyclic pick-data | rf", "power", false],
  ["empty [SC]; rmw", "c", true],
  ["empty rmw (* A try SC *)", "c", false],
])("a comparison of '%s' on %s is redone: %s", async (text, arch, isRedone) => {
  const journal = journalWith("");
  const ask = (onNotice?) =>
    library.compare("sc", cat(text), { arch, events: 1, prove: false, tests: false, journal, onNotice });
  await ask();
  writeFileSync(journal, read(journal).replace(`"revision":${currentRevision()}`, '"revision":1'));
  const notices = [];
  await ask((notice) => notices.push(notice));
  expect(notices).toEqual([expect.stringMatching(isRedone ? /: 0 of its outcomes kept/ : /, 0 to be redone$/)]);
});

test("each harmless edit starts from a text that was released, and the last one leads to today's", () => {
  const reached = new Map([...releasedTexts()].map(([file, text]) => [file, text && fingerprintOf(file, text)]));
  for (const { file, before, after } of harmlessEdits()) {
    expect(before, file).toBe(reached.get(file));
    reached.set(file, after);
  }
  for (const { file } of harmlessEdits()) expect(reached.get(file), file).toBe(fingerprintOf(file, bundledText(file)));
});
