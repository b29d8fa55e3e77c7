import { setSize, square } from "./listing/bits";
import { readNumber, readSlice, reserveInput, Slice } from "./listing/input";
import { flags, isSpent, judge, mayRaise, raiseLimits, readModel, watch } from "./listing/judge";
import { witnessCount, witnesses } from "./listing/judge";
import { changed, isUnsettled, readBases, readOperations, work } from "./listing/operations";
import { Pattern, PatternSet } from "./listing/pattern";
import { findNext, holds, nodes, readCircuit, readClauses, readGates } from "./listing/solutions";
import { rewind, steps, tellApart } from "./listing/solutions";
import { List, releaseAll } from "./memory";

// Lists the candidate executions of a test, and judges each by a model. It is here because WebAssembly runs at speed at
// once, where JavaScript needs longer to warm up than a batch of tests takes. src/solver/lister.ts describes the exports.

// `LEVELS` of src/algebra/plan.ts.
const PATH_LEVEL = 1;
const CO_LEVEL = 2;
const RF_LEVEL = 3;

// `Progress` of src/solver/lister.ts.
const DONE = 0;
const PAUSED = 1;
const SPENT = 2;
const UNSETTLED = 3;

let path!: Pattern;
let order!: Pattern;
let shown!: Pattern;
let counts!: Slice;
let known!: PatternSet;
let outcomes!: List;

export { raiseLimits, releaseAll as beginListing, reserveInput };

function readPattern(): Pattern {
  const lits = readSlice();
  tellApart(lits);
  return Pattern.of(lits);
}

export function countCandidates(maxSteps: i32): i32 {
  readCircuit();
  path = readPattern();
  order = readPattern();
  tellApart(readSlice());
  tellApart(readSlice());
  tellApart((counts = readSlice()));
  shown = readPattern();
  readClauses();

  let count = 0;
  for (rewind(); findNext(maxSteps);) count++;
  if (steps > maxSteps) return -1;
  rewind();
  known = PatternSet.of(shown, count);
  outcomes = List.create();
  return count;
}

export function beginJudging(): void {
  setSize(readNumber());
  readOperations();
  readModel();
  readBases();
  readGates();
}

export function judgeCandidates(slice: f64, triedPerOutcome: f64, workPerOutcome: f64): i32 {
  for (const until = work + slice; work < until;) {
    if (!findNext(i32.MAX_VALUE)) return DONE;
    const isReordered = order.update();
    changed(path.update() ? PATH_LEVEL : isReordered ? CO_LEVEL : RF_LEVEL);
    shown.update();
    watch(counts);
    const isKnown = known.has();
    const isAllowed = (!isKnown || mayRaise()) && judge();
    if (isSpent()) return isUnsettled ? UNSETTLED : SPENT;
    if (isKnown || !isAllowed) continue;
    known.add();
    keepOutcome();
    raiseLimits(triedPerOutcome, workPerOutcome);
  }
  return PAUSED;
}

function keepOutcome(): void {
  for (let start = 0; start < nodes; start += 32) {
    let word = 0;
    for (let node = start; node < min(start + 32, nodes); node++) word |= (<i32>holds(node << 1)) << node;
    outcomes.push(word);
  }
  for (let i = 0; i < witnessCount; i++) for (let w = 0; w < square; w++) outcomes.push(witnesses[i].chosen[w]);
}

export function outcomesAddress(): usize {
  return changetype<usize>(outcomes.items);
}

export function outcomesLength(): i32 {
  return outcomes.length;
}

export function isFlagRaised(index: i32): bool {
  return flags[index].isRaised;
}
