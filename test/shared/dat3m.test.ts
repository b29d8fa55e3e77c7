import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { compare, run } from "../../src/index.js";
import { outline, refusal } from "../support/helpers.js";

// $DAT3M is a checkout of Dat3M.
describe.runIf(process.env.DAT3M)("Dartagnan's own models", () => {
  const dat3m = (name: string) => join(process.env.DAT3M, "cat", `${name}.cat`);

  test.each([
    ["TSO", 1],
    ["C11", 1],
    ["RC11", 1],
    ["PPC", 10],
    ["RISCV", 10],
    ["ARM8", 10],
  ])("give the published verdicts of %s, on one test in %i", (suite, every) => {
    const args = ["--import", "tsx", "scripts/against-dat3m.ts", "--every", `${every}`, suite];
    const { stdout } = spawnSync(process.execPath, args, { encoding: "utf8" });
    expect(stdout).toMatch(/^\w+ under \w+: \d{3,} agree, 0 differ, 0 refused\n$/);
  });

  test("the bundled armv8 gives the published verdicts of the mixed-size tests, on one in 10", () => {
    const args = ["--import", "tsx", "scripts/against-dat3m.ts", "--every", "10", "MIXED"];
    const { stdout } = spawnSync(process.execPath, args, { encoding: "utf8" });
    expect(stdout).toMatch(/^MIXED under armv8: \d{3,} agree, 0 differ, 0 refused(, \d unaligned)?\n$/);
  });

  test.each([
    ["sc", "sc", "x86"],
    ["tso", "tso", "x86"],
    ["rc11", "rc11", "c"],
    ["riscv", "riscv-orig", "riscv"],
  ])("%s is equivalent to %s up to 5 events", async (model, counterpart, arch) => {
    expect(await outline(model, dat3m(counterpart), { arch, events: 5 })).toEqual(["equivalent", null, null]);
  });

  test.each(["sc", "rc11", "c11", "c11-orig", "c11-partialsc", "imm", "vmm"])("%s loses no increment", async (name) => {
    const thread = (i) => `P${i}(atomic_int* x) { atomic_fetch_add_explicit(x, 1, memory_order_relaxed); }`;
    const text = `C counter\n{}\n${thread(0)}\n${thread(1)}\nexists (x=2)`;
    expect((await run({ name: "counter.litmus", text }, { model: dat3m(name) })).observation).toBe("Always");
  });

  test("linux-kernel is refused at a tag that the bell file beside it does not declare", async () => {
    const bell = dat3m("linux-kernel").replace(/\.cat$/, ".bell");
    expect(await refusal(() => compare("sc", dat3m("linux-kernel"), { bell }))).toMatch(
      /^\d+:\d+ unknown name 'ACQUIRE'/,
    );
  });

  test.each([[["PTXv6_0"]], [["PTXv7_5"]], [["--bundled", "PTXv7_5=ptx75"]]])(
    "%s has the published verdicts",
    (args) => {
      const { stdout } = spawnSync(process.execPath, ["--import", "tsx", "scripts/against-dat3m.ts", ...args], {
        encoding: "utf8",
      });
      expect(stdout).toMatch(/^\w+ under \S+: \d{3} agree, 0 differ, 0 refused\n$/);
    },
  );

  test.each([
    ["ptx", "ptx-v6.0"],
    ["ptx75", "ptx-v7.5"],
  ])("up to 5 events, %s differs from %s only in that fence.sc releases and acquires", async (model, counterpart) => {
    const { onlyA } = await compare(dat3m(counterpart), model, { events: 5, oneWay: true });
    expect(onlyA.test.text).toContain("fence.sc");
    const text = readFileSync(dat3m(counterpart), "utf8").replaceAll("ACQ_REL", "(ACQ_REL | SC)");
    expect(await outline(model, { name: "mended.cat", text }, { events: 5 })).toEqual(["equivalent", null, null]);
  });
});
