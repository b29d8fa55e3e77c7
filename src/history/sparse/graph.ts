function doubled(array: Int32Array, length: number): Int32Array {
  const result = new Int32Array(2 * length).fill(-1);
  result.set(array);
  return result;
}

/** A directed graph in flat arrays. Its first nodes are events, and the others are hubs that only join paths. */
export class Graph {
  nodes = 0;
  edges = 0;
  /** Each node's edges are a linked list, which ends with -1. */
  private first: Int32Array = new Int32Array(0);
  private next: Int32Array = new Int32Array(0);
  private target: Int32Array = new Int32Array(0);

  constructor(readonly events: number) {
    this.addNodes(events);
  }

  /** Returns the first of them. */
  addNodes(count: number): number {
    this.nodes += count;
    if (this.nodes > this.first.length) this.first = doubled(this.first, this.nodes);
    return this.nodes - count;
  }

  /** Does nothing if an end is -1. */
  add(from: number, to: number): void {
    if (from < 0 || to < 0) return;
    const edge = this.edges++;
    if (edge === this.next.length)
      [this.next, this.target] = [doubled(this.next, this.edges), doubled(this.target, this.edges)];
    this.next[edge] = this.first[from];
    this.target[edge] = to;
    this.first[from] = edge;
  }

  forEachSuccessor(node: number, visit: (next: number) => void): void {
    for (let edge = this.first[node]; edge >= 0; edge = this.next[edge]) visit(this.target[edge]);
  }

  successors(node: number): number[] {
    const found: number[] = [];
    this.forEachSuccessor(node, (next) => found.push(next));
    // A copy has no room to spare.
    return found.slice();
  }

  reversed(): Graph {
    const result = new Graph(this.events);
    result.addNodes(this.nodes - this.events);
    for (let node = 0; node < this.nodes; node++)
      for (let edge = this.first[node]; edge >= 0; edge = this.next[edge]) result.add(this.target[edge], node);
    return result;
  }

  /** Gives a mark to every node after `start` that has none, which is -1. What follows a marked node must be marked. */
  spread(start: number, marks: Int32Array, mark: number): void {
    const { first, next, target } = this;
    const stack: number[] = [];
    for (let node: number | undefined = start; node !== undefined; node = stack.pop())
      for (let edge = first[node]; edge >= 0; edge = next[edge]) {
        if (marks[target[edge]] >= 0) continue;
        marks[target[edge]] = mark;
        stack.push(target[edge]);
      }
  }

  /** The nodes in an order that the edges follow, or `undefined` if there is a cycle. */
  sorted(): Int32Array | undefined {
    const { first, next, target, nodes } = this;
    const [waiting, order] = [new Int32Array(nodes), new Int32Array(nodes)];
    let count = 0;
    for (let edge = 0; edge < this.edges; edge++) waiting[target[edge]]++;
    for (let node = 0; node < nodes; node++) if (waiting[node] === 0) order[count++] = node;
    for (let i = 0; i < count; i++)
      for (let edge = first[order[i]]; edge >= 0; edge = next[edge])
        if (--waiting[target[edge]] === 0) order[count++] = target[edge];
    return count === nodes ? order : undefined;
  }

  /** When each event probably happened: the events on the longest path to it, less those on the longest from it. */
  times(): Float64Array | undefined {
    const { first, next, target, nodes, events } = this;
    const order = this.sorted();
    if (!order) return undefined;
    const [before, after] = [new Int32Array(nodes), new Int32Array(nodes)];
    for (let i = 0; i < nodes; i++) {
      const [early, late] = [order[i], order[nodes - 1 - i]];
      for (let edge = first[early]; edge >= 0; edge = next[edge])
        before[target[edge]] = Math.max(before[target[edge]], before[early] + Number(early < events));
      for (let edge = first[late]; edge >= 0; edge = next[edge])
        after[late] = Math.max(after[late], after[target[edge]] + Number(target[edge] < events));
    }
    return new Float64Array(events).map((_, event) => before[event] - after[event]);
  }
}
