import { constantOf } from "../loops/flow.js";
import type { Barrier, Instruction, Program } from "../program.js";

// What a machine knows of barriers. The k-th arrival of a thread meets the k-th arrivals of the other members, so it is
// enough to count. A member's count is twice the number of times that it has passed, and one more while it waits.

/** Counts stop here, and a thread that has come so far may wait for ever. */
const MAX_COUNT = 64;

/** A member of a barrier: the place of its own count, and those of all the members. */
export interface Seat {
  readonly own: number;
  readonly all: readonly number[];
}

type Counts = readonly number[];

/** The seats at those barriers that have no quorum and no computed id, and at which every member waits for all. */
export class Meetings {
  readonly initial: Counts;
  private readonly seats: readonly Map<Instruction, Seat>[];

  constructor({ threads }: Program) {
    const barriers = threads.flatMap(({ code }, thread) =>
      code.flatMap((step) => (step.op === "barrier" ? [{ thread, step }] : [])),
    );
    const isPlain = ({ instance, group }: Barrier): boolean =>
      barriers.every(({ step }) => {
        const isFixed = !step.id || constantOf(step.id) !== undefined;
        return (
          step.instance !== instance ||
          (isFixed && step.group === group && !step.quorum && !step.arrives && !step.awaited)
        );
      });
    const places = new Map<string, number>();
    const meetings = new Map<string, number[]>();
    this.seats = threads.map(() => new Map());
    for (const { thread, step } of barriers.filter((each) => isPlain(each.step))) {
      const meeting = [step.instance, step.id && constantOf(step.id), threads[thread].groups?.[step.group]].join("\n");
      const [all, name] = [meetings.get(meeting) ?? [], `${thread} ${meeting}`];
      if (!places.has(name)) all.push(places.set(name, places.size).size - 1);
      meetings.set(meeting, all);
      this.seats[thread].set(step, { own: places.get(name) as number, all });
    }
    this.initial = [...places].map(() => 0);
  }

  seatAt(thread: number, barrier: Instruction): Seat | undefined {
    return this.seats[thread].get(barrier);
  }
}

const waits = (count: number): boolean => count % 2 === 1;

/** Whether every member has arrived as often as this one, which waits. */
export const isMet = (counts: Counts, { own, all }: Seat): boolean =>
  counts[own] < MAX_COUNT && all.every((other) => counts[other] >= counts[own]);

/**
 * The counts after a move of a proof. A barrier need not order memory, so a thread may pass before the others come. One
 * that waits does so for good.
 */
export function loosely(counts: Counts, { own }: Seat, passes: boolean): Counts | undefined {
  if (waits(counts[own])) return passes ? undefined : counts;
  return counts.with(own, passes ? Math.min(MAX_COUNT, counts[own] + 2) : counts[own] + 1);
}

/** The counts after a move of a run: a thread arrives, and passes once all have. A meeting that all have left is forgotten. */
export function strictly(counts: Counts, seat: Seat, passes: boolean): Counts | undefined {
  if (passes !== waits(counts[seat.own]) || (passes && !isMet(counts, seat))) return undefined;
  const next = counts.with(seat.own, counts[seat.own] + 1);
  const isOver = seat.all.every((member) => next[member] >= 2);
  return isOver ? next.map((count, place) => (seat.all.includes(place) ? count - 2 : count)) : next;
}

/** Whether in a run some members have passed a barrier, and others not yet. */
export const isHalfPassed = (counts: Counts): boolean => counts.some((count) => count >= 2);
