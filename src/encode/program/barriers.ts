import { FALSE, not, TRUE, type Circuit, type Lit } from "../../logic/circuit.js";
import { constantOf } from "../../program/loops/flow.js";
import type { Barrier, Program } from "../../program/program.js";
import { indices } from "../relations/matrix.js";
import type { Cases } from "./values.js";

// Which threads meet at barriers, and which wait for ever. The k-th arrival of a thread at a barrier meets the k-th
// arrivals of the other threads in its group. It waits for all that have the barrier in their code, or for a quorum.
//
// A thread passes exactly if those that it waits for arrive. That alone would let two threads pass barriers that they
// take in opposite orders, each on the strength of the other, so the waiting must also have no cycle. A thread that
// starts after another has ended arrives nowhere until that one has passed all its barriers.

/** A thread gets to a barrier. */
export interface Arrival {
  readonly thread: number;
  readonly barrier: Barrier;
  readonly reached: Lit;
  /** It goes on from there. */
  readonly passes: Lit;
  readonly id?: Cases;
  readonly quorum?: Cases;
  /** The slot of its event, which exists only if it passes. */
  readonly slot: number;
}

/** For each k, whether at least k of the literals hold. */
function tally(circuit: Circuit, lits: readonly Lit[]): Lit[] {
  return lits.reduce<Lit[]>(
    (counts, lit) => [TRUE, ...counts.map((fewer, k) => circuit.or2(counts[k + 1] ?? FALSE, circuit.and2(fewer, lit)))],
    [TRUE],
  );
}

const isSameBarrier = (a: Barrier, b: Barrier): boolean =>
  a.instance === b.instance && (a.id === undefined) === (b.id === undefined);

/** The threads that end before this one starts. */
function threadsBefore({ systemSync = [] }: Program, thread: number): Set<number> {
  const found = new Set([thread]);
  for (const each of found) for (const { from, to } of systemSync) if (to === each) found.add(from);
  found.delete(thread);
  return found;
}

/**
 * Asserts who passes, and returns the edges of `syncbar` between slots. Where `isOpen` holds, there may be more arrivals
 * than these, so any thread may pass.
 */
export function meetAtBarriers(
  circuit: Circuit,
  program: Program,
  given: readonly Arrival[],
  isOpen: Lit = FALSE,
): [from: number, to: number, when: Lit][] {
  const { threads } = program;
  const all = indices(given.length);
  const inThreadsBefore = given.map(({ thread }) => {
    const before = threadsBefore(program, thread);
    return all.filter((k) => before.has(given[k].thread));
  });
  const arrivals = given.map((arrival, i) => {
    const ended = inThreadsBefore[i].map((k) => circuit.implies(given[k].reached, given[k].passes));
    const reached = circuit.and([arrival.reached, ...ended]);
    if (reached !== arrival.reached) circuit.assert([not(arrival.passes), reached]);
    return { ...arrival, reached };
  });
  const inGroup = (group: string, a: number, b: number): boolean =>
    threads[a].groups?.[group] === threads[b].groups?.[group];
  /** Both arrivals happen, at one barrier. */
  const together = (a: Arrival, b: Arrival): Lit => {
    if (!isSameBarrier(a.barrier, b.barrier)) return FALSE;
    const ids = a.id ? [...a.id].map(([value, lit]) => circuit.and2(lit, b.id?.get(value) ?? FALSE)) : [TRUE];
    return circuit.and([a.reached, b.reached, circuit.or(ids)]);
  };
  const earlier = (i: number): number[] => indices(i).filter((k) => arrivals[k].thread === arrivals[i].thread);
  const visits = all.map((i) =>
    tally(
      circuit,
      earlier(i).map((k) => together(arrivals[k], arrivals[i])),
    ),
  );
  const meet = (i: number, j: number): Lit => {
    const [a, b] = [arrivals[i], arrivals[j]];
    if (a.thread === b.thread) return i === j ? a.reached : FALSE;
    if (!inGroup(a.barrier.group, a.thread, b.thread) || together(a, b) === FALSE) return FALSE;
    const counts = indices(Math.max(visits[i].length, visits[j].length));
    return circuit.and([
      together(a, b),
      ...counts.map((k) => circuit.iff(visits[i][k] ?? FALSE, visits[j][k] ?? FALSE)),
    ]);
  };
  const meets = all.map((i) => all.map((j) => meet(i, j)));
  // Where a quorum is enough, any of those that arrive may be the ones that make it up.
  const counted = arrivals.map(({ quorum, reached }) => (quorum ? circuit.and2(reached, circuit.variable()) : reached));
  const isAwaited = ({ barrier, thread }: Arrival, other: number): boolean =>
    inGroup(barrier.awaited ?? barrier.group, thread, other);

  /** Whether the code of a thread has the barrier of an arrival. An id that it never computes may be any. */
  const hasBarrier = (thread: number, own: Arrival): Lit =>
    circuit.or(
      threads[thread].code.map((step) => {
        if (step.op !== "barrier" || !isSameBarrier(step, own.barrier)) return FALSE;
        if (!step.id) return TRUE;
        const id = constantOf(step.id);
        if (id !== undefined) return own.id?.get(id) ?? FALSE;
        const other = arrivals.find((each) => each.thread === thread && each.barrier === step);
        return other ? circuit.or2(not(other.reached), together(own, other)) : TRUE;
      }),
    );

  arrivals.forEach((own, i) => {
    if (own.barrier.arrives) return;
    const partners = all.filter((j) => isAwaited(own, arrivals[j].thread));
    const isQuorum = (lits: readonly Lit[]): Lit => {
      const counts = tally(circuit, lits);
      const enough = (value: unknown): Lit =>
        (typeof value === "bigint" && value >= 0n && counts[Number(value)]) || FALSE;
      return circuit.or([...(own.quorum ?? [])].map(([value, lit]) => circuit.and2(lit, enough(value))));
    };
    const hasArrived = (thread: number): Lit =>
      circuit.or(partners.flatMap((j) => (arrivals[j].thread === thread ? meets[i][j] : [])));
    const isMet = own.quorum
      ? isQuorum(partners.map((j) => meets[i][j]))
      : circuit.and(
          [...threads.keys()]
            .filter((thread) => isAwaited(own, thread))
            .map((thread) => circuit.implies(hasBarrier(thread, own), hasArrived(thread))),
        );
    circuit.assert([isOpen, not(own.reached), circuit.iff(own.passes, isMet)]);
    if (own.quorum)
      circuit.assert([isOpen, not(own.passes), isQuorum(partners.map((j) => circuit.and2(meets[i][j], counted[j])))]);
  });

  // `before[p][i]`: p must be passed for i to be.
  const before = all.map(() => all.map(() => FALSE));
  for (const i of all.filter((each) => !arrivals[each].barrier.arrives)) {
    for (const j of all.filter((each) => isAwaited(arrivals[i], arrivals[each].thread))) {
      const waits = circuit.and([arrivals[i].passes, meets[i][j], i === j ? TRUE : counted[j]]);
      for (const p of [...earlier(j), ...inThreadsBefore[j]])
        before[p][i] = circuit.or2(before[p][i], circuit.and2(waits, arrivals[p].passes));
    }
  }
  for (const k of all)
    for (const p of all)
      for (const i of all) before[p][i] = circuit.or2(before[p][i], circuit.and2(before[p][k], before[k][i]));
  for (const i of all) circuit.assert([not(before[i][i])]);

  return all.flatMap((i) =>
    all.flatMap((j): [number, number, Lit][] => {
      // A thread that comes after the quorum was made up still sees what those in it did.
      const when = circuit.and([meets[i][j], arrivals[i].passes, arrivals[j].passes, i === j ? TRUE : counted[i]]);
      return when === FALSE ? [] : [[arrivals[i].slot, arrivals[j].slot, when]];
    }),
  );
}
