import type { Transaction } from "../execution/transactions.js";
import type { EventKind } from "../execution/vocabulary.js";
import { InputError } from "../text/diagnostic.js";
import type { Position } from "../text/source.js";
import type { Access, Barrier, Expression, Instruction, BareInstruction, Operator, Scalar } from "./program.js";

export const constant = (value: Scalar | number): Expression => ({
  op: "constant",
  value: typeof value === "number" ? BigInt(value) : value,
});
export const register = (name: string): Expression => ({ op: "register", name });
export const binary = (op: Operator, bits: number, left: Expression, right: Expression): Expression => ({
  op,
  bits,
  left,
  right,
});
export const extended = (bits: number, signed: boolean, operand: Expression): Expression => ({
  op: "extend",
  bits,
  signed,
  operand,
});
export const select = (condition: Expression, yes: Expression, no: Expression): Expression => ({
  op: "select",
  condition,
  yes,
  no,
});

/** The width of the widest type, `__int128`. */
export const MAX_BITS = 128;

export const ZERO: Expression = constant(0);
export const ONE: Expression = constant(1);
export const isZero = (operand: Expression): Expression => binary("eq", MAX_BITS, operand, ZERO);
export const inverted = (bits: number, operand: Expression): Expression => binary("xor", bits, operand, constant(-1));
/** Rotates right by a distance below `bits`. */
export const rotated = (bits: number, operand: Expression, distance: Expression): Expression =>
  binary(
    "or",
    bits,
    binary("shru", bits, operand, distance),
    binary("shl", bits, operand, binary("sub", bits, constant(bits), distance)),
  );
export const sum = (left: Expression, right: Expression): Expression => binary("add", 64, left, right);

/** The label at the end of every thread. Names that begin with a space cannot clash with a user's. */
export const END = " end";

export function refuseAt({ at }: Instruction, reason: string): never {
  throw new InputError(reason, at);
}

/** An operation whose meaning depends on where the code of all threads lies. `litmus/link.ts` turns it into others. */
export type Link =
  | { readonly op: "address"; readonly register: string; readonly label: string }
  /** A call sets the register `link` to the address of the next instruction. */
  | { readonly op: "call"; readonly link: string; readonly label: string }
  | { readonly op: "call-register"; readonly link: string; readonly register: string }
  | { readonly op: "jump" | "return"; readonly register: string }
  /** An exception that ends the thread. */
  | { readonly op: "fault"; readonly type: string };

/** Collects the code of one thread. */
export class Code {
  private readonly instructions: Instruction[] = [];
  private counter = 0;
  /** The labels that stand for offsets, by the number of the instruction that they come before. */
  private readonly offsets = new Map<number, Instruction & { op: "label" }>();
  /** What the instructions that only hold a place stand for. */
  readonly links = new Map<Instruction, Link>();
  /** The transaction that whatever is emitted next lies in. */
  transaction: Transaction | undefined;
  /** The calls that it lies in. */
  copies: readonly string[] = [];

  /** `at` is the source of whatever is emitted next. */
  constructor(public at: Position) {}

  get length(): number {
    return this.instructions.length;
  }

  /** A new name for a register or a label. */
  fresh(): string {
    return ` ${this.counter++}`;
  }

  emit(operation: BareInstruction): void {
    const { at, transaction, copies } = this;
    // A spread is slow on objects of so many shapes.
    const instruction: Instruction = Object.assign({ at }, operation);
    if (transaction) Object.assign(instruction, { transaction });
    if (copies.length > 0) Object.assign(instruction, { copies });
    this.instructions.push(instruction);
  }

  /** Emits the body of a function that is called at `at`. */
  inCall<T>(at: Position, body: () => T): T {
    const outer = [this.at, this.copies] as const;
    [this.at, this.copies] = [at, [...this.copies, this.fresh()]];
    const result = body();
    [this.at, this.copies] = outer;
    return result;
  }

  slice(start: number, end?: number): Instruction[] {
    return this.instructions.slice(start, end);
  }

  truncate(length: number): void {
    this.instructions.length = length;
  }

  append(steps: readonly Instruction[]): void {
    for (const step of steps) this.instructions.push(step);
  }

  assign(name: string, value: Expression): void {
    this.emit({ op: "assign", register: name, value });
  }

  /** The present value of an expression, safe from later assignments. */
  snapshot(value: Expression): Expression {
    const name = this.fresh();
    this.assign(name, value);
    return register(name);
  }

  load(access: Access): Expression {
    const name = this.fresh();
    this.emit({ op: "load", register: name, ...access });
    return register(name);
  }

  store(access: Access, value: Expression): void {
    this.emit({ op: "store", value, ...access });
  }

  fence(kind: EventKind): void {
    this.emit({ op: "fence", kind });
  }

  barrier(barrier: Barrier): void {
    this.emit({ op: "barrier", ...barrier });
  }

  assume(condition: Expression): void {
    this.emit({ op: "assume", condition });
  }

  label(name: string): void {
    this.emit({ op: "label", name });
  }

  jump(target: string, condition: Expression = ONE): void {
    this.emit({ op: "branch", condition, target });
  }

  link(link: Link): void {
    this.label(this.fresh());
    this.links.set(this.instructions[this.length - 1], link);
  }

  /** In assembly, a label so many instructions after the present one. */
  labelAt(distance: number): string {
    const index = this.instructions.filter(({ op }) => op === "site").length - 1 + distance;
    const label = this.offsets.get(index) ?? { op: "label", name: ` .${index}`, at: this.at };
    this.offsets.set(index, label);
    return label.name;
  }

  get firstOffset(): Position | undefined {
    return [...this.offsets.values()].at(0)?.at;
  }

  /** A conditional whose control dependency ends with it. */
  when(condition: Expression, yes: () => void, no?: () => void): void {
    const [otherwise, end] = [this.fresh(), this.fresh()];
    this.emit({ op: "branch", condition: isZero(condition), target: otherwise, until: end });
    yes();
    if (no) this.jump(end);
    this.label(otherwise);
    no?.();
    this.label(end);
  }

  coin(): Expression {
    const name = this.fresh();
    this.emit({ op: "choose", register: name });
    return register(name);
  }

  /** A store-conditional, which may always fail. The result is 0 if it succeeded and 1 if not. */
  storeConditional(access: Access, value: Expression, resultDependsOnStore: boolean = false): Expression {
    const status = this.fresh();
    this.emit({ op: "choose", register: status });
    this.when(isZero(register(status)), () =>
      this.emit({ op: "store", value, ...access, ...(resultDependsOnStore && { status }) }),
    );
    this.emit({ op: "clear-reservation" });
    return register(status);
  }

  finish(): Instruction[] {
    this.label(END);
    const starts = this.instructions.filter((step) => step.op === "site" || (step.op === "label" && step.name === END));
    for (const [index, label] of this.offsets) {
      if (index < 0 || index >= starts.length) throw new InputError("this offset leads out of the thread", label.at);
      this.instructions.splice(this.instructions.indexOf(starts[index]), 0, label);
    }
    const labels = new Set<string>();
    for (const instruction of this.instructions) {
      if (instruction.op !== "label") continue;
      if (labels.has(instruction.name))
        throw new InputError(`the label '${instruction.name}' is defined twice`, instruction.at);
      labels.add(instruction.name);
    }
    for (const instruction of this.instructions) {
      if (instruction.op !== "branch" && this.links.size === 0) continue;
      const link = this.links.get(instruction);
      const target = instruction.op === "branch" ? instruction.target : link && "label" in link ? link.label : END;
      if (!labels.has(target)) throw new InputError(`this thread has no label '${target}'`, instruction.at);
    }
    return this.instructions;
  }
}
