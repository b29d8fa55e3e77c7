import * as t from "../../algebra/build.js";
import type { Pause } from "../../algebra/pause.js";
import { subterms, type Term } from "../../algebra/term.js";
import { TooLarge, type Facts } from "./facts.js";
import { Network } from "./network.js";

/** The most pairs that the clocks of one relation may give. */
const MAX_PAIRS = 2 ** 24;

/** A node for each event, or -1 where the event is filtered out. */
export type Layer = Int32Array;

/** The runs of events that are the initial writes and each thread, as the first event and the one after the last. */
export function runsOf({ thread, size }: Facts): [first: number, end: number][] {
  const firsts = [...thread.keys()].filter((event) => event === 0 || thread[event] !== thread[event - 1]);
  return firsts.map((first, i) => [first, firsts[i + 1] ?? size]);
}

const communicates = (term: Term): boolean => [...subterms([term])].some((part) => t.COMMUNICATION.includes(part));
const isOrdered = (term: Term): boolean => [...subterms([term])].some((part) => part === t.PO || part === t.RT);

/** Relations whose union has a closure that holds the term, if its variables stand for parts of that closure. */
function stepsOf(term: Term, variables: readonly Term[]): Term[] {
  if (variables.includes(term)) return [];
  if (!term.free.some((free) => variables.includes(free))) return [term];
  if (term.op === "inter" || term.op === "diff") return stepsOf(term.args[0], variables);
  const isPath = term.op === "union" || term.op === "seq" || term.op === "plus";
  return isPath ? term.args.flatMap((arg) => stepsOf(arg, variables)) : [t.EVERY_PAIR];
}

/**
 * A network with a path for every edge of a relation. It may have paths for other pairs too, so it can show that a
 * relation has no cycle, and never that it has one.
 */
export class Cover {
  readonly network = new Network();
  /** Under an inverse, arcs are turned round. */
  private isTurned = false;

  constructor(
    private readonly facts: Facts,
    private readonly pause: Pause,
    /** What `lastOnLocation` has found for each relation. */
    private readonly clocks: Map<Term, number[]> = new Map(),
  ) {}

  /** The first layer's nodes have the numbers of their events. */
  layer(): Layer {
    const first = this.network.allocate(this.facts.size);
    return new Int32Array(this.facts.size).map((_, event) => first + event);
  }

  /** Adds a path from `from[a]` to `to[b]` for each edge from a to b, or with `local` for each on one location. */
  async link(term: Term, from: Layer, to: Layer, local: boolean = false): Promise<void> {
    const { facts } = this;
    await this.pause();
    if (term.op === "none" || !from.some((node) => node >= 0) || !to.some((node) => node >= 0)) return;
    if (facts.isListed(term)) {
      for (let event = 0; event < facts.size; event++)
        for (const next of from[event] < 0 ? [] : facts.next(term, event))
          if (!local || facts.has(t.LOC, event, next)) this.arc(from[event], to[next]);
      return;
    }
    const [a, b] = term.args;
    switch (term.op) {
      case "union":
        for (const arg of term.args) await this.link(arg, from, to, local);
        return;
      case "inter":
        return this.linkAll(term.args, from, to, local);
      case "diff":
        return this.linkExcept(a, b, from, to, local);
      case "identity":
        return this.only(from, a).forEach((node, event) => this.arc(node, to[event]));
      case "product":
        return this.join(this.only(from, a), this.only(to, b), local ? facts.place : undefined);
      case "inverse":
        this.isTurned = !this.isTurned;
        await this.link(a, to, from, local);
        this.isTurned = !this.isTurned;
        return;
      case "seq": {
        if (a.op === "identity") return this.link(b, this.only(from, a.args[0]), to, local);
        if (b.op === "identity") return this.link(a, from, this.only(to, b.args[0]), local);
        if (local && isOrdered(term)) return this.linkByClocks(term, from, to);
        const middle = this.layer();
        await this.link(a, from, middle);
        return this.link(b, middle, to);
      }
      case "plus": {
        if (local && isOrdered(term)) return this.linkByClocks(term, from, to);
        const [start, end] = [this.layer(), this.layer()];
        for (let event = 0; event < facts.size; event++) {
          this.arc(from[event], start[event]);
          this.arc(end[event], start[event]);
          this.arc(end[event], to[event]);
        }
        return this.link(a, start, end);
      }
      case "fix": {
        const steps = term.args.flatMap((body) => (body.sort === "set" ? [] : stepsOf(body, term.variables)));
        return this.link(t.plus(t.unionOf("relation", steps)), from, to, local);
      }
      default:
        return this.linkBase(term, from, to, local);
    }
  }

  private arc(tail: number, head: number): void {
    if (tail < 0 || head < 0) return;
    if (this.isTurned) this.network.connect(head, tail);
    else this.network.connect(tail, head);
  }

  /** Keeps the members of a set, or the others. If the set cannot be computed, it keeps all. */
  private only(layer: Layer, set: Term, inside: boolean = true): Layer {
    if (!this.facts.isExact(set)) return layer;
    const members = this.facts.members(set);
    return layer.map((node, event) => (members[event] === Number(inside) ? node : -1));
  }

  /** An intersection lies within each of its operands, so those that cannot be applied are left out. */
  private async linkAll(args: readonly Term[], from: Layer, to: Layer, local: boolean): Promise<void> {
    const rest = args.flatMap((arg) => (arg.op === "inter" ? arg.args : [arg]));
    const filter = rest.find((arg) => arg === t.LOC || arg.op === "product");
    if (filter) {
      const others = t.inter(t.EVERY_PAIR, ...rest.filter((arg) => arg !== filter));
      if (filter === t.LOC) return this.link(others, from, to, true);
      return this.link(others, this.only(from, filter.args[0]), this.only(to, filter.args[1]), local);
    }
    const narrowest = rest.find(this.facts.isListed) ?? rest.find(communicates) ?? rest.find(isOrdered) ?? rest[0];
    const tests = rest.filter((arg) => arg !== narrowest && this.facts.isExact(arg));
    for (const part of narrowest.op === "union" ? narrowest.args : [narrowest])
      await this.link(this.facts.isListed(part) ? t.inter(part, ...tests) : part, from, to, local);
  }

  private async linkExcept(whole: Term, less: Term, from: Layer, to: Layer, local: boolean): Promise<void> {
    if (whole.op === "union") for (const part of whole.args) await this.link(t.diff(part, less), from, to, local);
    else if (less.op === "union")
      await this.link(less.args.filter(({ op }) => op === "product").reduce(t.diff, whole), from, to, local);
    else if (less.op === "product") {
      await this.link(whole, this.only(from, less.args[0], false), to, local);
      await this.link(whole, this.only(from, less.args[0]), this.only(to, less.args[1], false), local);
    } else await this.link(whole, from, to, local);
  }

  private linkBase(term: Term, from: Layer, to: Layer, local: boolean): void {
    const { size, thread, place, rank, source, orders } = this.facts;
    if (term === t.PO) {
      const onwards = this.onwards(this.sequences(local), to);
      for (const events of this.sequences(local))
        for (let i = 1; i < events.length; i++) this.arc(from[events[i - 1]], onwards[events[i]]);
    } else if (term === t.CO || term === t.FR) {
      const onwards = this.onwards(orders, to);
      for (let event = 0; event < size; event++) {
        const write = term === t.CO ? event : source[event];
        if (write < 0 || rank[write] < 0) continue;
        // An update is not before itself in `fr`.
        const next = orders[place[write]].at(rank[write] + (orders[place[write]][rank[write] + 1] === event ? 2 : 1));
        if (next !== undefined) this.arc(from[event], onwards[next]);
      }
    } else if (term === t.RT) this.linkRealTime(from, to);
    // Any other relation, known or not, lies within all pairs.
    else this.join(from, to, term === t.INT ? thread : term === t.LOC || local ? place : undefined);
  }

  private linkRealTime(from: Layer, to: Layer): void {
    const { operations } = this.facts;
    const inTime = (key: "start" | "end"): { event: number; time: number }[] =>
      operations
        .flatMap((operation, event) => (operation?.[key] === undefined ? [] : [{ event, time: operation[key] }]))
        .sort((a, b) => a.time - b.time);
    const starts = inTime("start");
    const onwards = this.onwards([starts.map(({ event }) => event)], to);
    let next = 0;
    for (const { event, time } of inTime("end")) {
      while (next < starts.length && starts[next].time <= time) next++;
      if (next < starts.length) this.arc(from[event], onwards[starts[next].event]);
    }
  }

  /** Joins all pairs, or those with the same key. The key -1 joins nothing. */
  private join(from: Layer, to: Layer, keys?: Int32Array): void {
    const hubs = new Map<number, number>();
    for (let event = 0; event < this.facts.size; event++) {
      const key = keys?.[event] ?? 0;
      if (key < 0) continue;
      const hub = hubs.get(key) ?? this.network.allocate(1);
      hubs.set(key, hub);
      this.arc(from[event], hub);
      this.arc(hub, to[event]);
    }
  }

  /** The events of each thread, or its accesses to each location. */
  private sequences(local: boolean): number[][] {
    const { thread, place, size, orders } = this.facts;
    const found = new Map<number, number[]>();
    for (let event = 0; event < size; event++) {
      if (thread[event] < 0 || (local && place[event] < 0)) continue;
      const key = local ? thread[event] * orders.length + place[event] : thread[event];
      (found.get(key) ?? found.set(key, []).get(key))?.push(event);
    }
    return [...found.values()];
  }

  /** A layer whose node for an event leads to it in `to`, and to the later ones of its sequence. */
  private onwards(sequences: readonly (readonly number[])[], to: Layer): Layer {
    const layer = this.layer();
    layer.forEach((node, event) => this.arc(node, to[event]));
    for (const events of sequences)
      for (let i = 1; i < events.length; i++) this.arc(layer[events[i - 1]], layer[events[i]]);
    return layer;
  }

  /** Covers `r & loc` by `po-loc?; pairs; po-loc?`. That adds nothing if `po; r` and `r; po` lie in `r`, as for `hb`. */
  private async linkByClocks(term: Term, from: Layer, to: Layer): Promise<void> {
    const pairs = this.clocks.get(term) ?? (await this.lastOnLocation(term));
    this.clocks.set(term, pairs);
    const [sequences, middle] = [this.sequences(true), this.layer()];
    const [before, after] = [this.onwards(sequences, middle), this.onwards(sequences, to)];
    from.forEach((node, event) => this.arc(node, before[event]));
    for (let i = 0; i < pairs.length; i += 2) this.arc(middle[pairs[i]], after[pairs[i + 1]]);
  }

  /**
   * Pairs, end to end: for each access and each run, the run's last access to that location that is no later than the
   * last of its events with an edge to the access. A pair is left out if an earlier access of the thread has it.
   */
  private async lastOnLocation(term: Term): Promise<number[]> {
    const { facts } = this;
    const { size, place, thread, orders } = facts;
    const inner = new Cover(facts, this.pause, this.clocks);
    const [from, to] = [inner.layer(), inner.layer()];
    await inner.link(term, from, to);
    const pairs: number[] = [];
    for (const [first, end] of runsOf(facts)) {
      await this.pause();
      const greatest = inner.network.greatestReaching(first, end);
      const accesses = new Array<number[] | undefined>(orders.length);
      for (let event = first; event < end; event++) if (place[event] >= 0) (accesses[place[event]] ??= []).push(event);
      // For each location, how many of those accesses have been paired, and with which thread.
      const [counts, owners] = [new Int32Array(orders.length), new Int32Array(orders.length).fill(-1)];
      for (let event = 0; event < size; event++) {
        const at = place[event];
        const own = at < 0 ? undefined : accesses[at];
        if (!own) continue;
        const paired = owners[at] === thread[event] ? counts[at] : 0;
        let count = paired;
        while (count < own.length && own[count] <= greatest[to[event]]) count++;
        if (count > paired && pairs.push(own[count - 1], event) > 2 * MAX_PAIRS) throw new TooLarge();
        [counts[at], owners[at]] = [count, thread[event]];
      }
    }
    return pairs;
  }
}
