import { binary, constant, isZero, MAX_BITS, ONE, register, ZERO } from "../code.js";
import type { BareInstruction, Instruction, Scalar } from "../program.js";
import type { Move } from "./automaton.js";
import { isAdded, labelOf } from "./waiting.js";

// Code with no jump back for the two parts of an execution that never ends: a beginning that the solver chooses, and a
// path of the automata after it.

/** Holds the label at which the thread has stopped, as its position in the code, plus one. It is 0 if the thread has ended. */
export const STOPPED_AT = " stopped at";
/** Is assigned to at each head of a loop, to the same number. */
export const AT_HEAD = " at head";

const STOPPED = " stopped";

/** Where a thread is at the end of a beginning. */
export interface Stop {
  /** The position of its label, or -1 if it has ended or waits at a barrier. */
  readonly pc: number;
  readonly registers: ReadonlyMap<string, Scalar>;
  readonly barrier?: Instruction;
}

/**
 * Unrolled code in which a thread stops, with its registers kept, where it would block for a lock. With `anywhere` it may
 * also stop at the head of any loop, and otherwise it does after an idle iteration. It never blocks in another way.
 */
export function withStops(
  unrolled: readonly Instruction[],
  stays: ReadonlyMap<string, number>,
  anywhere: boolean,
): Instruction[] {
  const numberOf = (label: string): number => (stays.get(label) as number) + 1;
  const stop = (label: string): BareInstruction[] => [
    { op: "assign", register: STOPPED_AT, value: constant(numberOf(label)) },
    { op: "branch", condition: ONE, target: STOPPED },
  ];
  const rewritten = (step: Instruction, pc: number): BareInstruction[] => {
    if (step.op === "block" && step.loop && (step.cause === "waiting" || !anywhere)) return stop(labelOf(step.loop));
    if (step.op === "block" || step.op === "cut") return [{ op: "assume", condition: ZERO }, step];
    if (step.op !== "label" || !stays.has(step.name)) return [step];
    if (!anywhere) return [step, { op: "assign", register: AT_HEAD, value: constant(numberOf(step.name)) }];
    return [
      step,
      { op: "choose", register: STOPPED },
      { op: "branch", condition: register(STOPPED), target: `${STOPPED} ${pc}` },
      ...stop(step.name),
      { op: "label", name: `${STOPPED} ${pc}` },
    ];
  };
  const code = unrolled.flatMap((step, pc) =>
    rewritten(step, pc).map((each): Instruction => ({ at: step.at, transaction: step.transaction, ...each })),
  );
  const { at } = code[code.length - 1];
  // The last step is there to be traced: the thread has passed its barriers if it gets to it.
  return [...code, { op: "label", name: STOPPED, at }, { op: "assign", register: STOPPED, value: ZERO, at }];
}

/** Code with stops that must end in this one. */
export function stoppingAt(code: readonly Instruction[], { pc, registers, barrier }: Stop): Instruction[] {
  const { at } = code[code.length - 1];
  const conditions = [[STOPPED_AT, BigInt(pc + 1)] as const, ...registers].map(([name, value]) =>
    binary("eq", MAX_BITS, register(name), constant(value)),
  );
  return [
    ...code,
    ...(barrier ? [ZERO] : conditions).map((condition): Instruction => ({ op: "assume", condition, at })),
  ];
}

/** The code of one thread's moves, each instruction with the index of its move. It has the dependencies of that path. */
export function straightLine(
  moves: readonly Move[],
  thread: number,
  isHead: (label: string) => boolean,
): Map<Instruction, number> {
  const line = new Map<Instruction, number>();
  let heads = 0;
  moves.forEach((move, time) => {
    for (const { instruction: step, outcome } of move.thread === thread ? move.steps : []) {
      if (isAdded(step)) continue;
      const add = (each: BareInstruction): unknown => line.set({ at: step.at, ...each }, time);
      if (step.op === "label" && isHead(step.name)) heads++;
      if (step.op === "choose") add({ op: "assign", register: step.register, value: outcome ? ONE : ZERO });
      else if (step.op === "branch") {
        const next = ` step ${line.size}`;
        add({
          op: "assume",
          condition: { op: "independent", operand: outcome ? step.condition : isZero(step.condition) },
        });
        add({ ...step, target: next });
        add({ op: "label", name: next });
      } else if ("operands" in step) {
        // Only the operands of one evaluation of an operator are unsequenced.
        const operands = step.operands?.map(([operator, side]) => [`${operator} after ${heads}`, side] as const);
        add({ ...step, operands });
      } else add(step);
    }
  });
  return line;
}
