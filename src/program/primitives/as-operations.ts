import type { EventKind } from "../../execution/vocabulary.js";
import { InputError } from "../../text/diagnostic.js";
import type { Position } from "../../text/source.js";
import { binary, isZero, ONE, register, ZERO } from "../code.js";
import type { BareInstruction, Expression, Instruction } from "../program.js";
import { AWAITED, awaitsSpinlock } from "../spurious.js";
import { substituted, uses } from "./paths.js";

// Turns each call of a macro into one instruction, which a mapping can then compile: the fences that belong to a call
// go, the halves of an update are joined, and a lock becomes a location that holds 1 while it is held.

type Emitting = Instruction & { readonly kind: EventKind };

/** The kind that stands for a call with these events, if there is one. */
export type Recogniser = (kinds: readonly EventKind[], computes: boolean) => EventKind | undefined;

const emits = (step: Instruction): step is Emitting => "kind" in step;
const BOUNDARIES = ["label", "branch", "site"];

/** The events from `start` on that come from one call, with no branch between them. */
function runFrom(code: readonly Instruction[], start: number): number[] {
  const run: number[] = [];
  for (let pc = start; pc < code.length && !BOUNDARIES.includes(code[pc].op); pc++) {
    if (emits(code[pc]) && code[pc].at.offset === code[start].at.offset) run.push(pc);
  }
  return run;
}

/** What a store writes, in terms of the registers just after the load of its call. */
function storedAfter(code: readonly Instruction[], load: number, store: number): Expression {
  const { value } = code[store] as Instruction & { op: "store" };
  const registers = new Map<string, Expression>();
  for (const step of code.slice(load + 1, store))
    if (step.op === "assign") registers.set(step.register, substituted(step.value, registers));
  return substituted(value, registers);
}

function onLock(step: Instruction & { op: "sync" }, kind: EventKind, word: string): BareInstruction[] {
  const access = { kind, address: step.address };
  if (kind.type === "W") return [{ op: "store", value: ZERO, ...access }];
  const isFree = isZero(register(word));
  const findsHeld = step.kind.tags.some((tag) => tag === "LF" || tag === "RL");
  const zero = binary("ne", 64, register(word), register(word));
  return [
    kind.type === "R"
      ? { op: "load", register: word, ...access }
      : { op: "update", register: word, value: ONE, ...access },
    { op: "assume", condition: findsHeld ? isZero(isFree) : isFree },
    ...(step.register === undefined ? [] : [{ op: "assign", register: step.register, value: zero } as const]),
  ];
}

export function asOperations(
  code: readonly Instruction[],
  recognise: Recogniser,
  refuse: (at: Position) => never,
): Instruction[] {
  const replaced = new Map<number, readonly BareInstruction[]>();
  const replace = (run: readonly number[]): boolean => {
    const [first = run[0], second] = run.filter((pc) => (code[pc] as Emitting).kind.type !== "F") as (
      number | undefined
    )[];
    const step = code[first] as Emitting;
    // A branch in an argument can part a call's first fence from its accesses, and that fence is no call of its own.
    const isAccessOfCall = (other: Instruction): boolean =>
      emits(other) && other.kind.type !== "F" && other.at.offset === step.at.offset;
    if (step.kind.type === "F" && code.some(isAccessOfCall))
      throw new InputError("a mapping cannot compile a call with ?:, && or || in its arguments: use a local", step.at);
    const isPair = step.op === "load" && second !== undefined && code[second].op === "store";
    const value = isPair ? storedAfter(code, first, second) : undefined;
    const kinds = run.map((pc) => (code[pc] as Emitting).kind);
    const kind = recognise(kinds, step.op === "load" && uses(value, step.register));
    if (!kind) return false;
    for (const pc of run) {
      // The result of a call may hang on its second event.
      const other = code[pc];
      const kept = other.op === "sync" ? other.register : undefined;
      replaced.set(pc, kept === undefined ? [] : [{ op: "assign", register: kept, value: ZERO }]);
    }
    if (step.op === "sync") {
      const mark: BareInstruction = { op: "assign", register: AWAITED, value: step.address };
      replaced.set(first, [...(awaitsSpinlock(code, first) ? [mark] : []), ...onLock(step, kind, ` lock ${first}`)]);
    } else
      replaced.set(first, [
        step.op === "load" && value ? { ...step, op: "update", kind, value } : ({ ...step, kind } as Emitting),
      ]);
    return true;
  };
  return code.flatMap((step, pc): Instruction[] => {
    if (!emits(step)) return [step];
    if (!replaced.has(pc) && !replace(runFrom(code, pc))) refuse(step.at);
    return (replaced.get(pc) ?? []).map((bare) => ({ ...bare, at: step.at }));
  });
}
