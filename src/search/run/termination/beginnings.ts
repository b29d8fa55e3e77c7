import type { ProgramSpace } from "../../../encode/program/program-space.js";
import type { RunOptions } from "../../../encode/program/program-run.js";
import { casesOf, type Cases } from "../../../encode/program/values.js";
import { Encoder } from "../../../encode/relations/encoder.js";
import { indices, type Matrix } from "../../../encode/relations/matrix.js";
import { MUTEX_STATES } from "../../../execution/mutexes.js";
import type { SearchContext } from "../../../jobs/context.js";
import { FALSE, not, type Lit } from "../../../logic/circuit.js";
import type { Valuation } from "../../../logic/cnf.js";
import { caseIn } from "../../../logic/one-hot.js";
import { constantOf } from "../../../program/loops/flow.js";
import type { Instruction, LitmusTest, Scalar } from "../../../program/program.js";
import { isLockEvent } from "../../../program/spurious.js";
import { AT_HEAD, STOPPED_AT, stoppingAt, withStops, type Stop } from "../../../program/termination/paths.js";
import type { Slice } from "../../../program/termination/slice.js";
import { reasonOf, staysOf } from "../../../program/termination/waiting.js";
import { allowedBy, solveConfirmed } from "../../core/separation.js";
import type { Semantics } from "../semantics.js";
import { spaceOf } from "../unrolling.js";

// The solver's part: finite executions, with all the weakness that the model allows, at whose end some thread has not
// ended. Lahav, Namakonov, Oberhauser, Podkopaev and Vafeiadis, "Making weak memory models fair", OOPSLA 2021, show that a
// spinloop goes on for ever only if an iteration that reads the last writes fails.

/** The state at the end of a finite execution. */
export interface Beginning {
  /** For each thread, code whose executions all end in its stop. */
  readonly code: readonly (readonly Instruction[])[];
  readonly stops: readonly Stop[];
  /** The last values of the locations that matter, if any event accesses them. */
  readonly memory: ReadonlyMap<string, Scalar>;
  readonly space: ProgramSpace;
  readonly valuation: Valuation;
}

/** What a location holds after the slots that count, or `undefined` if the program does not access it. */
export function lastValues(
  space: ProgramSpace,
  location: string,
  counts: (slot: number) => boolean,
): Cases | undefined {
  const { circuit, run, size } = space;
  const there = (slot: number): Lit => run.slots[slot].locations.get(location) ?? FALSE;
  const own = [...run.slots.keys()].filter((slot) => there(slot) !== FALSE && counts(slot));
  const ofLock = (kind: "LKW" | "UL"): number[] =>
    own.filter((slot) => run.slots[slot].instruction && isLockEvent(run.slots[slot].instruction, kind));
  if (ofLock("LKW").length > 0) {
    const releases = (lock: number): number[] =>
      ofLock("UL").filter((slot) => slot > lock && run.slots[slot].thread === run.slots[lock].thread);
    const held = circuit.or(
      ofLock("LKW").map((lock) => circuit.and([there(lock), ...releases(lock).map(there).map(not)])),
    );
    return casesOf(circuit, [
      [MUTEX_STATES.held, held],
      [MUTEX_STATES.free, not(held)],
    ]);
  }
  const [writes, co] = [own.filter((slot) => run.slots[slot].written), space.base("co", "relation") as Matrix];
  const cases = writes.flatMap((write) => {
    const isLast = circuit.and([there(write), ...writes.map((other) => not(co[write * size + other]))]);
    return [...(run.slots[write].written ?? [])].map(([value, lit]) => [value, circuit.and2(isLast, lit)] as const);
  });
  return writes.length > 0 ? casesOf(circuit, cases) : undefined;
}

/** Every thread that has not ended has just run an idle iteration that it can repeat for ever, or waits for good. */
function assertStuck(space: ProgramSpace, arrives: readonly Lit[]): void {
  const { circuit, run, size } = space;
  /** The steps of each thread, each with the condition that it is in the iteration after which the thread stopped. */
  const steps = run.threads.flatMap((own, thread) => {
    const sinceHead = new Map(own.finalValue(STOPPED_AT));
    sinceHead.delete(0n);
    return own.trace.toReversed().map(({ instruction, guard, start, end }) => {
      const head = instruction.op === "assign" && instruction.register === AT_HEAD && constantOf(instruction.value);
      const isLast = circuit.and([guard, arrives[thread], circuit.or([...sinceHead.values()])]);
      if (head && sinceHead.has(head)) sinceHead.set(head, circuit.and2(sinceHead.get(head) as Lit, not(guard)));
      return { thread, instruction, isLast, slots: indices(end - start).map((i) => start + i) };
    });
  });
  const isLast = new Map(steps.flatMap((step) => step.slots.map((slot) => [slot, step.isLast])));
  const fr = space.base("fr", "relation") as Matrix;
  // A write in such an iteration writes what it has read, so the read still has the last value.
  for (const [read, last] of isLast)
    for (const write of run.slots.keys())
      circuit.assert([not(last), not(fr[read * size + write]), isLast.get(write) ?? FALSE]);
  for (const { thread, instruction, isLast: last } of steps) {
    const reason = reasonOf(instruction);
    if (!reason || instruction.op !== "assign") continue;
    const isHeld = ([address, is]: readonly [Scalar, Lit]): Lit =>
      circuit.and2(is, lastValues(space, String(address), () => true)?.get(MUTEX_STATES.held) ?? FALSE);
    // Another iteration of the rival may write elsewhere, so any write of its will do.
    const rivals = [...isLast].filter(([slot]) => run.slots[slot].written && run.slots[slot].thread !== thread);
    if (reason === "held")
      circuit.assert([not(last), ...[...run.threads[thread].finalValue(instruction.register)].map(isHeld)]);
    else circuit.assert([not(last), ...(reason === "lost" ? rivals.map(([, writes]) => writes) : [])]);
  }
}

/**
 * A beginning for each state that the unrolled test can stop in. With `stuck`, only for those that no thread can leave.
 * Otherwise threads stop at the head of any loop.
 */
export async function findBeginning<T>(
  unrolled: LitmusTest,
  slice: Slice,
  stuck: boolean,
  semantics: Semantics,
  context: SearchContext,
  accept: (beginning: Beginning) => Promise<T | undefined>,
): Promise<T | undefined> {
  const threads = unrolled.threads.map((thread, i) => {
    const flow = slice.flows[i];
    const stays = new Map([...staysOf(flow)].map((label) => [label, flow.labels.get(label) as number]));
    return { ...thread, code: withStops(thread.code, stays, !stuck) };
  });
  const options: RunOptions = { traced: true };
  const space = spaceOf({ ...unrolled, threads }, semantics, options);
  const { circuit, run } = space;
  const arrives = run.threads.map(
    ({ trace }, i) => trace.find(({ instruction }) => instruction === threads[i].code.at(-1))?.guard ?? FALSE,
  );
  const places = run.threads.map((own) => own.finalValue(STOPPED_AT));
  for (const { when } of run.faults) circuit.assert([not(when)]);
  circuit.assert(places.flatMap((cases, i) => [not(arrives[i]), not(cases.get(0n) ?? FALSE)]));
  if (stuck) assertStuck(space, arrives);
  const locations = [...slice.relevant].flatMap((object) => slice.locationsIn(object));
  const finals = locations.flatMap((location) => {
    const cases = lastValues(space, location, () => true);
    return cases ? [[location, cases] as const] : [];
  });
  const allowed = allowedBy(semantics.on(space), new Encoder(space));
  return context.withSolver(circuit, async (solver) => {
    for (let found; (found = await solveConfirmed(solver, [allowed], context));) {
      const [valuation, same] = [found, [] as Lit[]];
      const valueOf = (cases: Cases): Scalar => {
        same.push(cases.get(caseIn(cases, valuation)) as Lit);
        return caseIn(cases, valuation);
      };
      const stops = run.threads.map((own, i): Stop => {
        same.push(valuation(arrives[i]) ? arrives[i] : not(arrives[i]));
        if (!valuation(arrives[i]))
          return {
            pc: -1,
            registers: new Map(),
            barrier: own.trace.findLast(({ guard }) => valuation(guard))?.instruction,
          };
        const pc = Number(valueOf(places[i])) - 1;
        const live = pc < 0 ? [] : [...slice.liveAt(i, pc)];
        return { pc, registers: new Map(live.map((name) => [name, valueOf(own.finalValue(name))])) };
      });
      const memory = new Map(finals.map(([location, cases]) => [location, valueOf(cases)]));
      const code = threads.map((thread, i) => stoppingAt(thread.code, stops[i]));
      const result = await accept({ code, stops, memory, space, valuation });
      if (result !== undefined) return result;
      circuit.assert(same.map(not));
    }
    return undefined;
  });
}
