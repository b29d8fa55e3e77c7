import { cartesian, range } from "./executions.js";

/** Every program for the operational machines with two threads and up to four loads and stores. */
export function smallPrograms() {
  const accesses = cartesian([
    ["load", "store"],
    ["x", "y"],
  ]);
  return [
    [1, 1],
    [2, 1],
    [2, 2],
    [3, 1],
  ].flatMap((lengths) =>
    cartesian(range(lengths[0] + lengths[1]).map(() => accesses)).flatMap((chosen) => {
      const all = chosen.map(([op, place], i) => ({ op, place, value: i + 4 }));
      const threads = [all.slice(0, lengths[0]), all.slice(lengths[0])].map((thread) => {
        const registers = ["EAX", "EBX"];
        return thread.map((step) => ({ ...step, reg: step.op === "load" ? registers.shift() : "" }));
      });
      return chosen[0][1] === "x" && threads.flat().every(({ reg }) => reg !== undefined) ? [threads] : [];
    }),
  );
}
