import { afterSelecting, type RegisterLevel } from "./registers.js";

/**
 * `RMW` is a read-modify-write that is one event, and so belongs to both `R` and `W`. `L` is an operation on a
 * location, such as taking a lock, that is in neither: it has no `rf` or `co` but what a model gives it.
 */
export type EventType = "R" | "W" | "RMW" | "F" | "L";

/** An integer (in decimal if it is too large for a number), or the name of the location that a pointer holds. */
export type Value = number | string;

/** A read, a write or a fence of an execution. */
export interface Event {
  /** The number of its thread, from 0, or `null` for an initial write. */
  readonly thread: number | null;
  /** Whether it reads, writes, does both or is a fence. */
  readonly type: EventType;
  /** The event's kind in its vocabulary, such as `R.acq` or `lwsync`. */
  readonly kind: string;
  /** The cat sets that hold this event, besides `R`, `W`, `F` and `IW`. */
  readonly tags: readonly string[];
  /** The location that it accesses. A fence has none. */
  readonly location?: string;
  /** The size of the access. It is absent where all accesses to a location have one size. */
  readonly bytes?: number;
  /** The value that it reads. */
  readonly read?: Value;
  /** The value that it writes. */
  readonly written?: Value;
  /** The value that it carries, if it neither reads nor writes. */
  readonly value?: Value;
}

/** A pair of indices into `Execution.events`. */
export type Edge = readonly [from: number, to: number];

/**
 * One candidate execution. Initial writes come first, then each thread in program order, so `po` is implicit.
 * `relations` holds `rf`, `co` (transitive) and whichever of `rmw`, `addr`, `data`, `ctrl` and the vocabulary's
 * other relations have edges. `unsequenced` lists the pairs of one thread that `po` leaves unordered.
 */
export interface Execution {
  /** The events. Everything else refers to an event by its index here. */
  readonly events: readonly Event[];
  /** The edges of each relation, by its name. */
  readonly relations: Readonly<Record<string, readonly Edge[]>>;
  /** Under a model that uses them, the register and branch events. */
  readonly registers?: RegisterLevel;
}

export const DEPENDENCIES: readonly string[] = ["addr", "data", "ctrl"];
/** The same, by way of the condition of a select. */
export const PICK_DEPENDENCIES: readonly string[] = DEPENDENCIES.map((name) => `pick-${name}`);
export const withoutPick = (dependency: string): string => dependency.replace("pick-", "");

/** Semantic dependency, from a read to a write. Only a program can say what it is. */
export const SDEP = "sdep";

/** From the first access of an instruction such as LDIAPP to its second, which is to the next location in memory. */
export const ORDERED_PAIR = "ordered-pair";

/** In a test that a transformation made, from a read to a write that stores the register which was read into. */
export const WRITTEN_BACK = "written-back";

/** Between the barriers that meet, and from each barrier to itself. */
export const SYNCBAR = "syncbar";

/** Between two accesses to one location that use different virtual addresses. */
export const ALIASED = "aliased";

/** System-synchronizes-with: from every event of a thread to every event of one that the API runs after it. */
export const SYSTEM_SYNC = "ssw";

export const isRead = ({ type }: { type: EventType }): boolean => type === "R" || type === "RMW";
export const isWrite = ({ type }: { type: EventType }): boolean => type === "W" || type === "RMW";

export function edgesOf(execution: Execution, relation: string): readonly Edge[] {
  return Object.hasOwn(execution.relations, relation) ? execution.relations[relation] : [];
}

export function hasEdge(execution: Execution, relation: string, from: number, to: number): boolean {
  return edgesOf(execution, relation).some(([a, b]) => a === from && b === to);
}

/** The write in a thread that a read reads from, or -1 if it reads the initial value. */
export function sourceOf(execution: Execution, read: number): number {
  return edgesOf(execution, "rf").find(([w, r]) => r === read && execution.events[w].thread !== null)?.[0] ?? -1;
}

/** For each location that threads write to, their writes in coherence order. */
export function writeOrders(execution: Execution): number[][] {
  const { events } = execution;
  const rank = events.map(() => 0);
  for (const [, to] of edgesOf(execution, "co")) rank[to]++;
  const writes = [...events.keys()].filter((i) => isWrite(events[i]) && events[i].thread !== null);
  return [...new Set(writes.map((i) => events[i].location))].map((location) =>
    writes.filter((i) => events[i].location === location).sort((a, b) => rank[a] - rank[b]),
  );
}

/** The index of the initial write to an event's location, or -1 if there is none. */
export function initialWriteFor({ events }: Execution, event: number): number {
  return events.findIndex(({ thread, location }) => thread === null && location === events[event].location);
}

/** For each location that is the second of an ordered pair, the first. */
export function locationsBefore(execution: Execution): Map<string, string> {
  const at = (event: number): string => execution.events[event].location ?? "";
  return new Map(edgesOf(execution, ORDERED_PAIR).map(([first, second]) => [at(second), at(first)]));
}

/** The size that `--events` bounds: initial writes do not count. */
export function sizeOf(execution: Execution): number {
  return execution.events.filter((event) => event.thread !== null).length;
}

/** The indices of each thread's events, in program order. */
export function threadsOf(execution: Execution): number[][] {
  const threads: number[][] = [];
  execution.events.forEach(({ thread }, index) => {
    if (thread === null) return;
    while (threads.length <= thread) threads.push([]);
    threads[thread].push(index);
  });
  return threads;
}

export function locationName(index: number): string {
  return "xyzwvu"[index] ?? `x${index}`;
}

/** The execution on the given events, in the given order. */
export function selectEvents(execution: Execution, order: readonly number[]): Execution {
  const position = new Map(order.map((old, index) => [old, index]));
  const relations: Record<string, Edge[]> = {};
  for (const [name, edges] of Object.entries(execution.relations)) {
    relations[name] = edges
      .map(([from, to]): Edge => [position.get(from) ?? -1, position.get(to) ?? -1])
      .filter(([from, to]) => from >= 0 && to >= 0)
      .sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  }
  const registers = execution.registers && afterSelecting(execution.registers, execution.events.length, order);
  return { events: order.map((old) => execution.events[old]), relations, ...(registers && { registers }) };
}

/** Gives each write its rank in `co` as its value, and each read the value of its source. */
export function withValues(execution: Execution): Execution {
  const { events } = execution;
  const rank = events.map(({ thread }): number => (thread === null ? 0 : 1));
  for (const [from, to] of edgesOf(execution, "co")) if (events[from].thread !== null) rank[to]++;
  const source = new Map(edgesOf(execution, "rf").map(([write, read]) => [read, rank[write]]));
  return {
    ...execution,
    events: events.map(({ thread, type, kind, tags, location, bytes }, index) => ({
      thread,
      type,
      kind,
      tags,
      ...(location !== undefined && { location }),
      ...(bytes !== undefined && { bytes }),
      ...(isRead({ type }) && { read: source.get(index) ?? 0 }),
      ...(isWrite({ type }) && { written: rank[index] }),
    })),
  };
}
