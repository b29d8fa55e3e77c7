import { analyse, enlargeAnalysis, learnt } from "./analyse";
import { List, releaseAll } from "./memory";
import { addVariable, backtrack, decay, enlargeOrder, nextVariable, reusableLevel } from "./order";
import { propagate } from "./propagate";
import { collect, markUseless } from "./reduce";
import { addClause, assign, decide, NO_REASON, Reason, State, trace } from "./state";
import { vivify } from "./vivify";

// A SAT solver by conflict-driven clause learning, in AssemblyScript. src/solver/cdcl.ts is its other side.

const UNKNOWN = 0;
const SATISFIABLE = 10;
const UNSATISFIABLE = 20;

const RESTART_MARGIN = 1.1;
/** Both are in conflicts. The second grows with the root of the number of reductions. */
const RESTART_INTERVAL = 2;
const REDUCTION_INTERVAL = 400.0;
/** The work spent on shortening clauses, beside that of the search. */
const VIVIFYING_SHARE = 0.2;

let input: List = changetype<List>(0);
/** Moving averages of the glue. A restart is due when the last few clauses were worse than usual. */
let recentGlue: f64 = 0;
let usualGlue: f64 = 0;
let nextRestart: i64 = 0;
let nextReduction: i64 = 0;
let reductions = 0;
let ticksAtReduction: i64 = 0;

function enlarge(larger: i32): void {
  const count = State.capacity;
  State.values = State.values.enlarged(2 * count, 2 * larger);
  State.watches = State.watches.enlarged(8 * count, 8 * larger);
  State.levels = State.levels.enlarged(count, larger);
  State.reasons = State.reasons.enlarged(count, larger);
  State.phases = State.phases.enlarged(count, larger);
  State.trail = State.trail.enlarged(count, larger);
  enlargeOrder(count, larger);
  enlargeAnalysis(count, larger);
  State.capacity = larger;
}

/** Forgets everything. It must be called first. */
export function reset(isTraced: bool): void {
  releaseAll();
  State.isTraced = isTraced;
  State.isContradictory = false;
  State.variables = State.capacity = State.assigned = State.propagated = reductions = 0;
  State.conflicts = State.ticks = nextRestart = ticksAtReduction = 0;
  nextReduction = <i64>REDUCTION_INTERVAL;
  recentGlue = usualGlue = 0;
  input = List.create();
  State.decisions = List.create();
  State.arena = List.create();
  State.arena.push(0);
  enlarge(64);
}

/** The address at which to write so many numbers for `add`. */
export function inputFor(length: i32): usize {
  input.reserve(length);
  return changetype<usize>(input.items);
}

function literalOf(dimacs: i32): i32 {
  return (abs(dimacs) << 1) | i32(dimacs < 0);
}

/** Adds the clauses that were written, each ended by a zero as in DIMACS. */
export function add(length: i32, variables: i32): void {
  backtrack(0);
  if (variables >= State.capacity) enlarge(2 << (31 - clz(variables)));
  while (State.variables < variables) addVariable(++State.variables);
  const values = State.values;
  for (let at = 0; at < length && !State.isContradictory; at++) {
    // Each literal is taken as false for a moment, so that a repeat is dropped and its negation is true.
    let isTrue = false;
    for (learnt.length = 0; input[at] !== 0; at++) {
      const literal = literalOf(input[at]);
      if (values[literal] > 0) isTrue = true;
      if (values[literal] !== 0) continue;
      values[literal] = -1;
      values[literal ^ 1] = 1;
      learnt.push(literal);
    }
    for (let i = 0; i < learnt.length; i++) {
      values[learnt[i]] = 0;
      values[learnt[i] ^ 1] = 0;
    }
    if (isTrue) continue;
    if (learnt.length === 0) State.isContradictory = true;
    else if (learnt.length === 1) assign(learnt[0], NO_REASON);
    else addClause(learnt, 0);
  }
}

function learn(conflict: Reason): void {
  const glue = analyse(conflict);
  trace(learnt);
  backtrack(learnt.length === 1 ? 0 : State.levels[learnt[1] >> 1]);
  assign(learnt[0], addClause(learnt, glue));
  decay();
  const count = <f64>++State.conflicts;
  recentGlue += (<f64>glue - recentGlue) / min(count, 32);
  usualGlue += (<f64>glue - usualGlue) / min(count, 10000);
}

function reduce(): void {
  backtrack(0);
  markUseless();
  vivify(<i64>(<f64>(State.ticks - ticksAtReduction) * VIVIFYING_SHARE));
  if (!State.isContradictory) collect();
  ticksAtReduction = State.ticks;
  nextReduction = State.conflicts + <i64>(REDUCTION_INTERVAL * sqrt(<f64>++reductions));
}

/** Makes the next call of `search` a new question. */
export function begin(): void {
  backtrack(0);
}

/** Looks for a solution in which a literal holds, unless that is 0. After so much work it may be called again. */
export function search(assumption: i32, ticks: i32): i32 {
  const limit = State.ticks + ticks;
  const assumed = literalOf(assumption);
  while (!State.isContradictory) {
    const conflict = propagate();
    if (conflict !== NO_REASON) {
      if (State.decisions.length === 0) State.isContradictory = true;
      else learn(conflict);
    } else if (assumption !== 0 && State.values[assumed] <= 0) {
      if (State.values[assumed] < 0) return UNSATISFIABLE;
      decide(assumed);
    } else if (State.assigned === State.variables) {
      return SATISFIABLE;
    } else if (State.ticks > limit) {
      return UNKNOWN;
    } else if (State.conflicts >= nextReduction) {
      reduce();
    } else {
      if (State.conflicts >= nextRestart && recentGlue > RESTART_MARGIN * usualGlue) {
        backtrack(reusableLevel(i32(assumption !== 0)));
        nextRestart = State.conflicts + RESTART_INTERVAL;
      }
      const variable = nextVariable();
      decide((variable << 1) | (1 - State.phases[variable]));
    }
  }
  return UNSATISFIABLE;
}

/** The address of a byte for each variable, which is 1 if it is true in the solution that was just found. */
export function solution(): usize {
  for (let variable = 1; variable <= State.variables; variable++)
    State.phases[variable] = u8(State.values[variable << 1] > 0);
  return changetype<usize>(State.phases);
}
