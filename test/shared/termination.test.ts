import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { repair, runAll } from "../../src/index.js";
import { endingOf, withParameters } from "../support/hanging.js";
import { assembly } from "../support/litmus.js";

const { DAT3M, HERDLIB, LINUX } = process.env;

// A row after a semicolon is one that Dartagnan cannot verify, with the answer that its authors expect.
test.runIf(DAT3M).each([
  ["PTXv7_5-Liveness", "ptx75", 1],
  ["VULKAN-Liveness-Fair", "vulkan", 6],
])("Dat3M's table %s holds under %s, on one test in %i", async (table, model, every) => {
  const text = readFileSync(join(DAT3M, `dartagnan/src/test/resources/${table}-expected.csv`), "utf8");
  const rows = [...text.matchAll(/(litmus\/\S+),([01])/g)].filter(
    ([, file], i) => i % every === 0 || file.includes("Barrier"),
  );
  const expected = rows.map(([, file, ends]) => [join(DAT3M, file), ends === "1" ? "terminates" : "may-hang"]);
  const found = [];
  for await (const result of runAll(
    expected.map(([file]) => file),
    { model, termination: true, jobs: 1 },
  ))
    found.push([result.file, "error" in result ? result.error.message : result.termination?.status]);
  expect(found.length).toBeGreaterThan(80);
  expect(found).toEqual(expected);
});

describe.runIf(LINUX)("under the kernel's model", () => {
  const model = join(LINUX ?? "", "tools/memory-model/linux-kernel.cfg");
  const kernel = (...threads: string[]) => withParameters("C", "int* x, int* y, spinlock_t* m, spinlock_t* n", threads);
  const nested = (a: string, b: string) => `spin_lock(${a}); spin_lock(${b}); spin_unlock(${b}); spin_unlock(${a});`;
  const [SET, WAIT] = ["WRITE_ONCE(*x, 1);", "while (!READ_ONCE(*x));"];
  const locked = (body: string) => `spin_lock(m); ${body} spin_unlock(m);`;
  const wakeup = (write: string, read: string) => [
    `${SET} ${write}; while (READ_ONCE(*x));`,
    `while (!${read}); WRITE_ONCE(*x, 0);`,
  ];
  const CASES: [string, string, string[]][] = [
    ["locks in opposite orders", "may-hang", [nested("m", "n"), nested("n", "m")]],
    ["locks in one order", "terminates", [nested("m", "n"), nested("m", "n")]],
    ["a missing unlock", "may-hang", ["spin_lock(m);", locked("")]],
    ["a wait inside a lock", "may-hang", [locked(WAIT), locked(SET)]],
    ["a wait after a lock", "terminates", [`${locked("")} ${WAIT}`, locked(SET)]],
    ["a trylock", "terminates", ["while (!spin_trylock(m)); spin_unlock(m);", locked("")]],
    ["a trylock of a lock that stays held", "may-hang", ["while (!spin_trylock(m));", "spin_lock(m);"]],
    ["a lock of cmpxchg", "terminates", [0, 1].map(() => "while (cmpxchg_acquire(x, 0, 1)); smp_store_release(x, 0);")],
    ["a lost wake-up", "may-hang", wakeup("WRITE_ONCE(*y, 1)", "READ_ONCE(*y)")],
    ["an ordered wake-up", "terminates", wakeup("smp_store_release(y, 1)", "smp_load_acquire(y)")],
    [
      "an ordered wake-up, and a lock",
      "terminates",
      wakeup("smp_store_release(y, 1)", "smp_load_acquire(y)").map((body) => body + locked("")),
    ],
    ["a wait for a lock to be free", "terminates", ["while (spin_is_locked(m));", locked("")]],
    ["a grace period", "terminates", [`rcu_read_lock(); ${SET} rcu_read_unlock();`, `synchronize_rcu(); ${WAIT}`]],
    [
      "a reader that waits for a grace period",
      "unknown",
      [`rcu_read_lock(); ${WAIT} rcu_read_unlock();`, `synchronize_rcu(); ${SET}`],
    ],
  ];

  test.each(CASES)("%s: %s", async (_, expected, threads) =>
    expect(await endingOf(kernel(...threads), { model })).toBe(expected),
  );

  test.each(CASES.slice(0, 10))("compiled for Armv8, %s: %s", async (_, expected, threads) =>
    expect(await endingOf(kernel(...threads), { mapping: "linux-armv8" })).toBe(expected),
  );

  test("a lost wake-up is repaired", async () => {
    const { name, text } = kernel(...wakeup("WRITE_ONCE(*y, 1)", "READ_ONCE(*y)"));
    const found = await repair({ name, text: text.replace("x=1", "x=2") }, { model, termination: true });
    expect(found).toMatchObject({ status: "repaired", terminates: true });
    expect(await endingOf({ name, text: found.text }, { model })).toBe("terminates");
  });
});

test.runIf(HERDLIB).each([
  ["STLR WZR,[X1]", "terminates"],
  ["NOP", "may-hang"],
])("under herd7's aarch64.cat, a lock that ends in %s: %s", async (unlock, expected) => {
  const thread = `MOV W2,#1; L: LDAXR W0,[X1]; CBNZ W0,L; STXR W3,W2,[X1]; CBNZ W3,L; ${unlock}`;
  const program = assembly("AArch64", "0:X1=x; 1:X1=x;", [thread, thread], "exists (x=1)");
  expect(await endingOf(program, { model: join(HERDLIB, "aarch64.cat") })).toBe(expected);
});
