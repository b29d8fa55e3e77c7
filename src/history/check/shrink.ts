import { chainOf, type Ended } from "../../execution/transactions.js";
import { cellOf, operationsOf, restrictTo, type History, type Operation } from "../history.js";
import { shortcut } from "../../shortcut.js";

/** An inconsistent history is explained by a part of it. */
export const shrinking = shortcut();

/**
 * For each operation of a transaction whose extent in time or in its threads depends on single operations, all of
 * them. With one left out, the transaction could come to precede another that it overlaps.
 */
function inseparable({ threads }: History): Map<Operation, Operation[]> {
  const members = new Map<Ended, Operation[]>();
  const uneven = new Set<Ended>();
  for (const { operations } of threads)
    operations.forEach((operation, i) => {
      const outermost = chainOf(operation.transaction).at(0);
      if (!outermost) return;
      const others = members.get(outermost) ?? [];
      const last = others.at(-1);
      if (last && (last !== operations[i - 1] || last.start !== operation.start || last.end !== operation.end))
        uneven.add(outermost);
      others.push(operation);
      members.set(outermost, others);
    });
  return new Map(
    [...members].flatMap(([each, all]) => (uneven.has(each) ? all.map((one) => [one, all] as const) : [])),
  );
}

/** A write goes with every read that could have read it, so that what is left can only be easier to explain. */
export function withoutOperations(history: History, removed: readonly Operation[]): History {
  const gone = new Set(removed);
  const readers = new Map<string, Operation[]>();
  for (const read of operationsOf(history).filter(({ read }) => read !== undefined)) {
    const cell = cellOf(read.location, read.read);
    (readers.get(cell) ?? readers.set(cell, []).get(cell))?.push(read);
  }
  const together = inseparable(history);
  for (const operation of gone) {
    for (const other of together.get(operation) ?? []) gone.add(other);
    if (operation.written === undefined) continue;
    for (const read of readers.get(cellOf(operation.location, operation.written)) ?? [])
      if (!read.source || read.source === operation) gone.add(read);
  }
  return restrictTo(history, (operation) => !gone.has(operation));
}

/** What goes wrong tends to be close in time, so operations are removed in stretches of time. */
function inTime({ threads }: History): Operation[] {
  const timed = threads.flatMap(({ operations }) =>
    operations.map((operation, i) => ({ operation, time: operation.start ?? (i + 0.5) / operations.length })),
  );
  return timed.sort((a, b) => a.time - b.time).map(({ operation }) => operation);
}

/** Delta debugging: yields ever smaller parts of a history for which `fails` still holds, until `isEnough`. */
export async function* shrink(
  whole: History,
  fails: (part: History) => Promise<boolean>,
  isEnough: () => boolean = () => false,
): AsyncGenerator<History> {
  let [history, left] = [whole, inTime(whole)];
  for (
    let length = Math.ceil(left.length / 2), again = shrinking.enabled;
    again;
    length = Math.ceil(Math.min(length, left.length) / 2)
  ) {
    again = length > 1;
    for (let end = left.length; end > 0;) {
      if (isEnough()) return;
      const start = Math.max(0, end - length);
      const smaller = withoutOperations(history, left.slice(start, end));
      if (smaller.threads.length > 0 && (await fails(smaller))) {
        const kept = new Set(operationsOf((history = smaller)));
        end = left.slice(0, start).filter((operation) => kept.has(operation)).length;
        left = left.filter((operation) => kept.has(operation));
        yield history;
      } else end = start;
    }
  }
}
