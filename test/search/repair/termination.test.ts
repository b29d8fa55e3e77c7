import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { repair } from "../../../src/index.js";
import { inProcess } from "../../support/command.js";
import { endingOf, withParameters } from "../../support/hanging.js";
import { assembly, litmus } from "../../support/litmus.js";
import { SLOW } from "../../support/tiers.js";
import { toyModel, toyTest } from "../../support/toy-macros.js";

const WAKEUP = "examples/lost-wakeup.litmus";
const LIVE = { termination: true };
const inC = (...threads: string[]) => {
  const { text } = withParameters("C", "atomic_int* x, atomic_int* y", threads);
  return litmus(text.replace("exists (x=1)", "exists (y=9)"));
};

test("a hang that order removes is repaired, and only if that is asked for", async () => {
  expect(await repair(WAKEUP)).toMatchObject({ status: "already-correct" });
  const found = await repair(WAKEUP, LIVE);
  expect(found).toMatchObject({ status: "repaired", terminates: true, cheapest: true });
  expect(found.changes.map(({ line, to }) => `${line} ${/memory_order_\w+/.exec(to)[0]}`)).toEqual([
    "7 memory_order_release",
    "12 memory_order_acquire",
  ]);
  expect(await endingOf(litmus(found.text))).toBe("terminates");
});

test("relaxing keeps the order that only termination needs", SLOW, async () => {
  const strong = litmus(readFileSync(WAKEUP, "utf8").replaceAll("memory_order_relaxed", "memory_order_seq_cst"));
  const [safe, live] = [await repair(strong, { relax: true }), await repair(strong, { relax: true, ...LIVE })];
  expect([await endingOf(litmus(safe.text)), await endingOf(litmus(live.text))]).toEqual(["may-hang", "terminates"]);
  expect(live.text.match(/memory_order_(?!relaxed)\w+/g)).toEqual(["memory_order_release", "memory_order_acquire"]);
});

test("in assembly it adds a fence", SLOW, async () => {
  const threads = [
    "li r1,1; stw r1,0(r2); stw r1,0(r3); L: lwz r4,0(r2); cmpwi r4,0; bne L",
    "L: lwz r4,0(r3); cmpwi r4,0; beq L; li r1,0; stw r1,0(r2)",
  ];
  const found = await repair(assembly("PPC", "0:r2=x; 0:r3=y; 1:r2=x; 1:r3=y;", threads, "exists (x=9)"), LIVE);
  expect(found).toMatchObject({ status: "repaired", cheapest: true, changes: [{ thread: 0, to: "lwsync" }] });
});

test("no order answers a wait that nothing ends", async () => {
  expect(await repair(inC("while (!load(x, relaxed));", "store(y, 1, relaxed);"), LIVE)).toMatchObject({
    status: "impossible",
    text: null,
    terminates: false,
  });
});

test("a program that is not known to end is not called correct", SLOW, async () => {
  const found = await repair(inC("while (fetch_add(x, 1, relaxed) >= 0);"), LIVE);
  expect(found).toMatchObject({ status: "unknown", text: null, terminates: false, stopped: { cause: "termination" } });
});

test("with macros, a repair does not claim to be the cheapest", SLOW, async () => {
  const program = toyTest(["poke(*x, 1); poke(*y, 1); while (peek(*x));", "while (!peek(*y)); poke(*x, 0);"], "x=9");
  const model = toyModel();
  const found = await repair(program, { model, ...LIVE });
  expect(found).toMatchObject({ status: "repaired", terminates: true, cheapest: false });
  expect(await endingOf(litmus(found.text), { model })).toBe("terminates");
  expect(await repair(toyTest(["while (!peek(*x));", "poke(*y, 1);"], "x=9"), { model, ...LIVE })).toMatchObject({
    status: "unknown",
  });
});

test("the command takes the option", async () => {
  const { status, stdout } = await inProcess(["repair", "--termination", WAKEUP]);
  expect([status, stdout.split("\n")[0]]).toEqual([
    0,
    "With 2 changes, at a cost of 2, lost-wakeup is correct and sure to end under rc11:",
  ]);
});
