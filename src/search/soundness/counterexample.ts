import * as t from "../../algebra/build.js";
import { Evaluator } from "../../algebra/evaluator.js";
import { explain } from "../../algebra/explain.js";
import { holds } from "../../algebra/judge.js";
import {
  axiomsOf,
  hideCo,
  inclusionAxiom,
  mentionsCo,
  termsOfAxiom,
  withRoles,
  type Model,
} from "../../algebra/model.js";
import { occursNegatively } from "../../algebra/term.js";
import { narrowed, visibleTo, type Visible } from "../../algebra/visible.js";
import { findChoice } from "../../algebra/witness-search.js";
import type { CatModel } from "../../cat/elaborate.js";
import { FreeSpace } from "../../encode/free/free-space.js";
import { raises, satisfies } from "../../encode/relations/axioms.js";
import { Encoder } from "../../encode/relations/encoder.js";
import { indices } from "../../encode/relations/matrix.js";
import { freeSource } from "../../encode/translation/source-events.js";
import { TargetSpace } from "../../encode/translation/target-space.js";
import { targetsOf } from "../../encode/translation/targets.js";
import { sortThreads } from "../../encode/translation/thread-order.js";
import type { Translation, Translator } from "../../encode/translation/translation.js";
import { DEPENDENCIES, edgesOf, sizeOf, threadsOf, WRITTEN_BACK, type Execution } from "../../execution/execution.js";
import { named } from "../../execution/naming.js";
import { TRANSACTION_RELATIONS } from "../../execution/transactions.js";
import { isUnused, withoutUnusedValues } from "../../execution/unused.js";
import { gpuRelations, type EventKind, type Vocabulary } from "../../execution/vocabulary.js";
import type { SearchContext } from "../../jobs/context.js";
import { Unconfirmed } from "../../jobs/unconfirmed.js";
import { Circuit, FALSE, not, TRUE, type Lit } from "../../logic/circuit.js";
import { oneOf } from "../../logic/one-hot.js";
import { hasSyntax, writeLitmus } from "../../program/litmus/write.js";
import { shortcut } from "../../shortcut.js";
import { hasRaces, type Searched } from "../core/searched.js";
import { allowedBy, deepen, forbiddenBy, solveConfirmed, type Constraint } from "../core/separation.js";
import { addBlockingClause, findAlternative, type Judge } from "../synth/alternatives.js";
import { minimise, type TestCriteria } from "../synth/minimal-tests.js";
import { readBack, Referee } from "../synth/referee.js";
import { judgeOf, shortName, type Test } from "../synth/separating-tests.js";

/** A race of the target is looked for only where the search for outcomes cannot have met its program. */
export const racesAfterOutcomes = shortcut();

/** A model on the free executions of a vocabulary. */
export interface Side {
  readonly cat: CatModel;
  /** As elaborated. In `model`, what no execution of the vocabulary has is folded away. */
  readonly whole: Model;
  readonly model: Model;
  readonly vocabulary: Vocabulary;
  readonly variants: readonly string[];
}

/** The claim that a translation adds no behaviour to a program that is free of races. */
export interface Claim {
  readonly source: Side;
  readonly target: Side;
  readonly translator: Translator;
  /** Set if it adds a write of a value that was read, which may be a location's initial one. */
  readonly writesBack?: boolean;
  /** The operations that a mapping says it cannot compile, as it spells them. */
  readonly unsupported?: readonly string[];
  /** What the translation makes of a kind, as a text. Kinds with one text and one look are searched as one. */
  treatment(kind: EventKind): string;
  /** Set if the source's events are not those that its model sees. It then has a search of its own. */
  readonly own?: { readonly searched: Searched; search(claim: Claim): Search };
}

/** A search for source executions that are counterexamples. */
export type Search = Pick<CounterexampleSearch, "vocabulary" | "search" | "refutes" | "confirmed">;

/** A program that gains an outcome or a race when it is translated. */
export interface Counterexample {
  /** The size of the source test. */
  readonly events: number;
  /** `outcome` if only the target allows the outcome, and `race` if only the target has a race. */
  readonly cause: "outcome" | "race";
  /** The program before the translation. */
  readonly source: Test;
  /** The program after it. */
  readonly target: Test;
}

/** A `restored` outcome has a location end with its initial value although it was written, as no source execution does. */
export type Cause = Counterexample["cause"] | "restored";

/** Whether one more edge of a relation can make the model allow more, or change what is a race. */
function canRelax(model: Model, name: string): boolean {
  const relation = t.base(name, "relation");
  const inWitnesses = model.witnesses.some(({ over, candidates }) =>
    [over, candidates].some(
      (part) => part.op !== "none" && [part, t.complement(part)].some((term) => occursNegatively(relation, term)),
    ),
  );
  return (
    inWitnesses ||
    withRoles(model, "consistency", "undefined", "deadness").axioms.some((axiom) =>
      termsOfAxiom(axiom).some(
        (term) =>
          occursNegatively(relation, term) ||
          ((axiom.negated || axiom.role === "undefined") && occursNegatively(relation, t.complement(term))),
      ),
    )
  );
}

/** A free execution may have an instruction that reads its own write. No program has one, whatever its model allows. */
export function onInstructions({ model }: Side): Model {
  const own = t.union(t.RF, t.seq(t.base("amo", "relation"), t.RF));
  const axiom = { ...inclusionAxiom("no-read-of-own-write", own, t.none("relation")), test: "irreflexive" } as const;
  return { ...model, axioms: [...model.axioms, axiom] };
}

const referees = new WeakMap<Side, Referee>();

function refereeOf(side: Side): Referee {
  if (!referees.has(side)) referees.set(side, new Referee(side.cat, side.vocabulary, side.variants));
  return referees.get(side) as Referee;
}

interface Translated {
  readonly execution: Execution;
  readonly site: readonly number[];
}

/** What the source says of the executions that one problem ranges over. */
type Verdict = "allowed" | "forbidden" | "either";

/** The search for counterexamples of one cause. */
export class CounterexampleSearch implements TestCriteria {
  readonly vocabulary: Vocabulary;
  readonly judge: Judge;
  private readonly target: Model;
  private readonly visible: Visible;

  constructor(
    private readonly claim: Claim,
    private readonly cause: Cause,
    /** Keeps to this many of the simplest kinds. */
    kinds: number = Infinity,
  ) {
    const { source, target } = claim;
    this.target = onInstructions(target);
    const showsMemory = mentionsCo(source.model) && mentionsCo(target.model);
    this.judge = { ...judgeOf(onInstructions(source), source.vocabulary, showsMemory), racesOnly: cause !== "outcome" };
    // The target may tell an atomic instruction from an exclusive pair, so their pairing is part of their look.
    const seen = visibleTo([this.judge.model], source.vocabulary, (kind) => `${kind.pairing} ${claim.treatment(kind)}`);
    // A dependency that the source cannot see matters only if it guards a race, or can help the target.
    const needed = DEPENDENCIES.filter(
      (name) => (name === "ctrl" && hasRaces(source.model)) || canRelax(target.model, name),
    );
    const carried = [...visibleTo([target.model], target.vocabulary).relations].filter((name) =>
      [...TRANSACTION_RELATIONS, ...gpuRelations(source.vocabulary)].includes(name),
    );
    this.visible = {
      kinds: seen.kinds.slice(0, kinds),
      relations: new Set([...seen.relations, ...needed, ...carried]),
    };
    this.vocabulary = narrowed(source.vocabulary, { ...this.visible, kinds: seen.kinds });
  }

  /**
   * Searches one way to translate threads of the given lengths, for source executions that are counterexamples. The
   * caller must narrow the translation's conditions before it asks for another.
   */
  async *search(
    lengths: readonly number[],
    translation: Translation,
    context: SearchContext,
  ): AsyncGenerator<Execution> {
    for (const verdict of this.verdicts()) yield* this.searchAmong(verdict, lengths, translation, context);
  }

  private forCause(translation: Translation): Translation {
    return this.cause === "restored" ? { ...translation, restores: true } : translation;
  }

  private verdicts(): Verdict[] {
    if (this.cause === "outcome") return ["forbidden"];
    return racesAfterOutcomes.enabled && this.cause === "race" ? ["allowed", "forbidden"] : ["either"];
  }

  private async *searchAmong(
    verdict: Verdict,
    lengths: readonly number[],
    translation: Translation,
    context: SearchContext,
  ): AsyncGenerator<Execution> {
    await context.pause();
    const { vocabulary, visible, judge } = this;
    const circuit = new Circuit();
    const space = new FreeSpace(circuit, { vocabulary, visible, lengths, events: lengths.reduce((a, b) => a + b) });
    if (this.cause === "race" && verdict === "forbidden") {
      // If the source forbids every execution with this outcome, the search for outcomes has found the program.
      const hasOthers = this.sharesOutcome(space);
      if (hasOthers === FALSE) return;
      circuit.assert([hasOthers]);
    }
    const sourceEvents = freeSource(space, visible.kinds, lengths);
    const translated = new TargetSpace(
      sourceEvents,
      this.forCause(translation),
      this.claim.target.vocabulary,
      (count) => oneOf(circuit, count),
    );
    circuit.assert([translated.applies]);
    sortThreads(space, lengths, translation.site);
    const constraints = this.constraints(verdict, new Encoder(space), new Encoder(translated));

    const solver = context.solvers.create(circuit, context.budget.signal);
    try {
      for (let solution; (solution = await solveConfirmed(solver, constraints, context));) {
        const decoded = space.decode(solution);
        const alternative = await findAlternative(judge, decoded.execution, context);
        if (alternative) {
          space.exclude(solution);
          addBlockingClause(judge, space, decoded, alternative);
        } else {
          yield await minimise(this, decoded.execution, context);
          circuit.assert([circuit.and(translation.conditions(sourceEvents))]);
        }
      }
    } finally {
      solver.close();
    }
  }

  /** Whether a source execution is a counterexample, on bitsets. */
  async refutes(execution: Execution, context: SearchContext): Promise<boolean> {
    return !(await findAlternative(this.judge, execution, context)) && this.allows(execution, context);
  }

  async allows(execution: Execution, context: SearchContext): Promise<boolean> {
    return (await this.translationOf(execution, context)) !== undefined;
  }

  /** The events that are rewritten in a translation that the target allows. */
  async siteOf(execution: Execution, context: SearchContext): Promise<readonly number[]> {
    return (await this.translated(execution, context)).site;
  }

  /** The tests of a counterexample, each confirmed from its printed text. */
  async confirmed(given: Execution, context: SearchContext): Promise<Counterexample> {
    const { cause, judge, claim } = this;
    const { name, execution } = named(given, this.vocabulary);
    const translated = await this.translated(execution, context);
    const restored =
      cause === "restored"
        ? translated.execution.events[edgesOf(translated.execution, WRITTEN_BACK)[0][1]].location
        : undefined;
    const testOf = (side: Side, shown: Execution, verdict: string): Test => {
      const description = `${verdict} ${shortName(side.model)}`;
      const text =
        writeLitmus(shown, side.vocabulary, { name, description, showsMemory: judge.showsMemory, restored }) ?? null;
      if (text === null && hasSyntax(side.vocabulary))
        throw new Unconfirmed(`the counterexample ${name} cannot be written as a test`);
      return { name, events: sizeOf(shown), text, execution: shown, violation: null };
    };
    const source = testOf(
      claim.source,
      withoutUnusedValues(execution),
      cause === "race" ? "Free of races under" : "Forbidden by",
    );
    const target = testOf(claim.target, translated.execution, cause === "race" ? "Racy under" : "Allowed by");
    for (const [side, { text }] of [source, target].entries()) {
      if (text === null) continue;
      const [referee, test] = [refereeOf(side === 0 ? claim.source : claim.target), readBack(text)];
      const agrees =
        cause === "race"
          ? (await referee.isUndefined(test, context)) === (side === 1)
          : await referee[side === 0 ? "forbids" : "allows"](test, context);
      if (!agrees) throw new Unconfirmed(`running the counterexample ${name} does not confirm it`);
    }
    const violation = cause === "outcome" ? explain(judge.model, Evaluator.of(execution)) : null;
    const shown = cause === "race" ? cause : "outcome";
    return { events: source.events, cause: shown, source: { ...source, violation }, target };
  }

  /** Whether another execution of the program may have the same outcome. */
  private sharesOutcome(space: FreeSpace): Lit {
    const { circuit, communication, n } = space;
    const showsLast = this.judge.showsMemory && !this.vocabulary.transactions;
    const isHidden = (write: number): Lit => (showsLast ? not(space.isLast(write)) : TRUE);
    return circuit.or(
      indices(n).flatMap((b) => [
        space.is(b, ({ name }) => isUnused(name)),
        ...indices(n).map((a) => circuit.and2(communication.co(a, b), isHidden(b))),
      ]),
    );
  }

  private constraints(verdict: Verdict, source: Encoder<FreeSpace>, target: Encoder<TargetSpace>): Constraint[] {
    const { circuit } = source.space;
    const { model, showsMemory } = this.judge;
    const allowed = allowedBy(this.target, target);
    for (const axiom of axiomsOf(this.target, "deadness")) circuit.assert([satisfies(axiom, allowed.scope)]);
    if (this.cause === "outcome") {
      const hints = allowed.orders.map(({ before }) => target.space.pullBack(before));
      return [allowed, forbiddenBy(showsMemory ? model : hideCo(model), [], source, hints)];
    }

    if (this.cause === "restored") {
      for (const axiom of axiomsOf(model, "deadness")) circuit.assert([satisfies(axiom, source)]);
      return [allowed];
    }

    circuit.assert(axiomsOf(this.target, "undefined").map((axiom) => raises(axiom, allowed.scope)));
    const racy: Constraint = {
      confirm: async (valuation, context) =>
        (await this.suits(target.space.decode(valuation).execution, context)) || deepen(target, this.target),
    };
    if (verdict === "forbidden") return [allowed, forbiddenBy(model, [], source), racy];
    for (const axiom of axiomsOf(model, "deadness")) circuit.assert([satisfies(axiom, source)]);
    if (verdict === "either") return [allowed, racy];
    const defined = allowedBy(model, source);
    for (const axiom of axiomsOf(model, "undefined")) circuit.assert([satisfies(axiom, defined.scope)]);
    return [allowed, defined, racy];
  }

  /** Whether the target allows a translated execution, and if the search is for races, finds one in it. */
  private async suits(translated: Execution, { pause }: SearchContext): Promise<boolean> {
    const model = this.target;
    const evaluator = Evaluator.of(translated);
    if (!axiomsOf(model, "deadness").every((axiom) => holds(axiom, evaluator))) return false;
    for (const race of this.cause === "race" ? axiomsOf(model, "undefined") : [undefined])
      if (await findChoice(model, evaluator, pause, race)) return true;
    return false;
  }

  private async translated(given: Execution, context: SearchContext): Promise<Translated> {
    const translated = await this.translationOf(given, context);
    if (!translated) throw new Error("the encoder and the evaluator disagree about a translation");
    return translated;
  }

  private async translationOf(given: Execution, context: SearchContext): Promise<Translated | undefined> {
    const { source, target, translator } = this.claim;
    for (const translation of translator(threadsOf(given))) {
      for (const execution of targetsOf(given, source.vocabulary, this.forCause(translation), target.vocabulary)) {
        await context.pause();
        if (await this.suits(execution, context)) return { execution, site: translation.site };
      }
    }
    return undefined;
  }
}
