import { coherenceOf, NO_COHERENCE, type Coherence } from "../algebra/coherence.js";
import { Evaluator } from "../algebra/evaluator.js";
import { explain, type Violation } from "../algebra/explain.js";
import { findChoice } from "../algebra/judge.js";
import { subterms, type Term } from "../algebra/term.js";
import {
  axiomsOf,
  termsOf,
  usesWitness,
  withEmptyBases,
  withHerdOrder,
  type Axiom,
  type Model,
} from "../algebra/model.js";
import { raises, satisfies } from "../encode/axioms.js";
import { Encoder } from "../encode/encoder.js";
import { ProgramSpace } from "../encode/program-space.js";
import type { Execution } from "../execution/execution.js";
import type { Vocabulary } from "../execution/vocabulary.js";
import { FALSE, not, type Lit } from "../logic/circuit.js";
import type { Valuation } from "../logic/cnf.js";
import { placesOf, type LitmusTest } from "../program/program.js";
import { unroll } from "../program/unroll.js";
import type { Solver } from "../solver/solver.js";
import { InputError } from "../text/diagnostic.js";
import type { Budget } from "./budget.js";
import { allowedBy, deepen, solveConfirmed, type Constraint } from "./separation.js";

/** How often a loop may jump back, as in herd7. */
export const DEFAULT_UNROLL = 2;

/** A model, with what is worth working out once for all the tests that it runs. */
export class Semantics {
  readonly model: Model;
  readonly coherence: Coherence;
  private readonly specialised = new Map<string, Model>();
  private readonly bases: readonly (Term & { op: "base" })[];

  constructor(
    model: Model,
    readonly vocabulary: Vocabulary,
  ) {
    this.model = model.herdOrder ? withHerdOrder(model) : model;
    this.coherence = coherenceOf(model);
    this.bases = [...subterms(termsOf(this.model))].filter((term) => term.op === "base");
  }

  /** The model without the parts that concern events or dependencies that a program cannot have. */
  on(space: ProgramSpace): Model {
    const empty = this.bases.filter(({ name, sort }) => space.isEmpty(name, sort)).map(({ name }) => name);
    const key = empty.join();
    if (!this.specialised.has(key))
      this.specialised.set(
        key,
        withEmptyBases(this.model, ({ name }) => empty.includes(name)),
      );
    return this.specialised.get(key) as Model;
  }
}

/** How far a loop is followed when no loaded value decides whether it goes round. */
const MAX_FIXED_LAPS = 128;

function spaceOf(test: LitmusTest, vocabulary: Vocabulary, coherence: Coherence, bound: number): ProgramSpace {
  const observed = [...test.shown, ...(test.filter ? placesOf(test.filter) : [])];
  const build = (bounds: readonly number[]): ProgramSpace => {
    const threads = test.threads.map((thread, i) => ({ ...thread, code: unroll(thread.code, bounds[i]) }));
    return new ProgramSpace({ ...test, threads }, vocabulary, coherence, observed);
  };
  // As in herd7, a loop that is certain to pass the bound is unrolled further.
  for (let bounds = test.threads.map(() => bound); ;) {
    const space = build(bounds);
    const further = bounds.map((laps, i) =>
      space.run.threads[i].neverEnds && laps < MAX_FIXED_LAPS ? 2 * laps + 1 : laps,
    );
    if (further.every((laps, i) => laps === bounds[i])) return space;
    bounds = further;
  }
}

/** The executions of a test that a model allows and the test's filter keeps. */
export class Behaviours {
  /** Whether an allowed execution ran into the bound on a loop, and was left out. */
  cut = false;

  private constructor(
    readonly space: ProgramSpace,
    private readonly model: Model,
    private readonly encoder: Encoder,
    private readonly allowed: ReturnType<typeof allowedBy>,
    private readonly solver: Solver,
    private readonly budget: Budget,
  ) {}

  /** Runs `work` on the behaviours. Throws an `InputError` if an allowed execution does something undefined. */
  static of<T>(
    test: LitmusTest,
    semantics: Semantics,
    budget: Budget,
    work: (behaviours: Behaviours) => Promise<T>,
    bound: number = DEFAULT_UNROLL,
  ): Promise<T> {
    const space = spaceOf(test, semantics.vocabulary, semantics.coherence, bound);
    const { circuit, run } = space;
    const [model, encoder] = [semantics.on(space), new Encoder(space)];
    const allowed = allowedBy(model, encoder);
    return budget.withSolver(circuit, async (solver) => {
      const behaviours = new Behaviours(space, model, encoder, allowed, solver, budget);
      const faulty = await behaviours.find(circuit.or(run.faults.map(({ when }) => when)));
      const fault = faulty && run.faults.find(({ when }) => faulty(when));
      if (fault) throw new InputError(fault.reason, fault.instruction.at);
      behaviours.cut = (await behaviours.find(circuit.or(run.cuts))) !== null;
      for (const cut of run.cuts) circuit.assert([not(cut)]);
      if (test.filter) circuit.assert([space.satisfies(test.filter)]);
      return work(behaviours);
    });
  }

  /** A behaviour in which the literal holds. */
  find(condition: Lit, ...also: Constraint[]): Promise<Valuation | null> {
    return condition === FALSE
      ? Promise.resolve(null)
      : solveConfirmed(this.solver, [this.allowed, ...also], this.budget, condition);
  }

  /** Whether some behaviour has undefined behaviour, such as a data race. */
  async isUndefined(): Promise<boolean> {
    for (const axiom of axiomsOf(this.model, "undefined")) if (await this.raise(axiom)) return true;
    return false;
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

  private async raise(axiom: Axiom): Promise<boolean> {
    const { encoder, model, space } = this;
    const isRaised: Constraint = {
      async confirm(valuation, budget) {
        const execution = Evaluator.of(space.decode(valuation).execution);
        return (await findChoice(model, execution, budget.pause, axiom)) !== undefined || deepen(encoder, model);
      },
    };
    return (await this.find(raises(axiom, this.allowed.scope), isRaised)) !== null;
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
  for (const stop of [...run.cuts, ...run.faults.map(({ when }) => when)]) circuit.assert([not(stop)]);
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
