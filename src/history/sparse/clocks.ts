import type { Graph } from "./graph.js";

/** Vector clocks on a graph, one thread's component at a time, so that the space does not grow with the threads. */
export class Clock {
  private readonly latest: Int32Array;
  private readonly marks: Int32Array;

  constructor(
    private readonly graph: Graph,
    private readonly places: Int32Array,
  ) {
    [this.latest, this.marks] = [new Int32Array(graph.events), new Int32Array(graph.nodes)];
  }

  /**
   * For each event, one of a thread's accesses that is to the same location and has a path to it, or -1. It is the
   * last such if each access has a path to the next, or if no path leaves its location. The next call overwrites it.
   */
  read(accesses: readonly number[]): Int32Array {
    const { graph, latest, marks, places } = this;
    marks.fill(-1);
    for (let i = accesses.length - 1; i >= 0; i--) graph.spread(accesses[i], marks, accesses[i]);
    // In a chain, what one access reaches is reached by all before it.
    const isChain = accesses.every((access, i) => i === 0 || marks[access] === accesses[i - 1]);
    const byPlace = new Map<number, number[]>();
    for (const access of isChain ? accesses : [])
      (byPlace.get(places[access]) ?? byPlace.set(places[access], []).get(places[access]))?.push(access);
    for (let event = 0; event < latest.length; event++) {
      const mark = marks[event];
      latest[event] = mark < 0 || places[mark] === places[event] ? mark : lastUpTo(byPlace.get(places[event]), mark);
    }
    return latest;
  }
}

function lastUpTo(sorted: readonly number[] | undefined, limit: number): number {
  if (!sorted) return -1;
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low > 0 ? sorted[low - 1] : -1;
}
