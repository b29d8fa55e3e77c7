import { isRead, isWrite } from "../../execution/execution.js";
import { not, type Lit } from "../../logic/circuit.js";
import { shortcut } from "../../shortcut.js";
import type { FreeSpace } from "../free/free-space.js";
import { symmetryBreaking, threadsWith } from "../free/threads.js";
import { indices } from "../relations/matrix.js";

/** From this size, threads of one length are sorted by coherence, and not by their kinds. */
export const sortedByCoherence = { ...shortcut(), from: 6 };

/**
 * Keeps few numberings of each execution's threads. Those of `pinned` events keep their places.
 *
 * To show that there is no counterexample, the solver goes through the coherence orders far more than through the kinds.
 * So threads of one length are sorted by their first events: by location, with fences last, and at one location by `co`,
 * with each read after the write that it sees and before the next. Every execution has such a numbering.
 */
export function sortThreads(space: FreeSpace, lengths: readonly number[], pinned: readonly number[]): void {
  if (!symmetryBreaking.enabled || !sortedByCoherence.enabled || space.n < sortedByCoherence.from)
    return space.breakSymmetry([], pinned);
  const { circuit } = space;
  const { loc, co, fr } = space.communication;
  const writes = (event: number): Lit => space.is(event, isWrite);
  const onlyReads = (event: number): Lit => space.is(event, (kind) => isRead(kind) && !isWrite(kind));
  const free = threadsWith(lengths).filter((thread) => !thread.some((event) => pinned.includes(event)));
  for (const length of new Set(lengths)) {
    const firsts = free.filter((thread) => thread.length === length).map(([first]) => first);
    for (const [i, a] of firsts.entries()) {
      for (const b of firsts.slice(i + 1)) {
        circuit.assert([loc(a, a), not(loc(b, b))]);
        for (const between of firsts.filter((event) => a < event && event < b))
          circuit.assert([not(loc(a, b)), loc(a, between)]);
        circuit.assert([not(co(b, a))]);
        circuit.assert([not(onlyReads(b)), not(fr(b, a))]);
        circuit.assert([not(onlyReads(a)), not(writes(b)), not(loc(a, b)), fr(a, b)]);
        for (const write of indices(space.n))
          circuit.assert([not(onlyReads(a)), not(onlyReads(b)), not(loc(a, b)), not(fr(b, write)), fr(a, write)]);
      }
    }
  }
}
