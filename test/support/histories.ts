import fc from "fast-check";
import { randomSource } from "../../benchmarks/histories.js";
import type { Execution } from "../../src/index.js";
import { cartesian, orderedPairs, permutations, range } from "./executions.js";

// Random small histories, and what they mean by brute force. None of it uses code from src/.

export interface Step {
  readonly type: string;
  readonly place: string;
  readonly old: number;
  readonly value: number;
  readonly start: number;
  readonly length: number;
  /** Whether it is indeterminate. */
  readonly lost: boolean;
}

const step = fc.record({
  type: fc.constantFrom("R", "R", "R", "W", "W", "W", "RMW", "F"),
  place: fc.constantFrom("x", "y"),
  old: fc.nat(2),
  value: fc.constantFrom(1, 2),
  start: fc.nat(8),
  length: fc.nat(4),
  lost: fc.constantFrom(false, false, false, true),
});

const writes = ({ type }: Step) => type.includes("W");
const reads = ({ type }: Step) => type.includes("R");

/** A read of a value that nobody wrote would settle the question at once, so it reads the initial value. */
const sourced = (own: Step, all: Step[]): Step =>
  all.some((other) => other !== own && writes(other) && other.place === own.place && other.value === own.old)
    ? own
    : { ...own, old: 0 };

export const threadsOf = (maxLength: number, maxThreads = 3): fc.Arbitrary<Step[][]> =>
  fc
    .array(fc.array(step, { minLength: 1, maxLength, size: "max" }), { minLength: 2, maxLength: maxThreads })
    .map((threads) =>
      threads.map((thread) =>
        thread.map((own, i) => ({
          ...sourced(own, threads.flat()),
          lost: own.lost && writes(own) && i === thread.length - 1,
        })),
      ),
    );

function printStep({ type, place, old, value, start, length, lost }: Step): string {
  const operands = { R: `(${place},${old})`, W: `(${place},${value})`, RMW: `(${place},${old},${value})`, F: "" }[type];
  return `${type}${operands}@${start}..${start + length}${lost ? "?" : ""}`;
}

export const print = (threads: Step[][]) => threads.map((thread) => thread.map(printStep).join(" ")).join("\n");

export interface Machine {
  readonly threads: number;
  readonly places: string;
  /** The types of operation to draw from. */
  readonly mix?: string;
  /** With `Infinity`, each write has a value of its own. */
  readonly values?: number;
  /** How many turns a write waits in its thread's buffer, on average. */
  readonly delay?: number;
  /** Whether no read is changed, so that the history is the machine's own. */
  readonly faithful?: boolean;
  /** Whether an update may miss the last write. */
  readonly torn?: boolean;
  /** Whether a thread's last write is often indeterminate. */
  readonly crashes?: boolean;
}

/**
 * A run of a machine with few values, in which one read may then be changed. Random values are nearly always easy to
 * refute, and a shortcut that loses executions shows only on a history that has few of them.
 */
export const runsOf = (length: number, machine: Machine): fc.Arbitrary<string> =>
  fc.noBias(fc.noShrink(fc.integer({ min: 1, max: 2 ** 30 }))).map((seed) => {
    const { mix = "R R R R W W W W RMW RMW F", values = 3, delay = 0 } = machine;
    const [random, types] = [randomSource(seed), mix.split(" ")];
    const threads = range(machine.threads).map(() => ({ log: [] as string[], buffer: [] as Write[] }));
    const memory = new Map([...machine.places].map((place) => [place, [{ place, value: 0, id: "init" }]]));
    const store = (write: Write) => memory.get(write.place)!.unshift(write);
    const turns = range(length).map((i) => (i < threads.length ? i : random(threads.length)));
    const changed = machine.faithful ? -1 : random(2 * length);
    turns.forEach((turn, time) => {
      for (const { buffer } of threads) if (random(delay) === 0) buffer.splice(0, 1).forEach(store);
      const { log, buffer } = threads[turn];
      const type = types[random(types.length)];
      const [place, value, id] = [
        machine.places[random(machine.places.length)],
        values === Infinity ? time + 1 : random(values),
        `e${time}`,
      ];
      if (type === "RMW" || type === "F") buffer.splice(0).forEach(store);
      const past = memory.get(place)!;
      const age = time === changed ? random(past.length) : machine.torn && type === "RMW" ? random(2) : 0;
      const source = buffer.findLast((write) => write.place === place) ?? past[age] ?? past[0];
      const lost = !!machine.crashes && type.includes("W") && !turns.includes(turn, time + 1) && random(3) > 0;
      if (type.includes("W") && !(lost && random(4) === 0)) buffer.push({ place, value, id });
      if (type === "RMW" || delay === 0) buffer.splice(0).forEach(store);
      const start = lost ? random(time + 1) : time - random(3);
      const text = printStep({ type, place, old: source.value, value, start, length: time - start + random(3), lost });
      log.push(`${text} as ${id}${type.includes("R") && random(8) === 0 ? ` from ${source.id}` : ""}`);
    });
    return threads.map(({ log }) => log.join(" ")).join("\n");
  });

type Write = { place: string; value: number; id: string };

/** Each way in which the indeterminate items can take effect or not. */
const completions = <T extends { lost: boolean }>(items: T[]): T[][] =>
  cartesian(items.map((item) => (item.lost ? [[item], []] : [[item]]))).map((chosen) => chosen.flat());

/** Every execution that has the history's values. A read-modify-write is one event. */
export function* executionsOf(threads: Step[][]): Generator<Execution> {
  const all = threads.flatMap((own, thread) => own.map((each) => ({ ...each, thread })));
  const places = [...new Set(all.filter(({ type }) => type !== "F").map(({ place }) => place))];
  for (const present of completions(all)) {
    const events = [
      ...places.map((location) => ({ thread: null, type: "W", kind: "init", tags: [], location, written: 0 })),
      ...present.map(({ thread, type, place, old, value }) => ({
        ...{ thread, type, kind: type, tags: [] },
        ...(type !== "F" && { location: place, read: old, written: value }),
      })),
    ] as Execution["events"];
    const indices = range(events.length);
    const writesTo = (place) => indices.filter((i) => events[i].location === place && events[i].type.includes("W"));
    const sources = indices
      .filter((read) => events[read].type.includes("R"))
      .map((read) =>
        writesTo(events[read].location)
          .filter((write) => write !== read && events[write].written === events[read].read)
          .map((write): [number, number] => [write, read]),
      );
    const orders = places.map((place, initial) =>
      permutations(writesTo(place).slice(1)).map((rest) => orderedPairs([initial, ...rest])),
    );
    for (const rf of cartesian(sources))
      for (const co of cartesian(orders)) yield { events, relations: { rf, co: co.flat() } };
  }
}

export interface Transaction {
  readonly steps: Step[];
  /** `alone` is one operation outside every transaction. */
  readonly end: "commit" | "commit?" | "abort" | "alone";
}

export const transactionsOf: fc.Arbitrary<Transaction[][]> = fc
  .array(
    fc.array(
      fc.record({
        steps: fc.array(step, { minLength: 1, maxLength: 3 }),
        end: fc.constantFrom("commit", "commit", "commit", "commit?", "abort", "alone"),
        lag: fc.nat(3),
        even: fc.boolean(),
      }),
      { minLength: 1, maxLength: 2 },
    ),
    { minLength: 2, maxLength: 3 },
  )
  .map((threads) => {
    const kept = ({ steps, end }) => (end === "alone" ? steps.slice(0, 1) : steps);
    const all = threads.flat().flatMap(kept);
    return threads.map((thread) =>
      thread.map((own, i) => ({
        end: own.end === "commit?" && i < thread.length - 1 ? "commit" : own.end,
        steps: kept(own).map((each) => ({
          ...sourced(each, all),
          type: each.type === "F" ? "R" : each.type,
          start: 3 * i + own.lag + (own.even ? 0 : each.start % 2),
          length: own.even ? 1 : each.length % 3,
          lost: false,
        })),
      })),
    );
  });

export function printTransactions(threads: Transaction[][]): string {
  const printOne = ({ steps, end }: Transaction) =>
    end === "alone" ? printStep(steps[0]) : `begin ${steps.map(printStep).join(" ")} ${end}`;
  return threads.map((thread) => thread.map(printOne).join(" ")).join("\n");
}

/** Whether the transactions that take effect can run one at a time, each after those that precede it. */
export function runsSerially(threads: Transaction[][]): boolean {
  const all = threads.flatMap((own, thread) =>
    own.map((each, i) => ({ ...each, thread, i, lost: each.end === "commit?" })),
  );
  const precedes = (a, b) =>
    (a.thread === b.thread && a.i < b.i) ||
    (!a.lost && a.steps.every((first) => b.steps.every(({ start }) => first.start + first.length < start)));
  const explains = (order: typeof all) => {
    const memory = { x: 0, y: 0 };
    return range(order.length).every(
      (at) =>
        !order.slice(at + 1).some((later) => precedes(later, order[at])) &&
        order[at].steps.every((own) => {
          const fits = !reads(own) || memory[own.place] === own.old;
          if (writes(own)) memory[own.place] = own.value;
          return fits;
        }),
    );
  };
  return completions(all.filter(({ end }) => end !== "abort")).some((present) => permutations(present).some(explains));
}
