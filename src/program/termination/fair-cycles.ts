import type { Move } from "./automaton.js";
import type { StateGraph, Transition } from "./machine.js";

export type Filter = (transition: Transition) => boolean;

/** For each state that can be reached, the last transition of a shortest path to it. */
function shortestPaths({ transitions }: StateGraph, start: number, uses: Filter): Map<number, Transition | undefined> {
  const reached = new Map<number, Transition | undefined>([[start, undefined]]);
  for (const state of reached.keys())
    for (const each of transitions[state]) if (!reached.has(each.to) && uses(each)) reached.set(each.to, each);
  return reached;
}

export const reachable = (graph: StateGraph, uses: Filter): number[] => [...shortestPaths(graph, 0, uses).keys()];

/** Tarjan's algorithm, with a stack of its own. The result names each state's strongly connected component. */
function components({ transitions }: StateGraph, roots: readonly number[], uses: Filter): Int32Array {
  const [order, low, component, next] = [0, 0, -1, 0].map((value) => new Int32Array(transitions.length).fill(value));
  const open: number[] = [];
  let count = 0;
  for (const root of roots) {
    for (const path = order[root] ? [] : [root]; path.length > 0;) {
      const state = path[path.length - 1];
      if (!order[state]) {
        order[state] = low[state] = ++count;
        open.push(state);
      }
      const transition = transitions[state].at(next[state]);
      if (!transition) {
        path.pop();
        if (low[state] === order[state]) while (component[state] < 0) component[open.pop() as number] = state;
      } else if (uses(transition) && !order[transition.to]) path.push(transition.to);
      else {
        if (uses(transition) && component[transition.to] < 0) low[state] = Math.min(low[state], low[transition.to]);
        next[state]++;
      }
    }
  }
  return component;
}

/**
 * The transitions of each strongly connected part that a fair run can stay in without ending: every thread moves there,
 * not all have ended, and none fails for no reason. Parts and transitions come in the order of `states`.
 */
export function fairComponents(graph: StateGraph, states: readonly number[], mayRepeat: Filter): Transition[][] {
  const uses: Filter = (transition) => !transition.isSpurious && mayRepeat(transition);
  const component = components(graph, states, uses);
  const parts = new Map<number, Transition[]>();
  for (const state of states) {
    for (const transition of graph.transitions[state]) {
      if (component[transition.to] !== component[state] || !uses(transition)) continue;
      if (!parts.has(component[state])) parts.set(component[state], []);
      parts.get(component[state])?.push(transition);
    }
  }
  // Once nothing is written any more, loads come to see the last value.
  const settling = [...parts.values()].filter((part) => !part.some(({ effect }) => effect === "writes"));
  const stale = new Set(settling.flatMap((part) => part.filter(({ effect }) => effect === "stale")));
  if (stale.size > 0)
    return fairComponents(graph, states, (transition) => mayRepeat(transition) && !stale.has(transition));
  return [...parts.values()].filter(
    (part) =>
      new Set(part.map(({ move }) => move.thread)).size === graph.threads &&
      part.some(({ move }) => move.type !== "ended"),
  );
}

/** A run that goes round its cycle for ever. */
export interface Lasso {
  readonly stem: readonly Move[];
  readonly cycle: readonly Move[];
}

/** A short lasso for each fair component of a strict machine. */
export function* fairLassos(graph: StateGraph): Generator<Lasso> {
  const pathTo = (end: number, paths: ReturnType<typeof shortestPaths>): Move[] => {
    const moves: Move[] = [];
    for (let last = paths.get(end); last; last = paths.get(last.from)) moves.push(last.move);
    return moves.reverse();
  };
  const stems = shortestPaths(graph, 0, () => true);
  for (const part of fairComponents(graph, [...stems.keys()], () => true)) {
    // Each round must hold whole meetings.
    const entry = (part.find(({ from }) => !graph.splitsMeeting(from)) ?? part[0]).from;
    const [inside, cycle] = [new Set(part), [] as Move[]];
    for (let state = entry; ;) {
      const paths = shortestPaths(graph, state, (transition) => inside.has(transition));
      const moved = new Set(cycle.map(({ thread }) => thread));
      const next = [...paths.keys()]
        .flatMap((each) => graph.transitions[each])
        .find((transition) => inside.has(transition) && !moved.has(transition.move.thread));
      cycle.push(...pathTo(next?.from ?? entry, paths), ...(next ? [next.move] : []));
      if (!next) break;
      state = next.to;
    }
    yield { stem: pathTo(entry, stems), cycle };
  }
}
