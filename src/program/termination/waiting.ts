import { binary, isZero, ONE, register, select, ZERO } from "../code.js";
import { Flow } from "../loops/flow.js";
import { rotateLoops } from "../loops/rotate.js";
import type { BareInstruction, Expression, Instruction, LitmusTest } from "../program.js";
import { AWAITED, awaitsSpinlock, FOUND_BUSY, SPURIOUS } from "../spurious.js";

// Final states do not depend on how long a thread waits or how often it fails, so the readers leave that out. This pass
// puts it in. Every wait for a lock gets a label and a block, and every failure that the program is free to choose gets
// a mark, which says what would be a reason for it.

/** A failure has a reason if its lock is `held`, or if its reservation is `lost` to another thread's write. */
export type Reason = "none" | "held" | "lost";

const REASONS: readonly Reason[] = ["none", "held", "lost"];

/** The addresses that the last exclusive load, or pair of them, has reserved. */
export const RESERVED: readonly string[] = [" reserved", " reserved too"];

/** For the mark of a failure, the reason that it may have. The mark assigns the address in question to its register. */
export function reasonOf(step: Instruction): Reason | undefined {
  if (step.op !== "assign" || !step.register.startsWith(" failure ")) return undefined;
  return REASONS.find((reason) => step.register.endsWith(reason));
}

/** A block names the label where its thread stays, after the number of the thread. */
export const labelOf = (loop: string): string => loop.slice(loop.indexOf(" ") + 1);

const holdsReservation = (address: Expression): Expression =>
  RESERVED.map((name) => binary("eq", 64, register(name), address)).reduce((a, b) => binary("or", 64, a, b));

const ADDED = { isAdded: true };

/** Whether a step is one of this pass's, and not the program's. */
export const isAdded = (step: Instruction): boolean => "isAdded" in step;

const [COIN, WAITS] = [" coin of waiting", " waits "];
const coin: BareInstruction = { op: "choose", register: COIN };

/** Whether it is the label at which a thread waits for a lock. */
export const isWait = (step: Instruction): boolean => step.op === "label" && step.name.startsWith(WAITS);

/** If a choice is whether a store-exclusive fails, the addresses that it would write. It skips them, and then clears. */
function conditionalStores(code: readonly Instruction[], choice: number): Expression[] {
  const skip = code[choice + 1];
  if (skip.op !== "branch") return [];
  const end = code.findIndex((step) => step.op === "label" && step.name === skip.target);
  if (code.slice(end).find(({ op }) => op !== "label")?.op !== "clear-reservation") return [];
  const skipped = code.slice(choice, end);
  if (skipped.some(({ op }) => op === "load")) return [];
  return skipped.flatMap((step) => (step.op === "store" && step.kind.pairing ? [step.address] : []));
}

function withWaiting(code: readonly Instruction[]): Instruction[] {
  return code.flatMap((step, pc): Instruction[] => {
    const mark = (reason: Reason, value: Expression): BareInstruction => ({
      op: "assign",
      register: ` failure ${pc} ${reason}`,
      value,
    });
    const when = (condition: Expression, body: readonly BareInstruction[]): BareInstruction[] => [
      { op: "branch", condition: { op: "independent", operand: isZero(condition) }, target: ` unmarked ${pc}` },
      ...body,
      { op: "label", name: ` unmarked ${pc}` },
    ];
    const wait = (mutex: Expression): BareInstruction[] => [
      { op: "label", name: `${WAITS}${pc}` },
      mark("held", mutex),
      { op: "block", cause: "waiting" },
    ];
    const mayWait = (mutex: Expression): BareInstruction[] => [coin, ...when(register(COIN), wait(mutex))];
    const reserve = (...addresses: Expression[]): BareInstruction[] =>
      addresses.map((value, i) => ({ op: "assign", register: RESERVED[RESERVED.length - 1 - i], value }));
    const rewritten = (): BareInstruction[] => {
      switch (step.op) {
        case "assign":
          if (step.register === SPURIOUS) return when(step.value, [mark("none", ONE)]);
          if (step.register === AWAITED) return mayWait(step.value);
          return [step.register === FOUND_BUSY ? mark("held", step.value) : step];
        case "assume": {
          // A test with a filter has had its waits ruled out.
          const next = code.at(pc + 1);
          return next?.op === "block" && next.mutex ? [] : [step];
        }
        case "block":
          return step.mutex ? wait(step.mutex) : [step];
        case "sync":
          return awaitsSpinlock(code, pc) ? [...mayWait(step.address), step] : [step];
        case "choose": {
          const [first, second] = conditionalStores(code, pc) as (Expression | undefined)[];
          if (!first) return [step];
          const fails = binary("and", 64, register(step.register), holdsReservation(first));
          // A write to either half of a pair makes it fail.
          const lost = second ? [coin, mark("lost", select(register(COIN), first, second))] : [mark("lost", first)];
          return [step, ...when(fails, lost)];
        }
        case "load":
          if (!step.kind.pairing) return [step];
          return [...(step.pair?.second ? reserve(step.address) : reserve(ZERO, step.address)), step];
        case "store": {
          if (!step.kind.pairing) return [step];
          const isReserved: BareInstruction = { op: "assume", condition: holdsReservation(step.address) };
          return [isReserved, step, ...(step.pair?.second === false ? [] : reserve(ZERO, ZERO))];
        }
        case "clear-reservation":
          return [step, ...reserve(ZERO, ZERO)];
        default:
          return [step];
      }
    };
    const { at, transaction } = step;
    return rewritten().map((each) =>
      each === step ? step : { ...each, at, ...ADDED, ...(transaction && { transaction }) },
    );
  });
}

/** Rotated until the reductions find nothing to move, so that they name the same heads as the other checks. */
function withFinalHeads(code: readonly Instruction[]): readonly Instruction[] {
  for (let flow = rotateLoops(new Flow(code, []), []), rounds = flow.loops.length; ; rounds--) {
    const next = rotateLoops(flow, []);
    if (rounds === 0 || next.code.length === flow.code.length) return flow.code;
    flow = next;
  }
}

/** Points each wait's block at its label, two steps before. Rotation copies waits, so this comes after it. */
function withWaitsNamed(code: readonly Instruction[], thread: number): Instruction[] {
  const blocksAt = (pc: number): boolean => {
    const step = code.at(pc);
    return step?.op === "block" && step.cause === "waiting";
  };
  return code.map((step, pc) => {
    if (step.op === "label" && blocksAt(pc + 2)) return { ...step, name: `${WAITS}${pc}` };
    return step.op === "block" && blocksAt(pc) ? { ...step, loop: `${thread} ${WAITS}${pc - 2}` } : step;
  });
}

/** The test as the check of termination sees it. It has no final state to show or to filter. */
export function forTermination(test: LitmusTest): LitmusTest {
  const threads = test.threads.map((thread, i) => ({
    ...thread,
    code: withWaitsNamed(withFinalHeads(withWaiting(thread.code)), i),
  }));
  return { ...test, threads, shown: [], filter: undefined };
}

/** The labels at which a thread may stay for ever: the heads of its loops, and its waits for a lock. */
export function staysOf(flow: Flow): Set<string> {
  const waits = flow.code.flatMap((step) => (step.op === "block" && step.loop ? labelOf(step.loop) : []));
  return new Set([...flow.loops.map(({ name }) => name), ...waits]);
}

export const isBarrier = (step: Instruction): boolean => step.op === "barrier";
