import { BitHeap, EMPTY, type Address } from "./bit-heap.js";
import type { Operation, Plan, PlannedAxiom } from "./plan.js";
import { MAX_ROUNDS, unsettled, type Term } from "./term.js";

/** Writes a base of the current execution to an address that is clear. Returns the level at which it can change. */
export type BaseWriter = (term: Term & { op: "base" }, heap: BitHeap, to: Address) => number;

const highest = (levels: number): number => 31 - Math.clz32(levels);

/**
 * Judges many executions of one size, one after the other.
 *
 * Each operation remembers its value and the levels of the inputs that it read. The invariant is that the value is
 * right unless `changed` has since been called with one of those levels, or a lower one. An empty operand ends an
 * intersection or a sequence early, so the parts of a model that a program cannot use are looked at once.
 */
export class IncrementalEvaluator {
  readonly heap: BitHeap;
  /** The levels that `holds` has read, a bit for each. The caller resets it. */
  read = 0;
  private readonly values: Int32Array;
  private readonly buffers: Int32Array;
  private readonly levels: Int32Array;
  private readonly computedAt: Int32Array;
  private readonly changedAt = new Int32Array(32).fill(1);
  private now = 1;

  constructor(
    plan: Plan,
    size: number,
    private readonly writeBase: BaseWriter,
  ) {
    this.heap = new BitHeap(size);
    [this.values, this.buffers, this.levels, this.computedAt] = [0, 1, 2, 3].map(() => new Int32Array(plan.size));
    this.levels.fill(1);
  }

  /** The inputs of this level, and of all above it, may be different from now on. */
  changed(level: number): void {
    this.now++;
    for (let i = level; i < 32; i++) this.changedAt[i] = this.now;
  }

  /** Gives a variable a copy of a value. */
  assign(variable: Operation, value: Address): void {
    const [buffer, length] = [this.bufferOf(variable), this.lengthOf(variable)];
    this.heap.copy(buffer, value, length);
    this.values[variable.index] = this.heap.orEmpty(buffer, length);
    this.changed(variable.level);
  }

  value(operation: Operation): Address {
    const { index } = operation;
    if (this.computedAt[index] < this.changedAt[highest(this.levels[index])]) {
      const outer = this.read;
      this.read = 1;
      this.values[index] = this.compute(operation);
      this.levels[index] = this.read;
      this.computedAt[index] = this.now;
      this.read = outer;
    }
    this.read |= this.levels[index];
    return this.values[index];
  }

  holds(axiom: PlannedAxiom): boolean {
    return !this.isViolated(axiom, 0);
  }

  private isViolated(planned: PlannedAxiom, depth: number): boolean {
    const { heap } = this;
    const { axiom, forall, isAboutCycles, subject } = planned;
    if (depth === forall.length) {
      const value = this.value(subject);
      const isClean =
        value === EMPTY ||
        (axiom.test !== "empty" && (isAboutCycles ? heap.isAcyclic(value) : heap.isIrreflexive(value)));
      return isClean === axiom.negated;
    }
    const { variable, range } = forall[depth];
    return heap.members(this.value(range)).some((event) => {
      const buffer = this.bufferOf(variable);
      heap.copy(buffer, EMPTY, heap.stride);
      heap.add(buffer, 0, event);
      this.assign(variable, buffer);
      return this.isViolated(planned, depth + 1);
    });
  }

  private lengthOf({ isSet }: Operation): number {
    return isSet ? this.heap.stride : this.heap.square;
  }

  private bufferOf(operation: Operation): Address {
    return (this.buffers[operation.index] ||= this.heap.allocate(this.lengthOf(operation)));
  }

  private compute(operation: Operation): Address {
    const { heap } = this;
    const { args, op } = operation;
    switch (op) {
      case "none":
        return EMPTY;
      case "variable":
        this.read |= 1 << operation.level;
        return this.values[operation.index];
      case "base": {
        const to = this.bufferOf(operation);
        heap.copy(to, EMPTY, this.lengthOf(operation));
        this.read |= 1 << this.writeBase(operation.term as Term & { op: "base" }, heap, to);
        return heap.orEmpty(to, this.lengthOf(operation));
      }
      case "solve":
        return this.solve(operation);
      case "solved":
        this.value(args[0]);
        return this.values[args[1].index];
      case "union":
        return this.union(operation);
      case "inter":
        return this.inter(operation);
      case "diff": {
        const a = this.value(args[0]);
        const b = a === EMPTY ? EMPTY : this.value(args[1]);
        return b === EMPTY ? a : heap.inter(this.bufferOf(operation), a, b, this.lengthOf(operation), -1);
      }
      case "seq":
      case "filter":
      case "product": {
        const first = args[1].level < args[0].level ? 1 : 0;
        if (this.isEmpty(args[first]) || this.isEmpty(args[1 - first])) return EMPTY;
        const to = this.bufferOf(operation);
        const a = this.values[args[0].index];
        const b = this.values[args[1].index];
        return op === "seq" ? heap.seq(to, a, b) : op === "filter" ? heap.filter(to, a, b) : heap.product(to, a, b);
      }
      default: {
        const a = this.value(args[0]);
        return a === EMPTY ? EMPTY : heap[op](this.bufferOf(operation), a);
      }
    }
  }

  /** For an operand that makes the result empty if it is. The result then depends on nothing else. */
  private isEmpty(operand: Operation): boolean {
    if (this.value(operand) !== EMPTY) return false;
    this.read = this.levels[operand.index];
    return true;
  }

  private union(operation: Operation): Address {
    let result = EMPTY;
    for (const arg of operation.args) {
      const value = this.value(arg);
      if (value === EMPTY) continue;
      result =
        result === EMPTY ? value : this.heap.union(this.bufferOf(operation), result, value, this.lengthOf(operation));
    }
    return result;
  }

  private inter(operation: Operation): Address {
    let result = EMPTY;
    for (const arg of operation.args) {
      if (this.isEmpty(arg)) return EMPTY;
      const value = this.values[arg.index];
      result =
        result === EMPTY ? value : this.heap.inter(this.bufferOf(operation), result, value, this.lengthOf(operation));
      if (result === EMPTY) break;
    }
    return result;
  }

  /** A monotone definition reaches its least solution by the same rounds as any other reaches its result. */
  private solve({ args, term, variables }: Operation): Address {
    for (const variable of variables) this.assign(variable, EMPTY);
    for (let round = 0, grew = true; grew; round++) {
      if (term.op === "iterate" && round === MAX_ROUNDS) throw unsettled();
      grew = false;
      for (let i = 0; i < variables.length; i++) {
        const value = this.value(args[i]);
        grew ||= !this.heap.isSubset(value, this.values[variables[i].index], this.lengthOf(variables[i]));
        this.assign(variables[i], value);
      }
    }
    this.read &= ~(1 << variables[0].level);
    return EMPTY;
  }
}
