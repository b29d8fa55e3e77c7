import type { Transaction } from "../execution/transactions.js";
import type { EventKind } from "../execution/vocabulary.js";
import type { Position } from "../text/source.js";

/** An integer, or an address: a location's name, with `+offset` if it points into an array. */
export type Scalar = bigint | string;

/** Operands are taken modulo 2^bits, and a `u` marks the unsigned form. Comparisons give 0 or 1. */
export type Operator =
  | "add"
  | "sub"
  | "mul"
  | "div"
  | "divu"
  | "rem"
  | "remu"
  | "and"
  | "or"
  | "xor"
  | "shl"
  | "shr"
  | "shru"
  | "min"
  | "minu"
  | "max"
  | "maxu"
  | "eq"
  | "ne"
  | "lt"
  | "ltu"
  | "le"
  | "leu"
  /** The upper half of the product. */
  | "mulh"
  | "mulhu"
  /** The left operand in the opposite order, in units of as many bits as the right one says. */
  | "reverse"
  /** How many of the left operand's bits are leading zeros, and how many are ones. The right one is not used. */
  | "leading-zeros"
  | "ones"
  /** The remainder of a CRC, after as many of the left operand's bits as the right one says. */
  | "crc32"
  | "crc32c"
  /** The condition flags NZCV of a sum or a difference, as a number of four bits. */
  | "flags-add"
  | "flags-sub";

export type Expression =
  | { readonly op: "constant"; readonly value: Scalar }
  | { readonly op: "register"; readonly name: string }
  /** The low `bits` bits, extended with their sign or with zeros. */
  | { readonly op: "extend"; readonly bits: number; readonly signed: boolean; readonly operand: Expression }
  /** The same value with no dependencies. */
  | { readonly op: "independent"; readonly operand: Expression }
  /** Dependencies flow from the chosen side. Those of the condition become pick dependencies. */
  | { readonly op: "select"; readonly condition: Expression; readonly yes: Expression; readonly no: Expression }
  | { readonly op: Operator; readonly bits: number; readonly left: Expression; readonly right: Expression };

/** Where a statement of C, or an instruction with its labels, lies in the text. */
export interface Site {
  readonly start: number;
  end: number;
  /** In assembly, the offsets of its row and of its mnemonic. */
  readonly cell?: { readonly row: number; readonly column: number; readonly mnemonic: number };
  /** In C, whether it is a body with no braces. */
  readonly bare?: boolean;
  /** In C, set if it calls a function or leaves one. A fence before it may then matter although it has no access. */
  crossesCall?: boolean;
  /** In C, set if it is no statement but the closing brace of a function. */
  readonly closes?: boolean;
}

export interface Access {
  readonly kind: EventKind;
  readonly address: Expression;
  /** The alias by which it names its location, if it does so by one. */
  readonly reference?: string;
  /** The size of the access. Without it, the access has whatever size the location has. */
  readonly bytes?: number;
  /** Set on an update that adds a constant and whose result is never used. */
  readonly commutes?: boolean;
  /** Set on the two accesses of a pair, such as `LDP`. With `atomic`, they are one single-copy-atomic access. */
  readonly pair?: { readonly second: boolean; readonly atomic: boolean };
  /** The path to this access through C's operators that leave their operands unsequenced, or its half of a pair. */
  readonly operands?: readonly (readonly [operator: string, side: number])[];
}

/** A fence at which a thread waits for others. */
export interface Barrier {
  readonly kind: EventKind;
  /** The scope relation of the threads that meet, and a narrower one if it waits for only some of them. */
  readonly group: string;
  readonly awaited?: string;
  /** Barriers meet if they have the same instance, and the same id or none. */
  readonly instance: string;
  readonly id?: Expression;
  /** How many threads are enough. Without it, all that have the barrier in their code must come. */
  readonly quorum?: Expression;
  /** Set if the thread goes on at once. */
  readonly arrives?: boolean;
}

/** Every instruction set lowers to these. A loaded value is zero-extended. */
export type BareInstruction =
  | { readonly op: "assign"; readonly register: string; readonly value: Expression }
  /** Sets the register to 0 or 1, freely. */
  | { readonly op: "choose"; readonly register: string }
  /** Executions in which the condition is zero here do not exist. */
  | { readonly op: "assume"; readonly condition: Expression }
  /** A load of a kind with a pairing takes the reservation, which the next such store needs. */
  | ({ readonly op: "load"; readonly register: string } & Access)
  | ({
      readonly op: "store";
      readonly value: Expression;
      /** What a compare-and-swap compared: the store has a pick dependency on it. */
      readonly comparison?: Expression;
      /** Whether the comparison is a control dependency of the store as well, as it is in herd7 on AArch64. */
      readonly isConditional?: boolean;
      /** A register that comes to depend on this store. */
      readonly status?: string;
    } & Access)
  /** A read-modify-write that is one event. `value` may use the register, which holds what was read. */
  | ({
      readonly op: "update";
      readonly register: string;
      readonly value: Expression;
      readonly comparison?: Expression;
    } & Access)
  | { readonly op: "clear-reservation" }
  | ({ readonly op: "fence" } & Pick<Access, "kind" | "operands">)
  | ({ readonly op: "barrier" } & Barrier)
  /**
   * An event of a lock or of SRCU: it has a location, which it neither reads nor writes. It may carry a value. The
   * register is set to zero, and comes to depend on the event.
   */
  | ({ readonly op: "sync"; readonly value?: Expression; readonly register?: string } & Access)
  /** Jumps if the condition is not zero. Its control dependency lasts to the label `until`, or else for good. */
  | { readonly op: "branch"; readonly condition: Expression; readonly target: string; readonly until?: string }
  /** The control dependencies that last to one of the labels in `ends` end here too. */
  | { readonly op: "label"; readonly name: string; readonly ends?: readonly string[] }
  /** The bounds of a part of a transaction. At its end, the register is set to whether it commits. */
  | { readonly op: "begin"; readonly fallible: boolean }
  | { readonly op: "end"; readonly register: string }
  | { readonly op: "abort" }
  /** A claim of the program's. With a `fault`, it is one that the reader relies on, and to break it is bad input. */
  | { readonly op: "assert"; readonly condition: Expression; readonly fault?: string }
  /** The thread goes no further: by an `assume`, after an idle iteration of a loop, or before a mutex, given by its address. */
  | {
      readonly op: "block";
      readonly cause: "assumed" | "idle" | "waiting";
      readonly loop?: string;
      readonly mutex?: Expression;
    }
  /** The writes that the value depends on are to be overwritten, or cancelled, before anything sees them. */
  | { readonly op: "undo"; readonly value: Expression; readonly cancelled: boolean }
  /** A statement starts here, so a fence could be put before it. */
  | { readonly op: "site"; readonly site: Site }
  /** Where unrolling gave up on a loop. */
  | { readonly op: "cut" };

export type Instruction = BareInstruction & {
  readonly at: Position;
  readonly transaction?: Transaction;
  /** The reduced loops that it lies in. */
  readonly loops?: readonly string[];
  /** In C, a name for each call that it lies in, outermost first. They tell apart the copies of one piece of text. */
  readonly copies?: readonly string[];
};

/** Two accesses of a thread are unsequenced if they lie in different operands of one operator. */
export function areUnsequenced(a: Instruction, b: Instruction): boolean {
  const first = "operands" in a && a.operands;
  const second = first && "operands" in b && b.operands;
  if (!first || !second) return false;
  return first.some(([operator, side], depth) => second.at(depth)?.[0] === operator && second[depth][1] !== side);
}

export interface Thread {
  readonly code: readonly Instruction[];
  /** Initial values. Other registers start at zero. */
  readonly registers: ReadonlyMap<string, Scalar>;
  /** For the relation of each scope, the name of the group that the thread is in. */
  readonly groups?: Readonly<Record<string, string>>;
}

export interface IntegerType {
  readonly bits: number;
  readonly signed: boolean;
}

/** A thread that ends before another starts. */
export interface ThreadPair {
  readonly from: number;
  readonly to: number;
  readonly at: Position;
}

export interface Program {
  readonly threads: readonly Thread[];
  /** The threads that system-synchronize with others. */
  readonly systemSync?: readonly ThreadPair[];
  /** Initial values by address, with an entry for each element of an array. Other locations start at zero. */
  readonly memory: ReadonlyMap<string, Scalar>;
  /** The declared sizes of locations, in bytes. */
  readonly sizes: ReadonlyMap<string, number>;
  /** For a location in some regions, the sets that all its accesses are in. */
  readonly regions?: ReadonlyMap<string, readonly string[]>;
  /** Whether accesses of several sizes may share a location, as long as all its values fit the smallest. */
  readonly sizesMayDiffer?: boolean;
  /** Whether its instruction set has the variant `mixed`. */
  readonly canMixSizes?: boolean;
  /** Whether that variant is on, so that accesses are split into parts wherever others start or end. */
  readonly mixesSizes?: boolean;
  /** Whether a reservation may cover more bytes than its load does. */
  readonly reservesBlocks?: boolean;
  /** Set if a mapping made it. It then has no text of its own, and each step stands for an instruction. */
  readonly isCompiled?: boolean;
  /** Whether it runs only if a verifier finds its accesses in bounds. `run` then leaves out executions with others. */
  readonly isVerified?: boolean;
  /** The first instruction that calls, takes a code address or branches by an offset, and so depends on the layout. */
  readonly usesLayout?: Position;
}

/** A register of a thread, or with no thread, an address in memory. */
export interface Place {
  readonly thread?: number;
  readonly name: string;
  /** As the log shows it: `0:r1` or `[x]`. */
  readonly label: string;
  /** Set if it is shown as part of this whole array. */
  readonly array?: string;
  /** How its final value is read. */
  readonly type: IntegerType;
}

export type Proposition =
  | { readonly op: "="; readonly place: Place; readonly value: Scalar | Place }
  | { readonly op: "not"; readonly operand: Proposition }
  | { readonly op: "and" | "or" | "implies"; readonly operands: readonly Proposition[] };

export interface LitmusTest extends Program {
  readonly name: string;
  readonly at: Position;
  /** The name of its vocabulary. */
  readonly arch: string;
  readonly variants: readonly string[];
  readonly quantifier: "exists" | "~exists" | "forall";
  readonly condition: Proposition;
  readonly filter?: Proposition;
  /** The places that a final state shows, in order. */
  readonly shown: readonly Place[];
}

export function placesOf(proposition: Proposition): Place[] {
  const places: Place[] = [];
  const visit = (part: Proposition): void => {
    if (part.op === "not") visit(part.operand);
    else if (part.op !== "=") part.operands.forEach(visit);
    else if (typeof part.value === "object") places.push(part.place, part.value);
    else places.push(part.place);
  };
  visit(proposition);
  return places;
}

/** The instructions of all threads. `concat` is many times quicker than `flatMap`. */
export const codeOf = ({ threads }: { readonly threads: readonly Pick<Thread, "code">[] }): Instruction[] =>
  new Array<Instruction>().concat(...threads.map(({ code }) => code));
