import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { compare, runAll } from "../../src/index.js";
import { readShared, SHARED } from "../support/reference.js";

describe.runIf(process.env.HERDLIB)("herd7's own models", () => {
  const herd = (name: string) => join(process.env.HERDLIB, name);

  test.each([
    ["x86", "x86tso.cat"],
    ["x86", "tso.cat"],
    ["x86_64", "x86tso-mixed.cat"],
    ["power", "ppc.cat"],
    ["armv7", "arm.cat"],
    ["riscv", "riscv.cat"],
    ["rc11", "rc11.cat"],
  ])("give the expected results of the %s suite with %s", async (suite, model) => {
    const expected = new Map(
      readShared(`litmus/${suite}/expected.json`).tests.map((row) => [row.name, [row.verdict, row.states.length]]),
    );
    const actual = new Map();
    for await (const result of runAll([join(SHARED, "litmus", suite)], { model: herd(model) })) {
      if ("name" in result) actual.set(result.name, [result.verdict, result.states.length]);
    }
    expect(actual).toEqual(expected);
    expect(actual.size).toBe(readdirSync(join(SHARED, "litmus", suite)).length - 1);
  });

  test.each([
    ["sc", "sc.cat", "x86"],
    ["tso", "tso.cat", "x86"],
    ["tso", "x86tso.cat", "x86"],
    ["power", "ppc.cat", "power"],
    ["armv7", "arm.cat", "armv7"],
    ["riscv", "riscv.cat", "riscv"],
    ["rc11", "rc11.cat", "c"],
    ["c11", "c11_orig.cat", "c"],
  ])("%s is equivalent to %s up to 6 events", async (model, counterpart, arch) => {
    expect((await compare(model, herd(counterpart), { arch })).relation).toBe("equivalent");
  });
});
