import type { Sort, Term } from "./term.js";

// Bounds on the terms of an infinite execution that repeats itself. Its events are some single ones, and some that come
// once in each round 0, 1, 2 and so on. A single event counts as being in round 0. For two events, a relation is the set
// of the distances in rounds at which it joins them. An upper bound has every distance at which it may, and a lower
// bound only those at which it always does.

/** The distances, as bits. `FAR` is 2 or more. */
export const [FAR_BACK, BACK, SAME, NEXT, FAR] = [1, 2, 4, 8, 16];
export const EVERY_DISTANCE = 31;

/** For a set, 0 or 1 for each event. For a relation, the distances for each pair. */
export type Bound = Uint8Array;

export interface PeriodicStructure {
  /** The single events come first. */
  readonly singles: number;
  readonly size: number;
  base(name: string, sort: Sort, upper: boolean): Bound;
}

const DISTANCES = [-3, -2, -1, 0, 1, 2, 3];
const bitOf = (distance: number): number => 1 << (2 + Math.max(-2, Math.min(2, distance)));
const MASKS = [...new Array<number>(EVERY_DISTANCE + 1).keys()];
const maskOf = (distances: readonly number[]): number => distances.reduce((mask, each) => mask | bitOf(each), 0);
/** Up to 4 either way, which is enough for two far distances to add up to any. */
const within = (mask: number): number[] => [-4, ...DISTANCES, 4].filter((each) => mask & bitOf(each));

const REVERSED = MASKS.map((mask) => maskOf(within(mask).map((each) => -each)));
const SUMS = MASKS.map((a) => MASKS.map((b) => maskOf(within(a).flatMap((x) => within(b).map((y) => x + y)))));
/** The bits all of whose distances are one more than some in the mask. */
const LATER = MASKS.map((mask) => EVERY_DISTANCE & ~maskOf(DISTANCES.filter((each) => !(mask & bitOf(each - 1)))));

export const areEqual = (a: Bound, b: Bound): boolean => a.every((mask, i) => mask === b[i]);

export class PeriodicEvaluator {
  private readonly caches = [new Map<Term, Bound>(), new Map<Term, Bound>()];

  constructor(
    readonly structure: PeriodicStructure,
    /** Each variable's lower and upper bound. */
    private readonly bindings: ReadonlyMap<Term, readonly [Bound, Bound]> = new Map(),
    private readonly outer?: PeriodicEvaluator,
  ) {}

  with(bindings: Iterable<readonly [Term, readonly [Bound, Bound]]>): PeriodicEvaluator {
    return new PeriodicEvaluator(this.structure, new Map(bindings), this);
  }

  bound(term: Term, upper: boolean): Bound {
    if (this.outer && !term.free.some((variable) => this.bindings.has(variable))) return this.outer.bound(term, upper);
    const cache = this.caches[Number(upper)];
    let result = this.bindings.get(term)?.[Number(upper)] ?? cache.get(term);
    if (!result) cache.set(term, (result = this.compute(term, upper)));
    return result;
  }

  /** The distances that there are between two events. */
  distances(a: number, b: number): number {
    const { singles } = this.structure;
    return SAME | (a < singles ? 0 : BACK | FAR_BACK) | (b < singles ? 0 : NEXT | FAR);
  }

  relation(distances: (a: number, b: number) => number): Bound {
    const { size } = this.structure;
    const result = new Uint8Array(size * size);
    for (let a = 0; a < size; a++)
      for (let b = 0; b < size; b++) result[a * size + b] = distances(a, b) & this.distances(a, b);
    return result;
  }

  private filled(sort: Sort, isFull: boolean): Bound {
    return sort === "set"
      ? new Uint8Array(this.structure.size).fill(Number(isFull))
      : this.relation(() => (isFull ? EVERY_DISTANCE : 0));
  }

  private compute(term: Term, upper: boolean): Bound {
    const { size } = this.structure;
    const operand = (i: number): Bound => this.bound(term.args[i], upper);
    switch (term.op) {
      case "base":
        return this.structure.base(term.name, term.sort, upper);
      case "variable":
        throw new Error(`the variable ${term.name} is not bound`);
      case "none":
        return this.filled(term.sort, false);
      case "iterate":
        return this.filled(term.sort, upper);
      case "fix":
        // The definitions are monotone, so one bound of a variable needs only the same bound of the others.
        for (let values = term.variables.map(({ sort }) => this.filled(sort, false)); ;) {
          const stage = this.with(term.variables.map((variable, i) => [variable, [values[i], values[i]]]));
          const next = term.args.map((body) => stage.bound(body, upper));
          if (next.every((value, i) => areEqual(value, values[i]))) return values[term.index];
          values = next;
        }
      case "union":
        return term.args.map((_, i) => operand(i)).reduce((a, b) => a.map((mask, i) => mask | b[i]));
      case "inter":
        return term.args.map((_, i) => operand(i)).reduce((a, b) => a.map((mask, i) => mask & b[i]));
      case "diff": {
        const taken = this.bound(term.args[1], !upper);
        return operand(0).map((mask, i) => mask & ~taken[i]);
      }
      case "seq":
        return term.args.map((_, i) => operand(i)).reduce((a, b) => this.seq(a, b, upper));
      case "plus":
        for (let closure = operand(0); ;) {
          const next = this.seq(closure, closure, upper).map((mask, i) => mask | closure[i]);
          if (areEqual(next, closure)) return closure;
          closure = next;
        }
      case "inverse":
        return this.inverse(operand(0));
      case "identity": {
        const set = operand(0);
        return this.relation((a, b) => (a === b && set[a] ? SAME : 0));
      }
      case "product": {
        const [from, to] = [operand(0), operand(1)];
        return this.relation((a, b) => (from[a] && to[b] ? EVERY_DISTANCE : 0));
      }
      case "domain":
      case "range": {
        const edges = term.op === "domain" ? operand(0) : this.inverse(operand(0));
        const isMember = (a: number): boolean =>
          edges.subarray(a * size, (a + 1) * size).some((mask, b) => (upper ? mask : this.alwaysLeads(a, b, mask)));
        return this.filled("set", false).map((_, a) => Number(isMember(a)));
      }
    }
  }

  /** Whether a lower bound gives the first event an edge in each of its rounds. */
  private alwaysLeads(a: number, b: number, mask: number): boolean {
    return b < this.structure.singles ? mask === this.distances(a, b) : mask >= SAME;
  }

  private inverse(edges: Bound): Bound {
    return this.relation((a, b) => REVERSED[edges[b * this.structure.size + a]]);
  }

  private seq(first: Bound, second: Bound, upper: boolean): Bound {
    const { size } = this.structure;
    const result = new Uint8Array(size * size);
    for (let a = 0; a < size; a++) {
      for (let via = 0; via < size; via++) {
        const x = first[a * size + via];
        for (let b = 0; x !== 0 && b < size; b++) {
          const y = second[via * size + b];
          if (y !== 0)
            result[a * size + b] |= (upper ? SUMS[x][y] : this.certain(a, via, b, x, y)) & this.distances(a, b);
        }
      }
    }
    return result;
  }

  /** The distances at which two lower bounds are sure to meet. That needs a round for `via` which exists. */
  private certain(a: number, via: number, b: number, x: number, y: number): number {
    if (via < this.structure.singles)
      return (
        (x === this.distances(a, via) && y === this.distances(via, b) ? EVERY_DISTANCE : 0) | this.nearEnd(a, b, x, y)
      );
    const fromLeft = (x & SAME ? y : 0) | (x & NEXT ? LATER[y] : 0);
    return fromLeft | (y & SAME ? x : 0) | (y & BACK ? REVERSED[LATER[REVERSED[x]]] : 0);
  }

  /** Between two single events the distance is 0, so the other half of the path has the whole distance. */
  private nearEnd(a: number, b: number, x: number, y: number): number {
    const { singles } = this.structure;
    return (a < singles ? y : 0) | (b < singles ? x : 0);
  }
}
