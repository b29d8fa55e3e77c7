import { describe, expect, test } from "vitest";
import { compare } from "../../src/index.js";
import { readShared } from "../support/reference.js";

const rows = readShared("reference/model-order.json");

describe.concurrent.each(["auto", "z3"] as const)("the reference order of plain models, with %s", (solver) => {
  test.each(rows)("$a against $b is $relation", async ({ a, b, events, relation, onlyA, onlyB }) => {
    const result = await compare(a, b, { arch: "plain", events, solver });
    expect([result.relation, result.onlyA?.events ?? null, result.onlyB?.events ?? null]).toEqual([
      relation,
      onlyA,
      onlyB,
    ]);
  });
});
