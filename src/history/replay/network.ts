import { TooLarge } from "./facts.js";

/** The most nodes, and the most arcs, of one network. */
const MAX_SIZE = 2 ** 25;

/** A directed graph that is built first and then read. The search has its own, since the two must share no fault. */
export class Network {
  private nodes = 0;
  private count = 0;
  /** The two ends of each arc. */
  private ends: Int32Array = new Int32Array(1024);
  /** The arcs from a node are `heads[starts[node]]` up to `heads[starts[node + 1]]`. */
  private index?: { starts: Int32Array; heads: Int32Array };

  /** Returns the first of the new nodes. */
  allocate(count: number): number {
    if ((this.nodes += count) > MAX_SIZE) throw new TooLarge();
    return this.nodes - count;
  }

  connect(tail: number, head: number): void {
    if (this.count === this.ends.length) {
      if (this.count >= 2 * MAX_SIZE) throw new TooLarge();
      const longer = new Int32Array(2 * this.count);
      longer.set(this.ends);
      this.ends = longer;
    }
    this.ends[this.count++] = tail;
    this.ends[this.count++] = head;
  }

  isAcyclic(): boolean {
    const { starts, heads } = this.indexed();
    const entering = new Int32Array(this.nodes);
    for (const head of heads) entering[head]++;
    const free: number[] = [];
    entering.forEach((count, node) => count === 0 && free.push(node));
    let removed = 0;
    for (let node = free.pop(); node !== undefined; node = free.pop(), removed++)
      for (let arc = starts[node]; arc < starts[node + 1]; arc++)
        if (--entering[heads[arc]] === 0) free.push(heads[arc]);
    return removed === this.nodes;
  }

  /** For each node, the greatest of the nodes from `first` up to `end` that has a path to it, or -1. */
  greatestReaching(first: number, end: number): Int32Array {
    const { starts, heads } = this.indexed();
    const greatest = new Int32Array(this.nodes).fill(-1);
    const open: number[] = [];
    for (let origin = end - 1; origin >= first; origin--)
      for (let node: number | undefined = origin; node !== undefined; node = open.pop())
        for (let arc = starts[node]; arc < starts[node + 1]; arc++)
          if (greatest[heads[arc]] < 0) {
            greatest[heads[arc]] = origin;
            open.push(heads[arc]);
          }
    return greatest;
  }

  private indexed(): { starts: Int32Array; heads: Int32Array } {
    if (this.index) return this.index;
    const { ends, count, nodes } = this;
    const [starts, heads] = [new Int32Array(nodes + 1), new Int32Array(count / 2)];
    for (let i = 0; i < count; i += 2) starts[ends[i]]++;
    for (let node = 1; node <= nodes; node++) starts[node] += starts[node - 1];
    for (let i = 0; i < count; i += 2) heads[--starts[ends[i]]] = ends[i + 1];
    return (this.index = { starts, heads });
  }
}
