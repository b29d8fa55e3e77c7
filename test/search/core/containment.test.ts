import fc from "fast-check";
import { expect, test } from "vitest";
import * as t from "../../../src/algebra/build.js";
import { liesWithin } from "../../../src/algebra/containment.js";
import { Evaluator } from "../../../src/algebra/evaluator.js";
import type { Term } from "../../../src/algebra/term.js";
import { seeded } from "../../support/helpers.js";

const [a, b, c] = ["a", "b", "c"].map((name) => t.base(name, "relation"));
const [S, T] = ["S", "T"].map((name) => t.base(name, "set"));

test.each([
  ["an optional step", t.seq(a, c), t.seq(a, t.optional(b), c), true],
  ["a filter", t.seq(a, t.identity(S), c), t.seq(a, c), true],
  ["a path of a closure", t.seq(a, b, a), t.plus(t.union(a, b)), true],
  ["less taken away", t.diff(a, t.union(b, c)), t.diff(a, b), true],
  ["more taken away", t.diff(a, b), t.diff(a, t.union(b, c)), false],
  ["the identity on a set", t.identity(t.inter(S, T)), t.product(S, T), true],
  ["a missing step", t.seq(a, c), t.seq(a, b, c), false],
])("%s", (_, part, whole, holds) => expect(liesWithin(part, whole)).toBe(holds));

/** Two terms of one shape, with a few parts changed. */
const { relation: pairs } = fc.letrec<{ relation: Term[] }>((tie) => {
  const two = <Item>(...items: Item[]) => fc.tuple(fc.constantFrom(...items), fc.constantFrom(...items));
  const sets = two(S, T, t.union(S, T), t.inter(S, T));
  const unary = [(r: Term) => r, t.plus, t.optional, t.inverse, (r: Term) => t.identity(t.domain(r))];
  const binary = [t.seq, t.seq, t.union, t.inter, t.diff, (r: Term) => r];
  const mostlySame = <Item>(items: Item[]) =>
    fc.oneof(two(...items), ...[1, 2].map(() => fc.constantFrom(...items).map((each) => [each, each])));
  return {
    relation: fc.oneof(
      { maxDepth: 3 },
      mostlySame([a, b, c]),
      fc
        .tuple(sets, sets, two(true, false))
        .map(([s, u, isProduct]) => [0, 1].map((i) => (isProduct[i] ? t.product(s[i], u[i]) : t.identity(s[i])))),
      fc.tuple(mostlySame(unary), tie("relation")).map(([op, r]) => [0, 1].map((i) => op[i](r[i]))),
      ...[1, 2].map(() =>
        fc
          .tuple(mostlySame(binary), tie("relation"), tie("relation"))
          .map(([op, r, q]) => [0, 1].map((i) => op[i](r[i], q[i]))),
      ),
    ),
  };
});

test("a term that lies within another does so for any relations and sets", () => {
  const edges = fc.array(fc.tuple(fc.nat(3), fc.nat(3)), { minLength: 2, maxLength: 6 });
  const event = fc.subarray(["S", "T"]).map((tags) => ({ thread: 0, type: "F" as const, kind: "F", tags }));
  const execution = fc.record({
    events: fc.array(event, { minLength: 4, maxLength: 4 }),
    relations: fc.record({ a: edges, b: edges, c: edges }),
  });
  const samples = fc.sample(execution, { seed: 1, numRuns: 12 }).map((each) => Evaluator.of(each));
  fc.assert(
    fc.property(fc.noBias(pairs), ([part, whole]) => {
      fc.pre(part !== whole && liesWithin(part, whole));
      expect(samples.every((sample) => sample.value(t.diff(part, whole)).isEmpty())).toBe(true);
    }),
    seeded(1500),
  );
});
