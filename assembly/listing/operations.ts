import { Items, List } from "../memory";
import * as bits from "./bits";
import { Bits, copy, EMPTY, orEmpty, size, square, stride } from "./bits";
import { items, readNumber, readSlice, Slice, zeroed } from "./input";
import { FALSE, holds, TRUE } from "./solutions";

// The operations of a plan (src/algebra/plan.ts), on one candidate after another.
//
// Each remembers its value and the levels of the inputs that it read. The invariant is that the value is right unless
// `changed` has since been called with one of those levels, or a lower one. An empty operand ends an intersection or a
// sequence early, so the parts of a model that a program cannot use are looked at once.

/** In the order of `OPERATORS` in src/search/run/listing-input.ts. */
enum Operator {
  None,
  Variable,
  Base,
  Solve,
  Solved,
  Union,
  Inter,
  Diff,
  Seq,
  Filter,
  Product,
  Inverse,
  Plus,
  Identity,
  Domain,
  Range,
}

@unmanaged
export class Operation {
  operator: Operator;
  /** The words of its value. */
  length: i32;
  level: i32;
  /** After how many rounds `Solve` gives up, or 0. */
  rounds: i32;
  args!: Slice;
  variables!: Slice;
  /** For a base, its entries that are not false: a row, a column and a literal each. */
  entries!: List;
  value!: Bits;
  buffer: usize;
  levels: i32;
  computedAt: i32;
}

/** The levels that were read since `forgetRead`, a bit for each. */
export let read = 0;
/** How much has been computed, in words. */
export let work: f64 = 0;
/** Whether a `let rec` was cut short, after which no value means anything. */
export let isUnsettled = false;

let operations: usize = 0;
let count = 0;
let changedAt!: Items<i32>;
let now = 0;

export function operationAt(index: i32): Operation {
  return changetype<Operation>(operations + index * offsetof<Operation>());
}

export function readOperations(): void {
  count = readNumber();
  operations = zeroed(count * offsetof<Operation>());
  for (let i = 0; i < count; i++) {
    const operation = operationAt(i);
    operation.operator = readNumber();
    operation.length = readNumber() ? stride : square;
    operation.level = readNumber();
    operation.rounds = readNumber();
    operation.args = readSlice();
    operation.variables = readSlice();
    operation.value = EMPTY;
    operation.levels = 1;
  }
  changedAt = items<i32>(32);
  work = now = 0;
  isUnsettled = false;
  changed(0);
}

/** Reads a matrix of literals for each base. */
export function readBases(): void {
  for (let i = 0; i < count; i++) {
    if (operationAt(i).operator !== Operator.Base) continue;
    const matrix = readSlice();
    const entries = (operationAt(i).entries = List.create());
    for (let at = 0; at < matrix.length; at++) {
      if (matrix[at] === FALSE) continue;
      entries.push(at / size);
      entries.push(at % size);
      entries.push(matrix[at]);
    }
  }
}

export function forgetRead(): void {
  read = 0;
}

/** The inputs of this level, and of all above it, may be different from now on. */
export function changed(level: i32): void {
  now++;
  for (let i = level; i < 32; i++) changedAt[i] = now;
}

export function bufferOf(operation: Operation): Bits {
  if (operation.buffer === 0) operation.buffer = zeroed(operation.length << 2);
  return changetype<Bits>(operation.buffer);
}

/** Gives a variable a copy of a value. */
export function assign(variable: Operation, value: Bits): void {
  copy(bufferOf(variable), value, variable.length);
  variable.value = orEmpty(bufferOf(variable), variable.length);
  changed(variable.level);
}

export function valueOf(operation: Operation): Bits {
  if (operation.computedAt < changedAt[31 - clz(operation.levels)]) {
    const outer = read;
    read = 1;
    work += operation.length + 8;
    operation.value = compute(operation);
    operation.levels = read;
    operation.computedAt = now;
    read = outer;
  }
  read |= operation.levels;
  return operation.value;
}

function argOf(operation: Operation, index: i32): Operation {
  return operationAt(operation.args[index]);
}

function compute(operation: Operation): Bits {
  switch (operation.operator) {
    case Operator.None:
      return EMPTY;
    case Operator.Variable:
      read |= 1 << operation.level;
      return operation.value;
    case Operator.Base:
      return base(operation);
    case Operator.Solve:
      return solve(operation);
    case Operator.Solved:
      valueOf(argOf(operation, 0));
      return argOf(operation, 1).value;
    case Operator.Union:
      return union(operation);
    case Operator.Inter:
      return inter(operation);
    case Operator.Diff:
      return diff(operation);
    case Operator.Seq:
    case Operator.Filter:
    case Operator.Product:
      return join(operation);
    default:
      return unary(operation);
  }
}

function base(operation: Operation): Bits {
  const entries = operation.entries;
  if (entries.length === 0) return EMPTY;
  const to = bufferOf(operation);
  copy(to, EMPTY, operation.length);
  for (let i = 0; i < entries.length; i += 3) {
    if (entries[i + 2] !== TRUE) read |= 1 << operation.level;
    if (holds(entries[i + 2])) bits.flip(to, entries[i], entries[i + 1]);
  }
  return orEmpty(to, operation.length);
}

/** For an operand that makes the result empty if it is. The result then depends on nothing else. */
function isEmpty(operand: Operation): bool {
  if (valueOf(operand) !== EMPTY) return false;
  read = operand.levels;
  return true;
}

function union(operation: Operation): Bits {
  let result = EMPTY;
  for (let i = 0; i < operation.args.length; i++) {
    const value = valueOf(argOf(operation, i));
    if (value === EMPTY) continue;
    result = result === EMPTY ? value : bits.union(bufferOf(operation), result, value, operation.length);
  }
  return result;
}

function inter(operation: Operation): Bits {
  let result = EMPTY;
  for (let i = 0; i < operation.args.length; i++) {
    const arg = argOf(operation, i);
    if (isEmpty(arg)) return EMPTY;
    result = i === 0 ? arg.value : bits.inter(bufferOf(operation), result, arg.value, operation.length, 0);
    if (result === EMPTY) break;
  }
  return result;
}

function diff(operation: Operation): Bits {
  const a = valueOf(argOf(operation, 0));
  const b = a === EMPTY ? EMPTY : valueOf(argOf(operation, 1));
  return b === EMPTY ? a : bits.inter(bufferOf(operation), a, b, operation.length, -1);
}

function join(operation: Operation): Bits {
  const a = argOf(operation, 0);
  const b = argOf(operation, 1);
  if (b.level < a.level ? isEmpty(b) || isEmpty(a) : isEmpty(a) || isEmpty(b)) return EMPTY;
  const to = bufferOf(operation);
  if (operation.operator === Operator.Seq) return bits.seq(to, a.value, b.value);
  if (operation.operator === Operator.Filter) return bits.filter(to, a.value, b.value);
  return bits.product(to, a.value, b.value);
}

function unary(operation: Operation): Bits {
  const a = valueOf(argOf(operation, 0));
  if (a === EMPTY) return EMPTY;
  const to = bufferOf(operation);
  switch (operation.operator) {
    case Operator.Inverse:
      return bits.inverse(to, a);
    case Operator.Plus:
      work += size * square;
      return bits.plus(to, a);
    case Operator.Identity:
      return bits.identity(to, a);
    case Operator.Domain:
      return bits.domain(to, a);
    default:
      return bits.range(to, a);
  }
}

/** A monotone definition reaches its least solution by the same rounds as any other reaches its result. */
function solve(operation: Operation): Bits {
  const variables = operation.variables;
  for (let i = 0; i < variables.length; i++) assign(operationAt(variables[i]), EMPTY);
  for (let round = 1, grew = true; grew && !isUnsettled; round++) {
    grew = false;
    for (let i = 0; i < variables.length; i++) {
      const variable = operationAt(variables[i]);
      const value = valueOf(argOf(operation, i));
      if (!bits.isSubset(value, variable.value, variable.length)) grew = true;
      assign(variable, value);
    }
    if (grew && round === operation.rounds) isUnsettled = true;
  }
  read &= ~(1 << operationAt(variables[0]).level);
  return EMPTY;
}
