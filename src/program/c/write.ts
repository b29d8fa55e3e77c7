import { edgesOf, SYNCBAR, WRITTEN_BACK, type Event, type Execution } from "../../execution/execution.js";
import { ON_MUTEX } from "../../execution/primitives.js";
import { isWide, isWideLocation } from "../../execution/wide.js";
import type { WrittenThread } from "../litmus/thread-writer.js";
import { TransactionWriter } from "../transactions.js";
import { fenceCall, memoryOf, orderAndScope } from "./spellings.js";

/** A plain access has no mode, and is relaxed. */
const modeOf = ({ kind }: Event): string => kind.split(".").at(1) ?? "rlx";
const isAtomic = (event: Event): boolean => modeOf(event) !== "na";
const isOfMutex = ({ tags }: Event): boolean => tags.includes(ON_MUTEX);
const orderOf = ({ kind }: Event): string => orderAndScope(kind);

/** The barriers that meet have one label. */
function labelOf(execution: Execution, event: number): string {
  const meetings = edgesOf(execution, SYNCBAR);
  const firstWith = (barrier: number): number => Math.min(...meetings.flatMap(([a, b]) => (a === barrier ? b : [])));
  const firsts = [...new Set(meetings.map(([barrier]) => firstWith(barrier)))].sort((a, b) => a - b);
  return firsts.includes(firstWith(event)) ? `B${firsts.indexOf(firstWith(event)) + 1}: ` : "";
}

/** One thread as a function. A control dependency is an `if` on the value that the outcome gives the read. */
export function writeCThread(execution: Execution, thread: number, title: string): WrittenThread {
  const { events } = execution;
  const own = [...events.keys()].filter((i) => events[i].thread === thread);
  const shown = own.filter((i) => events[i].read !== undefined && !isOfMutex(events[i]));
  const reads = [
    ...shown,
    ...edgesOf(execution, WRITTEN_BACK).flatMap(([i]) => (own.includes(i) && !shown.includes(i) ? i : [])),
  ];
  const register = (read: number): string => `r${reads.indexOf(read)}`;
  const sources = (dependency: string, event: number): number[] =>
    edgesOf(execution, dependency).flatMap(([from, to]) => (to === event ? [from] : []));
  const plusZeros = (start: Event["read"], dependency: string, event: number): string =>
    [start, ...sources(dependency, event).map((read) => `(${register(read)} ^ ${register(read)})`)].join(" + ");
  const isAtomicAt = (place?: string): boolean => own.some((i) => events[i].location === place && isAtomic(events[i]));

  const typeOf = (read: number): string => (isWide(events[read]) ? "__int128" : "int");
  const objectAt = (place: string): string => {
    if (events.some((event) => event.location === place && isOfMutex(event))) return "mtx_t";
    return isWideLocation(execution, place) ? "_Atomic __int128" : isAtomicAt(place) ? "atomic_int" : "int";
  };

  const spaceAt = (place?: string): string => {
    const space = memoryOf(events[own.find((i) => events[i].location === place) as number].kind);
    return space ? `${space} ` : "";
  };

  const statement = (i: number): string => {
    const event = events[i];
    const address = plusZeros(event.location, "addr", i);
    const value = sources(WRITTEN_BACK, i).map(register).at(0) ?? plusZeros(event.written, "data", i);
    if (event.type === "F") return labelOf(execution, i) + fenceCall(event.kind).slice(0, -1);
    if (isOfMutex(event)) return `mtx_${event.type === "W" ? "unlock" : "lock"}(${address})`;
    if (!isAtomic(event)) {
      const pointer = address === event.location ? address : `(${address})`;
      const object = isAtomicAt(event.location) ? `*((${spaceAt(event.location)}int*)${pointer})` : `*${pointer}`;
      return event.type === "R" ? object : `${object} = ${value}`;
    }
    if (event.type === "R") return `atomic_load_explicit(${address}, ${orderOf(event)})`;
    return `atomic_${event.type === "W" ? "store" : "exchange"}_explicit(${address}, ${value}, ${orderOf(event)})`;
  };

  // A read that may be skipped starts with a value that no write has.
  const skippable = reads.filter((read) => sources("ctrl", read).length > 0);
  const body = skippable.map((read) => `  ${typeOf(read)} ${register(read)} = -1;`);
  const open: number[] = [];
  const line = (text: string): number => body.push("  ".repeat(open.length + 1) + text);
  const keepOpen = (guards: readonly number[]): void => {
    while (!open.every((guard) => guards.includes(guard))) {
      open.pop();
      line("}");
    }
  };
  const transactions = new TransactionWriter(execution, (action, words) => line(`txn_${action}(${words.join(", ")});`));
  for (const i of own) {
    // A part of a transaction lies within one branch.
    if (sources("ctrl", i).join() !== open.toSorted((a, b) => a - b).join()) transactions.enter();
    keepOpen(sources("ctrl", i));
    for (const guard of sources("ctrl", i).filter((read) => !open.includes(read))) {
      line(`if (${register(guard)} == ${events[guard].read}) {`);
      open.push(guard);
    }
    transactions.enter(i);
    line(
      `${reads.includes(i) ? `${skippable.includes(i) ? "" : `${typeOf(i)} `}${register(i)} = ` : ""}${statement(i)};`,
    );
  }
  transactions.enter();
  keepOpen([]);

  const places = [...new Set(own.flatMap((i) => events[i].location ?? []))].sort();
  const parameters = places.map((place) => `${spaceAt(place)}${objectAt(place)}* ${place}`);
  return {
    lines: [`${title} (${parameters.join(", ")}) {`, ...body, "}"],
    initial: [],
    outcome: shown.map((read) => `${thread}:${register(read)}=${events[read].read}`),
  };
}
