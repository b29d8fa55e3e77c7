import { LOCK_KINDS } from "../../execution/bell.js";
import { binary, isZero, ONE, register, ZERO } from "../code.js";
import { Flow, isEvent } from "../loops/flow.js";
import { rotateLoops } from "../loops/rotate.js";
import type { BareInstruction, Expression, Instruction, LitmusTest } from "../program.js";
import { FOUND_BUSY, SPURIOUS } from "../spurious.js";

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

export const isLockEvent = (step: Instruction, kind: keyof typeof LOCK_KINDS): boolean =>
  step.op === "sync" && step.kind.name === LOCK_KINDS[kind].name;

/** The name by which a block refers to the label where its thread stays. */
export const loopId = (thread: number, label: string): string => `${thread} ${label}`;
export const labelOf = (loop: string): string => loop.slice(loop.indexOf(" ") + 1);

const holdsReservation = (address: Expression): Expression =>
  RESERVED.map((name) => binary("eq", 64, register(name), address)).reduce((a, b) => binary("or", 64, a, b));

function withWaiting(code: readonly Instruction[], thread: number): Instruction[] {
  return code.flatMap((step, pc): Instruction[] => {
    const eventsAhead = (): Instruction[] => code.slice(pc + 1).filter(isEvent);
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
      { op: "label", name: ` waits ${pc}` },
      mark("held", mutex),
      { op: "block", cause: "waiting", loop: loopId(thread, ` waits ${pc}`) },
    ];
    const reserve = (...addresses: Expression[]): BareInstruction[] =>
      addresses.map((value, i) => ({ op: "assign", register: RESERVED[RESERVED.length - 1 - i], value }));
    const rewritten = (): BareInstruction[] => {
      switch (step.op) {
        case "assign":
          if (step.register === SPURIOUS) return when(step.value, [mark("none", ONE)]);
          return [step.register === FOUND_BUSY ? mark("held", step.value) : step];
        case "assume": {
          // A test with a filter has had its waits ruled out.
          const next = code.at(pc + 1);
          return next?.op === "block" && next.mutex ? [] : [step];
        }
        case "block":
          return step.mutex ? wait(step.mutex) : [step];
        case "sync": {
          // A trylock is followed by its failing side, and does not wait.
          const waits = isLockEvent(step, "LKR") && !eventsAhead().some((other, i) => i === 1 && isLockEvent(other, "LF"));
          const coin: BareInstruction = { op: "choose", register: " waits" };
          return waits ? [coin, ...when(register(" waits"), wait(step.address)), step] : [step];
        }
        case "choose": {
          const store = eventsAhead().at(0);
          if (store?.op !== "store" || !store.kind.pairing) return [step];
          const fails = binary("and", 64, register(step.register), holdsReservation(store.address));
          return [step, ...when(fails, [mark("lost", store.address)])];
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
    return rewritten().map((each) => (each === step ? step : { ...each, at, ...(transaction && { transaction }) }));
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

/** The test as the check of termination sees it. It has no final state to show or to filter. */
export function forTermination(test: LitmusTest): LitmusTest {
  const threads = test.threads.map((thread, i) => ({ ...thread, code: withFinalHeads(withWaiting(thread.code, i)) }));
  return { ...test, threads, shown: [], filter: undefined };
}

/** The labels at which a thread may stay for ever: the heads of its loops, and its waits for a lock. */
export function staysOf(flow: Flow): Set<string> {
  const waits = flow.code.flatMap((step) => (step.op === "block" && step.loop ? labelOf(step.loop) : []));
  return new Set([...flow.loops.map(({ name }) => name), ...waits]);
}

export const isBarrier = (step: Instruction): boolean => (step.op as string) === "barrier";
