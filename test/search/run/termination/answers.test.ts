import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as library from "../../../../src/index.js";
import { run, runAll } from "../../../../src/index.js";
import { machinesFirst } from "../../../../src/search/run/termination/termination.js";
import { inProcess } from "../../../support/command.js";
import { endingOf, withParameters } from "../../../support/hanging.js";
import { cat, fenceline, folderWith, refusal } from "../../../support/helpers.js";
import { collect } from "../../../support/jobs.js";
import { litmus } from "../../../support/litmus.js";
import { OLD, QUESTIONS } from "../../../support/old-journals.js";
import { without } from "../../../support/shortcuts.js";
import { SLOW } from "../../../support/tiers.js";

const inC = (...threads: string[]) => withParameters("C", "atomic_int* x, atomic_int* y, int* z, mtx_t* m", threads);
const example = (name: string, change = (text: string) => text) =>
  litmus(change(readFileSync(`examples/${name}.litmus`, "utf8")));
const WAKEUP = "examples/lost-wakeup.litmus";
/** It ends once the count has wrapped round, which is further than any method looks. */
const COUNTING = inC("while (fetch_add(x, 1, relaxed) >= 0);");

describe("the example locks", () => {
  test.each(["ttas", "ticket", "mcs", "peterson", "dekker", "rwlock", "seqlock"])("%s ends", SLOW, async (name) => {
    expect(await endingOf(example(name))).toBe("terminates");
  });

  test.each([
    ["ttas", "a missing unlock", (text) => text.replace("atomic_store_explicit(lock, 0, memory_order_release);", "")],
    [
      "ticket",
      "a lost update",
      (text) => text.replace(/= atomic_fetch_add.*/, "= atomic_load(next); atomic_store(next, ticket + 1);"),
    ],
    ["mcs", "a relaxed link", (text) => text.replaceAll(/(&next\[before\], \d, memory_order_)release/g, "$1relaxed")],
  ])("%s hangs with %s", SLOW, async (name, _, change) => {
    expect(await endingOf(example(name, change))).toBe("may-hang");
  });
});

describe("the model decides", () => {
  const COHERENCE = "acyclic po-loc | rf | co | fr";
  const under = (text: string, ...threads: string[]) =>
    endingOf(inC(...threads), { model: cat(text), allowUnmodelled: true });

  test("whether a wake-up can be lost", async () => {
    expect([await endingOf(WAKEUP), await endingOf(WAKEUP, { model: "sc" })]).toEqual(["may-hang", "terminates"]);
  });

  test("whether a thread's last store is the one that stays", async () => {
    const threads = ["store(x, 1, relaxed); store(x, 2, relaxed);", "while (load(x, relaxed) != 2);"];
    expect([await under(COHERENCE, ...threads), await under("acyclic po | rf\nacyclic rf | co", ...threads)]).toEqual([
      "terminates",
      "may-hang",
    ]);
  });

  test("but one with no co does not hide a thread's last store", async () => {
    expect(
      await under("acyclic po | rf", "store(x, 1, relaxed); store(x, 2, relaxed);", "while (load(x, relaxed) != 2);"),
    ).not.toBe("may-hang");
  });

  test("whether loads see writes in order", async () => {
    const unordered = "acyclic po-loc \\ (R \\ W) * (R \\ W) | rf | co | fr";
    const backwards = ["store(x, 1, relaxed);", "if (load(x, relaxed)) if (!load(x, relaxed)) while (1);"];
    expect([await under(COHERENCE, ...backwards), await under(unordered, ...backwards)]).toEqual([
      "terminates",
      "may-hang",
    ]);
    const lock = "do while (load(x, relaxed)); while (exchange(x, 1, relaxed)); store(x, 0, relaxed);";
    expect(await under(unordered, lock, lock)).toBe("terminates");
  });

  test("whether an update can be lost", async () => {
    const threads = ["fetch_add(x, 1, relaxed);", "fetch_add(x, 1, relaxed); while (load(x, relaxed) < 2);"];
    expect([await under(COHERENCE, ...threads), await under("acyclic po-loc | rf | co", ...threads)]).toEqual([
      "terminates",
      "may-hang",
    ]);
  });

  test.each([
    "empty po; po; po; po; po; po",
    "empty ((po; po; po) \\ (po; po; po; po; po)); po; po; po",
    "empty R \\ domain(po; [R \\ domain(po)]) \\ (R \\ domain(po))",
  ])("and no hang is claimed that it allows only for some rounds: %s", async (axiom) =>
    expect(await under(`${COHERENCE}\n${axiom}`, "while (!load(x, relaxed));")).not.toBe("may-hang"),
  );

  test("and a value out of thin air is not overlooked", async () => {
    const threads = [
      "int r = load(x, relaxed); store(y, r, relaxed); while (r == 7);",
      "store(x, load(y, relaxed), relaxed);",
    ];
    expect(await under(COHERENCE, ...threads)).not.toBe("terminates");
    expect(await under(`${COHERENCE}\nacyclic po | rf`, ...threads)).toBe("terminates");
  });
});

test("a wait that rotation has copied is still found", async () => {
  const loop = "do { if (r) { mtx_lock(m); mtx_unlock(m); } r = exchange(x, 0, relaxed); } while (r);";
  const program = inC(
    `int r = 0; if (!load(y, relaxed)) ${loop}`,
    "mtx_lock(m); store(x, 1, relaxed); store(y, 1, relaxed);",
  );
  expect(await without([machinesFirst], () => endingOf(program))).toBe("may-hang");
});

describe("the command", () => {
  const runText = ({ text }: { text: string }, ...args: string[]) =>
    inProcess([
      "run",
      "--termination",
      "--jobs",
      "1",
      ...args,
      join(folderWith({ "test.litmus": text }), "test.litmus"),
    ]);

  test("raises the flag only if it is asked to look", async () => {
    const [asked, plain] = [await runText(example("lost-wakeup")), await inProcess(["run", WAKEUP])];
    expect(asked).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^Flag may-hang$[^]*^Termination lost-wakeup may-hang$/m),
    });
    expect(plain.stdout).not.toMatch(/hang|Termination/);
  });

  test("says that it cannot decide in the log, the JSON and the exit code", SLOW, async () => {
    const [log, json] = [await runText(COUNTING), await runText(COUNTING, "--json")];
    expect([log.status, json.status]).toEqual([3, 3]);
    expect(log.stdout).toMatch(/^Flag termination-unknown$[^]*^Termination test unknown: no hang was found/m);
    expect(JSON.parse(json.stdout).tests[0].termination).toEqual({
      status: "unknown",
      reason: expect.stringContaining("loop"),
    });
  });

  test("qualifies the answer for a racy program", async () => {
    expect((await runText(inC("*z = 1;", "while (!*z);"))).stdout).toContain(
      "terminates, unless its undefined behaviour",
    );
  });

  test("shows the stuck execution", async () => {
    const { stdout } = await runText(example("lost-wakeup"), "--explain");
    expect(stdout).toMatch(/never ends:[^]*P0 goes round the loop at line 8 for ever.\n\s*These events repeat/);
    expect((await runText(example("lost-wakeup"), "--format", "dot")).stdout).toContain("go on for ever");
  });
});

test("a hang names its threads and the events that repeat", async () => {
  const explained = async (program) => (await run(program, { termination: true, explain: true })).termination.hang;
  const { execution, cycle, stuck } = await explained(WAKEUP);
  expect(stuck).toEqual([{ thread: 0, at: "loop", line: 8 }]);
  expect(cycle.map((event) => execution.events[event])).toMatchObject([{ thread: 0, location: "waiting", read: 1 }]);
  expect(await explained(inC("mtx_lock(m);", "mtx_lock(m);"))).toMatchObject({ cycle: [], stuck: [{ at: "lock" }] });
});

test("a search that runs out of time has no answer", async () => {
  const result = await run(COUNTING, { termination: true, timeout: 0.001 });
  expect([result.verdict, result.stopped?.cause, result.termination]).toEqual(["unknown", "timeout", undefined]);
});

describe("a batch", () => {
  const TESTS = [WAKEUP, "examples/SB.litmus"];

  test("keeps its answers in a journal, which does not serve the other question", async () => {
    const [journal, other] = ["with", "without"].map((name) => join(folderWith(), name));
    const ask = (options) => collect(runAll(TESTS, { jobs: 1, explain: true, ...options }));
    const first = await ask({ journal, termination: true });
    expect(first.map(({ termination }) => termination.status)).toEqual(["may-hang", "terminates"]);
    expect(await ask({ journal, termination: true })).toEqual(first);
    const plain = await ask({ journal: other });
    expect(await refusal(() => ask({ journal: other, termination: true }))).toMatch(/another question|different/);
    expect(await ask({ journal: other, termination: false })).toEqual(plain);
  });

  test("is not answered by a journal of the first release", async () => {
    const journal = join(folderWith({ journal: readFileSync(`${OLD}/run-bundled.journal`) }), "journal");
    const ask = () => QUESTIONS["run-bundled"].ask(library, { journal, jobs: 1, termination: true });
    expect(await refusal(ask)).toMatch(/another question|different/);
  });

  test("gives the same answers on two threads", SLOW, () => {
    const tests = ["examples/ttas.litmus", "examples/ticket.litmus", ...TESTS];
    const { tests: results } = JSON.parse(
      fenceline(["run", "--termination", "--json", "--jobs", "2", ...tests]).stdout,
    );
    expect(results.map(({ termination }) => termination.status)).toEqual([
      "terminates",
      "terminates",
      "may-hang",
      "terminates",
    ]);
  });
});
