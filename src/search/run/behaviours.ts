import { Evaluator } from "../../algebra/evaluator.js";
import { isRaised } from "../../algebra/judge.js";
import { axiomsOf, type Axiom, type Model } from "../../algebra/model.js";
import { onlyForbidsBySdep } from "../../algebra/sdep.js";
import { findChoice } from "../../algebra/witness-search.js";
import type { ProgramSpace } from "../../encode/program/program-space.js";
import { raises } from "../../encode/relations/axioms.js";
import { Encoder } from "../../encode/relations/encoder.js";
import type { SearchContext } from "../../jobs/context.js";
import { FALSE, not, TRUE, type Lit } from "../../logic/circuit.js";
import type { Valuation } from "../../logic/cnf.js";
import type { LitmusTest } from "../../program/program.js";
import type { Solver } from "../../solver/solver.js";
import { allowedBy, deepen, solveConfirmed, type Constraint } from "../core/separation.js";
import { boundLoops, type BoundOptions } from "./loops.js";
import { ListedOutcomes, Outcomes, type Gaps, type OutOfBounds } from "./outcomes.js";
import { SemanticDependencies } from "./semantic-dependencies.js";
import type { Semantics } from "./semantics.js";
import { foundedSpace, mayInventValues, seededSpace, untried } from "./thin-air.js";
import { isUnraisable } from "./unraisable.js";

export interface BehaviourOptions extends BoundOptions {
  readonly onOutOfBounds?: OutOfBounds;
}

/** A behaviour, and the check that it raises as the whole model has it: with nothing folded away for this test. */
interface Raised {
  readonly valuation: Valuation;
  readonly raised: Axiom;
}

/** The executions of a test that a model allows and the test's filter keeps, as the solutions of a formula. */
export class Behaviours extends Outcomes {
  readonly encoder: Encoder<ProgramSpace>;
  /** Set if the model names `sdep`. */
  readonly dependencies: SemanticDependencies | undefined;
  private readonly allowed: ReturnType<typeof allowedBy>;

  private constructor(
    space: ProgramSpace,
    gaps: Gaps,
    private readonly semantics: Semantics,
    private readonly solver: Solver,
    private readonly context: SearchContext,
    /** With unknown values `sdep` stays free, which can only add executions. */
    knowsValues: boolean = true,
  ) {
    super(space, gaps, semantics.on(space));
    this.encoder = new Encoder(space);
    this.allowed = allowedBy(this.model, this.encoder);
    this.dependencies = semantics.seesSdep && knowsValues ? new SemanticDependencies(space, context) : undefined;
  }

  /**
   * Runs `work` on the behaviours. Throws an `InputError` if an allowed execution does something undefined. With
   * `cycles`, they include one that is not SC if there is any, and may be mere prefixes.
   */
  static async of<T>(
    test: LitmusTest,
    semantics: Semantics,
    context: SearchContext,
    work: (behaviours: Behaviours) => Promise<T>,
    options: BehaviourOptions = {},
    cycles: boolean = false,
  ): Promise<T> {
    const onOutOfBounds = test.isVerified ? options.onOutOfBounds : undefined;
    const searched = await Behaviours.searched(test, semantics, context, { ...options, onOutOfBounds }, cycles);
    return Behaviours.solving(test, searched, semantics, context, work, onOutOfBounds);
  }

  /** The same for work that asks about no literals but `litsOf`. A small test then needs no solver. */
  static async observing<T>(
    test: LitmusTest,
    semantics: Semantics,
    context: SearchContext,
    litsOf: (space: ProgramSpace) => Lit[],
    work: (outcomes: Outcomes) => Promise<T>,
    options: BehaviourOptions,
  ): Promise<T> {
    const onOutOfBounds = test.isVerified ? options.onOutOfBounds : undefined;
    const searched = await Behaviours.searched(test, semantics, context, { ...options, onOutOfBounds }, false);
    const listed = semantics.seesSdep
      ? undefined
      : await ListedOutcomes.of(test, searched, semantics, context, litsOf(searched.space), onOutOfBounds);
    return listed ? work(listed) : Behaviours.solving(test, searched, semantics, context, work, onOutOfBounds, false);
  }

  /** The candidate executions, with loops bounded and some values out of thin air. */
  private static async searched(
    test: LitmusTest,
    semantics: Semantics,
    context: SearchContext,
    options: BehaviourOptions,
    cycles: boolean,
  ): Promise<Pick<Outcomes, "space" | "gaps">> {
    const bounded = await boundLoops(test, semantics, context, options, cycles);
    const founded = foundedSpace(bounded, semantics);
    if (founded) return { space: founded, gaps: { loop: bounded.cut, thinAir: false } };
    const gaps = { loop: bounded.cut, thinAir: await mayInventValues(bounded, semantics, context) };
    const seeded = gaps.thinAir ? seededSpace(bounded.test, semantics) : undefined;
    if (!seeded) return { space: bounded.space, gaps };
    // A value of our own choosing that makes the program fault is no fault of the program's.
    await context.withSolver(bounded.space.circuit, (solver) =>
      new Behaviours(bounded.space, gaps, semantics, solver, context).refuseFaults(options.onOutOfBounds),
    );
    for (const { when } of seeded.run.faults) seeded.circuit.assert([not(when)]);
    return { space: seeded, gaps };
  }

  private static solving<T>(
    test: LitmusTest,
    { space, gaps }: Pick<Outcomes, "space" | "gaps">,
    semantics: Semantics,
    context: SearchContext,
    work: (behaviours: Behaviours) => Promise<T>,
    onOutOfBounds: OutOfBounds,
    showsExecutions: boolean = true,
  ): Promise<T> {
    return context.withSolver(space.circuit, async (solver) => {
      const behaviours = new Behaviours(space, gaps, semantics, solver, context);
      if (!showsExecutions && semantics.seesSdep && onlyForbidsBySdep(semantics.model))
        behaviours.dependencies?.allowSupersets();
      await behaviours.refuseFaults(onOutOfBounds);
      await behaviours.prepare(test);
      return work(behaviours);
    });
  }

  /**
   * Runs `work` on copies of the behaviours that write a value which does not follow from the initial state. Such values
   * are unknown in a copy, and the filter is not applied. The result is `undefined` if the copies cannot be made.
   */
  static async withUnknownValues<T>(
    test: LitmusTest,
    semantics: Semantics,
    context: SearchContext,
    work: (behaviours: Behaviours) => Promise<T>,
    options: BoundOptions,
  ): Promise<T | undefined> {
    const bounded = await boundLoops(test, semantics, context, options, false);
    const found = untried(bounded, semantics);
    if (typeof found === "boolean") return undefined;
    const [{ space, when }, gaps] = [found, { loop: bounded.cut, thinAir: false }];
    space.circuit.assert([when]);
    return context.withSolver(space.circuit, (solver) =>
      work(new Behaviours(space, gaps, semantics, solver, context, false)),
    );
  }

  search(condition: Lit = TRUE, ...also: Constraint[]): Promise<Valuation | null> {
    if (condition === FALSE) return Promise.resolve(null);
    const solve = (assumption: Lit): Promise<Valuation | null> =>
      solveConfirmed(this.solver, [this.allowed, ...also], this.context, assumption);
    return this.dependencies ? this.dependencies.search(solve, condition) : solve(condition);
  }

  /** A behaviour with undefined behaviour, such as a data race. */
  async race(): Promise<Valuation | null> {
    for (const axiom of axiomsOf(this.model, "undefined")) {
      const found = await this.raise(axiom);
      if (found) return found;
    }
    return null;
  }

  /** The same, with the check that it fails. With `flags`, a raised flag counts too. */
  async fault(flags: boolean): Promise<Raised | null> {
    for await (const found of this.raised("undefined")) return found;
    if (flags) for await (const found of this.raised("flag")) return found;
    return null;
  }

  /** A behaviour for each flag that can be raised, or for each `undefined_unless` that can be breached. */
  async *raised(role: "flag" | "undefined"): AsyncGenerator<Raised> {
    const namesakes = (model: Model, { name }: Axiom): Axiom[] =>
      axiomsOf(model, role).filter((each) => each.name === name);
    for (const axiom of axiomsOf(this.model, role)) {
      const valuation = await this.raise(axiom, role === "flag" ? this.uncut : TRUE);
      const raised = namesakes(this.semantics.model, axiom)[namesakes(this.model, axiom).indexOf(axiom)];
      if (valuation) yield { valuation, raised };
    }
  }

  async *distinct(lits: readonly Lit[]): AsyncGenerator<Valuation> {
    const { allowed, context, solver } = this;
    this.space.circuit.assert([this.complete]);
    solver.clauses();
    // A solution that may fail its replay must not be excluded before it is replayed.
    while (this.encoder.approximate || this.dependencies) {
      const valuation = await this.search();
      if (!valuation) return;
      this.space.circuit.assert(lits.map((lit) => (valuation(lit) ? not(lit) : lit)));
      yield valuation;
    }
    for (let batch = BATCH; batch === BATCH;) {
      const valuations = await solver.enumerate(lits, BATCH);
      for (const valuation of valuations) {
        await context.pause();
        await allowed.confirm(valuation, context);
        yield valuation;
      }
      batch = valuations.length;
    }
  }

  protected assume(lit: Lit): void {
    this.space.circuit.assert([lit]);
  }

  protected async isRaised(axiom: Axiom, where: Lit): Promise<boolean> {
    return (await this.raise(axiom, where)) !== null;
  }

  private raise(axiom: Axiom, where: Lit = TRUE): Promise<Valuation | null> {
    const { allowed, encoder, model, space } = this;
    if (isUnraisable(axiom, space)) return Promise.resolve(null);
    const isConfirmed: Constraint = {
      async confirm(valuation, context) {
        const scope = allowed.replay(valuation);
        if (scope && isRaised(axiom, scope)) return true;
        const execution = Evaluator.of(space.decode(valuation).execution);
        return (await findChoice(model, execution, context.pause, axiom)) !== undefined || deepen(encoder, model);
      },
    };
    return this.search(space.circuit.and2(where, raises(axiom, allowed.scope)), isConfirmed);
  }
}

const BATCH = 256;
