import { BitMatrix } from "../../algebra/bit-matrix.js";
import { shortcut } from "../../shortcut.js";
import { accessesOf } from "./accesses.js";
import type { Candidate, HistoryProblem } from "./problem.js";
import { fingerprint, StateSet } from "./state-set.js";

/** The search leaves out moves that lead nowhere, or nowhere new. Without this it tries every order. */
export const prunedMoves = shortcut();

/** How many states a search visits between two pauses. */
const STEP = 4096;

/**
 * Looks for one order of all events that follows the given edges, in which each read sees the last write to its location,
 * or its own thread's last write if that is still to come. A state is the events so far and the values in memory,
 * and none is visited twice. With few threads this is polynomial, however often values repeat.
 */
export class MemoryOrderSearch {
  /** Set if the search ended because its memory was full, and not because there is no order. */
  gaveUp = false;
  private readonly waiting: Int32Array;
  private readonly ready: number[] = [];
  private readonly hubs: number[] = [];
  private readonly done: Uint8Array;
  private readonly order: number[] = [];
  private readonly sources: Int32Array;
  /** The next five are as in `Accesses`. */
  private readonly wants: Int32Array;
  private readonly gives: Int32Array;
  private readonly known: Int32Array;
  private readonly buffered: Int32Array;
  private readonly tokens: Int32Array;
  /** Per value, the events still to come that must read it, that may read it, and that may write it. */
  private readonly musts: Int32Array;
  private readonly mays: Int32Array;
  private readonly writers: Int32Array;
  /** Per location, its last write, and the write half that no other write may precede, or -1. */
  private readonly memory: Int32Array;
  private readonly reserved: Int32Array;
  private readonly overwritten: Int32Array;
  private readonly opensPair: Uint8Array;
  private readonly hash = new Int32Array(3);
  private left: number;

  constructor(
    private readonly problem: HistoryProblem,
    /** The nodes that wait for each node. Those past the events are hubs, which are passed as soon as they can be. */
    private readonly successors: readonly (readonly number[])[],
    private readonly times: Float64Array,
    /** The events that may be left out. No other event waits for them. */
    private readonly optional: readonly boolean[] = problem.optional,
  ) {
    const { size, writes } = problem;
    const { cells, wants, gives, known, buffered, tokens, opensPair } = accessesOf(problem);
    [this.wants, this.gives, this.known, this.buffered, this.tokens] = [wants, gives, known, buffered, tokens];
    const blank = (length: number, value: number = 0): Int32Array => new Int32Array(length).fill(value);
    [this.musts, this.mays, this.writers] = [blank(cells), blank(cells), blank(cells)];
    [this.waiting, this.overwritten, this.sources] = [blank(successors.length), blank(size), blank(size, -1)];
    [this.memory, this.reserved] = [Int32Array.from(writes.keys()), blank(writes.length, -1)];
    [this.done, this.opensPair] = [new Uint8Array(size), opensPair];
    this.left = 0;
    for (let i = writes.length; i < size; i++) {
      this.count(i, 1);
      this.left += Number(!optional[i]);
    }
    for (const nodes of successors) for (const next of nodes) this.waiting[next]++;
    // The initial writes are done, whatever they wait for.
    this.waiting.fill(-1, 0, writes.length);
    const free = [...successors.keys()].filter((node) => this.waiting[node] <= 0);
    for (const node of free) {
      if (node < writes.length || node >= size) this.release(node);
      else this.ready.push(node);
    }
  }

  /** How many events could come next, as far as their order goes. */
  get choices(): number {
    return this.ready.length;
  }

  /** Yields now and then. Returns an order, or `null` if there is none. */
  *search(): Generator<void, Candidate | null> {
    const { hash, order } = this;
    const seen = new StateSet();
    this.performReads();
    const stack = [{ length: order.length, moves: this.moves() }];
    for (let steps = 1; this.left > 0; steps++) {
      if (steps % STEP === 0) yield;
      const frame = stack.at(-1);
      this.gaveUp = seen.isFull;
      if (!frame || this.gaveUp) return null;
      while (order.length > frame.length) this.undo();
      const move = frame.moves.pop();
      if (move === undefined) stack.pop();
      else {
        // A write that replaces a value that nobody needs, and that all its readers read at once, spoils nothing.
        const replacesNothing =
          this.wants[move] < 0 && this.mays[this.gives[this.memory[this.problem.places[move]]]] === 0;
        this.perform(move);
        this.performReads();
        if (prunedMoves.enabled && replacesNothing && this.mays[this.gives[move]] === 0) frame.moves.length = 0;
        if (!prunedMoves.enabled || seen.add(hash[0], hash[1], hash[2]))
          stack.push({ length: order.length, moves: this.moves() });
      }
    }
    // The read of an indeterminate pair counts only with its write.
    const whole = order.filter((event) => !this.opensPair[event] || this.done[event + 1]);
    return { sources: this.sources, order: [...this.problem.writes.keys(), ...whole] };
  }

  private sourceFor(read: number): number {
    const own = this.buffered[read];
    const source = own >= 0 && !this.done[own] ? own : this.memory[this.problem.places[read]];
    return this.gives[source] === this.wants[read] && (this.known[read] < 0 || this.known[read] === source)
      ? source
      : -1;
  }

  /** A read or a fence that can happen now loses nothing by it. */
  private performReads(): void {
    const { ready } = this;
    for (let i = 0; prunedMoves.enabled && i < ready.length; i++) {
      const event = ready[i];
      if (this.gives[event] >= 0 || this.opensPair[event] || (this.wants[event] >= 0 && this.sourceFor(event) < 0))
        continue;
      this.perform(event);
      i--;
    }
  }

  /** The writes, and the reads of pairs, that can happen now. The earliest is last. */
  private moves(): number[] {
    const { gives, wants, memory, musts, writers, ready, times } = this;
    const [{ places }, { optional }] = [this.problem, this];
    const moves = ready.filter((event) => {
      const [place, write] = [places[event], event + this.opensPair[event]];
      if (gives[write] < 0) return !prunedMoves.enabled && (wants[event] < 0 || this.sourceFor(event) >= 0);
      if (this.reserved[place] >= 0 && this.reserved[place] !== event) return false;
      if (wants[event] >= 0 && this.sourceFor(event) !== memory[place]) return false;
      if (!prunedMoves.enabled) return true;
      // An indeterminate write is worth making only for a read that is waiting for it.
      if (
        optional[event] &&
        this.reserved[place] < 0 &&
        !ready.some((read) => read !== event && wants[read] === gives[write])
      )
        return false;
      // What waits only for the read of a pair may still read the old value before the write.
      if (write !== event && this.successors[event].some((next) => next !== write)) return true;
      const old = gives[memory[place]];
      return (
        gives[write] === old || writers[old] > 0 || musts[old] === Number(wants[event] === old && !optional[event])
      );
    });
    if (!prunedMoves.enabled) return moves;
    const isTwin = (a: number, b: number): boolean =>
      optional[a] &&
      wants[a] === wants[b] &&
      this.known[a] === this.known[b] &&
      this.tokens[a + this.opensPair[a]] === this.tokens[b + this.opensPair[b]];
    return moves
      .filter((event) => !optional[event] || moves.find((other) => isTwin(other, event)) === event)
      .sort((a, b) => Number(optional[b]) - Number(optional[a]) || times[b] - times[a] || b - a);
  }

  private perform(event: number): void {
    const { ready } = this;
    const place = this.problem.places[event];
    if (this.wants[event] >= 0) this.sources[event] = this.sourceFor(event);
    ready.splice(ready.indexOf(event), 1);
    this.release(event);
    this.order.push(event);
    this.toggle(event, -1);
    if (this.opensPair[event]) this.reserved[place] = event + 1;
    if (this.gives[event] < 0) return;
    [this.overwritten[event], this.reserved[place]] = [this.memory[place], -1];
    this.store(place, event);
  }

  private undo(): void {
    const { ready } = this;
    const event = this.order.pop() as number;
    const place = this.problem.places[event];
    this.withhold(event);
    ready.push(event);
    this.toggle(event, 1);
    if (this.opensPair[event]) this.reserved[place] = -1;
    if (this.gives[event] < 0) return;
    if (this.opensPair[event - 1]) this.reserved[place] = event;
    this.store(place, this.overwritten[event]);
  }

  private release(done: number): void {
    const { successors, waiting, ready, hubs } = this;
    for (let node: number | undefined = done; node !== undefined; node = hubs.pop())
      for (const next of successors[node])
        if (--waiting[next] === 0) (next < this.problem.size ? ready : hubs).push(next);
  }

  private withhold(undone: number): void {
    const { successors, waiting, ready, hubs } = this;
    for (let node: number | undefined = undone; node !== undefined; node = hubs.pop())
      for (const next of successors[node]) {
        if (waiting[next]++ !== 0) continue;
        if (next < this.problem.size) ready.splice(ready.indexOf(next), 1);
        else hubs.push(next);
      }
  }

  private toggle(event: number, change: number): void {
    this.done[event] ^= 1;
    this.count(event, change);
    if (!this.optional[event]) this.left += change;
    this.mix(2 * event);
  }

  private count(event: number, change: number): void {
    const [wanted, given] = [this.wants[event], this.gives[event]];
    if (wanted >= 0) this.mays[wanted] += change;
    if (wanted >= 0 && !this.optional[event]) this.musts[wanted] += change;
    if (given >= 0) this.writers[given] += change;
  }

  private store(place: number, write: number): void {
    this.mix(2 * this.tokens[this.memory[place]] + 1);
    this.mix(2 * this.tokens[write] + 1);
    this.memory[place] = write;
  }

  private mix(key: number): void {
    for (let word = 0; word < 3; word++) this.hash[word] ^= fingerprint(key, word);
  }
}

/** Edges whose closure is a transitive order. */
export const successorsIn = ({ trace, writes }: HistoryProblem, before: BitMatrix): number[][] =>
  trace.events.map((_, i) => (i < writes.length ? [] : nearest(before, i, writes.length)));

/** Enough of an event's successors to imply the rest. The events below `first` are the initial writes, and are done. */
function nearest(before: BitMatrix, event: number, first: number): number[] {
  const [found, covered] = [[] as number[], BitMatrix.set(before.size)];
  for (let next = before.next(event, first); next >= 0; next = before.nextOutside(event, covered, next + 1)) {
    found.push(next);
    covered.addRow(0, before, next);
  }
  return found.filter((next) => !covered.has(0, next));
}
