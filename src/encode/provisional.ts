import { FALSE, not, type Lit } from "../logic/circuit.js";
import { indices, type Matrix } from "./matrix.js";
import type { ProgramSpace } from "./program-space.js";

/** The validity check of the loop reductions: whether anything can tell that a provisional write was made. */
export function seesProvisional(space: ProgramSpace): Lit {
  const { circuit, size, run } = space;
  const { slots, blocks } = run;
  const [rf, co, fr, loc] = ["rf", "co", "fr", "loc"].map((name) => space.base(name, "relation") as Matrix);
  const all = indices(size).filter((i) => slots[i].thread !== null);
  const roleOf = (i: number): string | undefined => slots[i].instruction?.provisional?.role;
  const inSameLoop = (a: number, b: number): boolean =>
    slots[a].thread === slots[b].thread &&
    slots[a].instruction?.provisional?.loop === slots[b].instruction?.provisional?.loop;

  /** The thread blocks in the lap of this write. */
  const isPending = (write: number): Lit => {
    const { thread, instruction, exists } = slots[write];
    const ends = blocks.filter(
      (block) =>
        block.thread === thread &&
        block.instruction.loop === instruction?.provisional?.loop &&
        (block.instruction.cause === "idle") === (roleOf(write) === "scratch"),
    );
    const again = all.filter((i) => i > write && inSameLoop(i, write) && slots[i].instruction?.at === instruction?.at);
    return circuit.and([exists, circuit.or(ends.map(({ when }) => when)), ...again.map((i) => not(slots[i].exists))]);
  };

  const observes = (write: number, event: number): Lit => {
    const at = (matrix: Matrix, from: number, to: number): Lit => matrix[from * size + to];
    if (slots[event].thread === slots[write].thread)
      return roleOf(write) === "scratch" && roleOf(event) === "early read" && inSameLoop(event, write)
        ? at(loc, write, event)
        : FALSE;
    if (roleOf(write) === "scratch")
      return circuit.or([
        slots[event].written ? at(loc, write, event) : FALSE,
        at(fr, event, write),
        circuit.and2(isPending(write), at(rf, write, event)),
      ]);
    if (slots[event].instruction?.commutes) return FALSE;
    const isLater = circuit.or([
      at(co, write, event),
      at(rf, write, event),
      ...all.map((other) => circuit.and2(at(co, write, other), at(rf, other, event))),
    ]);
    return circuit.and([
      isPending(write),
      isLater,
      roleOf(event) === "increment" ? not(isPending(event)) : slots[event].exists,
    ]);
  };
  const writes = all.filter((i) => roleOf(i) === "increment" || roleOf(i) === "scratch");
  return circuit.or(writes.flatMap((write) => all.map((event) => observes(write, event))));
}
