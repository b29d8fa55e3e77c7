import fc from "fast-check";
import { expect, test } from "vitest";
import { BitMatrix } from "../../src/algebra/bit-matrix.js";
import * as t from "../../src/algebra/build.js";
import { Evaluator } from "../../src/algebra/evaluator.js";
import { PeriodicEvaluator } from "../../src/algebra/periodic.js";
import type { Term } from "../../src/algebra/term.js";
import { seeded } from "../support/helpers.js";

const [SINGLES, SIZE, ROUNDS, COMPARED] = [2, 4, 20, 5];
const range = (length: number) => [...new Array(length).keys()];
/** The first rounds of the infinite execution. */
const EVENTS = range(ROUNDS).flatMap((round) =>
  range(SIZE).flatMap((event) => (round > 0 && event < SINGLES ? [] : { event, round })),
);

const { relation } = fc.letrec<{ relation: Term }>((tie) => {
  const [one, two] = [tie("relation"), fc.tuple(tie("relation"), tie("relation"))];
  return {
    relation: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("a", "b").map((name) => t.base(name, "relation")),
      ...[t.union, t.inter, t.diff, t.seq, t.seq].map((operator) => two.map(([a, b]) => operator(a, b))),
      ...[t.plus, t.inverse].map((operator) => one.map((a) => operator(a))),
      one.map((a) => t.identity(t.domain(a))),
      two.map(([a, b]) => t.product(t.range(a), t.domain(b))),
    ),
  };
});
const masks = fc.array(fc.oneof(fc.constant(0), fc.constantFrom(1, 2, 4, 8, 16), fc.nat(31)), {
  minLength: SIZE ** 2,
  maxLength: SIZE ** 2,
});

test("the bounds of a term hold in the early rounds of a long execution", () => {
  const has = (bound: ArrayLike<number>, a: number, b: number) => {
    const distance = Math.max(-2, Math.min(2, EVENTS[b].round - EVENTS[a].round));
    return (bound[EVENTS[a].event * SIZE + EVENTS[b].event] & (1 << (2 + distance))) !== 0;
  };
  const pairs = range(EVENTS.length).flatMap((a) => range(EVENTS.length).map((b): [number, number] => [a, b]));
  const early = pairs.filter((pair) => pair.every((event) => EVENTS[event].round < COMPARED));
  fc.assert(
    fc.property(relation, fc.record({ a: masks, b: masks }), (term, bases) => {
      const periodic = new PeriodicEvaluator({
        singles: SINGLES,
        size: SIZE,
        base: (name) => periodic.relation((a, b) => bases[name][a * SIZE + b]),
      });
      const base = (name: string) =>
        BitMatrix.relation(
          EVENTS.length,
          pairs.filter(([a, b]) => has(bases[name], a, b)),
        );
      const value = new Evaluator({ size: EVENTS.length, base }).value(term);
      const [lower, upper] = [false, true].map((side) => periodic.bound(term, side));
      expect(early.filter(([a, b]) => (value.has(a, b) ? !has(upper, a, b) : has(lower, a, b)))).toEqual([]);
    }),
    seeded(500),
  );
});
