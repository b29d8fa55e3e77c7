import { Items, List } from "./memory";

// A literal is twice its variable, plus one if it is negated. Variables count from 1.

/** Why a literal holds, or which clause is false: the place of a clause, or `binary(other)` for a clause of two. */
export type Reason = i32;
export const NO_REASON: Reason = 0;

export function binary(other: i32): Reason {
  return (other << 1) | 1;
}

export function isBinary(reason: Reason): bool {
  return (reason & 1) !== 0;
}

/** A clause of three or more literals. The first two are watched. */
@unmanaged
export class Clause {
  [key: number]: i32;
  size: i32;
  /** Where the last search for a new watch ended. */
  searched: i32;
  /** How many decision levels it spanned, or 0 if it was given and not learnt. */
  glue: u8;
  /** How many more reductions it survives without being used. */
  grace: u8;
  isVivified: bool;
  isGarbage: bool;

  static readonly HEADER: i32 = 3;

  @inline static at(place: Reason): Clause {
    return changetype<Clause>(changetype<usize>(State.arena.items) + <usize>place);
  }

  @inline @operator("[]") get(index: i32): i32 {
    return load<i32>(changetype<usize>(this) + ((<usize>index) << 2), 12);
  }

  @inline @operator("[]=") set(index: i32, literal: i32): void {
    store<i32>(changetype<usize>(this) + ((<usize>index) << 2), literal, 12);
  }

  @inline get bytes(): i32 {
    return (Clause.HEADER + this.size) << 2;
  }
}

/** Learnt clauses of up to this glue are kept longer, and are worth shortening. */
export const USEFUL_GLUE: u8 = 6;

/** Place 0 is no clause. */
export const FIRST_PLACE: Reason = 4;

export class State {
  static variables: i32;
  static capacity: i32;
  static isContradictory: bool;

  /** By literal: 1 if it is true, -1 if it is false, and else 0. */
  static values: Items<i8> = changetype<Items<i8>>(0);
  /** By literal, a list of pairs: another literal of a clause that watches it, and that clause's place or 1. */
  static watches: Items<i32> = changetype<Items<i32>>(0);
  static levels: Items<i32> = changetype<Items<i32>>(0);
  static reasons: Items<Reason> = changetype<Items<Reason>>(0);
  /** By variable, 1 if it was last true. */
  static phases: Items<u8> = changetype<Items<u8>>(0);

  /** The true literals, in the order in which they were assigned. */
  static trail: Items<i32> = changetype<Items<i32>>(0);
  static assigned: i32;
  static propagated: i32;
  /** Where each decision is on the trail. Its length is the level. */
  static decisions: List = changetype<List>(0);
  /** The clauses, one after another. */
  static arena: List = changetype<List>(0);

  static conflicts: i64;
  /** A measure of work that is the same on every machine. */
  static ticks: i64;
  /** Whether each derived clause is reported, so that a test can check it. */
  static isTraced: bool;
}

export function watchesOf(literal: i32): List {
  return changetype<List>(changetype<usize>(State.watches) + <usize>literal * List.BYTES);
}

export function assign(literal: i32, reason: Reason): void {
  State.values[literal] = 1;
  State.values[literal ^ 1] = -1;
  State.levels[literal >> 1] = State.decisions.length;
  State.reasons[literal >> 1] = reason;
  State.trail[State.assigned++] = literal;
}

export function decide(literal: i32): void {
  State.decisions.push(State.assigned);
  assign(literal, NO_REASON);
}

export function watch(first: i32, second: i32, place: Reason): void {
  watchesOf(first).pushPair(second, place);
  watchesOf(second).pushPair(first, place);
}

/** Adds a clause, and watches its first two literals. Returns it as a reason for the first. */
export function addClause(literals: List, glue: i32): Reason {
  const size = literals.length;
  if (size === 1) return NO_REASON;
  if (size === 2) {
    watch(literals[0], literals[1], 1);
    return binary(literals[1]);
  }
  const arena = State.arena;
  arena.reserve(Clause.HEADER + size);
  const place = arena.length << 2;
  arena.length += Clause.HEADER + size;
  const clause = Clause.at(place);
  clause.size = size;
  clause.searched = 2;
  clause.glue = <u8>min(glue, 255);
  clause.grace = 1;
  clause.isVivified = clause.isGarbage = false;
  for (let i = 0; i < size; i++) clause[i] = literals[i];
  watch(literals[0], literals[1], place);
  return place;
}

declare function derived(literals: usize, count: i32): void;

export function trace(literals: List): void {
  if (State.isTraced) derived(changetype<usize>(literals.items), literals.length);
}
