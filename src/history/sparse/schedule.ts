import type { Graph } from "./graph.js";
import type { Skeleton } from "./skeleton.js";

/** How many steps the search takes between two pauses. */
const STEP = 16_384;

/** The choice that one write is before another in `co`. */
type Choice = readonly [early: number, late: number];

/** A node that is wanted next in the order. */
interface Demand {
  readonly node: number;
  /** Its predecessors that have not been looked at. */
  readonly pending: number[];
  /** The choices because of which the demand below it waits for it. */
  readonly reasons: readonly Choice[];
}

/**
 * Looks for one order of all events that follows a graph, when each read's source is known. A write _holds_ its
 * location until its readers are done. The search demands the earliest event, and first all that it waits for. If the
 * waits make a circle, it learns that the choices behind them exclude each other, and takes back the last of those.
 */
export class Schedule {
  private readonly earlier: Graph;
  /** The nodes that are done, in order. After the graph's nodes comes one for the end of each write's hold. */
  private readonly trail: number[] = [];
  /** Each node's index in the trail, and in the stack, or -1. */
  private readonly positions: Int32Array;
  private readonly depths: Int32Array;
  private readonly stack: Demand[] = [];
  /** The last write to each location, and for each write the one that it replaced. */
  private readonly memory: Int32Array;
  private readonly replaced: Int32Array;
  private readonly written: Int32Array;
  /** For each write, the sets of choices that were learnt to fail and in which it is an early write. */
  private readonly lessons = new Map<number, (readonly Choice[])[]>();
  private readonly holds: number;

  constructor(
    private readonly skeleton: Skeleton,
    graph: Graph,
    private readonly times: Float64Array,
  ) {
    const { problem, sources, updated } = skeleton;
    this.earlier = graph.reversed();
    this.holds = this.earlier.addNodes(problem.size);
    for (const readers of [sources, updated])
      readers.forEach((write, event) => write >= 0 && this.earlier.add(this.holds + write, event));
    [this.positions, this.depths] = [0, 1].map(() => new Int32Array(this.earlier.nodes).fill(-1));
    [this.memory, this.replaced] = [Int32Array.from(problem.writes.keys()), new Int32Array(problem.size)];
    this.written = problem.places.map((_, event) => problem.placeWritten(event));
    for (const initial of this.memory) this.positions[initial] = this.trail.push(initial) - 1;
  }

  /** Yields now and then. Returns the events that took effect in order, or `null` if it finds no order. */
  *search(): Generator<void, number[] | null> {
    const { stack, positions, times, trail } = this;
    const { present } = this.skeleton;
    const agenda = [...present.keys()].filter((event) => present[event]).sort((a, b) => times[a] - times[b]);
    const turns = new Int32Array(present.length);
    agenda.forEach((event, turn) => (turns[event] = turn));
    for (let turn = 0, steps = 1; turn < agenda.length; steps++) {
      if (steps % STEP === 0) yield;
      if (stack.length === 0 && positions[agenda[turn]] >= 0) {
        turn++;
        continue;
      }
      const conflict = stack.length > 0 ? this.advance() : this.demand(agenda[turn], []);
      if (!conflict) continue;
      if (conflict.length === 0) return null;
      for (const undone of this.learn(conflict)) if (undone < turns.length) turn = Math.min(turn, turns[undone]);
    }
    return trail.filter((node) => node < present.length);
  }

  /** Returns the choices behind a circle of waits, if this closes one. */
  private demand(node: number, reasons: readonly Choice[]): Choice[] | undefined {
    const { stack, depths } = this;
    if (depths[node] >= 0)
      return [...new Set([...stack.slice(depths[node] + 1).flatMap((each) => each.reasons), ...reasons])];
    depths[node] = stack.push({ node, pending: this.earlier.successors(node), reasons }) - 1;
    return undefined;
  }

  /** Demands one thing that the top of the stack waits for, or does it. */
  private advance(): Choice[] | undefined {
    const { stack, positions, memory, written } = this;
    const { node, pending } = stack[stack.length - 1];
    for (let next = pending.pop(); next !== undefined; next = pending.pop())
      if (positions[next] < 0) return this.demand(next, []);
    const place = node < written.length ? written[node] : -1;
    if (place >= 0) {
      const holder = memory[place];
      if (this.skeleton.updated[node] !== holder && positions[this.holds + holder] < 0)
        // An initial write is first by no choice.
        return this.demand(this.holds + holder, holder === place ? [] : [[holder, node]]);
      const lesson = this.lessons.get(node)?.find((choices) => choices.every((choice) => this.wouldHold(choice, node)));
      if (lesson) {
        // Any one of the late writes would do. Trying only the first may miss an order, which costs no verdict.
        const [[, late]] = lesson
          .filter(([early]) => early === node)
          .sort((a, b) => this.times[a[1]] - this.times[b[1]]);
        return this.demand(
          late,
          lesson.filter(([early]) => early !== node),
        );
      }
      [this.replaced[node], memory[place]] = [holder, node];
    }
    positions[node] = this.trail.push(node) - 1;
    this.depths[node] = -1;
    stack.pop();
    return undefined;
  }

  private wouldHold([early, late]: Choice, next: number): boolean {
    const { positions } = this;
    if (early === next) return positions[late] < 0;
    return positions[early] >= 0 && (positions[late] < 0 || positions[late] > positions[early]);
  }

  /** Returns the nodes that it takes back. */
  private learn(conflict: readonly Choice[]): number[] {
    const { positions, lessons, written } = this;
    for (const early of new Set(conflict.map(([write]) => write)))
      (lessons.get(early) ?? lessons.set(early, []).get(early))?.push(conflict);
    for (const { node } of this.stack.splice(0)) this.depths[node] = -1;
    const undone = this.trail.splice(conflict.reduce((last, [early]) => Math.max(last, positions[early]), 0)).reverse();
    for (const node of undone) {
      positions[node] = -1;
      if (node < written.length && written[node] >= 0) this.memory[written[node]] = this.replaced[node];
    }
    return undone;
  }
}
