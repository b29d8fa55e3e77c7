import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { checkDrf, checkMapping, checkTransformation, compare, reorderings, runAll, synth } from "../../src/index.js";
import { cat, folderWith, refusal, seeded } from "../support/helpers.js";
import { collect, launchFenceline, until, untimed } from "../support/jobs.js";
import { SLOW } from "../support/tiers.js";

const newJournal = () => join(folderWith(), "search.journal");
const read = (path: string) => readFileSync(path, "utf8");
const jobsIn = (text: string) =>
  text
    .trimEnd()
    .split("\n")
    .slice(1)
    .map((line) => JSON.parse(line).job)
    .sort();

const TWO_RULES = { name: "two", text: "a: R x; b: R x -> a\na: R; b: W -> b; a" };
const UNORDERED = cat("empty [R]; po; [W]");
const TRANSLATIONS = {
  transform: (journal, events = 2) => checkTransformation(TWO_RULES, UNORDERED, { events, journal, jobs: 1 }),
  reorderings: (journal, events = 2) => reorderings(UNORDERED, { events, journal, jobs: 1 }),
  drf: (journal, events = 2) => checkDrf(cat("acyclic co"), { events, journal, jobs: 1 }),
};

test.each([
  ...Object.entries(TRANSLATIONS),
  ["compare", (journal) => compare("pso", "ra", { arch: "plain", events: 4, journal, jobs: 1 })],
  ["synth", (journal) => synth({ allow: "tso", forbid: "sc", all: true, events: 4, journal, jobs: 1 })],
  ["mapping", (journal) => checkMapping("c11-x86", { target: "pso", events: 3, prove: false, journal, jobs: 1 })],
  ["run", (journal) => collect(runAll(["examples/SB.litmus", "examples/MP.litmus"], { journal, jobs: 1 }))],
])("%s resumes from a journal that is cut at any byte, and does each job once", async (_, ask) => {
  const journal = newJournal();
  const [result, whole] = [untimed(await ask(journal)), read(journal)];
  expect(result).toEqual(untimed(await ask(undefined)));
  const [header, examples] = [whole.indexOf("\n"), (cuts: number[]) => cuts.map((cut): [number] => [cut])];
  await fc.assert(
    fc.asyncProperty(fc.nat(whole.length), async (cut) => {
      writeFileSync(journal, whole.slice(0, cut));
      expect(untimed(await ask(journal))).toEqual(result);
      expect(read(journal).startsWith(whole.slice(0, whole.lastIndexOf("\n", cut) + 1))).toBe(true);
      expect(jobsIn(read(journal))).toEqual(jobsIn(whole));
    }),
    { ...seeded(8), examples: examples([10, header, whole.length - 1]) },
  );
});

test("a search that is killed goes on from where it was", SLOW, async () => {
  const [journal, command] = [newJournal(), "compare tso ra --arch plain --events 7 --no-prove --json".split(" ")];
  const first = launchFenceline(...command, "--journal", journal);
  await until(() => existsSync(journal) && read(journal).includes("5 events"));
  expect(await first.kill()).toMatchObject({ status: null, stdout: "" });
  const before = read(journal);
  const [resumed, afresh] = await Promise.all(
    [["--journal", journal], []].map((more) => launchFenceline(...command, ...more).ended),
  );
  expect(resumed).toEqual({ ...afresh, status: 0 });
  expect(read(journal).startsWith(before)).toBe(true);
  expect(new Set(jobsIn(read(journal))).size).toBe(jobsIn(read(journal)).length);
});

const [WEAK, STRONG] = [cat("acyclic po-loc | rf | co | fr", "weak"), cat("acyclic po | rf | co | fr", "strong")];
const ask = (journal: string, options = {}, strong = STRONG) =>
  compare(WEAK, strong, { events: 4, oneWay: true, journal, ...options });

test("a journal of format 1 is read, and no job is done again", async () => {
  const [journal, stored] = [newJournal(), read("test/fixtures/format-1.journal")];
  for (const text of [stored, `\uFEFF${stored.replaceAll("\n", "\r\n")}`]) {
    writeFileSync(journal, text);
    expect(await ask(journal, { solver: "z3", tests: false, onNotice() {} })).toMatchObject({
      relation: "not-included",
      onlyA: { events: 4 },
    });
    expect(read(journal)).toBe(text);
  }
});

test("a file that is not this question's journal is refused, and left as it is", async () => {
  const journal = newJournal();
  await ask(journal);
  const whole = read(journal);
  const other = "1:1 this journal is of another question, and was left as it is";
  for (const [text, action, cause] of [
    [`${whole}{"job":"to`, () => ask(journal, { events: 5 }), other],
    [whole, () => ask(journal, { variants: ["v"] }), other],
    [whole, () => ask(journal, {}, { ...STRONG, text: "acyclic po | rf" }), other],
    [whole, () => synth({ allow: WEAK, forbid: STRONG, events: 4, journal }), other],
    ["my notes", () => ask(journal), "1:1 this file is not a journal"],
    [whole.replace(":2,", ":3,"), () => ask(journal), "1:1 this journal has format 3, which needs a later release"],
    [whole.replace('"revision"', '"r"'), () => ask(journal), "1:1 this header of the journal is damaged"],
    [whole.replace("null}", "nul}"), () => ask(journal), "2:1 this line of the journal is damaged"],
    [whole.replace(',"outcome":null', ""), () => ask(journal), "2:1 this line of the journal is damaged"],
  ] as const) {
    writeFileSync(journal, text);
    expect(await refusal(action)).toContain(cause);
    expect(read(journal)).toBe(text);
  }
  expect(await refusal(() => ask(folderWith()))).toMatch(/^cannot open the journal .*: it is a folder/);
  expect(await refusal(() => collect(runAll(["examples/SB.litmus"], { journal })))).toBe(other);
});

test.each(Object.entries(TRANSLATIONS))("%s trusts no journal that is damaged or another's", async (_, ask) => {
  const journal = newJournal();
  await ask(journal);
  const whole = read(journal);
  const other = "1:1 this journal is of another question";
  expect(await refusal(() => ask(journal, 3))).toContain(other);
  for (const [text, cause] of [
    [whole.replace(/"outcome":[^\n]*/, '"outcome":7}'), "2:1 this line of the journal is damaged"],
    [whole.replace(/:2,(.*?),"release".*/, ":1,$1}"), other],
  ]) {
    writeFileSync(journal, text);
    expect(await refusal(() => ask(journal))).toContain(cause);
    expect(read(journal)).toBe(text);
  }
  writeFileSync(journal, whole.replace(/"thread":0(?!.*"thread":0)/g, '"thread":1'));
  const result = await ask(journal);
  expect("rules" in result ? result.rules.at(-1) : result).toMatchObject({ stopped: { cause: "job" } });
});

test("a table does not take a counterexample for that of another pair", async () => {
  const journal = newJournal();
  await TRANSLATIONS.reorderings(journal);
  writeFileSync(journal, read(journal).replace('"pair":["R","W"]', '"pair":["W","W"]'));
  const { pairs, stopped } = await TRANSLATIONS.reorderings(journal);
  expect([stopped.cause, ...new Set(pairs.map(({ status }) => status))]).toEqual(["job", "unknown"]);
});

test("a witness in a journal is replayed", async () => {
  const journal = newJournal();
  await ask(journal);
  writeFileSync(journal, read(journal).replaceAll('"thread":1', '"thread":0'));
  expect(await ask(journal)).toMatchObject({ relation: "unknown", onlyA: null, stopped: { cause: "job" } });
});

test.each([0, 1])(
  "an axiom that is proved is left out of the larger jobs, and no other is: axiom %i",
  async (index) => {
    const axioms = ["empty po; po; po; po; po; po"].toSpliced(index, 0, "irreflexive po; rf; po; fr");
    const journal = newJournal();
    const { onlyA } = await compare(STRONG, cat(axioms.join("\n")), { events: 7, oneWay: true, tests: false, journal });
    expect(onlyA.events).toBe(7);
    expect(read(journal)).toContain(`7 events; 7; skip ${index}"`);
  },
);
