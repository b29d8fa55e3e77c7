import { edgesOf, selectEvents, SYNCBAR, SYSTEM_SYNC, type Edge, type Execution } from "./execution.js";
import { afterAdding } from "./registers.js";
import { fieldsOf, type EventKind } from "./vocabulary.js";

/** The execution with more fences, each just before an event. A fence is placed, and guarded, as that event is. */
export function withFences(
  execution: Execution,
  given: readonly (readonly [before: number, kind: EventKind])[],
): Execution {
  // No fence stands between the parts of one access.
  const firstPart = (event: number): number =>
    Math.min(event, ...edgesOf(execution, "same-access").flatMap(([a, b]) => (b === event ? a : [])));
  const fences = given.map(([before, kind]) => [firstPart(before), kind] as const);
  const events = [
    ...execution.events,
    ...fences.map(([before, kind]) => ({ thread: execution.events[before].thread, ...fieldsOf(kind) })),
  ];
  const alike = (event: number): number[] => [
    event,
    ...fences.flatMap(([before], i) => (before === event ? execution.events.length + i : [])),
  ];
  const relations = Object.keys(execution.relations).map((name): [string, readonly Edge[]] => {
    const edges = edgesOf(execution, name);
    if (name === "ctrl") return [name, edges.flatMap(([a, b]) => alike(b).map((to): Edge => [a, to]))];
    const isGroup = name === SYSTEM_SYNC || (edges.some(([a, b]) => a === b) && name !== "rf" && name !== SYNCBAR);
    return [
      name,
      isGroup
        ? edges.flatMap(([a, b]) =>
            alike(a).flatMap((from) => (name.startsWith("txn-") ? [from] : alike(b)).map((to): Edge => [from, to])),
          )
        : edges,
    ];
  });
  const order = [...execution.events.keys()].flatMap((event) => [...alike(event).slice(1), event]);
  const places = fences.map(([before]) => before);
  const registers = execution.registers && afterAdding(execution.registers, execution.events.length, places);
  return selectEvents({ events, relations: Object.fromEntries(relations), registers }, order);
}
