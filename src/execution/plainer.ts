import {
  ALIASED,
  edgesOf,
  initialWriteFor,
  locationName,
  selectEvents,
  withValues,
  type Edge,
  type Execution,
} from "./execution.js";
import { withKind, type Vocabulary } from "./vocabulary.js";

/**
 * The execution with fewer aliases or proxies at one location. It is no weaker, but it is easier to read, so a witness
 * has those features only if it needs them.
 */
export function* plainerExecutions(execution: Execution, { kinds, proxyTags = [] }: Vocabulary): Generator<Execution> {
  const { events } = execution;
  for (const location of new Set(events.flatMap((event) => event.location ?? []))) {
    const aliased = edgesOf(execution, ALIASED).filter(([a]) => events[a].location === location);
    if (aliased.length > 0) yield withoutAliases(execution, (edge) => aliased.includes(edge));
    for (const access of new Set(aliased.map(([a]) => a))) yield withOwnLocation(execution, access);
    const generic = events.map((event) => {
      const rest = event.tags.filter((tag) => !proxyTags.includes(tag));
      const isProxied = event.location === location && rest.length < event.tags.length;
      const kind = isProxied && kinds.find(({ type, tags }) => type === event.type && tags.join() === rest.join());
      return kind ? withKind(event, kind) : event;
    });
    if (generic.some((event, i) => event !== events[i])) yield { ...execution, events: generic };
  }
}

function withoutAliases(execution: Execution, drop: (edge: Edge) => boolean): Execution {
  const { [ALIASED]: edges, ...others } = execution.relations;
  const kept = edges.filter((edge) => !drop(edge));
  return { ...execution, relations: kept.length > 0 ? { ...others, [ALIASED]: kept } : others };
}

/** The accesses at one virtual address move to a new location. A read that loses its source reads the initial value. */
function withOwnLocation(execution: Execution, access: number): Execution {
  const { events } = execution;
  const initial = initialWriteFor(execution, access);
  const elsewhere = edgesOf(execution, ALIASED).flatMap(([a, b]) => (a === access ? b : []));
  const moves = (i: number): boolean =>
    i !== initial && events[i].location === events[access].location && !elsewhere.includes(i);
  const count = events.filter(({ thread }) => thread === null).length;
  const [location, added] = [locationName(count), events.length];
  const initialFor = (i: number): number => (moves(i) ? added : initial);
  const isCut = ([a, b]: Edge): boolean => moves(a) !== moves(b);
  const redirect = (edge: Edge): Edge => (isCut(edge) ? [initialFor(edge[1]), edge[1]] : edge);
  const { relations } = withoutAliases(execution, isCut);
  const moved: Execution = {
    events: [
      ...events.map((event, i) => (moves(i) ? { ...event, location } : event)),
      { ...events[initial], location },
    ],
    relations: {
      ...relations,
      rf: edgesOf(execution, "rf").map(redirect),
      co: edgesOf(execution, "co")
        .filter((edge) => edge[0] === initial || !isCut(edge))
        .map(redirect),
    },
  };
  return withValues(selectEvents(moved, [...events.keys()].toSpliced(count, 0, added)));
}
