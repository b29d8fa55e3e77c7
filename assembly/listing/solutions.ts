import { Items, List } from "../memory";
import { items, readNumber, readSlice, Slice, zeroed } from "./input";

// Lists the solutions of a small circuit: backtracking with unit propagation (Davis, Logemann and Loveland), directly on
// its gates. It learns nothing. Literals are those of src/logic/circuit.ts.

export const FALSE = 0;
export const TRUE = 1;

export let nodes = 0;
/** How many clauses propagation has looked at. */
export let steps = 0;

/** By node, the inputs of its gate. A variable has none. */
let gates = changetype<Items<Slice>>(0);
/** By literal, 1 if it holds. */
let assigned = changetype<Items<u8>>(0);
/** By node, 1 if a clause or a listed literal depends on it. */
let reached!: Items<u8>;
/** Each clause after its length. */
let clauses!: List;
/** By literal, a list of the clauses that have it in one of their first two places. */
let watchers: usize = 0;
let trail!: List;
let propagated = 0;
/** What is decided, in order: the `distinct` literals that tell solutions apart, and then the other variables. */
let order!: List;
let distinct = 0;
let next = 0;
/** The decisions whose other value is still to be tried: a place in `order`, and the trail's length before it. */
let open!: List;
/** The length of the trail before any decision. */
let given = 0;
let isContradictory = false;
let isAlive = false;
/** By node that is not assigned, twice the number of the solution in which it was last computed, plus its value. */
let computed!: Items<i32>;
let solution = 0;

export function readCircuit(): void {
  nodes = 0;
  readGates();
  reached = items<u8>(nodes);
  watchers = zeroed(2 * nodes * List.BYTES);
  clauses = List.create();
  trail = List.create();
  order = List.create();
  open = List.create();
  propagated = steps = solution = 0;
  isContradictory = false;
  assigned[TRUE] = 1;
}

/** Adds nodes. Those that come after the clauses are only computed. */
export function readGates(): void {
  const known = nodes;
  nodes += readNumber();
  gates = lengthened(gates, known, nodes);
  assigned = lengthened(assigned, 2 * known, 2 * nodes);
  computed = items<i32>(nodes);
  for (let node = known; node < nodes; node++) gates[node] = readSlice();
}

function lengthened<T>(old: Items<T>, count: i32, larger: i32): Items<T> {
  const longer = items<T>(larger);
  for (let i = 0; i < count; i++) longer[i] = old[i];
  return longer;
}

/** Makes solutions differ in these literals too. The earlier ones change least often. */
export function tellApart(lits: Slice): void {
  for (let i = 0; i < lits.length; i++) {
    const node = lits[i] >> 1;
    if (node === 0 || reached[node]) continue;
    reached[node] = 1;
    order.push(node << 1);
  }
}

/** Comes after every `tellApart`. */
export function readClauses(): void {
  distinct = order.length;
  for (let count = readNumber(); count > 0; count--) {
    const clause = readSlice();
    const start = begin();
    for (let i = 0; i < clause.length; i++) {
      reached[clause[i] >> 1] = 1;
      extend(start, clause[i]);
    }
    finish(start);
  }
  // A gate comes after its inputs.
  for (let node = nodes - 1; node > 0; node--) if (reached[node]) define(node);
  if (!propagate()) isContradictory = true;
  given = trail.length;
}

function define(node: i32): void {
  const gate = node << 1;
  const inputs = gates[node];
  if (inputs.length === 0) return order.push(gate);
  for (let i = 0; i < inputs.length; i++) {
    reached[inputs[i] >> 1] = 1;
    const start = begin();
    clauses.push(gate ^ 1);
    clauses.push(inputs[i]);
    finish(start);
  }
  const whole = begin();
  clauses.push(gate);
  for (let i = 0; i < inputs.length; i++) clauses.push(inputs[i] ^ 1);
  finish(whole);
}

function begin(): i32 {
  clauses.push(0);
  return clauses.length;
}

function extend(start: i32, lit: i32): void {
  if (lit === FALSE) return;
  for (let i = start; i < clauses.length; i++) if (clauses[i] === lit) return;
  clauses.push(lit);
}

function finish(start: i32): void {
  const length = clauses.length - start;
  clauses[start - 1] = length;
  if (length > 1) {
    watchersOf(clauses[start]).push(start);
    watchersOf(clauses[start + 1]).push(start);
  } else if (length === 0 || assigned[clauses[start] ^ 1]) isContradictory = true;
  else if (!assigned[clauses[start]]) assume(clauses[start]);
}

function watchersOf(lit: i32): List {
  return changetype<List>(watchers + <usize>lit * List.BYTES);
}

function assume(lit: i32): void {
  assigned[lit] = 1;
  trail.push(lit);
}

function undo(length: i32): void {
  while (trail.length > length) assigned[trail[--trail.length]] = 0;
  propagated = length;
}

/** False on a conflict. */
function propagate(): bool {
  const lits = clauses.items;
  while (propagated < trail.length) {
    const falsified = trail[propagated++] ^ 1;
    const watching = watchersOf(falsified);
    steps += watching.length + 1;
    for (let i = watching.length - 1; i >= 0; i--) {
      const start = watching[i];
      const other = lits[start] ^ lits[start + 1] ^ falsified;
      if (assigned[other]) continue;
      const end = start + lits[start - 1];
      let k = start + 2;
      while (k < end && assigned[lits[k] ^ 1]) k++;
      if (k < end) {
        lits[start] = other;
        lits[start + 1] = lits[k];
        lits[k] = falsified;
        watchersOf(lits[start + 1]).push(start);
        watching[i] = watching[--watching.length];
      } else if (assigned[other ^ 1]) return false;
      else assume(other);
    }
  }
  return true;
}

/** Goes back to before the first solution. */
export function rewind(): void {
  undo(given);
  open.length = next = 0;
  isAlive = !isContradictory;
}

/** Goes on to the next solution. False if there is none, or if `steps` has passed the limit. */
export function findNext(limit: i32): bool {
  for (; steps <= limit; isAlive = propagate()) {
    if (isAlive) {
      while (next < order.length && assigned[order[next]] !== assigned[order[next] ^ 1]) next++;
      if (next < order.length) {
        open.pushPair(next, trail.length);
        assume(order[next] ^ 1);
        continue;
      }
      while (open.length > 0 && open[open.length - 2] >= distinct) open.length -= 2;
      isAlive = false;
      solution++;
      return true;
    }
    if (open.length === 0) break;
    undo(open[--open.length]);
    next = open[--open.length];
    assume(order[next]);
  }
  return false;
}

/** A literal's value in the present solution. Gates that it does not cover are computed, and other variables are false. */
export function holds(lit: i32): bool {
  if (assigned[lit] !== assigned[lit ^ 1]) return assigned[lit] !== 0;
  const node = lit >> 1;
  if (computed[node] >> 1 !== solution) {
    const inputs = gates[node];
    let value = inputs.length > 0;
    for (let i = 0; value && i < inputs.length; i++) value = holds(inputs[i]);
    computed[node] = 2 * solution + <i32>value;
  }
  return ((computed[node] ^ lit) & 1) !== 0;
}
