import { c } from "../../execution/architectures.js";
import { kindNamed } from "../../execution/vocabulary.js";
import { didYouMean, InputError } from "../../text/diagnostic.js";
import type { Token } from "../../text/tokens.js";
import { extend } from "../arithmetic.js";
import { binary, constant, inverted, isZero, MAX_BITS, ONE, register, select, ZERO, type Code } from "../code.js";
import { INT } from "../litmus/tokens.js";
import type { Access, Expression } from "../program.js";
import type { TransactionReader } from "../transactions.js";
import { convertedPointer } from "./address-spaces.js";
import { lowerCall, NOTHING } from "./atomics.js";
import { orderCalls } from "./call-order.js";
import { ControlDependencies } from "./control.js";
import { checkFunction, type CDialect } from "./dialect.js";
import type { CFunction, Functions, Parameter } from "./functions.js";
import { lowerMutexCall, MUTEX_CONSTANTS, MUTEX_FUNCTIONS } from "./mutexes.js";
import type { OpenclEvents } from "./opencl.js";
import { Primitives } from "./primitives.js";
import { partsOf, pointerTo, type Call, type Node, type Type } from "./syntax.js";
import {
  arithmetic,
  commonType,
  converted,
  OPERATORS,
  promoted,
  storable,
  type Lowering,
  type Target,
  type Typed,
} from "./typed.js";

const CONSTANTS = new Map([
  ["NULL", ZERO],
  ["false", ZERO],
  ["true", ONE],
]);

/** What a thread shares with the functions that it calls. */
export interface ThreadContext {
  readonly thread: number;
  readonly code: Code;
  readonly transactions: TransactionReader;
  readonly dialect: CDialect;
  readonly functions: Functions;
  /** Set in an OpenCL test. */
  readonly opencl?: OpenclEvents;
  /** The addresses of the mutexes. */
  readonly mutexes: ReadonlySet<string>;
  /** Emits a copy of the function's body, and gives its result. */
  inline(callee: CFunction, given: readonly Argument[], isUsed: boolean): Typed;
}

/** A value, or for a pointer to a local of the caller, that local. */
export type Argument = Typed | Target;

/** Lowers the expressions of a thread, or of one call of a function, emitting their accesses in order. */
export class ExpressionLowering implements Lowering {
  readonly code: Code;
  readonly transactions: TransactionReader;
  /** The parameters of a function that stand for one constant, or that point to a local of a caller. */
  readonly bound = new Map<string, Argument>();
  /** The operands that were evaluated ahead of their primitive. */
  private readonly evaluated = new Map<Node, Typed>();
  /** The parameters, which are the addresses of shared locations. */
  readonly globals = new Map<string, Type>();
  /** The locals. Each is a register of the same name, so that the final condition can name it. */
  readonly locals = new Map<string, Type>();
  /** The local arrays. Each element is a register. */
  readonly arrays = new Map<string, { length: number; type: Type }>();
  private operandPath: NonNullable<Access["operands"]> = [];

  /** Set if a bell file annotates the events. */
  readonly control?: ControlDependencies;
  private readonly primitives?: Primitives;

  constructor(
    private readonly context: ThreadContext,
    /** In a function, what sets the registers of this call apart from all others. */
    private readonly prefix: string = "",
  ) {
    const { code, transactions, dialect, thread } = context;
    [this.code, this.transactions] = [code, transactions];
    if (!dialect.annotations) return;
    this.control = new ControlDependencies(code, this.locals, (local) => this.registerOf(local));
    this.primitives = new Primitives(this, dialect.annotations, this.control, thread);
  }

  get opencl(): OpenclEvents | undefined {
    return this.context.opencl;
  }

  registerOf(local: string): string {
    return this.prefix + local;
  }

  lower(node: Node): Typed {
    return this.evaluated.get(node) ?? this.context.functions.nested(() => this.evaluate(node));
  }

  /** Lowers what is assigned to an object of the type. */
  assigned(node: Node, type: Type): Typed {
    const given = this.lower(node);
    return { value: given.value, type: convertedPointer(given.type, type, node.at) };
  }

  private evaluate(node: Node): Typed {
    const { at } = node;
    switch (node.form) {
      case "number":
        return literal(node);
      case "name": {
        const fixed = CONSTANTS.get(at.text);
        if (fixed) return { value: fixed, type: INT };
        const type = this.locals.has(at.text) ? undefined : this.globals.get(at.text);
        if (type) return { value: constant(at.text), type };
        const given = this.bound.get(at.text);
        if (given && "value" in given) return given;
        const named = this.locals.has(at.text) ? undefined : MUTEX_CONSTANTS.get(at.text);
        if (named !== undefined) return { value: constant(named), type: INT };
        return this.read(node);
      }
      case "cast": {
        const { value, type } = this.assigned(node.operand, node.type);
        return { value: converted(value, type), type };
      }
      case "call": {
        const result = this.call(node, true);
        if (result === NOTHING) throw new InputError(`${at.text} returns nothing`, at);
        return result;
      }
      case "postfix":
        return this.modify(this.target(node.operand), at.text[0], () => ({ value: ONE, type: INT }), true);
      case "operator":
        if (node.operands.length === 1) return this.unary(node, node.operands[0]);
        return node.operands.length === 2
          ? this.binary(node, node.operands[0], node.operands[1])
          : this.conditional(node.operands);
    }
  }

  /** Lowers an expression whose value is not used, and which therefore need not have one. */
  discard(node: Node): void {
    if (node.form === "call") this.context.functions.nested(() => this.call(node, false));
    else if (node.form === "cast") this.discard(node.operand);
    else if (node.form === "operator" && node.operands.length === 3) {
      const [condition, yes, no] = node.operands;
      this.code.when(
        this.lower(condition).value,
        () => this.discard(yes),
        () => this.discard(no),
      );
    } else this.lower(node);
  }

  /** Evaluates operands whose accesses C leaves unordered. */
  unsequenced<T extends unknown[]>(...operands: { [K in keyof T]: () => T[K] }): T {
    const [outer, operator] = [this.operandPath, this.code.fresh()];
    const starts: number[] = [];
    const values = operands.map((operand, side) => {
      starts.push(this.code.length);
      this.operandPath = [...outer, [operator, side]];
      return operand();
    });
    this.operandPath = outer;
    if (this.context.functions.byName.size + this.context.mutexes.size > 0) orderCalls(this.code, starts);
    return values as T;
  }

  /** Where and how wide an access to an object of the type is. */
  access(address: Expression, type: Type): Omit<Access, "kind"> {
    // Annotated tests cast freely between integers and pointers, and herd7 gives their accesses no size.
    const isSized = !type.pointee && !this.primitives;
    return { address, bytes: isSized ? type.bits / 8 : undefined, operands: this.operandPath };
  }

  /** What a pointer expression points to. `&r` points to a local. */
  pointee(pointer: Node, star?: Token): Target {
    const target = this.objectAt(pointer, star);
    if (target.type.mutex) throw new InputError("a mutex can be used only through its functions", pointer.at);
    return target;
  }

  private objectAt(pointer: Node, star?: Token): Target {
    const local = this.referenceIn(pointer);
    if (local) return local;
    if (isAddressOf(pointer) && !this.evaluated.has(pointer)) return this.addressed(partsOf(pointer)[0]);
    const array =
      pointer.form === "operator" &&
      pointer.at.text === "+" &&
      pointer.operands.length === 2 &&
      this.arrays.get(pointer.operands[0].at.text);
    if (array) return this.element(pointer.operands[0], pointer.operands[1], array.length, array.type);
    const {
      value,
      type: { pointee: type = INT },
    } = this.lower(pointer);
    const address = this.code.snapshot(value);
    const plain = (which: "R" | "W"): Access => {
      const { annotations } = this.context.dialect;
      if (annotations && star) this.code.at = star;
      const own = this.opencl?.access(which, "na", "wi", type, pointer.at) ?? annotations?.kind(which, []);
      return { ...this.access(address, type), kind: own ?? kindNamed(c, `${which}.na`) };
    };
    return {
      type,
      address,
      read: () => {
        const loaded = this.code.load(plain("R"));
        this.control?.noteLoad(loaded);
        return converted(loaded, type);
      },
      write: (stored) => this.code.store(plain("W"), storable(stored, type)),
    };
  }

  /** The local of a caller that a parameter points to. */
  private referenceIn({ form, at }: Node): Target | undefined {
    const given = form === "name" ? this.bound.get(at.text) : undefined;
    return given && "read" in given ? given : undefined;
  }

  /** The operand of `&`, which may be a mutex. */
  private addressed(node: Node): Target {
    const isDereference = node.form === "operator" && node.at.text === "*" && node.operands.length === 1;
    return isDereference ? this.objectAt(node.operands[0], node.at) : this.target(node);
  }

  target(node: Node): Target {
    if (node.form === "operator" && node.at.text === "*" && node.operands.length === 1)
      return this.pointee(node.operands[0], node.at);
    const name = node.at.text;
    const type = node.form === "name" ? this.locals.get(name) : undefined;
    if (type)
      return {
        type,
        read: () => {
          const value = this.code.snapshot(register(this.registerOf(name)));
          this.control?.noteLocal(name, value);
          return value;
        },
        write: (value) => this.code.assign(this.registerOf(name), converted(value, type)),
      };
    if (node.form !== "name") throw new InputError("this cannot be assigned to", node.at);
    if (this.bound.has(name))
      throw new InputError(`'${name}' points to a local, so it can only be passed on or used as *${name}`, node.at);
    if (this.arrays.has(name)) throw new InputError(`the local array '${name}' can only be indexed`, node.at);
    if (this.globals.has(name))
      throw new InputError(`'${name}' is the address of a location: its content is *${name}`, node.at);
    const hint = didYouMean(name, [...this.locals.keys(), ...this.globals.keys(), ...this.bound.keys()]);
    const scope = this.prefix && "; a function sees only its parameters and its own locals";
    throw new InputError(`unknown name '${name}'${hint || scope}`, node.at);
  }

  private call(node: Call, isUsed: boolean): Typed {
    const { dialect, functions, mutexes } = this.context;
    const callee = functions.byName.get(node.at.text);
    if (callee) return this.inline(callee, node, isUsed);
    if (this.opencl) return this.opencl.call(this, node, [...functions.byName.keys()]);
    const result = this.primitive(node);
    if (result) return result;
    checkFunction(node.at, dialect, [...functions.byName.keys()]);
    if (MUTEX_FUNCTIONS.includes(node.at.text)) return lowerMutexCall(this, node, [...mutexes]) ?? NOTHING;
    return lowerCall(this, node);
  }

  /** A read-modify-write may lower an operand twice, never, or after its read. A call must run once, and before it. */
  private primitive(node: Call): Typed | undefined {
    if (!this.primitives) return undefined;
    const isUpdate = /^(__(cmp)?xchg|__atomic_\w+|atomic_add_unless)$/.test(node.at.text);
    const early = isUpdate && this.hasCall(node) ? node.operands.filter(({ form }) => form !== "name") : [];
    const values = early.length > 0 ? this.unsequenced(...early.map((operand) => () => this.lower(operand))) : [];
    early.forEach((operand, i) => this.evaluated.set(operand, values[i]));
    const result = this.primitives.lower(node);
    for (const operand of early) this.evaluated.delete(operand);
    return result;
  }

  private hasCall(node: Node): boolean {
    const { text } = node.at;
    const isCall = node.form === "call" && (this.context.functions.byName.has(text) || MUTEX_FUNCTIONS.includes(text));
    return isCall || partsOf(node).some((part) => this.hasCall(part));
  }

  private inline(callee: CFunction, { at, operands }: Call, isUsed: boolean): Typed {
    const { context, code, control } = this;
    const { length } = callee.parameters;
    if (operands.length !== length)
      throw new InputError(`${at.text} takes ${length} argument${length === 1 ? "" : "s"}`, at);
    const given = this.unsequenced(...operands.map((operand, i) => () => this.argument(operand, callee.parameters[i])));
    const copy = (): Typed =>
      context.functions.calling(callee, at, () => code.inCall(at, () => context.inline(callee, given, isUsed)));
    return control ? control.apart(copy) : copy();
  }

  private argument(node: Node, { at, type, mayChange }: Parameter): Argument {
    const pointed = this.referenceIn(node) ?? (isAddressOf(node) ? this.addressed(partsOf(node)[0]) : undefined);
    if (pointed && !pointed.address) {
      if (!type.pointee || mayChange)
        throw new InputError(
          `this is the address of a local, so '${at.text}' must be a pointer that never changes`,
          node.at,
        );
      return pointed;
    }
    const given = pointed?.address ? { value: pointed.address, type: pointerTo(pointed.type) } : this.lower(node);
    if (given.type.pointee?.mutex !== type.pointee?.mutex)
      throw new InputError(
        `'${at.text}' is ${type.pointee?.mutex ? `a pointer to a ${type.pointee.mutex}` : "not a pointer to a mutex"}`,
        node.at,
      );
    convertedPointer(given.type, type, node.at);
    return given;
  }

  private element({ at }: Node, subscript: Node, length: number, type: Type): Target {
    const { code } = this;
    const index = code.snapshot(this.lower(subscript).value);
    code.at = at;
    code.emit({
      op: "assert",
      condition: binary("ltu", 64, index, constant(length)),
      fault: `this index is outside the array ${at.text}`,
    });
    const cells = Array.from({ length }, (_, i) => ({
      name: this.registerOf(`${at.text}[${i}]`),
      chosen: binary("eq", 64, index, constant(i)),
    }));
    return {
      type,
      read: () => code.snapshot(cells.reduce((rest, { name, chosen }) => select(chosen, register(name), rest), ZERO)),
      write(value) {
        const stored = code.snapshot(converted(value, type));
        for (const { name, chosen } of cells) code.assign(name, select(chosen, stored, register(name)));
      },
    };
  }

  private read(node: Node): Typed {
    const target = this.target(node);
    return { value: target.read(), type: target.type };
  }

  private unary(node: Node, operand: Node): Typed {
    const { text } = node.at;
    if (text === "*") return this.read(node);
    if (text === "++" || text === "--")
      return this.modify(this.target(operand), text[0], () => ({ value: ONE, type: INT }), false);
    if (text === "&") {
      const { address, type } = this.addressed(operand);
      if (!address)
        throw new InputError(
          "the address of a local is supported only as the expected value of a compare-exchange, or as the argument of a function",
          node.at,
        );
      return { value: address, type: pointerTo(type) };
    }
    const { value, type } = this.lower(operand);
    if (text === "!") return { value: isZero(value), type: INT };
    const result =
      text === "-" ? binary("sub", MAX_BITS, ZERO, value) : text === "~" ? inverted(MAX_BITS, value) : value;
    return { value: converted(result, promoted(type)), type: promoted(type) };
  }

  private binary({ at: { text } }: Node, left: Node, right: Node): Typed {
    if (text === "&&" || text === "||") {
      const result = this.code.fresh();
      const take = (operand: Node): void => this.code.assign(result, isZero(isZero(this.lower(operand).value)));
      take(left);
      this.code.when(text === "&&" ? register(result) : isZero(register(result)), () => take(right));
      return { value: register(result), type: INT };
    }
    if (text === "=") {
      // herd7 lets a local be assigned without a declaration. In a function, that would hide a mistake.
      if (!this.prefix && left.form === "name" && !this.locals.has(left.at.text) && !this.globals.has(left.at.text))
        this.locals.set(left.at.text, INT);
      const [target, { value, type }] = this.unsequenced(
        () => this.target(left),
        () => this.lower(right),
      );
      convertedPointer(type, target.type, right.at);
      target.write(value);
      if (left.form === "name") this.control?.noteAssignment(left.at.text, right);
      return { value: converted(value, target.type), type: target.type };
    }
    if (!OPERATORS[text] && this.hasCall(right)) {
      // No call can come between the read and the write of a compound assignment.
      const [target, operand] = this.unsequenced(
        () => this.target(left),
        () => this.lower(right),
      );
      return this.modify(target, text.slice(0, -1), () => operand, false);
    }
    if (!OPERATORS[text]) return this.modify(this.target(left), text.slice(0, -1), () => this.lower(right), false);
    return arithmetic(
      text,
      ...this.unsequenced(
        () => this.lower(left),
        () => this.lower(right),
      ),
    );
  }

  private modify(target: Target, operator: string, operand: () => Typed, givesOld: boolean): Typed {
    const { type } = target;
    const [old, right] = this.unsequenced(() => target.read(), operand);
    const value = converted(arithmetic(operator, { value: old, type }, right).value, type);
    target.write(value);
    return { value: givesOld ? old : value, type };
  }

  private conditional([condition, yes, no]: readonly Node[]): Typed {
    const result = this.code.fresh();
    const types: Type[] = [];
    const take = (operand: Node) => (): void => {
      const { value, type } = this.lower(operand);
      types.push(type);
      this.code.assign(result, value);
    };
    this.code.when(this.lower(condition).value, take(yes), take(no));
    convertedPointer(types[1], types[0], no.at);
    // Where either pointer could reach any memory, so could the result.
    const pointers = types.filter(({ pointee }) => pointee);
    const type = pointers.find(({ pointee }) => !pointee?.space) ?? pointers.at(0) ?? commonType(types[0], types[1]);
    return { value: converted(register(result), type), type };
  }
}

const isAddressOf = (node: Node): boolean =>
  node.form === "operator" && node.at.text === "&" && node.operands.length === 1;

function literal({ at }: Node): Typed {
  const digits = at.text.replace(/[ul]+$/i, "");
  if (/^0\d*[89]/.test(digits)) throw new InputError("a number that begins with 0 is octal", at);
  const value = BigInt(digits.replace(/^0(?=\d)/, "0o"));
  if (value >> 64n > 0n) throw new InputError("this number does not fit in 64 bits", at);
  // The first type that holds it. With no suffix, only a number in octal or hexadecimal can be unsigned.
  const signs = /u/i.test(at.text) ? [false] : digits.startsWith("0") ? [true, false] : [true];
  const types = (/l/i.test(at.text) ? [64] : [32, 64]).flatMap((bits) => signs.map((signed) => ({ bits, signed })));
  const type = types.find(({ bits, signed }) => extend(value, bits, signed) === value) ?? { bits: 64, signed: false };
  return { value: constant(value), type };
}
