import { Items, List } from "./memory";
import { bump } from "./order";
import { falsified } from "./propagate";
import { Clause, isBinary, NO_REASON, Reason, State, USEFUL_GLUE } from "./state";

// From a conflict to a clause that follows from the others: the first unique implication point, then minimised.

const SEEN: u8 = 1;
const IMPLIED: u8 = 2;
const NEEDED: u8 = 4;
const MAX_DEPTH = 200;

let marks: Items<u8> = changetype<Items<u8>>(0);
/** By level, the last count in which it was met. */
let stamps: Items<i64> = changetype<Items<i64>>(0);
let stamp: i64 = 0;
let marked: List = changetype<List>(0);
/** How many seen literals of the conflict's level are not yet resolved. */
let open = 0;

/** The literal that it asserts is first, and one of the highest other level is second. */
export let learnt: List = changetype<List>(0);

export function enlargeAnalysis(count: i32, larger: i32): void {
  if (count === 0) {
    marked = List.create();
    learnt = List.create();
  }
  marks = marks.enlarged(count, larger);
  stamps = stamps.enlarged(count, larger);
}

function mark(variable: i32, flag: u8): void {
  if (marks[variable] === 0) marked.push(variable);
  marks[variable] |= flag;
}

function clearMarks(): void {
  for (let i = 0; i < marked.length; i++) marks[marked[i]] = 0;
  marked.length = 0;
}

/** How many levels the literals have. Those levels are stamped. */
function glueOf(literals: Items<i32>, count: i32): i32 {
  let glue = 0;
  stamp++;
  for (let i = 0; i < count; i++) {
    const level = State.levels[literals[i] >> 1];
    if (stamps[level] !== stamp) glue++;
    stamps[level] = stamp;
  }
  return glue;
}

function see(literal: i32): void {
  const variable = literal >> 1;
  const level = State.levels[variable];
  if (marks[variable] !== 0 || level === 0) return;
  mark(variable, SEEN);
  bump(variable);
  if (level === State.decisions.length) open++;
  else learnt.push(literal);
}

function resolveWith(reason: Reason): void {
  if (isBinary(reason)) return see(reason >> 1);
  const clause = Clause.at(reason);
  for (let i = 0, size = clause.size; i < size; i++) see(clause[i]);
  if (clause.glue > 2) {
    const glue = glueOf(changetype<Items<i32>>(changetype<usize>(clause) + (Clause.HEADER << 2)), clause.size);
    clause.glue = <u8>min(glue, <i32>clause.glue);
  }
  clause.grace = clause.glue <= USEFUL_GLUE ? 2 : 1;
}

/** Whether the variable's value follows from the other literals of the learnt clause. */
function isImplied(variable: i32, depth: i32): bool {
  const level = State.levels[variable];
  const known = marks[variable];
  if (level === 0 || (depth > 0 && (known & (SEEN | IMPLIED)) !== 0)) return true;
  const reason = State.reasons[variable];
  if ((known & NEEDED) !== 0 || reason === NO_REASON || stamps[level] !== stamp || depth > MAX_DEPTH) return false;
  let implied = true;
  if (isBinary(reason)) {
    implied = isImplied(reason >> 2, depth + 1);
  } else {
    const clause = Clause.at(reason);
    for (let i = 0; implied && i < clause.size; i++)
      if (clause[i] >> 1 !== variable) implied = isImplied(clause[i] >> 1, depth + 1);
  }
  mark(variable, implied ? IMPLIED : NEEDED);
  return implied;
}

/** Fills `learnt`, and returns its glue. */
export function analyse(conflict: Reason): i32 {
  learnt.length = 0;
  learnt.push(0);
  open = 0;
  if (isBinary(conflict)) see(falsified);
  let index = State.assigned;
  for (let reason = conflict; ; reason = State.reasons[State.trail[index] >> 1]) {
    resolveWith(reason);
    do index--;
    while (marks[State.trail[index] >> 1] === 0);
    if (--open === 0) break;
  }
  learnt[0] = State.trail[index] ^ 1;

  glueOf(learnt.items, learnt.length);
  let kept = 1;
  for (let i = 1; i < learnt.length; i++) {
    const literal = learnt[i];
    if (isImplied(literal >> 1, 0)) continue;
    learnt[kept] = literal;
    if (State.levels[literal >> 1] > State.levels[learnt[1] >> 1]) {
      learnt[kept] = learnt[1];
      learnt[1] = literal;
    }
    kept++;
  }
  learnt.length = kept;
  clearMarks();
  return max(1, glueOf(learnt.items, kept) - 1);
}

function markUnfixed(variable: i32): void {
  if (marks[variable] === 0 && State.levels[variable] > 0) mark(variable, SEEN);
}

function markReason(reason: Reason): void {
  if (isBinary(reason)) return markUnfixed(reason >> 2);
  const clause = Clause.at(reason);
  for (let i = 0; i < clause.size; i++) markUnfixed(clause[i] >> 1);
}

/** Adds to `learnt` the negations of the decisions on which a variable, and a clause if one is given, depend. */
export function addDecisionsBehind(variable: i32, reason: Reason): void {
  markUnfixed(variable);
  if (reason !== NO_REASON) markReason(reason);
  for (let i = 0; i < marked.length; i++) {
    const next = marked[i];
    if (State.reasons[next] !== NO_REASON) markReason(State.reasons[next]);
    else learnt.push((next << 1) | i32(State.values[next << 1] > 0));
  }
  clearMarks();
}
