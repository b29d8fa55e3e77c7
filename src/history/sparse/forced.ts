import * as t from "../../algebra/build.js";
import type { Pause } from "../../algebra/pause.js";
import { Clock } from "./clocks.js";
import { Graph } from "./graph.js";
import { mentions, type Order } from "./orders.js";
import { Paths } from "./paths.js";
import type { Skeleton } from "./skeleton.js";

/** The most edges that the clocks of one inference may follow. It then stops with what it has. */
const MAX_WORK = 2 ** 32;
/** Real time leaves little to infer, and a process that timed out is a thread of its own. */
const MAX_TIMED_WORK = 2 ** 25;

/** The edges of `co` that some orders force, if each thread writes in order and each update is atomic. */
export class ForcedOrder {
  readonly co: Graph;
  readonly paths: Paths;
  /** Updates that read from one another form a run, which is unbroken in `co`. These are each write's first and last. */
  private readonly heads: Int32Array;
  private readonly tails: Int32Array;
  /** The update that reads each write, or -1. */
  private readonly updates: Int32Array;
  /** The writes of each thread that took effect. */
  private readonly writes: readonly (readonly number[])[];

  constructor(private readonly skeleton: Skeleton) {
    const { problem, threads, present } = skeleton;
    this.co = new Graph(problem.size);
    this.paths = new Paths(skeleton, this.co);
    this.heads = new Int32Array(problem.size).map((_, event) => event);
    this.tails = this.heads.slice();
    this.updates = new Int32Array(problem.size).fill(-1);
    this.writes = threads.map((own) => own.filter((event) => present[event] && problem.placeWritten(event) >= 0));
  }

  /** Adds forced edges until there are no more. False if an order has a cycle. */
  async saturate(orders: readonly Order[], pause: Pause): Promise<boolean> {
    if (orders.some(({ hasCo, hasFr }) => hasCo || hasFr) && !this.begin()) return false;
    const writers = this.writes.filter(({ length }) => length > 0);
    let work = 0;
    for (let turn = 0, settled = 0; settled < orders.length; turn += Number(settled > 0)) {
      const [order, known] = [orders[turn % orders.length], this.co.edges];
      const graph = await this.paths.of(order.term, pause);
      if (!graph.sorted() || !this.co.sorted()) return false;
      work += writers.length * (graph.nodes + graph.edges);
      if ((order.hasCo || order.hasFr) && work <= (mentions(order.term, t.RT) ? MAX_TIMED_WORK : MAX_WORK)) {
        const clock = new Clock(graph, this.skeleton.problem.places);
        for (const own of writers) {
          await pause();
          this.follow(own, clock.read(own), order);
        }
      }
      settled = this.co.edges > known ? 0 : settled + 1;
    }
    return true;
  }

  /** The events that took effect, in an order that extends `co`. It also follows `po` and `rf` if it can. */
  async extension(pause: Pause): Promise<number[] | undefined> {
    const { present } = this.skeleton;
    const sorted = (await this.paths.of(t.union(t.PO, t.RF, t.CO), pause)).sorted() ?? this.co.sorted();
    if (!sorted) return undefined;
    const initial = this.skeleton.problem.writes.length;
    const order: number[] = [];
    const append = (head: number): void => {
      for (let event = head; event >= 0; event = this.updates[event]) order.push(event);
    };
    for (let event = 0; event < initial; event++) append(event);
    for (const event of sorted)
      if (event >= initial && event < present.length && present[event] && this.heads[event] === event) append(event);
    return order;
  }

  /** The edges of updates, of initial writes and of program order. False if the updates cannot be atomic. */
  private begin(): boolean {
    const { heads, tails, updates, co } = this;
    const { problem, updated } = this.skeleton;
    for (const write of this.writes.flat()) {
      const source = updated[write];
      if (source < 0) continue;
      if (updates[source] >= 0) return false;
      [updates[source], heads[write]] = [write, -1];
      co.add(source, write);
    }
    heads.forEach((head, first) => {
      if (head !== first) return;
      let last = first;
      while (updates[last] >= 0) heads[(last = updates[last])] = first;
      for (let write = first; write >= 0; write = updates[write]) tails[write] = last;
    });
    if (heads.includes(-1)) return false;
    for (const own of this.writes) {
      const last = new Map<number, number>();
      for (const write of own) {
        const place = problem.places[write];
        this.put(last.get(place) ?? place, write);
        last.set(place, write);
      }
    }
    return true;
  }

  /** Puts one write before another, and returns the write that the new edge leads to. */
  private put(early: number, late: number): number {
    const { heads, tails } = this;
    const [from, to] = heads[early] === heads[late] ? [early, late] : [tails[early], heads[late]];
    this.co.add(from, to);
    return to;
  }

  /** A write is before each write that it has a path to, and before the other source of each read that it has one to. */
  private follow(writes: readonly number[], latest: Int32Array, { hasCo, hasFr }: Order): void {
    const { problem, sources, present } = this.skeleton;
    const isWrite = this.skeleton.members(t.WRITES);
    // The events that each write is the latest for, as linked lists.
    const [first, next, marks] = [0, 1, 2].map(() => new Int32Array(problem.size).fill(-1));
    for (let event = problem.size - 1; event >= 0; event--) {
      if (latest[event] < 0 || !present[event]) continue;
      next[event] = first[latest[event]];
      first[latest[event]] = event;
    }
    // From the last write back, so that the marks show which edges those before imply.
    for (const write of writes.toReversed()) {
      this.co.spread(write, marks, write);
      for (let event = first[write]; event >= 0; event = next[event]) {
        const late = isWrite[event] && hasCo ? event : hasFr ? sources[event] : -1;
        if (late < 0 || late === write || marks[late] >= 0) continue;
        const reached = this.put(write, late);
        marks[reached] = write;
        this.co.spread(reached, marks, write);
      }
    }
  }
}
