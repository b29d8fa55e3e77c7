import { coherenceOf } from "../../algebra/coherence.js";
import type { Model } from "../../algebra/model.js";
import { byKindsAlone, relaxed } from "../../algebra/restriction.js";
import type { OverApproximation } from "../../encode/program/program-run.js";
import type { ProgramSpace } from "../../encode/program/program-space.js";
import { seesUndoneWrite } from "../../encode/program/undone-writes.js";
import { assertAllowed } from "../../encode/relations/axioms.js";
import { Encoder } from "../../encode/relations/encoder.js";
import type { SearchContext } from "../../jobs/context.js";
import { FALSE, type Lit } from "../../logic/circuit.js";
import { Flow, isWrite, jumpsBack } from "../../program/loops/flow.js";
import { laterWrites, type LaterWrite } from "../../program/loops/later-writes.js";
import type { Reductions } from "../../program/loops/reduce.js";
import type { Instruction, LitmusTest, Thread } from "../../program/program.js";
import { mayHaveParts, mayOverlapInPart } from "../../program/sizes.js";
import { UNKNOWN } from "../../program/unknown.js";
import type { Semantics } from "./semantics.js";
import { spaceOf, unlessTooLarge, unrollTest, type Unrolled } from "./unrolling.js";

// Chooses how to reduce and unroll a test's loops, and finds out whether that leaves anything out. It tries the
// cheapest way first: no iteration that is not idle, and no reduction that needs a proof. docs/loops.md has the
// argument for each step.

/** How often a loop may jump back, as in herd7. */
export const DEFAULT_UNROLL = 2;

export interface LoopOptions {
  /** How often a loop that is not reduced may jump back. The default is 2. */
  readonly unroll?: number;
  /** With `false`, every loop is unrolled, as in herd7. */
  readonly reduce?: boolean;
}

export interface BoundOptions extends LoopOptions {
  /** Set if an allowed execution is known to write for ever: `silently` if each such write may write what was there. */
  readonly keepsWriting?: "silently" | "changes";
}

export interface Bounded extends Unrolled {
  /** Whether an allowed execution may go round more often than this. */
  readonly cut: boolean;
}

/** With `cycles`, the result has an execution that is not SC if there is any, and serves no other question. */
export async function boundLoops(
  test: LitmusTest,
  semantics: Semantics,
  context: SearchContext,
  { unroll: bound = DEFAULT_UNROLL, reduce = true, keepsWriting }: BoundOptions,
  cycles: boolean,
): Promise<Bounded> {
  const { model, vocabulary } = semantics;
  const isLoopFree = !test.threads.some(({ code }) => jumpsBack(code));
  if (isLoopFree && !semantics.seesSdep) return { test, space: spaceOf(test, semantics), loops: [], cut: false };
  if (isLoopFree) return { ...unrollTest(test, semantics, bound), cut: false };
  if (semantics.seesSdep) return unrolledForSdep(test, semantics, bound);
  const search = new BoundSearch(test, semantics, context, bound, keepsWriting);
  // The arguments for the reductions do not cover the register events of the iterations that they leave out.
  if (semantics.seesRegisters) return search.at(bound);
  // A filter says nothing of a blocked execution, and an abort can undo what came before a loop.
  if (!reduce || test.filter || vocabulary.transactions || !semantics.survivesDeletion(false)) return search.at(bound);

  let reductions = idleReads(semantics);
  let found = await search.at(0, reductions);
  const writes = bodiesOf(test).filter(isWrite);
  // The arguments for leaving out writes take a write to hide all of an earlier one at its address.
  if (found.cut && writes.length > 0 && !mayHaveParts(test) && semantics.survivesDeletion(true)) {
    const updates = writes.some(({ op, kind }) => op === "update" || kind.pairing);
    if (updates && (await semantics.dropsUpdates(test, context))) {
      reductions = { ...reductions, silentUpdates: true };
      found = await search.at(0, reductions);
    }
    if (found.cut && coherenceOf(model).writesInOrder && (await semantics.isCausal(test, context))) {
      const undoing = {
        ...reductions,
        overwrittenStores: true,
        cancellingUpdates: reductions.silentUpdates && !cycles,
      };
      const decided = await search.withUndoneWrites(undoing, cycles);
      if (decided) return decided;
    }
  }
  if (found.cut && bound > 0) found = await search.from(1, reductions);
  return search.withIdleIterations(found, reductions, cycles);
}

const idleReads = ({ seesDependencies }: Semantics): Reductions => ({
  seesDependencies,
  silentUpdates: false,
  overwrittenStores: false,
  cancellingUpdates: false,
  validating: false,
  kept: () => 0,
});

/**
 * The test without its idle iterations, which only read or write what they read. Unless it is cut, each allowed execution
 * has a part among its executions. The model itself may forbid that part, but its weakened form does not. It must have
 * no register events.
 */
export async function withoutIdling(
  test: LitmusTest,
  semantics: Semantics,
  context: SearchContext,
  { unroll: bound = DEFAULT_UNROLL }: LoopOptions,
): Promise<Bounded> {
  const search = new BoundSearch(test, semantics, context, bound);
  if (semantics.vocabulary.transactions) return search.at(bound);
  let reductions = idleReads(semantics);
  let found = await search.at(0, reductions);
  const updates = bodiesOf(test).some((step) => isWrite(step) && (step.op === "update" || step.kind.pairing));
  const mayContract = found.cut && updates && !mayHaveParts(test) && semantics.survivesDeletion(true);
  if (mayContract && (await semantics.dropsUpdates(test, context))) {
    reductions = { ...reductions, silentUpdates: true };
    found = await search.at(0, reductions);
  }
  return found.cut && bound > 0 ? search.from(1, reductions) : found;
}

const bodiesOf = ({ threads }: LitmusTest): Instruction[] =>
  threads.flatMap(({ code }) => new Flow(code, []).loops.flatMap(({ head, last }) => code.slice(head, last + 1)));

/** A precondition speaks of runs that do not happen, so the bound matters if any values at all can lead to it. */
function unrolledForSdep(test: LitmusTest, semantics: Semantics, bound: number): Bounded {
  const unrolled = unrollTest(test, semantics, bound);
  const anyValues = unlessTooLarge(() => spaceOf(unrolled.test, semantics, { seeds: [UNKNOWN] }));
  return { ...unrolled, cut: anyValues?.run.cuts.some(({ when }) => when !== FALSE) ?? true };
}

const hasBarrierPastLoop = ({ code }: Thread): boolean =>
  new Flow(code, []).loops.some(({ head }) => code.slice(head).some(({ op }) => op === "barrier"));

type Attempt = Bounded & { readonly iterations: number };

class BoundSearch {
  constructor(
    private readonly test: LitmusTest,
    private readonly semantics: Semantics,
    private readonly context: SearchContext,
    private readonly bound: number,
    private readonly keepsWriting?: BoundOptions["keepsWriting"],
  ) {}

  async at(iterations: number, reductions?: Reductions): Promise<Attempt> {
    const unrolled = unrollTest(this.test, this.semantics, iterations, reductions);
    return { ...unrolled, iterations, cut: this.passesEveryBound(reductions) || (await this.mayBeCut(unrolled)) };
  }

  /** Whether an execution is known to have no end of iterations that are not idle. */
  private passesEveryBound(reductions?: Reductions): boolean {
    if (reductions?.overwrittenStores || reductions?.cancellingUpdates) return false;
    return this.keepsWriting === "changes" || (this.keepsWriting === "silently" && !reductions?.silentUpdates);
  }

  /** Reduced loops seldom go round at all, so they are unrolled only as far as they do. */
  async from(iterations: number, reductions: Reductions): Promise<Attempt> {
    const attempt = await this.at(this.passesEveryBound(reductions) ? this.bound : iterations, reductions);
    return attempt.cut && attempt.iterations < this.bound ? this.from(this.after(iterations), reductions) : attempt;
  }

  /** The final states need no idle iteration. A race, a failed assertion or a cycle may lie in one or two. */
  async withIdleIterations(found: Attempt, reductions: Reductions, cycles: boolean): Promise<Bounded> {
    const { test, semantics, context } = this;
    // In the shortest prefix that is not SC, a cycle can leave each thread at its last event, which needs no iteration.
    const stops =
      cycles && !mayHaveParts(test) && semantics.survivesDeletion(true) && (await semantics.isCausal(test, context));
    // Nor does its entry into a loop that polls one address, since the next iteration reads that write or a later one.
    const skipped = found.loops.filter(({ polls }) => polls && stops && coherenceOf(semantics.model).readsInOrder);
    const idling = [...idlingLoops(found)].filter((loop) => !skipped.some(({ id }) => id === loop));
    const kept = cycles
      ? new Map(idling.map((loop) => [loop, stops ? 1 : 2]))
      : iterationsToKeep(found, semantics.on(found.space));
    if (kept.size === 0 && skipped.length === 0) return found;
    const keeping = { ...reductions, kept: (loop: string): number => kept.get(loop) ?? 0 };
    const longer = unlessTooLarge(() => unrollTest(test, semantics, found.iterations, keeping));
    if (!longer) return { ...found, cut: true };
    const cut = found.cut || (kept.size > 0 && (await this.mayBeCut(longer)));
    return { ...longer, cut, space: stops ? spaceOf(longer.test, semantics, { stops }) : longer.space };
  }

  /** The test with failed iterations left out although they write, if nothing can see that and no loop is cut. */
  async withUndoneWrites(reductions: Reductions, cycles: boolean): Promise<Bounded | undefined> {
    const { test, semantics } = this;
    for (let iterations = 0; ; iterations = this.after(iterations)) {
      const validating = { ...reductions, validating: true, kept: (): number => 1 };
      const check = unlessTooLarge(() => unrollTest(test, semantics, iterations, validating));
      if (!check?.loops.some(({ pair, overwritten }) => pair !== undefined || overwritten.length > 0)) return undefined;
      if (await this.reaches(check, { stops: true }, seesUndoneWrite)) return undefined;
      const found = (await this.mayBeCut(check)) ? undefined : await this.at(iterations, reductions);
      if (found && !found.cut) {
        // An increment and its decrement are never kept, so neither may be part of a race.
        const kept = iterationsToKeep(check, semantics.on(check.space));
        if (check.loops.some(({ id, pair }) => pair && kept.has(id))) return undefined;
        return this.withIdleIterations(found, reductions, cycles);
      }
      if (iterations >= this.bound) return undefined;
    }
  }

  private after(iterations: number): number {
    return Math.min(this.bound, Math.max(1, 2 * iterations));
  }

  /**
   * Whether an allowed execution may pass the bound. It is not enough to look for one that ends there, since what
   * comes after the cut may be what justifies the rest.
   */
  private async mayBeCut(unrolled: Unrolled): Promise<boolean> {
    const { test, semantics, context } = this;
    const isCut = ({ circuit, run }: ProgramSpace): Lit => circuit.or(run.cuts.map(({ when }) => when));
    if (!semantics.statesCausality) {
      // A write of another size may change any part of what a read sees.
      const blurred = (writes: LaterWrite[]): LaterWrite[] =>
        mayOverlapInPart(test) ? writes.map((write) => ({ ...write, value: UNKNOWN })) : writes;
      const approximation = { seeds: [UNKNOWN], laterWrites: test.threads.map(laterWrites).map(blurred) };
      // A read may see a write that follows a barrier, which a thread then meets only past its cut.
      const laterArrivals = test.threads.some(hasBarrierPastLoop);
      if (!(await this.reaches(unrolled, { ...approximation, laterArrivals }, isCut))) return false;
      if (!(await semantics.isCausal(test, context))) return true;
    }
    return this.reaches(unrolled, { stops: true, laterArrivals: true }, isCut);
  }

  /** Whether the condition may hold in a part of an allowed execution. When in doubt, it may. */
  private async reaches(
    { test }: Unrolled,
    approximation: OverApproximation,
    condition: (space: ProgramSpace) => Lit,
  ): Promise<boolean> {
    const { semantics, context } = this;
    const space = unlessTooLarge(() => spaceOf(test, semantics, approximation));
    if (!space) return true;
    const holds = condition(space);
    if (holds === FALSE) return false;
    // Whether a transaction aborts may be decided in the part that is missing.
    if (semantics.vocabulary.transactions) return true;
    // So may the release of a lock, without which the model has no order for the lock's other events.
    if (space.run.slots.some(({ kind }) => kind.type === "L")) return true;
    assertAllowed(relaxed(semantics.on(space)), new Encoder(space));
    space.circuit.assert([holds]);
    await context.pause();
    return context.withSolver(space.circuit, async (solver) => (await solver.solve()) !== null);
  }
}

/** The loops in which some path leads to the end of an idle iteration. */
function idlingLoops({ space }: Unrolled): Set<string> {
  return new Set(space.run.blocks.flatMap(({ when, loop }) => (when === FALSE ? [] : (loop ?? []))));
}

/** For each loop that needs any, how many of its idle iterations can hold a failed assertion, a race or a flag. */
function iterationsToKeep(unrolled: Unrolled, model: Model): Map<string, number> {
  const { space, loops } = unrolled;
  const kept = new Map(loops.filter(({ asserts }) => asserts).map(({ id }) => [id, 1]));
  const loopsAt = (slot: number): readonly string[] => space.run.slots[slot].instruction?.loops ?? [];
  const encoder = new Encoder(space);
  for (const { role, term } of model.axioms) {
    if (role !== "undefined" && role !== "flag") continue;
    encoder.matrix(byKindsAlone(term)).forEach((lit, i) => {
      if (lit === FALSE) return;
      const ends = (term.sort === "set" ? [i] : [Math.floor(i / space.size), i % space.size]).flatMap(loopsAt);
      for (const loop of ends) kept.set(loop, Math.max(kept.get(loop) ?? 0, ends.filter((end) => end === loop).length));
    });
  }
  const idling = idlingLoops(unrolled);
  return new Map([...kept].filter(([loop]) => idling.has(loop)));
}
