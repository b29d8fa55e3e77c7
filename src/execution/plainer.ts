import { ALIASED, edgesOf, type Execution } from "./execution.js";
import { withKind, type Vocabulary } from "./vocabulary.js";

/**
 * The execution with no aliases of one location, or with one location's accesses through the generic proxy. It is no
 * weaker, but it is easier to read, so a witness has those features only if it needs them.
 */
export function* plainerExecutions(execution: Execution, { kinds, proxyTags = [] }: Vocabulary): Generator<Execution> {
  const { events, relations } = execution;
  for (const location of new Set(events.flatMap((event) => event.location ?? []))) {
    const aliased = edgesOf(execution, ALIASED).filter(([a]) => events[a].location !== location);
    if (aliased.length < edgesOf(execution, ALIASED).length) {
      const others = Object.entries(relations).filter(([name]) => name !== ALIASED);
      yield { ...execution, relations: Object.fromEntries([...others, ...(aliased.length > 0 ? [[ALIASED, aliased]] : [])]) };
    }
    const generic = events.map((event) => {
      const rest = event.tags.filter((tag) => !proxyTags.includes(tag));
      const isProxied = event.location === location && rest.length < event.tags.length;
      const kind = isProxied && kinds.find(({ type, tags }) => type === event.type && tags.join() === rest.join());
      return kind ? withKind(event, kind) : event;
    });
    if (generic.some((event, i) => event !== events[i])) yield { ...execution, events: generic };
  }
}
