import type { Execution } from "../../src/index.js";

// Brute-force enumeration of executions, written without any code from src/.

export function permutations<T>(items: readonly T[]): T[][] {
  if (items.length === 0) return [[]];
  return items.flatMap((item, i) => permutations(items.toSpliced(i, 1)).map((rest) => [item, ...rest]));
}

export function cartesian<T>(choices: readonly (readonly T[])[]): T[][] {
  return choices.reduce<T[][]>(
    (rows, options) => rows.flatMap((row) => options.map((option) => [...row, option])),
    [[]],
  );
}

export const range = (n: number) => Array.from({ length: n }, (_, i) => i);

export const orderedPairs = (order: readonly number[]) =>
  order.flatMap((a, i) => order.slice(i + 1).map((b) => [a, b] as [number, number]));

/** Sequences that start at 0 and in which each number is at most one more than any before it. */
function growthStrings(n: number): number[][] {
  if (n === 0) return [[]];
  return growthStrings(n - 1).flatMap((start) => range(Math.max(-1, ...start) + 2).map((next) => [...start, next]));
}

export const PLAIN = [
  { name: "R", type: "R", tags: [] },
  { name: "W", type: "W", tags: [] },
];

/** Every execution with exactly n events of the given kinds, longest thread first. It has no dependencies. */
export function* allExecutions(n: number, kinds = PLAIN): Generator<Execution> {
  const layouts = growthStrings(n).filter((threads) => {
    const length = (thread) => threads.filter((other) => other === thread).length;
    return threads.every(
      (thread, i) => i === 0 || (thread >= threads[i - 1] && length(thread) <= length(threads[i - 1])),
    );
  });
  for (const threads of layouts) {
    for (const chosen of cartesian(range(n).map(() => kinds))) {
      const accesses = range(n).filter((i) => chosen[i].type !== "F");
      for (const places of growthStrings(accesses.length)) {
        const count = Math.max(-1, ...places) + 1;
        const events = [
          ...range(count).map((place) => ({ thread: null, type: "W", kind: "init", tags: [], location: `l${place}` })),
          ...chosen.map(({ name, type, tags }, i) => ({
            thread: threads[i],
            type,
            kind: name,
            tags,
            ...(type !== "F" && { location: `l${places[accesses.indexOf(i)]}` }),
          })),
        ];
        yield* communications(events as Execution["events"]);
      }
    }
  }
}

/** Every choice of rf and co on the events. */
export function* communications(events: Execution["events"]): Generator<Execution> {
  const all = range(events.length);
  const writesTo = (location) => all.filter((i) => events[i].location === location && events[i].type.includes("W"));
  const reads = all.filter((i) => events[i].type.includes("R"));
  const orders = all
    .filter((i) => events[i].thread === null)
    .map((initial) =>
      permutations(writesTo(events[initial].location).slice(1)).map((rest) => orderedPairs([initial, ...rest])),
    );
  for (const rf of cartesian(
    reads.map((read) => writesTo(events[read].location).map((write) => [write, read] as [number, number])),
  )) {
    for (const co of cartesian(orders)) yield { events, relations: { rf, co: co.flat() } };
  }
}

/** The same for two executions exactly if they differ only in the names of threads, locations and values. */
export function shapeOf({ events, relations }: Execution, label = (event) => event.kind): string {
  const all = range(events.length);
  const threads = [...new Set(events.flatMap(({ thread }) => (thread === null ? [] : [thread])))];
  const shapes = permutations(threads).map((order) => {
    const own = order.flatMap((thread) => all.filter((i) => events[i].thread === thread));
    const places = [...new Set(own.map((i) => events[i].location))];
    const name = (i) => (events[i].thread === null ? `i${places.indexOf(events[i].location)}` : own.indexOf(i));
    const edges = Object.entries(relations).flatMap(([relation, pairs]) =>
      pairs.map(([a, b]) => `${relation} ${name(a)} ${name(b)}`),
    );
    return [
      ...own.map((i) => `${order.indexOf(events[i].thread)} ${label(events[i])} ${places.indexOf(events[i].location)}`),
      ...edges.sort(),
    ].join();
  });
  return shapes.sort()[0];
}
