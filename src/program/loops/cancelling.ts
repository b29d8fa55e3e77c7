import type { Expression, Instruction } from "../program.js";
import { constantOf, definitionsOf, isEvent, registersIn, spelt, type Flow, type Loop } from "./flow.js";

/** The constant that an update adds to what it reads. */
export function addendOf(flow: Flow, step: Instruction): bigint | undefined {
  if (step.op !== "update" || step.comparison) return undefined;
  const bare = (expression: Expression): Expression =>
    expression.op === "extend" && expression.bits >= 8 * (step.bytes ?? 8) ? bare(expression.operand) : expression;
  const sum = bare(flow.resolved(step.value));
  if (sum.op !== "add" && sum.op !== "sub") return undefined;
  const [old, addend] = [bare(sum.left), constantOf(sum.right)];
  if (old.op !== "register" || old.name !== step.register || typeof addend !== "bigint") return undefined;
  return BigInt.asIntN(8 * (step.bytes ?? 8), sum.op === "add" ? addend : -addend);
}

/** Whether every lap runs an instruction exactly once before it can go round or, unless `mayLeave`, leave the loop. */
function isUnavoidable(flow: Flow, { head, last }: Loop, point: number, mayLeave: boolean): boolean {
  return [...flow.code.entries()].slice(head, last + 1).every(([pc, step]) => {
    if (step.op !== "branch" || constantOf(step.condition) === 0n) return true;
    const target = flow.targetOf(pc);
    if (pc > point) return target <= head || target > point;
    return (target > head && target < point) || (mayLeave && target > last);
  });
}

/** The text of an access's address, if it is the same on every lap. */
function fixedAddress(flow: Flow, { head, last }: Loop, step: Instruction): string | undefined {
  const address = "address" in step ? flow.resolved(step.address) : undefined;
  const changed = flow.code.slice(head, last).flatMap(definitionsOf);
  return address && registersIn(address).every((name) => !changed.includes(name)) ? spelt(address) : undefined;
}

/** An increment, and the decrement that cancels it on the way back to the head (the paper's Definition 4). */
export function cancellingPair(flow: Flow, loop: Loop): { increment: number; decrement: number } | undefined {
  const { code } = flow;
  const pcs = [...code.keys()].slice(loop.head, loop.last);
  const decrement = pcs.findLast((pc) => isEvent(code[pc])) ?? loop.head;
  const [addend, address] = [addendOf(flow, code[decrement]), fixedAddress(flow, loop, code[decrement])];
  const carried = flow.carried(loop);
  const goesStraightBack = code
    .slice(decrement, loop.last)
    .every(
      (step) =>
        step.op !== "branch" && step.op !== "assert" && !definitionsOf(step).some((name) => carried.includes(name)),
    );
  if (addend === undefined || address === undefined || !goesStraightBack) return undefined;
  const increment = pcs.find(
    (pc) =>
      pc < decrement &&
      addendOf(flow, code[pc]) === -addend &&
      fixedAddress(flow, loop, code[pc]) === address &&
      isUnavoidable(flow, loop, pc, true),
  );
  return increment === undefined ? undefined : { increment, decrement };
}

/** The stores that every lap makes afresh, such as the link of a node that is not yet published. */
export function scratchStores(flow: Flow, loop: Loop): number[] {
  const { code } = flow;
  const isScratch = (step: Instruction, pc: number): boolean =>
    step.op === "store" &&
    !step.kind.pairing &&
    fixedAddress(flow, loop, step) !== undefined &&
    isUnavoidable(flow, loop, pc, false);
  return [...code.keys()].slice(loop.head, loop.last).filter((pc) => isScratch(code[pc], pc));
}
