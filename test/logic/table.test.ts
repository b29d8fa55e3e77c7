import fc from "fast-check";
import { expect, test } from "vitest";
import { Table } from "../../src/logic/table.js";
import { seeded } from "../support/helpers.js";

test("the assignments outside the gaps are the rows, and a cover holds exactly its rows", () => {
  const row = fc.record({ features: fc.subarray([..."abcdef"]), isMember: fc.boolean() });
  fc.assert(
    fc.property(fc.array(row, { minLength: 1, maxLength: 20 }), (rows) => {
      const table = new Table(rows.map(({ features }) => features));
      fc.pre(table.width <= 10);
      const { cubes, isComplement } = table.cover(rows.map(({ isMember }) => isMember));
      const found = [];
      for (let bits = 0; bits < 1 << table.width; bits++) {
        const values = Array.from({ length: table.width }, (_, column) => ((bits >> column) & 1) === 1);
        const holds = (cube) => cube.every((cell) => values[cell >> 1] === (cell % 2 === 0));
        if (!table.gaps.some(holds)) found.push([table.rowWith(values), cubes.some(holds) !== isComplement]);
      }
      expect(found.sort((a, b) => a[0] - b[0])).toEqual(rows.map(({ isMember }, i) => [i, isMember]));
    }),
    seeded(200),
  );
});
