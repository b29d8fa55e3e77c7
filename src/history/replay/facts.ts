import * as t from "../../algebra/build.js";
import type { Term } from "../../algebra/term.js";
import { isRead, isWrite, type Event } from "../../execution/execution.js";
import type { Candidate } from "../check/problem.js";
import type { Operation } from "../history.js";
import type { Trace } from "../trace.js";

/** The replay would take too much time or memory, so it accepts nothing. */
export class TooLarge extends Error {}

/** The most edges that may be listed one by one. */
const MAX_LISTED = 2 ** 27;
const WIDE = [t.PO, t.CO, t.FR, t.RT, t.LOC, t.INT];

const isWithin = (term: Term, base: Term): boolean =>
  term === base ||
  (term.op === "inter" && term.args.some((arg) => isWithin(arg, base))) ||
  (term.op === "diff" && isWithin(term.args[0], base));

/** Which terms can be computed exactly with no matrix. It depends on no candidate. */
export class Forms {
  private readonly listed = new Map<Term, boolean>();
  private readonly exact = new Map<Term, boolean>();

  constructor(private readonly trace: Trace) {}

  /** Whether a relation has few edges, which can be listed. */
  isListed = (term: Term): boolean => {
    const is = this.listed.get(term) ?? this.findListed(term);
    this.listed.set(term, is);
    return is;
  };

  /** Whether a set can be computed, or a relation tested on any one pair. */
  isExact = (term: Term): boolean => {
    const is = this.exact.get(term) ?? this.findExact(term);
    this.exact.set(term, is);
    return is;
  };

  private findListed(term: Term): boolean {
    const { op, args } = term;
    if (term.op === "base") return !WIDE.includes(term) && !Object.hasOwn(this.trace.groups, term.name);
    if (op === "identity") return this.isExact(args[0]);
    if (op === "inter") return args.some(this.isListed) && args.every(this.isExact);
    if (op === "diff") return this.isListed(args[0]) && this.isExact(args[1]);
    return ["none", "union", "seq", "inverse"].includes(op) && args.every(this.isListed);
  }

  private findExact({ op, args }: Term): boolean {
    if (op === "domain" || op === "range") return this.isListed(args[0]);
    if (["variable", "fix", "iterate", "plus"].includes(op) || !args.every(this.isExact)) return false;
    return op !== "seq" || args.some(this.isListed) || (isWithin(args[0], t.FR) && isWithin(args[1], t.CO));
  }
}

/** One execution of a trace, on the events that took effect, with the exact values of the terms that `Forms` allows. */
export class Facts extends Forms {
  readonly size: number;
  readonly operations: readonly (Operation | undefined)[];
  /** For each event its thread, its location, the write that it reads and its place in `co`, or -1. */
  readonly thread: Int32Array;
  readonly place: Int32Array;
  readonly source: Int32Array;
  readonly rank: Int32Array;
  /** The writes to each location, in `co`. */
  readonly orders: number[][] = [];
  private readonly events: readonly Event[];
  private readonly groups: Trace["groups"];
  /** For each listed base, its edges forwards and backwards. */
  private readonly edges = new Map<string, (number[] | undefined)[][]>();
  private readonly sets = new Map<Term, Uint8Array>();
  private work = 0;

  /** Throws if the candidate is no execution of the trace. */
  constructor(trace: Trace, { sources, order }: Candidate) {
    super(trace);
    const kept = Int32Array.from(order).sort();
    const index = new Int32Array(trace.events.length).fill(-1);
    kept.forEach((event, i) => (index[event] = i));
    const refuse = (fault: string): never => {
      throw new Error(`a candidate ${fault}`);
    };
    if (kept.some((event, i) => index[event] !== i)) refuse("has an event twice");
    trace.units.forEach((unit, event) => {
      if (index[event] < 0 !== index[unit] < 0 || (index[event] < 0 && !trace.operations[event]?.indeterminate))
        refuse("lacks an event");
    });
    const events = (this.events = Array.from(kept, (event) => trace.events[event]));
    const operations = (this.operations = Array.from(kept, (event) => trace.operations[event]));
    [this.size, this.groups] = [kept.length, trace.groups];
    const places = new Map<string | undefined, number>();
    for (const { thread, location } of events) if (thread === null) places.set(location, this.orders.push([]) - 1);
    this.thread = kept.map((_, i) => events[i].thread ?? -1);
    this.place = kept.map((_, i) => places.get(events[i].location) ?? -1);
    this.source = kept.map((event, i) => (isRead(events[i]) && sources[event] >= 0 ? index[sources[event]] : -1));
    this.rank = kept.map(() => -1);
    for (const event of order) {
      const write = index[event];
      if (isWrite(events[write])) this.rank[write] = this.orders[this.place[write]].push(write) - 1;
    }
    if (this.orders.some(([first]) => this.thread[first] >= 0)) refuse("puts a write before the initial one");
    this.source.forEach((write, read) => {
      if (!isRead(events[read])) return;
      const named = operations[read]?.source;
      if (
        write < 0 ||
        this.rank[write] < 0 ||
        this.place[write] !== this.place[read] ||
        events[write].written !== events[read].read
      )
        refuse("gives a read no write of its value");
      if (operations[write] === operations[read] || (named && named !== (operations[write] ?? "initial")))
        refuse("gives a read a write that it cannot have read");
      this.list("rf", write, read);
    });
    for (const [name, edges] of Object.entries(trace.relations))
      for (const [from, to] of edges) if (index[from] >= 0 && index[to] >= 0) this.list(name, index[from], index[to]);
  }

  /** 1 for each member of an exact set. */
  members(set: Term): Uint8Array {
    const found = this.sets.get(set) ?? new Uint8Array(this.size).map((_, event) => Number(this.isMember(set, event)));
    this.sets.set(set, found);
    return found;
  }

  /** The events that a listed relation leads to from one, or from which it leads to it. */
  next(term: Term, event: number, backwards: boolean = false): readonly number[] {
    const found = this.findNext(term, event, backwards);
    this.spend(found.length);
    return found;
  }

  /** Whether an exact relation has an edge. */
  has(term: Term, from: number, to: number): boolean {
    const [a, b] = term.args;
    switch (term.op) {
      case "base":
        return this.hasBase(term, term.name, from, to);
      case "union":
        return term.args.some((arg) => this.has(arg, from, to));
      case "inter":
        return term.args.every((arg) => this.has(arg, from, to));
      case "diff":
        return this.has(a, from, to) && !this.has(b, from, to);
      case "inverse":
        return this.has(a, to, from);
      case "identity":
        return from === to && this.members(a)[from] === 1;
      case "product":
        return this.members(a)[from] === 1 && this.members(b)[to] === 1;
      case "seq":
        return this.between(a, b, from, to).some((middle) => this.has(a, from, middle) && this.has(b, middle, to));
      default:
        return false;
    }
  }

  private list(name: string, from: number, to: number): void {
    const both = this.edges.get(name) ?? [0, 1].map(() => new Array<number[] | undefined>(this.size));
    this.edges.set(name, both);
    (both[0][from] ??= []).push(to);
    (both[1][to] ??= []).push(from);
  }

  private spend(work: number): void {
    if ((this.work += work) > MAX_LISTED) throw new TooLarge();
  }

  private isMember(set: Term, event: number): boolean {
    const own = this.events[event];
    const isIn = (arg: Term): boolean => this.members(arg)[event] === 1;
    switch (set.op) {
      case "base":
        if (set === t.READS || set === t.WRITES) return set === t.READS ? isRead(own) : isWrite(own);
        if (set === t.FENCES) return own.type === "F";
        return set === t.ALL || (set === t.INITIAL ? own.thread === null : own.tags.includes(set.name));
      case "union":
        return set.args.some(isIn);
      case "inter":
        return set.args.every(isIn);
      case "diff":
        return isIn(set.args[0]) && !isIn(set.args[1]);
      default:
        return set.op !== "none" && this.next(set.args[0], event, set.op === "range").length > 0;
    }
  }

  private findNext(term: Term, event: number, backwards: boolean): readonly number[] {
    const { args } = term;
    switch (term.op) {
      case "base":
        return this.edges.get(term.name)?.[Number(backwards)][event] ?? [];
      case "identity":
        return this.members(args[0])[event] ? [event] : [];
      case "inverse":
        return this.next(args[0], event, !backwards);
      case "seq":
        return this.next(args[Number(backwards)], event, backwards).flatMap((middle) =>
          this.next(args[Number(!backwards)], middle, backwards),
        );
      case "inter":
      case "diff":
        return this.next(args.find(this.isListed) as Term, event, backwards).filter((other) =>
          backwards ? this.has(term, other, event) : this.has(term, event, other),
        );
      default:
        return args.flatMap((arg) => this.next(arg, event, backwards));
    }
  }

  /** Events among which is the middle of every path of `first; second`. */
  private between(first: Term, second: Term, from: number, to: number): readonly number[] {
    if (this.isListed(first)) return this.next(first, from);
    if (this.isListed(second)) return this.next(second, to, true);
    // The first is a part of `fr`, and the second a part of `co`.
    if (this.source[from] < 0 || this.rank[to] < 0) return [];
    const writes = this.orders[this.place[from]].slice(this.rank[this.source[from]] + 1, this.rank[to]);
    this.spend(writes.length);
    return writes;
  }

  private hasBase(base: Term, name: string, from: number, to: number): boolean {
    const { thread, place, rank, source } = this;
    const [isInternal, isLocal] = [
      thread[from] >= 0 && thread[from] === thread[to],
      place[from] >= 0 && place[from] === place[to],
    ];
    if (base === t.INT || base === t.PO) return isInternal && (base === t.INT || from < to);
    if (base === t.LOC) return isLocal;
    if (base === t.RF) return source[to] === from;
    if (base === t.CO) return isLocal && rank[from] >= 0 && rank[from] < rank[to];
    if (base === t.FR) return isLocal && from !== to && source[from] >= 0 && rank[source[from]] < rank[to];
    if (base === t.RT) return (this.operations[from]?.end ?? Infinity) < (this.operations[to]?.start ?? -Infinity);
    if (!Object.hasOwn(this.groups, name)) return this.next(base, from).includes(to);
    return thread[from] >= 0 && thread[to] >= 0 && this.groups[name][thread[from]] === this.groups[name][thread[to]];
  }
}
