import fc from "fast-check";
import { expect, test } from "vitest";
import { contextFor } from "../../src/api/platform.js";
import { FreeSpace } from "../../src/encode/free/free-space.js";
import { threadsWith } from "../../src/encode/free/threads.js";
import { sortedByCoherence, sortThreads } from "../../src/encode/translation/thread-order.js";
import { c } from "../../src/execution/architectures.js";
import { Circuit } from "../../src/logic/circuit.js";
import { node } from "../../src/platform/node/platform.js";
import { seeded } from "../support/helpers.js";

const orders = <T>(items: T[]): T[][] =>
  items.length === 0 ? [[]] : items.flatMap((item, i) => orders(items.toSpliced(i, 1)).map((rest) => [item, ...rest]));

/** Each execution in the space, as the least of its descriptions under the numberings that keep the pinned threads. */
async function executions(types: string[], lengths: number[], pinned: number[], isSorted: boolean): Promise<string[]> {
  const kinds = types.map((type) => c.kinds.find((kind) => kind.type === type && kind.name.match(/rlx|F.sc/)));
  const [circuit, threads] = [new Circuit(), threadsWith(lengths)];
  const events = threads.flat();
  const space = new FreeSpace(circuit, {
    vocabulary: c,
    visible: { kinds, relations: new Set() },
    lengths,
    events: events.length,
  });
  const { from } = sortedByCoherence;
  sortedByCoherence.from = 0;
  if (isSorted) sortThreads(space, lengths, pinned);
  sortedByCoherence.from = from;

  const { loc, rf, co } = space.communication;
  const literalsIn = (order: number[]) =>
    order.flatMap((a) => [
      ...kinds.map((kind) => space.is(a, (own) => own === kind)),
      ...order.flatMap((b) => [loc(a, b), rf(a, b), co(a, b)]),
    ]);
  const mayStand = (thread: number[], at: number) =>
    thread === threads[at] || (thread.length === lengths[at] && !thread.some((event) => pinned.includes(event)));
  const numberings = orders(threads)
    .filter((order) => order.every(mayStand))
    .map((order) => literalsIn(order.flat()));
  const solutions = await contextFor(node, {}).withSolver(circuit, (solver) =>
    solver.enumerate(literalsIn(events), 1e6),
  );
  return solutions.map((value) => numberings.map((lits) => lits.map((lit) => +value(lit)).join("")).sort()[0]);
}

test("sorting threads by coherence keeps a numbering of every execution", async () => {
  const shapes = fc.constantFrom([1, 1, 1], [2, 2], [2, 1, 1], [1, 1, 1, 1]);
  const types = fc.subarray(["R", "W", "RMW", "F"], { minLength: 1, maxLength: 2 });
  await fc.assert(
    fc.asyncProperty(types, shapes, fc.subarray([0, 1, 2], { maxLength: 1 }), async (types, lengths, pinned) => {
      const [sorted, all] = [
        await executions(types, lengths, pinned, true),
        await executions(types, lengths, pinned, false),
      ];
      expect([...new Set(sorted)].sort()).toEqual([...new Set(all)].sort());
    }),
    {
      ...seeded(4),
      examples: [
        [["R", "W", "RMW", "F"], [1, 1, 1], []],
        [["R", "W"], [1, 1, 1, 1], []],
        [["R", "W"], [2, 2], []],
        [["R", "W"], [2, 1, 1], []],
        [["R", "W"], [1, 1, 1], [0]],
      ],
    },
  );
});

test("of threads that each write once, only the order of the locations is left open", async () => {
  const sorted = await executions(["W"], [1, 1, 1], [], true);
  // The three writes share one location, two of them do (first or last), or none does.
  expect([sorted.length, new Set(sorted).size]).toEqual([4, 3]);
});
