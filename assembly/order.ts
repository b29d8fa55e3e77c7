import { Items } from "./memory";
import { State } from "./state";

// Which variable to decide next: the one that took part in the most recent conflicts (VSIDS), from a binary heap.

const DECAY = 0.95;

let scores: Items<f64> = changetype<Items<f64>>(0);
/** From 1. */
let heap: Items<i32> = changetype<Items<i32>>(0);
/** By variable, its index in the heap, or 0. */
let indices: Items<i32> = changetype<Items<i32>>(0);
let size = 0;
let increment: f64 = 1;

export function enlargeOrder(count: i32, larger: i32): void {
  if (count === 0) {
    size = 0;
    increment = 1;
  }
  scores = scores.enlarged(count, larger);
  heap = heap.enlarged(count, larger);
  indices = indices.enlarged(count, larger);
}

function place(variable: i32, index: i32): void {
  heap[index] = variable;
  indices[variable] = index;
}

function siftUp(variable: i32, index: i32): void {
  const score = scores[variable];
  for (; index > 1 && scores[heap[index >> 1]] < score; index >>= 1) place(heap[index >> 1], index);
  place(variable, index);
}

function dropFirst(): void {
  indices[heap[1]] = 0;
  const variable = heap[size--];
  if (size === 0) return;
  const score = scores[variable];
  let index = 1;
  for (let child = 2; child <= size; child = index << 1) {
    if (child < size && scores[heap[child + 1]] > scores[heap[child]]) child++;
    if (scores[heap[child]] <= score) break;
    place(heap[child], index);
    index = child;
  }
  place(variable, index);
}

/** Earlier variables are decided first. An encoder makes its inputs before its gates. */
export function addVariable(variable: i32): void {
  scores[variable] = -1e-9 * <f64>variable;
  siftUp(variable, ++size);
}

export function bump(variable: i32): void {
  scores[variable] += increment;
  if (indices[variable] !== 0) siftUp(variable, indices[variable]);
}

export function decay(): void {
  increment /= DECAY;
  if (increment < 1e100) return;
  for (let variable = 1; variable <= State.variables; variable++) scores[variable] *= 1e-100;
  increment *= 1e-100;
}

/** Some variable must be open. */
export function nextVariable(): i32 {
  while (State.values[heap[1] << 1] !== 0) dropFirst();
  return heap[1];
}

/** The level up to which a restart would make the same decisions again. */
export function reusableLevel(least: i32): i32 {
  const limit = scores[nextVariable()];
  let level = least;
  while (level < State.decisions.length && scores[State.trail[State.decisions[level]] >> 1] > limit) level++;
  return level;
}

export function backtrack(level: i32, savesPhases: bool = true): void {
  if (State.decisions.length <= level) return;
  const kept = State.decisions[level];
  const values = State.values;
  const trail = State.trail;
  const phases = State.phases;
  for (let i = kept, end = State.assigned; i < end; i++) {
    const literal = trail[i];
    const variable = literal >> 1;
    store<u16>(changetype<usize>(values) + <usize>(literal & ~1), 0);
    if (savesPhases) phases[variable] = <u8>(~literal & 1);
    if (indices[variable] === 0) siftUp(variable, ++size);
  }
  State.assigned = State.propagated = kept;
  State.decisions.length = level;
}
