import { Items } from "../memory";
import { items } from "./input";

// Sets and relations on `size` events, laid out as in src/algebra/bit-matrix.ts. An operation writes its result to a
// place that it is given, and returns that place, or `EMPTY` if nothing is there.

export type Bits = Items<i32>;

export let size = 0;
/** The words of a row or a set, and of a relation. */
export let stride = 0;
export let square = 0;
export let EMPTY!: Bits;
let scratch!: Bits;

export function setSize(events: i32): void {
  size = events;
  stride = (size + 31) >> 5;
  square = size * stride;
  EMPTY = items<i32>(square);
  scratch = items<i32>(stride);
}

export function rowOf(a: Bits, row: i32): Bits {
  return changetype<Bits>(changetype<usize>(a) + ((row * stride) << 2));
}

export function has(a: Bits, row: i32, column: i32): bool {
  return (a[row * stride + (column >> 5)] & (1 << column)) !== 0;
}

/** Adds an edge that is not there, or takes away one that is. */
export function flip(a: Bits, row: i32, column: i32): void {
  a[row * stride + (column >> 5)] ^= 1 << column;
}

export function orEmpty(a: Bits, length: i32): Bits {
  for (let i = 0; i < length; i++) if (a[i] !== 0) return a;
  return EMPTY;
}

export function copy(to: Bits, a: Bits, length: i32): void {
  for (let i = 0; i < length; i++) to[i] = a[i];
}

export function isSubset(a: Bits, b: Bits, length: i32): bool {
  for (let i = 0; i < length; i++) if ((a[i] & ~b[i]) !== 0) return false;
  return true;
}

export function union(to: Bits, a: Bits, b: Bits, length: i32): Bits {
  for (let i = 0; i < length; i++) to[i] = a[i] | b[i];
  return to;
}

/** `a & b`, or with `negated` -1, `a \ b`. */
export function inter(to: Bits, a: Bits, b: Bits, length: i32, negated: i32): Bits {
  for (let i = 0; i < length; i++) to[i] = a[i] & (b[i] ^ negated);
  return orEmpty(to, length);
}

/** The edges of a relation that end in a set. */
export function filter(to: Bits, a: Bits, set: Bits): Bits {
  for (let w = 0; w < stride; w++) for (let i = w; i < square; i += stride) to[i] = a[i] & set[w];
  return orEmpty(to, square);
}

export function seq(to: Bits, a: Bits, b: Bits): Bits {
  copy(to, EMPTY, square);
  for (let row = 0; row < square; row += stride) {
    for (let w = 0; w < stride; w++) {
      for (let word = a[row + w]; word !== 0; word &= word - 1) {
        const from = ((w << 5) + ctz(word)) * stride;
        for (let k = 0; k < stride; k++) to[row + k] |= b[from + k];
      }
    }
  }
  return orEmpty(to, square);
}

/** Warshall's algorithm, on the events that have a successor. */
export function plus(to: Bits, a: Bits): Bits {
  copy(to, a, square);
  for (let k = 0; k < size; k++) {
    for (let w = 0; w < stride; w++) {
      const successors = to[k * stride + w];
      if (successors === 0) continue;
      for (let row = 0; row < square; row += stride) if (to[row + (k >> 5)] & (1 << k)) to[row + w] |= successors;
    }
  }
  return to;
}

export function inverse(to: Bits, a: Bits): Bits {
  copy(to, EMPTY, square);
  for (let i = 0; i < size; i++) {
    for (let w = 0; w < stride; w++)
      for (let word = a[i * stride + w]; word !== 0; word &= word - 1) flip(to, (w << 5) + ctz(word), i);
  }
  return to;
}

export function identity(to: Bits, set: Bits): Bits {
  copy(to, EMPTY, square);
  for (let i = 0; i < size; i++) if (has(set, 0, i)) flip(to, i, i);
  return to;
}

export function product(to: Bits, a: Bits, b: Bits): Bits {
  for (let i = 0; i < size; i++) copy(rowOf(to, i), has(a, 0, i) ? b : EMPTY, stride);
  return to;
}

export function domain(to: Bits, a: Bits): Bits {
  copy(to, EMPTY, stride);
  for (let i = 0; i < size; i++) if (orEmpty(rowOf(a, i), stride) !== EMPTY) flip(to, 0, i);
  return to;
}

export function range(to: Bits, a: Bits): Bits {
  copy(to, EMPTY, stride);
  for (let i = 0; i < size; i++) union(to, to, rowOf(a, i), stride);
  return to;
}

export function isIrreflexive(a: Bits): bool {
  for (let i = 0; i < size; i++) if (has(a, i, i)) return false;
  return true;
}

/** Takes away the events with no successor among the rest, until none is left or each has one. */
export function isAcyclic(a: Bits): bool {
  const left = scratch;
  for (let w = 0; w < stride; w++) left[w] = -1;
  for (let count = size, before = -1; count > 0;) {
    if (count === before) return false;
    before = count;
    for (let i = size - 1; i >= 0; i--) {
      if ((left[i >> 5] & (1 << i)) === 0) continue;
      let successors = 0;
      for (let w = 0; w < stride; w++) successors |= a[i * stride + w] & left[w];
      if (successors !== 0) continue;
      left[i >> 5] ^= 1 << i;
      count--;
    }
  }
  return true;
}
