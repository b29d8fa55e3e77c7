import {
  DEPENDENCIES,
  edgesOf,
  initialWriteFor,
  isRead,
  isWrite,
  ORDERED_PAIR,
  PICK_DEPENDENCIES,
  selectEvents,
  SYNCBAR,
  SYSTEM_SYNC,
  withoutPick,
  withValues,
  type Edge,
  type Execution,
} from "./execution.js";
import { callsOf, kindsOfPrimitives } from "./calls.js";
import { shareLocalMemory } from "./opencl.js";
import { weakerTransactions } from "./transactions.js";
import { isAtLeast, isBarrier, justBelow, kindNamed, withKind, type EventKind, type Vocabulary } from "./vocabulary.js";

/**
 * Every execution with one dependency, fence relation or pairing fewer, or with one event in the next weaker mode.
 * A one-event read-modify-write also weakens to its read and to its write.
 */
export function* weakerExecutions(execution: Execution, vocabulary: Vocabulary): Generator<Execution, void> {
  if (!vocabulary.primitives) return yield* withWeakerPart(execution, vocabulary);
  for (const weaker of withWeakerPart(execution, vocabulary)) if (callsOf(weaker, vocabulary)) yield weaker;
  yield* withWeakerCall(execution, vocabulary);
}

/** A call of several events is replaced whole, by the next weaker one. */
function* withWeakerCall(execution: Execution, vocabulary: Vocabulary): Generator<Execution> {
  const isBelow = (weak: readonly EventKind[], strong: readonly EventKind[]): boolean =>
    weak[0] !== strong[0] &&
    weak.length === strong.length &&
    weak.every((kind, i) => kind.pairing === strong[i].pairing && isAtLeast(strong[i], kind, vocabulary));
  for (const { events: own } of callsOf(execution, vocabulary)?.filter(({ events }) => events.length > 1) ?? []) {
    const strong = own.map((i) => kindNamed(vocabulary, execution.events[i].kind));
    const below = kindsOfPrimitives(vocabulary).filter((weak) => isBelow(weak, strong));
    for (const weak of below.filter((each) => !below.some((other) => isBelow(each, other)))) {
      const events = execution.events.map((event, i) => (own.includes(i) ? withKind(event, weak[i - own[0]]) : event));
      if (callsOf({ ...execution, events }, vocabulary)) yield { ...execution, events };
    }
  }
}

function* withWeakerPart(execution: Execution, vocabulary: Vocabulary): Generator<Execution, void> {
  yield* withoutDependency(execution, vocabulary);
  yield* withoutFenceRelation(execution, vocabulary);
  yield* withoutSystemSync(execution);
  yield* withThreadsApart(execution, vocabulary);
  yield* weakerTransactions(execution, !vocabulary.isolatedOnly);
  for (const [read, write] of edgesOf(execution, "rmw")) yield unpaired(execution, vocabulary, read, write);
  const pairs = edgesOf(execution, ORDERED_PAIR);
  for (const [first] of pairs) yield without(execution, [ORDERED_PAIR], ([a]) => a === first);
  for (const [index, event] of execution.events.entries()) {
    if (event.thread === null || pairs.flat().includes(index)) continue;
    const strong = kindNamed(vocabulary, event.kind);
    for (const type of new Set(["R", "W", strong.type]))
      for (const weak of justBelow(strong, vocabulary, (kind) => kind.type === type && kind.pairing === strong.pairing))
        yield* withSharedScope(withWeakerKind(execution, index, weak, vocabulary), index, vocabulary);
  }
}

/** The other half of an instruction follows this one to its scope. */
function withSharedScope(execution: Execution, index: number, { kinds, scopeTags = [] }: Vocabulary): Execution[] {
  const { events } = execution;
  const other = edgesOf(execution, "amo")
    .find((pair) => pair.includes(index))
    ?.find((half) => half !== index);
  if (other === undefined || scopeTags.length === 0) return [execution];
  const tags = [
    ...events[other].tags.filter((tag) => !scopeTags.includes(tag)),
    ...events[index].tags.filter((tag) => scopeTags.includes(tag)),
  ];
  const { type, bytes } = events[other];
  const matching = kinds.filter(
    (kind) => kind.type === type && kind.tags.join() === tags.join() && (kind.bytes ?? bytes) === bytes,
  );
  return matching.map((kind) => ({ ...execution, events: events.with(other, withKind(events[other], kind)) }));
}

function withWeakerKind(execution: Execution, index: number, kind: EventKind, vocabulary: Vocabulary): Execution {
  const event = execution.events[index];
  let result: Execution = { ...execution, events: execution.events.with(index, withKind(event, kind)) };
  if (isBarrier(event, vocabulary) && !isBarrier(kind, vocabulary))
    return without(result, [SYNCBAR], (edge) => edge.includes(index));
  if (kind.type === event.type) return result;
  if (!isWrite(kind)) result = without(unwritten(result, index), ["data", "rmw"], ([, to]) => to === index);
  if (!isRead(kind)) {
    result = without(result, ["rf"], ([, to]) => to === index);
    result = without(result, [...DEPENDENCIES, "rmw"], ([from]) => from === index);
  }
  return withValues(result);
}

/** The execution in which an event writes nothing. What read from it reads the initial value. */
function unwritten(execution: Execution, index: number): Execution {
  const initial = initialWriteFor(execution, index);
  const rf = edgesOf(execution, "rf").flatMap(([write, read]): Edge[] =>
    write !== index ? [[write, read]] : initial >= 0 ? [[initial, read]] : [],
  );
  const co = edgesOf(execution, "co").filter((edge) => !edge.includes(index));
  return { ...execution, relations: { ...execution.relations, rf, co } };
}

/** The execution without one event. What read from it reads the initial value. */
export function withoutEvent(execution: Execution, vocabulary: Vocabulary, index: number): Execution {
  const pairs = edgesOf(execution, "rmw").filter((pair) => pair.includes(index));
  const loose = pairs.reduce((rest, [read, write]) => unpaired(rest, vocabulary, read, write), execution);
  return withoutEvents(loose, [index]);
}

/** The same for events that take with them both halves of each pair that they touch. */
export function withoutEvents(execution: Execution, gone: readonly number[]): Execution {
  const { events, relations } = gone.reduce(unwritten, execution);
  const others = events.filter(({ thread }, i) => thread !== null && !gone.includes(i));
  const kept = [...events.keys()].filter(
    (i) =>
      !gone.includes(i) &&
      (events[i].thread !== null || others.some(({ location }) => location === events[i].location)),
  );
  const threads = [...new Set(others.map(({ thread }) => thread))];
  const renumbered = events.map((event) =>
    event.thread === null ? event : { ...event, thread: threads.indexOf(event.thread) },
  );
  return withValues(selectEvents({ events: renumbered, relations }, kept));
}

function without(execution: Execution, names: readonly string[], drop: (edge: Edge) => boolean): Execution {
  const relations = Object.entries(execution.relations)
    .map(([name, edges]) => [name, names.includes(name) ? edges.filter((edge) => !drop(edge)) : edges] as const)
    .filter(([name, edges]) => edges.length > 0 || name === "rf" || !names.includes(name));
  return { ...execution, relations: Object.fromEntries(relations) };
}

function* withoutDependency(execution: Execution, vocabulary: Vocabulary): Generator<Execution> {
  const instructions: readonly (readonly number[])[] = vocabulary.primitives
    ? (callsOf(execution, vocabulary) ?? []).map(({ events }) => events)
    : [...edgesOf(execution, "amo"), ...edgesOf(execution, ORDERED_PAIR)];
  for (const name of [...DEPENDENCIES, ...PICK_DEPENDENCIES]) {
    const edges = edgesOf(execution, name);
    for (const [from, to] of edges) {
      // A control dependency that persists can only be shortened from its start.
      const persists = withoutPick(name) === "ctrl" && vocabulary.dependencies?.ctrlPersists;
      if (persists && edges.some(([a, b]) => a === from && b < to)) continue;
      // Both halves of one instruction share its address and its control flow.
      const instruction = (withoutPick(name) !== "data" && instructions.find((own) => own.includes(to))) || [to];
      const isFirst = !edges.some(([a, b]) => a === from && b < to && instruction.includes(b));
      if (isFirst) yield without(execution, [name], ([a, b]) => a === from && instruction.includes(b));
    }
  }
}

function* withoutSystemSync(execution: Execution): Generator<Execution> {
  const threads = (edge: Edge): string => edge.map((i) => execution.events[i].thread).join();
  for (const pair of new Set(edgesOf(execution, SYSTEM_SYNC).map(threads)))
    yield without(execution, [SYSTEM_SYNC], (edge) => threads(edge) === pair);
}

/** One group becomes two. Its narrower groups stay whole, and so do threads that share a barrier or local memory. */
function* withThreadsApart(execution: Execution, vocabulary: Vocabulary): Generator<Execution> {
  const { partsThreads, scopes = [], barriers } = vocabulary;
  const threadOf = (event: number): number => 1 << (execution.events[event].thread ?? 0);
  for (const [level, scope] of partsThreads ? scopes.entries() : []) {
    const groups = new Map<number, number>();
    for (const [a, b] of edgesOf(execution, scope)) groups.set(a, (groups.get(a) ?? 0) | threadOf(b));
    const ties = [
      ...edgesOf(execution, scopes[level - 1]),
      ...(scope === barriers?.group ? edgesOf(execution, SYNCBAR) : []),
      ...edgesOf(execution, scope).filter(([a, b]) => shareLocalMemory(execution.events[a], execution.events[b])),
    ];
    for (const group of new Set(groups.values())) {
      // Sets of threads are masks. The group's first thread stays, so that each split comes once.
      const others = group & (group - 1);
      for (let part = others; part !== 0; part = (part - 1) & others) {
        const isCut = ([a, b]: Edge): boolean => !(part & threadOf(a)) !== !(part & threadOf(b));
        if (!ties.some(isCut)) yield without(execution, [scope], isCut);
      }
    }
  }
}

function* withoutFenceRelation(execution: Execution, vocabulary: Vocabulary): Generator<Execution> {
  const fences = Object.entries(vocabulary.fenceRelations ?? {});
  const gapsOf = (name: string): number[] => edgesOf(execution, name).flatMap(([a, b]) => (b === a + 1 ? [b] : []));
  for (const [name] of fences) {
    for (const gap of gapsOf(name)) {
      if (fences.some(([stronger, implied]) => implied.includes(name) && gapsOf(stronger).includes(gap))) continue;
      const rest = gapsOf(name).filter((other) => other !== gap);
      yield without(execution, [name], ([a, b]) => !rest.some((other) => a < other && other <= b));
    }
  }
}

/** The halves of a read-modify-write as ordinary accesses, in the strongest mode that they had. */
function unpaired(execution: Execution, vocabulary: Vocabulary, read: number, write: number): Execution {
  const loose = without(execution, ["rmw", "amo"], ([a, b]) => a === read && b === write);
  const events = loose.events.map((event, i) => {
    const half = i === read || i === write ? kindNamed(vocabulary, event.kind) : undefined;
    if (!half?.pairing) return event;
    // Where kinds are merged, one that is not below the half may stand for all that are.
    const ordinary = vocabulary.kinds.filter(({ type, pairing }) => type === half.type && !pairing);
    const sameSize = ordinary.filter(({ bytes }) => bytes === half.bytes);
    return withKind(event, [...justBelow(half, vocabulary, ({ pairing }) => !pairing), ...sameSize, ...ordinary][0]);
  });
  const keepsFlag = events[write].type === "RMW" || edgesOf(loose, "rmw").some(([, b]) => b === write);
  return without({ ...loose, events }, DEPENDENCIES, ([from]) => from === write && !keepsFlag);
}
