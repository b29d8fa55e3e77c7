import { NO_COHERENCE, type Coherence } from "../algebra/coherence.js";
import { Evaluator } from "../algebra/evaluator.js";
import { explain, type Violation } from "../algebra/explain.js";
import { findChoice } from "../algebra/judge.js";
import { axiomsOf, usesWitness, type Axiom, type Model } from "../algebra/model.js";
import { raises, satisfies } from "../encode/axioms.js";
import { Encoder } from "../encode/encoder.js";
import { ProgramSpace } from "../encode/program-space.js";
import { seesProvisional } from "../encode/provisional.js";
import type { Execution } from "../execution/execution.js";
import type { Vocabulary } from "../execution/vocabulary.js";
import { FALSE, not, TRUE, type Lit } from "../logic/circuit.js";
import type { Valuation } from "../logic/cnf.js";
import { Flow } from "../program/loops/flow.js";
import { reduceLoops } from "../program/loops/reduce.js";
import { placesOf, type Instruction, type LitmusTest } from "../program/program.js";
import { unroll } from "../program/unroll.js";
import type { Solver } from "../solver/solver.js";
import { InputError } from "../text/diagnostic.js";
import type { Budget } from "./budget.js";
import type { Semantics } from "./semantics.js";
import { allowedBy, deepen, solveConfirmed, type Constraint } from "./separation.js";

/** How often a loop may jump back, as in herd7. */
export const DEFAULT_UNROLL = 2;

export interface LoopOptions {
  /** How often a loop that is not reduced may jump back. The default is 2. */
  readonly unroll?: number;
  /** With `false`, every loop is unrolled, as in herd7. */
  readonly reduce?: boolean;
}

/** How far a loop is followed when no loaded value decides whether it goes round. */
const MAX_FIXED_LAPS = 128;

/** Whether a loop keeps something in a register, without which one that is certain to go round never ends. */
function counts(code: readonly Instruction[]): boolean {
  const flow = new Flow(code, []);
  return flow.loops.some((loop) => flow.carried(loop).length > 0);
}

function spaceOf(test: LitmusTest, vocabulary: Vocabulary, coherence: Coherence, bound: number): ProgramSpace {
  const observed = [...test.shown, ...(test.filter ? placesOf(test.filter) : [])];
  const build = (bounds: readonly number[]): ProgramSpace => {
    const threads = test.threads.map((thread, i) => ({ ...thread, code: unroll(thread.code, bounds[i]) }));
    return new ProgramSpace({ ...test, threads }, vocabulary, coherence, observed);
  };
  // As in herd7, a loop that is certain to pass the bound is unrolled further, unless that never brings it to an end.
  let bounds = test.threads.map(() => bound);
  const first = build(bounds);
  for (let space = first; ;) {
    const goesOn = space.run.threads.map(({ neverEnds }, i) => neverEnds && counts(test.threads[i].code));
    if (!goesOn.includes(true)) return space;
    bounds = bounds.map((laps, i) => (goesOn[i] ? 2 * laps + 1 : laps));
    if (Math.max(...bounds) > 2 * MAX_FIXED_LAPS) return first;
    try {
      space = build(bounds);
    } catch (error) {
      if (error instanceof InputError) return first;
      throw error;
    }
  }
}

/** The executions of a test that a model allows and the test's filter keeps. */
export class Behaviours {
  /** Whether an allowed execution ran into the bound on a loop, and was left out. */
  cut = false;
  /** The assertions that can fail, each with an execution in which it does. */
  readonly failures = new Map<Instruction["at"], Valuation>();
  /** No thread is blocked. Races and assertions count in the other executions too, and final states do not. */
  readonly complete: Lit;

  private constructor(
    readonly space: ProgramSpace,
    readonly model: Model,
    readonly encoder: Encoder<ProgramSpace>,
    private readonly allowed: ReturnType<typeof allowedBy>,
    private readonly solver: Solver,
    private readonly budget: Budget,
  ) {
    this.complete = not(space.circuit.or(space.run.blocks.map(({ when }) => when)));
  }

  /** Runs `work` on the behaviours. Throws an `InputError` if an allowed execution does something undefined. */
  static async of<T>(
    test: LitmusTest,
    semantics: Semantics,
    budget: Budget,
    work: (behaviours: Behaviours) => Promise<T>,
    { unroll: bound = DEFAULT_UNROLL, reduce = true }: LoopOptions = {},
  ): Promise<T> {
    const loops = test.threads.flatMap(({ code }) =>
      new Flow(code, []).loops.map(({ head, last }) => code.slice(head, last)),
    );
    // A filter says nothing of a blocked execution, so it could not keep its races out.
    const reduces = reduce && loops.length > 0 && !test.filter && semantics.dropsReads;
    const updates = loops.flat().some((step) => step.op === "update" || (step.op === "store" && step.kind.pairing));
    let [silentUpdates, provisionalWrites] = [false, false];
    // Reduced loops seldom go round at all, so they are unrolled only as far as they do.
    for (let laps = reduces ? 0 : bound; ;) {
      const shown = (thread: number): string[] =>
        test.shown.flatMap((place) => (place.thread === thread ? place.name : []));
      const reductions = { sameValues: !semantics.seesDependencies, silentUpdates, provisionalWrites };
      const threads = reduces
        ? test.threads.map((thread, i) => ({ ...thread, code: reduceLoops(thread.code, shown(i), reductions) }))
        : test.threads;
      const space = spaceOf({ ...test, threads }, semantics.vocabulary, semantics.coherence, laps);
      const [model, encoder] = [semantics.on(space), new Encoder(space)];
      const allowed = allowedBy(model, encoder);
      const done = await budget.withSolver(space.circuit, async (solver) => {
        const behaviours = new Behaviours(space, model, encoder, allowed, solver, budget);
        if (provisionalWrites && (await behaviours.search(seesProvisional(space))))
          return void (provisionalWrites = false);
        for (const { when, instruction } of space.run.blocks)
          if (instruction.cause === "supposed") space.circuit.assert([not(when)]);
        behaviours.cut = (await behaviours.search(space.circuit.or(space.run.cuts))) !== null;
        if (behaviours.cut && reduces && updates && !silentUpdates && (await semantics.dropsUpdates(budget)))
          return void (silentUpdates = provisionalWrites = true);
        if (behaviours.cut && laps < bound) return void (laps = Math.min(bound, Math.max(laps + 1, 2 * laps)));
        await behaviours.prepare(test);
        return { result: await work(behaviours) };
      });
      if (done) return done.result;
    }
  }

  /** A complete behaviour in which the literal holds. */
  find(condition: Lit): Promise<Valuation | null> {
    return this.search(this.space.circuit.and2(condition, this.complete));
  }

  /** The same, or one with blocked threads. */
  search(condition: Lit = TRUE, ...also: Constraint[]): Promise<Valuation | null> {
    return condition === FALSE
      ? Promise.resolve(null)
      : solveConfirmed(this.solver, [this.allowed, ...also], this.budget, condition);
  }

  /** A behaviour with undefined behaviour, such as a data race. */
  async race(): Promise<Valuation | null> {
    for (const axiom of axiomsOf(this.model, "undefined")) {
      const found = await this.raise(axiom);
      if (found) return found;
    }
    return null;
  }

  private async prepare({ filter }: LitmusTest): Promise<void> {
    const { circuit, run } = this.space;
    const faulty = await this.search(circuit.or(run.faults.map(({ when }) => when)));
    const fault = faulty && run.faults.find(({ when }) => faulty(when));
    if (fault) throw new InputError(fault.reason, fault.instruction.at);
    if (filter) circuit.assert([this.space.satisfies(filter)]);
    for (let open = run.failures, found; (found = await this.search(circuit.or(open.map(({ when }) => when))));) {
      for (const { when, instruction } of open) if (found(when)) this.failures.set(instruction.at, found);
      open = open.filter(({ instruction }) => !this.failures.has(instruction.at));
    }
    for (const cut of run.cuts) circuit.assert([not(cut)]);
  }

  /** Whether some behaviour has undefined behaviour, such as a data race. */
  async isUndefined(): Promise<boolean> {
    return (await this.race()) !== null;
  }

  async flags(): Promise<string[]> {
    const raised = new Set<string>();
    for (const axiom of axiomsOf(this.model, "flag"))
      if (!raised.has(axiom.name) && (await this.raise(axiom))) raised.add(axiom.name);
    return [...raised].sort();
  }

  /** One behaviour for each value of the literals. It uses the behaviours up, so it comes last. */
  async *distinct(lits: readonly Lit[]): AsyncGenerator<Valuation> {
    const { allowed, budget, solver } = this;
    this.space.circuit.assert([this.complete]);
    solver.clauses();
    // A solution that may fail its replay must not be excluded before it is replayed.
    while (this.encoder.approximate) {
      const valuation = await solveConfirmed(solver, [allowed], budget);
      if (!valuation) return;
      this.space.circuit.assert(lits.map((lit) => (valuation(lit) ? not(lit) : lit)));
      yield valuation;
    }
    for (let batch = BATCH; batch === BATCH;) {
      const valuations = await solver.enumerate(lits, BATCH);
      for (const valuation of valuations) {
        await budget.pause();
        await allowed.confirm(valuation, budget);
        yield valuation;
      }
      batch = valuations.length;
    }
  }

  private raise(axiom: Axiom): Promise<Valuation | null> {
    const { encoder, model, space } = this;
    const isRaised: Constraint = {
      async confirm(valuation, budget) {
        const execution = Evaluator.of(space.decode(valuation).execution);
        return (await findChoice(model, execution, budget.pause, axiom)) !== undefined || deepen(encoder, model);
      },
    };
    return this.search(raises(axiom, this.allowed.scope), isRaised);
  }
}

const BATCH = 256;

/**
 * For an outcome that the model forbids: a candidate execution that has it, and why that one is forbidden. The
 * candidate meets as many of the earlier axioms as any does, so that its violation is the one that matters.
 */
export function explainForbidden(
  test: LitmusTest,
  { model, vocabulary }: Semantics,
  outcome: (space: ProgramSpace) => Lit,
  budget: Budget,
  bound: number,
): Promise<{ execution: Execution; violation: Violation } | null> {
  const space = spaceOf(test, vocabulary, NO_COHERENCE, bound);
  const { circuit, run } = space;
  const encoder = new Encoder(space);
  for (const stop of [...run.cuts, ...[...run.faults, ...run.blocks].map(({ when }) => when)])
    circuit.assert([not(stop)]);
  circuit.assert([outcome(space)]);
  if (test.filter) circuit.assert([space.satisfies(test.filter)]);
  return budget.withSolver(circuit, async (solver) => {
    let best = await solver.solve();
    if (!best) return null;
    for (const axiom of axiomsOf(model, "consistency").filter((candidate) => !usesWitness(model, candidate))) {
      const met = satisfies(axiom, encoder);
      const better = await solver.solve(met);
      if (better) circuit.assert([met]);
      best = better ?? best;
    }
    const { execution } = space.decode(best);
    return { execution, violation: explain(model, Evaluator.of(execution)) };
  });
}
