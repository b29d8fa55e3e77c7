import * as t from "../../algebra/build.js";
import type { Pause } from "../../algebra/pause.js";
import { alternatives, subterms, type Term } from "../../algebra/term.js";
import { edgesOf } from "../../execution/execution.js";
import { Clock } from "./clocks.js";
import { Graph } from "./graph.js";
import { mentions, PO_LOC, RFE, RFI, RMW } from "./orders.js";
import type { Skeleton } from "./skeleton.js";

/** The most nodes and edges of one graph. Paths that would need more are left out. */
const MAX_SIZE = 2 ** 24;

/** The node at which the paths of each event begin or end, or -1 if it has none. */
type Ends = Int32Array;

/** Turns regular terms into graphs whose paths between events are their edges. Hubs keep the size linear. */
export class Paths {
  /** For each `r+ & loc`, a graph whose closure it is. */
  private readonly reduced = new Map<Term, Graph>();
  private readonly all: Ends;
  /** Nothing may wait for an event that need not happen, so paths begin only at the others. */
  private readonly certain: Ends;
  /** The event before each in its thread, and the one before it on its location there, or -1. */
  private readonly previous: Int32Array;
  private readonly previousOnLocation: Int32Array;
  private graph = new Graph(0);

  constructor(
    private readonly skeleton: Skeleton,
    /** Edges whose closure is the known part of `co`. */
    private readonly co: Graph,
  ) {
    const { present, threads, problem } = skeleton;
    const { places, size, writes } = problem;
    this.all = new Int32Array(size).map((_, event) => event);
    this.certain = this.all.map((event) => (present[event] ? event : -1));
    [this.previous, this.previousOnLocation] = [0, 1].map(() => new Int32Array(size).fill(-1));
    const last = new Int32Array(writes.length).fill(-1);
    for (const thread of threads)
      for (const event of thread) {
        if (event > thread[0]) this.previous[event] = event - 1;
        if (places[event] < 0) continue;
        if (last[places[event]] >= thread[0]) this.previousOnLocation[event] = last[places[event]];
        last[places[event]] = event;
      }
  }

  /** A graph with a path from one event to another if the closure of the term relates them. */
  async of(term: Term, pause: Pause): Promise<Graph> {
    for (const part of subterms([term])) {
      const closure = part.op === "inter" ? part.args.find(({ op }) => op === "plus") : undefined;
      if (closure?.sort === "relation" && (!this.reduced.has(part) || mentions(part, t.CO, t.FR)))
        this.reduced.set(part, await this.onLocations(closure, pause));
    }
    const { all, certain } = this;
    this.graph = new Graph(all.length);
    const parts = alternatives(term, true);
    const direct = parts.includes(t.CO) ? [t.CO, t.FR] : [];
    for (const part of parts) if (!direct.includes(part)) this.add(part, certain, all);
    if (parts.includes(t.CO)) this.addCoherence(parts.includes(t.FR));
    return this.graph;
  }

  /** Where paths go on along `co`, its own edges are enough, and `fr` needs only their ends. */
  private addCoherence(withFr: boolean): void {
    const { graph, co, skeleton } = this;
    const after = new Int32Array(graph.events).fill(-1);
    const writes = skeleton.members(t.WRITES);
    for (const read of withFr ? skeleton.problem.reads : []) {
      const source = skeleton.sources[read];
      if (source < 0 || writes[read]) continue;
      if (after[source] < 0) after[source] = graph.addNodes(1);
      graph.add(read, after[source]);
    }
    let write = 0;
    const follow = (next: number): void => {
      graph.add(write, next);
      graph.add(after[write], next);
    };
    for (; write < after.length; write++) co.forEachSuccessor(write, follow);
  }

  private async onLocations(closure: Term, pause: Pause): Promise<Graph> {
    const { threads, problem } = this.skeleton;
    const { places, size } = problem;
    const clock = new Clock(await this.of(closure, pause), places);
    const [result, previous] = [new Graph(size), this.previousOnLocation];
    for (const thread of threads) {
      if (result.edges > MAX_SIZE) break;
      await pause();
      const latest = clock.read(thread.filter((event) => places[event] >= 0));
      for (let event = 0; event < size; event++)
        if (previous[event] < 0 || latest[previous[event]] !== latest[event]) result.add(latest[event], event);
    }
    return result;
  }

  private hubs(): Ends {
    const { graph } = this;
    const [first, hubs] = [graph.addNodes(graph.events), new Int32Array(graph.events)];
    for (let event = 0; event < hubs.length; event++) hubs[event] = first + event;
    return hubs;
  }

  private within(ends: Ends, set: Term): Ends {
    const [members, kept] = [this.skeleton.members(set), ends.slice()];
    for (let event = 0; event < kept.length; event++) if (!members[event]) kept[event] = -1;
    return kept;
  }

  private add(term: Term, from: Ends, to: Ends): void {
    const { graph, skeleton } = this;
    const { trace, size } = skeleton.problem;
    if (graph.nodes + graph.edges > MAX_SIZE || from.every((node) => node < 0) || to.every((node) => node < 0)) return;
    const [a, b] = term.args;
    if (term.op === "union") for (const part of term.args) this.add(part, from, to);
    else if (term.op === "seq" && a.op === "identity") this.add(b, this.within(from, a.args[0]), to);
    else if (term.op === "seq" && b.op === "identity") this.add(a, from, this.within(to, b.args[0]));
    else if (term.op === "seq") {
      const middle = this.hubs();
      this.add(a, from, middle);
      this.add(b, middle, to);
    } else if (term.op === "identity") this.within(from, a).forEach((node, event) => graph.add(node, to[event]));
    else if (term.op === "product") {
      const hub = graph.addNodes(1);
      for (const node of this.within(from, a)) graph.add(node, hub);
      for (const node of this.within(to, b)) graph.add(hub, node);
    } else if (term.op === "plus") {
      const [start, end] = [this.hubs(), this.hubs()];
      this.add(a, start, end);
      for (let event = 0; event < size; event++) {
        graph.add(from[event], start[event]);
        graph.add(end[event], start[event]);
        graph.add(end[event], to[event]);
      }
    } else if (term === t.RF || term === RFI || term === RFE)
      skeleton.sources.forEach((write, read) => {
        if (write >= 0 && term !== (trace.events[write].thread === trace.events[read].thread ? RFE : RFI))
          graph.add(from[write], to[read]);
      });
    else if (term === RMW) for (const [read, write] of edgesOf(trace, "rmw")) graph.add(from[read], to[write]);
    else if (term === t.PO || term === PO_LOC)
      this.addProgramOrder(term === t.PO ? this.previous : this.previousOnLocation, from, to);
    else if (term === t.RT) this.addRealTime(from, to);
    else if (term === t.CO) this.addClosure(this.co, from, to);
    else if (term === t.FR) {
      const after = this.addClosure(this.co, undefined, to);
      // What an update is before in `fr`, it is before in `co`.
      const writes = skeleton.members(t.WRITES);
      skeleton.sources.forEach((write, read) => write >= 0 && !writes[read] && graph.add(from[read], after[write]));
    } else if (this.reduced.has(term)) this.addClosure(this.reduced.get(term) as Graph, from, to);
  }

  private addProgramOrder(previous: Int32Array, from: Ends, to: Ends): void {
    const { graph } = this;
    // The node that leads to each event and to those after it. It is new only where a path can begin and not pass.
    const before = new Int32Array(previous.length).fill(-1);
    previous.forEach((last, event) => {
      if (last < 0) return;
      if (from[last] < 0) before[event] = before[last];
      else if (from[last] === to[last]) before[event] = from[last];
      else {
        before[event] = graph.addNodes(1);
        graph.add(from[last], before[event]);
        graph.add(before[last], before[event]);
      }
      graph.add(before[event], to[event]);
    });
  }

  /** Returns for each event the hub that leads to all that follows it. */
  private addClosure(edges: Graph, from: Ends | undefined, to: Ends): Ends {
    const { graph } = this;
    const after = this.hubs();
    let event = 0;
    const follow = (next: number): void => {
      graph.add(after[event], to[next]);
      graph.add(after[event], after[next]);
    };
    for (; event < after.length; event++) {
      if (from) graph.add(from[event], after[event]);
      edges.forEachSuccessor(event, follow);
    }
    return after;
  }

  private addRealTime(from: Ends, to: Ends): void {
    const { graph } = this;
    let hub = -1;
    for (const { event, isEnd } of this.skeleton.instants) {
      if (!isEnd) graph.add(hub, to[event]);
      else if (from[event] >= 0) {
        const next = graph.addNodes(1);
        graph.add(hub, next);
        graph.add(from[event], (hub = next));
      }
    }
  }
}
