import { LOCK_KINDS } from "../execution/bell.js";
import type { Instruction } from "./program.js";

// Readers mark a wait, or a failure that may have no reason, by assigning to one of these registers, which nothing reads.
// Only the check of termination looks at them: in a fair execution, such failures do not go on for ever.

/** Set after a weak compare-exchange fails, to whether it found the value that it expected. */
export const SPURIOUS = " failed for no reason";

/** Set after a trylock fails without looking, to the address of its mutex. */
export const FOUND_BUSY = " found busy";

/** Set before the update that stands for a compiled `spin_lock`, to the address of the lock. */
export const AWAITED = " awaited";

export const isLockEvent = (step: Instruction, kind: keyof typeof LOCK_KINDS): boolean =>
  step.op === "sync" && step.kind.name === LOCK_KINDS[kind].name;

/** Whether a step takes one of the kernel's spinlocks, and waits for it. A trylock is followed by its failing side. */
export function awaitsSpinlock(code: readonly Instruction[], pc: number): boolean {
  if (!isLockEvent(code[pc], "LKR")) return false;
  const third = code
    .slice(pc)
    .filter((step) => "kind" in step)
    .at(2);
  return !third || !isLockEvent(third, "LF");
}
