import type { Coherence } from "../../algebra/coherence.js";
import type { OverApproximation } from "../../encode/program/program-run.js";
import { ProgramSpace } from "../../encode/program/program-space.js";
import { RegisterSpace } from "../../encode/program/register-space.js";
import type { Vocabulary } from "../../execution/vocabulary.js";
import { Flow } from "../../program/loops/flow.js";
import { reduceLoops, type ReducedCode, type ReducedLoop, type Reductions } from "../../program/loops/reduce.js";
import { unroll } from "../../program/loops/unroll.js";
import { placesOf, type Instruction, type LitmusTest, type Thread } from "../../program/program.js";
import { Statements } from "../../program/sdep/statements.js";
import { InputError } from "../../text/diagnostic.js";

/** How far a loop is followed when no loaded value decides whether it goes round. */
const MAX_FIXED_ITERATIONS = 128;

/** A test with no jump back, and its candidate executions. */
export interface Unrolled {
  readonly test: LitmusTest;
  readonly space: ProgramSpace;
  readonly loops: readonly (ReducedLoop & { readonly asserts: boolean })[];
}

export interface Setting {
  readonly vocabulary: Vocabulary;
  readonly coherence: Coherence;
  /** Whether the model needs register and branch events. */
  readonly seesRegisters?: boolean;
  /** Whether it needs semantic dependencies. */
  readonly seesSdep?: boolean;
}

export function spaceOf(
  test: LitmusTest,
  { vocabulary, coherence, seesRegisters, seesSdep }: Setting,
  approximation?: OverApproximation,
): ProgramSpace {
  const observed = [...test.shown, ...(test.filter ? placesOf(test.filter) : [])];
  const options = { ...approximation, sdep: seesSdep };
  return new (seesRegisters ? RegisterSpace : ProgramSpace)(test, vocabulary, coherence, observed, options);
}

/** The result, or `undefined` if it would pass a limit on size. */
export function unlessTooLarge<T>(build: () => T): T | undefined {
  try {
    return build();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** The test in which every thread goes on from a barrier at once. It is the same object if it has no barrier. */
function withoutWaitsAtBarriers(test: LitmusTest): LitmusTest {
  if (!test.threads.some(({ code }) => code.some(({ op }) => op === "barrier"))) return test;
  const goingOn = (step: Instruction): Instruction => (step.op === "barrier" ? { ...step, arrives: true } : step);
  return { ...test, threads: test.threads.map((thread) => ({ ...thread, code: thread.code.map(goingOn) })) };
}

/** Whether a loop keeps something in a register, without which one that is certain to go round never ends. */
function counts(code: readonly Instruction[]): boolean {
  const flow = new Flow(code, []);
  return flow.loops.some((loop) => flow.carried(loop).length > 0);
}

/** Each loop goes round up to `bound` times, besides the idle iterations that the reductions keep. */
export function unrollTest(given: LitmusTest, setting: Setting, bound: number, reductions?: Reductions): Unrolled {
  const reduced = given.threads.map(({ code }, thread): ReducedCode => {
    const shown = given.shown.flatMap((place) => (place.thread === thread ? place.name : []));
    return reductions ? reduceLoops(code, thread, shown, reductions) : { code, loops: [], boundOf: (_, own) => own };
  });
  const asserts = (id: string, code: readonly Instruction[]): boolean =>
    code.some((step) => step.op === "assert" && !step.fault && step.loops?.includes(id));
  const loops = reduced.flatMap(({ code, loops }) =>
    loops.map((loop) => ({ ...loop, asserts: asserts(loop.id, code) })),
  );
  const build = (bounds: readonly number[]): Unrolled => {
    const threads = reduced.map((each, i) => ({
      ...given.threads[i],
      code: unroll(each.code, (label) => each.boundOf(label, bounds[i])),
    }));
    // Semantic dependencies tell the copies of a statement apart by identity.
    const distinct = (thread: Thread): Thread => ({ ...thread, code: thread.code.map((step) => ({ ...step })) });
    const test = { ...given, threads: setting.seesSdep ? threads.map(distinct) : threads };
    // This refuses a thread past the limits before any work is spent on it.
    if (setting.seesSdep) for (const thread of test.threads) new Statements(thread);
    return { test, space: spaceOf(test, setting), loops };
  };
  // As in herd7, a loop that is certain to pass the bound is unrolled further, unless that never brings it to an end.
  let bounds = given.threads.map(() => bound);
  const first = build(bounds);
  for (let longer: Unrolled | undefined = first; longer;) {
    // That a barrier may hold a thread up does not make its count uncertain.
    const freed = withoutWaitsAtBarriers(longer.test);
    const goesOn: boolean[] = (freed === longer.test ? longer.space : spaceOf(freed, setting)).run.threads.map(
      ({ neverEnds }, i) => neverEnds && counts(given.threads[i].code),
    );
    if (!goesOn.includes(true)) return longer;
    bounds = bounds.map((own, i) => (goesOn[i] ? 2 * own + 1 : own));
    longer = Math.max(...bounds) > 2 * MAX_FIXED_ITERATIONS ? undefined : unlessTooLarge(() => build(bounds));
  }
  return first;
}
