import { axiomsOf, type Axiom, type Model } from "../../algebra/model.js";
import type { Fault } from "../../encode/program/program-context.js";
import type { ProgramSpace } from "../../encode/program/program-space.js";
import type { SearchContext } from "../../jobs/context.js";
import { not, TRUE, type Lit } from "../../logic/circuit.js";
import type { Valuation } from "../../logic/cnf.js";
import type { Instruction, LitmusTest } from "../../program/program.js";
import { InputError } from "../../text/diagnostic.js";
import { listOutcomes, type Listing } from "./candidates.js";
import type { Semantics } from "./semantics.js";

/** Why there may be allowed executions besides those that are searched. */
export interface Gaps {
  /** A loop may go round more often than it was unrolled. */
  readonly loop: boolean;
  /** A value may come out of thin air, and only some were tried. */
  readonly thinAir: boolean;
}

/** If given, a verified program's executions that go out of bounds are left out, and this is told of one. */
export type OutOfBounds = ((fault: Fault) => void) | undefined;

const anyOf = ({ circuit }: ProgramSpace, events: readonly { when: Lit }[]): Lit =>
  circuit.or(events.map(({ when }) => when));
const isOutside = ({ outOfBounds }: Fault): boolean => outOfBounds !== undefined;

/** What `run` asks of the executions of a test that a model allows and the test's filter keeps. */
export abstract class Outcomes {
  /** The assertions that can fail, each with an execution in which it does. */
  readonly failures = new Map<Instruction["at"], Valuation>();
  /** Every thread runs to its end. Races and assertions count in the other executions too, and final states do not. */
  readonly complete: Lit;
  protected readonly uncut: Lit;

  protected constructor(
    readonly space: ProgramSpace,
    readonly gaps: Gaps,
    readonly model: Model,
  ) {
    this.uncut = not(anyOf(space, space.run.cuts));
    this.complete = space.circuit.and2(this.uncut, not(anyOf(space, space.run.blocks)));
  }

  /** An execution in which the literal holds. Its threads may be blocked or cut. */
  abstract search(condition?: Lit): Promise<Valuation | null>;

  /** One complete execution for each value of the literals. It uses the executions up, so it comes last. */
  abstract distinct(lits: readonly Lit[]): AsyncIterable<Valuation> | Iterable<Valuation>;

  /** Keeps only the executions in which the literal holds. */
  protected abstract assume(lit: Lit): void;

  protected abstract isRaised(axiom: Axiom, where: Lit): Promise<boolean>;

  /** A complete execution in which the literal holds. */
  find(condition: Lit): Promise<Valuation | null> {
    return this.search(this.space.circuit.and2(condition, this.complete));
  }

  /** Whether some execution has undefined behaviour, such as a data race. */
  async isUndefined(): Promise<boolean> {
    for (const axiom of axiomsOf(this.model, "undefined")) if (await this.isRaised(axiom, TRUE)) return true;
    return false;
  }

  async flags(): Promise<string[]> {
    const raised = new Set<string>();
    for (const axiom of axiomsOf(this.model, "flag"))
      if (!raised.has(axiom.name) && (await this.isRaised(axiom, this.uncut))) raised.add(axiom.name);
    return [...raised].sort();
  }

  /** Throws an `InputError` if an allowed execution does something that has no meaning. */
  protected async refuseFaults(onOutOfBounds: OutOfBounds): Promise<void> {
    const { faults } = this.space.run;
    if (onOutOfBounds) {
      const met = await this.oneOf(faults.filter(isOutside));
      if (met) onOutOfBounds(met);
      this.assume(not(anyOf(this.space, faults.filter(isOutside))));
    }
    const fault = await this.oneOf(faults);
    if (fault) throw new InputError(fault.reason, fault.instruction.at);
  }

  protected async prepare({ filter }: LitmusTest): Promise<void> {
    const { space } = this;
    if (filter) this.assume(space.circuit.and2(this.uncut, space.satisfies(filter)));
    for (let open = space.run.failures, found; (found = await this.search(anyOf(space, open)));) {
      for (const { when, instruction } of open) if (found(when)) this.failures.set(instruction.at, found);
      open = open.filter(({ instruction }) => !this.failures.has(instruction.at));
    }
  }

  /** One of the faults that some execution has. */
  private async oneOf(faults: readonly Fault[]): Promise<Fault | undefined> {
    const faulty = await this.search(anyOf(this.space, faults));
    return faulty ? faults.find(({ when }) => faulty(when)) : undefined;
  }
}

/** The outcomes of a test whose candidate executions were listed. They answer only for the literals that were given. */
export class ListedOutcomes extends Outcomes {
  private kept: readonly Valuation[] = [];
  private listing!: Listing;

  /** `undefined` if there are too many. `lits` are all that will be asked about. */
  static async of(
    test: LitmusTest,
    { space, gaps }: Pick<Outcomes, "space" | "gaps">,
    semantics: Semantics,
    context: SearchContext,
    lits: readonly Lit[],
    onOutOfBounds: OutOfBounds,
  ): Promise<ListedOutcomes | undefined> {
    const { circuit, run } = space;
    const listed = new ListedOutcomes(space, gaps, semantics.model);
    const { complete, uncut } = listed;
    const filter = test.filter ? circuit.and2(uncut, space.satisfies(test.filter)) : TRUE;
    const counted = circuit.and2(filter, onOutOfBounds ? not(anyOf(space, run.faults.filter(isOutside))) : TRUE);
    const observed = [...lits, complete, filter, ...[...run.faults, ...run.failures].map(({ when }) => when)];
    const counts = ({ role }: Axiom): Lit => circuit.and2(counted, role === "flag" ? uncut : TRUE);
    const listing = await listOutcomes(space, semantics.plan, { observed, counts }, context);
    if (!listing) return undefined;
    [listed.listing, listed.kept] = [listing, listing.outcomes];
    await listed.refuseFaults(onOutOfBounds);
    await listed.prepare(test);
    return listed;
  }

  search(condition: Lit = TRUE): Promise<Valuation | null> {
    return Promise.resolve(this.kept.find((outcome) => outcome(condition)) ?? null);
  }

  distinct(lits: readonly Lit[]): Iterable<Valuation> {
    const seen = new Set<string>();
    return this.kept.filter((outcome) => {
      if (!outcome(this.complete)) return false;
      let key = "";
      for (let i = 0; i < lits.length; i++) if (outcome(lits[i])) key += String.fromCharCode(i & 0xffff, i >> 16);
      return seen.size < seen.add(key).size;
    });
  }

  /** Has the plain evaluator confirm that an outcome is allowed. */
  replay(outcome: Valuation): void {
    this.listing.replay(outcome);
  }

  protected assume(lit: Lit): void {
    this.kept = this.kept.filter((outcome) => outcome(lit));
  }

  protected isRaised(axiom: Axiom): Promise<boolean> {
    return Promise.resolve(this.listing.raised.includes(axiom));
  }
}
