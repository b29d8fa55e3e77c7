import * as t from "../../algebra/build.js";
import type { Term } from "../../algebra/term.js";
import { edgesOf, isRead, isWrite, type Event } from "../../execution/execution.js";
import { accessesOf } from "../check/accesses.js";
import type { HistoryProblem } from "../check/problem.js";
import { RMW } from "./orders.js";

const TYPES = new Map<Term, (event: Event) => boolean>([
  [t.ALL, () => true],
  [t.READS, isRead],
  [t.WRITES, isWrite],
  [t.FENCES, ({ type }) => type === "F"],
  [t.INITIAL, ({ thread }) => thread === null],
]);

/** What a trace settles before any model is tried. */
export class Skeleton {
  /** The events of each thread. */
  readonly threads: number[][] = [];
  /** For each read that took effect and has only one write to read from, that write. Otherwise -1. */
  readonly sources: Int32Array;
  /** For the write of each such read-modify-write, the same. */
  readonly updated: Int32Array;
  /** 1 for each event that is known to have taken effect. */
  readonly present: Uint8Array;
  /** Whether each of those that reads has its source. */
  readonly isSourced: boolean;
  /** The indeterminate events whose operations write nothing that is read. */
  readonly useless: readonly number[];
  /** The starts and the ends of the events, in time. At one time, the starts come first. */
  readonly instants: { event: number; time: number; isEnd: boolean }[] = [];
  private readonly sets = new Map<Term, Uint8Array>();

  constructor(readonly problem: HistoryProblem) {
    const { size, trace, optional, reads } = problem;
    const { cells, wants, gives, known } = accessesOf(problem);
    const [writer, writers, wanted] = [new Int32Array(cells), new Int32Array(cells), new Uint8Array(cells)];
    trace.events.forEach(({ thread }, event) => {
      if (thread !== null) (this.threads[thread] ??= []).push(event);
      const { start, end } = trace.operations[event] ?? {};
      if (start !== undefined) this.instants.push({ event, time: start, isEnd: false });
      if (end !== undefined) this.instants.push({ event, time: end, isEnd: true });
      if (wants[event] >= 0) wanted[wants[event]] = 1;
      if (gives[event] < 0) return;
      writer[gives[event]] = event;
      writers[gives[event]]++;
    });
    this.instants.sort((a, b) => a.time - b.time || Number(a.isEnd) - Number(b.isEnd));
    const [sources, present] = [new Int32Array(size).fill(-1), Uint8Array.from(optional, (is) => Number(!is))];
    const pending = reads.filter((read) => present[read]);
    for (const read of pending) {
      const source = known[read] >= 0 ? known[read] : writers[wants[read]] === 1 ? writer[wants[read]] : -1;
      if (source < 0 || trace.operations[source] === trace.operations[read]) continue;
      sources[read] = source;
      for (const event of present[source] ? [] : problem.unitOf(source)) {
        present[event] = 1;
        if (wants[event] >= 0) pending.push(event);
      }
    }
    [this.sources, this.present, this.isSourced] = [sources, present, pending.every((read) => sources[read] >= 0)];
    this.updated = sources.map((source, event) => (gives[event] >= 0 ? source : -1));
    for (const [read, write] of edgesOf(trace, "rmw")) this.updated[write] = sources[read];
    this.useless = [...optional.keys()].filter(
      (event) => optional[event] && problem.unitOf(event).every((each) => gives[each] < 0 || !wanted[gives[each]]),
    );
  }

  /** 1 for each member of a set. One that depends on the execution counts as empty. */
  members(set: Term): Uint8Array {
    const found = this.sets.get(set) ?? this.compute(set);
    this.sets.set(set, found);
    return found;
  }

  private compute(set: Term): Uint8Array {
    const { trace, size } = this.problem;
    const result = new Uint8Array(size);
    if (set.op === "base") {
      const test = TYPES.get(set) ?? (({ tags }: Event): boolean => tags.includes(set.name));
      return result.map((_, event) => Number(test(trace.events[event])));
    }
    if (set.op === "union" || set.op === "inter" || set.op === "diff")
      return set.args
        .map((arg) => this.members(arg))
        .reduce((a, b) => a.map((is, i) => (set.op === "union" ? is | b[i] : is & (b[i] ^ Number(set.op === "diff")))));
    if (set.args[0] === RMW) for (const pair of edgesOf(trace, "rmw")) result[pair[Number(set.op === "range")]] = 1;
    return result;
  }
}
