import { Items } from "../memory";
import { Bits, copy, domain, EMPTY, flip, has, inter, isAcyclic, isIrreflexive, range } from "./bits";
import { size, square, stride } from "./bits";
import { items, readNumber, readSlice, Slice, zeroed } from "./input";
import { assign, bufferOf, forgetRead, isUnsettled, Operation, operationAt, read, valueOf, work } from "./operations";
import { holds } from "./solutions";

// Tries every choice of a model's witnesses on the present candidate.

/** `LEVELS.witness` of src/algebra/plan.ts. */
const WITNESS_LEVEL = 4;
const ALL_LEVELS = -1;

// These are in the order of their namesakes in src/search/run/listing-input.ts.
enum Test {
  Empty,
  Irreflexive,
  Acyclic,
}
enum Kind {
  Coin,
  Sources,
  Order,
}

/** An axiom or a flag, as something that is found in an execution: for an axiom, a violation. */
@unmanaged
class Check {
  test: Test;
  /** Whether it is found where the test holds, or where it fails. */
  isFoundIfClean: bool;
  subject!: Operation;
  /** A variable and its range for each quantifier. */
  forall!: Slice;
  /** For a flag: whether an allowed execution has raised it, and whether the present one still may. */
  isRaised: bool;
  isWatched: bool;
}

@unmanaged
class Witness {
  kind: Kind;
  variable!: Operation;
  possible!: Operation;
  seed!: Operation;
  /** The value that is being tried, and the one that first allowed the present candidate. */
  value!: Bits;
  chosen!: Bits;
  /** The edges that it may have, and those that an order must. */
  edges!: Bits;
  forced!: Bits;
  /** The events that are still to be given a source, or a place in the order. */
  left!: Bits;
}

export let witnessCount = 0;
export let witnesses!: Items<Witness>;
export let flags!: Items<Check>;
let flagCount = 0;
let axioms!: Items<Check>;
let axiomCount = 0;

/** How many choices have been tried in all. The judge is spent when both that and `work` have passed their limits. */
let tried: f64 = 0;
let maxTried: f64 = 0;
let maxWork: f64 = 0;

let isAllowed = false;
let watched = 0;
/** The levels that an axiom read, if it fails whatever else is chosen for the witness that is being tried. */
let failed = ALL_LEVELS;

export function readModel(): void {
  witnesses = items<Witness>((witnessCount = readNumber()));
  for (let i = 0; i < witnessCount; i++) {
    const witness = changetype<Witness>(zeroed(offsetof<Witness>()));
    witness.kind = readNumber();
    witness.variable = operationAt(readNumber());
    witness.possible = operationAt(readNumber());
    witness.seed = operationAt(readNumber());
    witness.value = items<i32>(square);
    witness.chosen = items<i32>(square);
    witness.edges = items<i32>(square);
    witness.forced = items<i32>(square);
    witness.left = items<i32>(stride);
    witnesses[i] = witness;
  }
  axioms = readChecks((axiomCount = readNumber()));
  flags = readChecks((flagCount = readNumber()));
  tried = maxTried = maxWork = 0;
  failed = ALL_LEVELS;
}

function readChecks(count: i32): Items<Check> {
  const checks = items<Check>(count);
  for (let i = 0; i < count; i++) {
    const check = changetype<Check>(zeroed(offsetof<Check>()));
    check.test = readNumber();
    check.isFoundIfClean = readNumber() !== 0;
    check.subject = operationAt(readNumber());
    check.forall = readSlice();
    checks[i] = check;
  }
  return checks;
}

export function raiseLimits(moreTried: f64, moreWork: f64): void {
  maxTried += moreTried;
  maxWork += moreWork;
}

/** If so, the last judgement may have been cut short. */
export function isSpent(): bool {
  return isUnsettled || (tried > maxTried && work > maxWork);
}

/** Watches the flags that are still down and that count in the present candidate. `counts` has a literal for each. */
export function watch(counts: Slice): void {
  watched = 0;
  for (let i = 0; i < flagCount; i++) {
    flags[i].isWatched = !flags[i].isRaised && holds(counts[i]);
    if (flags[i].isWatched) watched++;
  }
}

/** Whether some choice may raise a watched flag. */
export function mayRaise(): bool {
  for (let i = 0; i < flagCount; i++) if (flags[i].isWatched && (isFound(flags[i]) || hasReadWitness())) return true;
  return false;
}

/** Whether some choice allows the present candidate. It raises each watched flag that such a choice does. */
export function judge(): bool {
  isAllowed = false;
  search(0);
  return isAllowed;
}

function hasReadWitness(): bool {
  return read >>> WITNESS_LEVEL !== 0;
}

/** Afterwards, `read` has the levels on which the answer rests. */
function isFound(check: Check): bool {
  forgetRead();
  return hasInstance(check, 0);
}

function hasInstance(check: Check, depth: i32): bool {
  if (depth === check.forall.length) {
    const value = valueOf(check.subject);
    const isClean =
      value === EMPTY ||
      (check.test === Test.Acyclic ? isAcyclic(value) : check.test === Test.Irreflexive && isIrreflexive(value));
    return isClean === check.isFoundIfClean;
  }
  const variable = operationAt(check.forall[depth]);
  for (let event = 0; event < size; event++) {
    if (!has(valueOf(operationAt(check.forall[depth + 1])), 0, event)) continue;
    const single = bufferOf(variable);
    copy(single, EMPTY, stride);
    flip(single, 0, event);
    assign(variable, single);
    if (hasInstance(check, depth + 2)) return true;
  }
  return false;
}

/** Chooses the witnesses from `index` on. Returns the levels on which it rests that no further choice is needed. */
function search(index: i32): i32 {
  if (index === witnessCount) return judgeChoice();
  tryValues(index);
  const levels = failed;
  failed = ALL_LEVELS;
  return levels;
}

function judgeChoice(): i32 {
  tried++;
  for (let i = 0; i < axiomCount; i++) if (isFound(axioms[i])) return read;
  if (!isAllowed) for (let i = 0; i < witnessCount; i++) copy(witnesses[i].chosen, witnesses[i].value, square);
  isAllowed = true;
  for (let i = 0; i < flagCount; i++) {
    const flag = flags[i];
    if (!flag.isWatched) continue;
    flag.isRaised = isFound(flag);
    flag.isWatched = !flag.isRaised && hasReadWitness();
    if (!flag.isWatched) watched--;
  }
  return ALL_LEVELS;
}

/** Goes on with the witness's present value. Like the functions below, it returns true if no other is needed. */
function tryValue(index: i32): bool {
  assign(witnesses[index].variable, witnesses[index].value);
  const levels = search(index + 1);
  // An axiom that failed without reading this witness, or a later one, fails for its other values too.
  if (levels >>> (WITNESS_LEVEL + index) === 0) failed = levels;
  return isSpent() || (isAllowed && watched === 0) || failed !== ALL_LEVELS;
}

function tryValues(index: i32): bool {
  const witness = witnesses[index];
  const possible = valueOf(witness.possible);
  copy(witness.value, EMPTY, square);
  if (possible === EMPTY) return tryValue(index);
  copy(witness.edges, possible, square);
  if (witness.kind === Kind.Coin) {
    if (tryValue(index)) return true;
    copy(witness.value, witness.edges, square);
    return tryValue(index);
  }
  if (witness.kind === Kind.Sources) {
    range(witness.left, witness.edges);
    return trySources(index, 0);
  }
  domain(witness.left, witness.edges);
  inter(witness.forced, valueOf(witness.seed), witness.edges, square, 0);
  return isAcyclic(witness.forced) && tryOrders(index);
}

function firstLeft(witness: Witness, from: i32): i32 {
  while (from < size && !has(witness.left, 0, from)) from++;
  return from;
}

function trySources(index: i32, from: i32): bool {
  const witness = witnesses[index];
  const target = firstLeft(witness, from);
  if (target === size) return tryValue(index);
  for (let source = 0; source < size; source++) {
    if (!has(witness.edges, source, target)) continue;
    flip(witness.value, source, target);
    if (trySources(index, target + 1)) return true;
    flip(witness.value, source, target);
  }
  return false;
}

/** Orders one group of events after another. A group is a leader and the events left that it must be ordered with. */
function tryOrders(index: i32): bool {
  const witness = witnesses[index];
  const leader = firstLeft(witness, 0);
  if (leader === size) return tryValue(index);
  for (let first = leader; first < size; first++) {
    if (!isInGroup(witness, leader, first) || mustWait(witness, leader, first)) continue;
    putFirst(witness, leader, first);
    if (tryOrders(index)) return true;
    putFirst(witness, leader, first);
  }
  return false;
}

function isInGroup(witness: Witness, leader: i32, event: i32): bool {
  return has(witness.left, 0, event) && (event === leader || has(witness.edges, leader, event));
}

function mustWait(witness: Witness, leader: i32, event: i32): bool {
  for (let other = leader; other < size; other++)
    if (has(witness.forced, other, event) && isInGroup(witness, leader, other)) return true;
  return false;
}

/** Puts an event before the rest of its group. A second call takes that back. */
function putFirst(witness: Witness, leader: i32, first: i32): void {
  for (let other = leader; other < size; other++)
    if (other !== first && isInGroup(witness, leader, other)) flip(witness.value, first, other);
  flip(witness.left, 0, first);
}
