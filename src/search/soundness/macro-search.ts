import { Evaluator } from "../../algebra/evaluator.js";
import { explainChoosing } from "../../algebra/explain-choices.js";
import { onFreeExecutions, withRoles, type Model } from "../../algebra/model.js";
import { onKinds } from "../../algebra/on-kinds.js";
import type { Visible } from "../../algebra/visible.js";
import { findChoice } from "../../algebra/witness-search.js";
import { FreeSpace } from "../../encode/free/free-space.js";
import { violates } from "../../encode/relations/axioms.js";
import { rankedBy, type Before } from "../../encode/relations/cycles.js";
import { Encoder } from "../../encode/relations/encoder.js";
import { indices } from "../../encode/relations/matrix.js";
import { bindWitnesses } from "../../encode/relations/witnesses.js";
import { freeSource, hasKind, type SourceEvents } from "../../encode/translation/source-events.js";
import { TargetSpace } from "../../encode/translation/target-space.js";
import { targetsOf } from "../../encode/translation/targets.js";
import type { Translation, Translator } from "../../encode/translation/translation.js";
import {
  DEPENDENCIES,
  edgesOf,
  hasEdge,
  isWrite,
  sizeOf,
  threadsOf,
  type Execution,
} from "../../execution/execution.js";
import { named } from "../../execution/naming.js";
import { kind as newKind, type EventKind, type Vocabulary } from "../../execution/vocabulary.js";
import { weakerExecutions } from "../../execution/weaken.js";
import type { SearchContext } from "../../jobs/context.js";
import { Unconfirmed } from "../../jobs/unconfirmed.js";
import { Circuit, not, TRUE, type Lit } from "../../logic/circuit.js";
import { oneOf } from "../../logic/one-hot.js";
import { hasSyntax, writeLitmus } from "../../program/litmus/write.js";
import { withTellingValues, writeCalls, type Calls } from "../../program/primitives/write-calls.js";
import type { LitmusTest } from "../../program/program.js";
import { LOCK, returnsValue, type MacroOperation } from "../../rules/macro-mapping.js";
import { allowedBy, forbiddenBy, hintedWitnesses, solveConfirmed, type Constraint } from "../core/separation.js";
import { Behaviours } from "../run/behaviours.js";
import { Semantics } from "../run/semantics.js";
import { readBack, Referee } from "../synth/referee.js";
import { shortName } from "../synth/separating-tests.js";
import { onInstructions, type Claim, type Counterexample, type Search } from "./counterexample.js";

// The search for counterexamples to a mapping from macros. The free executions have one event for each call, and are
// translated twice: to the events that the source model sees, and to the target's instructions. An execution that only
// the target allows is a counterexample if its test, run from its text, cannot reach the outcome and raises no flag.

/** What a claim needs when the events of its source stand for calls. */
export interface MacroSource {
  readonly operations: readonly MacroOperation[];
  /** The events that the calls have. */
  readonly events: Vocabulary;
  /** Turns each call into those events. */
  readonly expansion: Translator;
  readonly read: (text: string) => LitmusTest;
}

const isLock = ({ tags }: EventKind): boolean => tags.includes(LOCK);

/** An order that is total on the calls of each location: those that do not write come first, and the others follow `co`. */
function byCoherence(calls: SourceEvents): Before {
  const { circuit, initial } = calls;
  const writes = (call: number): Lit => (initial.has(call) ? TRUE : hasKind(calls, call, isWrite));
  return (a, b) => {
    const earlierRead = circuit.and2(not(writes(a)), a < b ? TRUE : writes(b));
    return circuit.or2(calls.edge("co", a, b), earlierRead);
  };
}

/**
 * The model forbids the execution. It must do so under every choice, so at first only the hint is encoded: the order in
 * which the calls took their locks. Other choices follow once one of them allows a solution.
 */
function forbiddenUnder(hint: Before, model: Model, encoder: Encoder<TargetSpace>): Constraint {
  if (!hintedWitnesses.enabled || model.witnesses.length === 0) return forbiddenBy(model, [], encoder);
  const scope = bindWitnesses(model.witnesses, encoder, ({ kind, perLocation }) =>
    kind === "order" && perLocation ? hint : rankedBy(() => 0),
  );
  encoder.space.circuit.assert(model.axioms.map((axiom) => violates(axiom, scope)));
  let everyChoice: Constraint | undefined;
  return {
    async confirm(valuation, context) {
      if (everyChoice) return everyChoice.confirm(valuation, context);
      if (!(await findChoice(model, Evaluator.of(encoder.space.decode(valuation).execution), context.pause)))
        return true;
      everyChoice = forbiddenBy(model, [], encoder);
      return false;
    },
  };
}

/** A test writes each atomic instruction as an exchange, whose write does not depend on its read. */
function asExchanges(execution: Execution): Execution {
  const data = edgesOf(execution, "data").filter(([from, to]) => !hasEdge(execution, "amo", from, to));
  return { ...execution, relations: { ...execution.relations, data } };
}

export class MacroSearch implements Search {
  readonly vocabulary: Vocabulary;
  private readonly target: Model;
  private readonly source: Model;
  private readonly semantics: Semantics;
  private readonly calls: Calls;

  constructor(
    private readonly claim: Claim,
    private readonly macros: MacroSource,
  ) {
    this.vocabulary = claim.source.vocabulary;
    this.target = onInstructions(claim.target);
    this.source = withRoles(claim.source.whole, "consistency");
    this.semantics = new Semantics(claim.source.whole, macros.events);
    this.calls = (kind) => {
      const { primitive, paths } = this.operation(kind);
      return { primitive, path: paths[0] };
    };
  }

  async *search(
    lengths: readonly number[],
    translation: Translation,
    context: SearchContext,
  ): AsyncGenerator<Execution> {
    // Most programs have no lock, and without one the source model has far less to work out.
    const { kinds } = this.vocabulary;
    const lockless = kinds.filter((kind) => !isLock(kind));
    if (lockless.length > 0) yield* this.searchAmong(lockless, lengths, translation, context);
    if (lockless.length < kinds.length) yield* this.searchAmong(kinds, lengths, translation, context);
  }

  /** If the kinds include a lock, the programs have one. */
  private async *searchAmong(
    kinds: readonly EventKind[],
    lengths: readonly number[],
    translation: Translation,
    context: SearchContext,
  ): AsyncGenerator<Execution> {
    await context.pause();
    const { vocabulary } = this;
    const circuit = new Circuit();
    const visible: Visible = { kinds, relations: new Set(DEPENDENCIES) };
    const space = new FreeSpace(circuit, { vocabulary, visible, lengths, events: lengths.reduce((a, b) => a + b) });
    this.keepToPrograms(space);
    if (kinds.some(isLock)) circuit.assert(indices(space.n).map((i) => space.is(i, isLock)));
    const calls = freeSource(space, visible.kinds, lengths);
    const choose = (count: number): Lit[] => oneOf(circuit, count);
    const source = new TargetSpace(calls, this.macros.expansion(calls.threads)[0], this.macros.events, choose);
    const target = new TargetSpace(calls, translation, this.claim.target.vocabulary, choose);
    circuit.assert([circuit.and2(source.applies, target.applies)]);
    space.breakSymmetry([]);
    const allowed = allowedBy(this.target, new Encoder(target));
    const hint = source.pushForward(byCoherence(calls));
    const constraints = [allowed, forbiddenUnder(hint, this.sourceOn(kinds), new Encoder(source))];

    const solver = context.solvers.create(circuit, context.budget.signal);
    try {
      for (let solution; (solution = await solveConfirmed(solver, constraints, context));) {
        const { execution } = space.decode(solution);
        space.exclude(solution);
        if (await this.refutes(execution, context)) yield await this.simplified(execution, context);
      }
    } finally {
      solver.close();
    }
  }

  async refutes(execution: Execution, context: SearchContext): Promise<boolean> {
    if (await findChoice(this.source, Evaluator.of(this.expanded(execution)), context.pause)) return false;
    if (!(await this.compiled(execution, context))) return false;
    const test = this.macros.read(this.textOf(withTellingValues(execution, this.calls), "candidate"));
    return Behaviours.of(
      test,
      this.semantics,
      context,
      async (behaviours) =>
        !(await behaviours.find(behaviours.space.satisfies(test.condition))) && !(await behaviours.fault(true)),
    );
  }

  async confirmed(given: Execution, context: SearchContext): Promise<Counterexample> {
    const { target } = this.claim;
    const { name: shape, execution } = named(withTellingValues(given, this.calls), this.vocabulary);
    // The shape names the fences and dependencies, and the accesses that are not the simplest follow it.
    const isTelling = ({ name, type, strength }: EventKind): boolean =>
      type !== "F" && (strength !== "" || type === "RMW") && execution.events.some(({ kind }) => kind === name);
    const name = [shape, ...this.vocabulary.kinds.filter(isTelling).map((kind) => kind.name)].join("+");
    const compiled = await this.compiled(this.withoutLostValues(execution), context);
    if (!compiled) throw new Error("the encoder and the evaluator disagree about a translation");
    const heading = { name, description: `Allowed by ${shortName(target.model)}`, showsMemory: true };
    const text = writeLitmus(asExchanges(compiled), target.vocabulary, heading) ?? null;
    if (text === null && hasSyntax(target.vocabulary))
      throw new Unconfirmed(`the counterexample ${name} cannot be written as a test`);
    const referee = new Referee(target.cat, target.vocabulary, target.variants);
    if (text !== null && !(await referee.allows(readBack(text), context)))
      throw new Unconfirmed(`running the counterexample ${name} does not confirm it`);
    const [events, explained] = [
      sizeOf(execution),
      await explainChoosing(this.source, this.expanded(execution), context.pause),
    ];
    return {
      events,
      cause: "outcome",
      source: { name, events, text: this.textOf(execution, name), ...explained },
      target: { name, events: sizeOf(compiled), text, execution: compiled, violation: null },
    };
  }

  /** The source model, without what concerns the events of other calls. */
  private sourceOn(calls: readonly EventKind[]): Model {
    const { events } = this.macros;
    const kinds = calls.flatMap(({ name }) => this.operation(name).paths[0].kinds);
    const initial = newKind("init", "W", events.initialTags?.join(" "));
    return onKinds(onFreeExecutions(this.source, { ...events, kinds }), kinds, initial);
  }

  private operation(kind: string): MacroOperation {
    return this.macros.operations.find((operation) => operation.kind.name === kind) as MacroOperation;
  }

  /** Nothing depends on a call that returns nothing, and a thread unlocks only what it has locked. */
  private keepToPrograms(space: FreeSpace): void {
    const { circuit, n, threads } = space;
    const lock = (i: number): Lit => space.is(i, (kind) => isLock(kind) && kind.type === "RMW");
    const unlock = (i: number): Lit => space.is(i, (kind) => isLock(kind) && kind.type === "W");
    for (const i of indices(n)) {
      const isVoid = space.is(i, (kind) => isLock(kind) || !returnsValue(this.operation(kind.name)));
      for (const j of indices(n)) {
        for (const name of DEPENDENCIES) circuit.assert([not(isVoid), not(space.edge(name, i, j))]);
        circuit.assert([not(space.is(j, isLock)), not(space.edge("data", i, j))]);
        circuit.assert([not(lock(i)), not(lock(j)), not(space.edge("rf", i, j))]);
      }
      const nearby = (k: number): Lit => circuit.and2(threads.po(k, i), space.edge("loc", k, i));
      const between = (k: number): Lit[] =>
        indices(i)
          .slice(k + 1)
          .map(nearby);
      const holds = indices(i).map((k) => circuit.and([lock(k), nearby(k), ...between(k).map(not)]));
      circuit.assert([not(unlock(i)), ...holds]);
    }
  }

  private expanded(execution: Execution): Execution {
    const [translation] = this.macros.expansion(threadsOf(execution));
    return [...targetsOf(execution, this.vocabulary, translation, this.macros.events)][0];
  }

  /** A translation of the execution that the target allows. */
  private async compiled(execution: Execution, { pause }: SearchContext): Promise<Execution | undefined> {
    const [translation] = this.claim.translator(threadsOf(execution));
    for (const target of targetsOf(execution, this.vocabulary, translation, this.claim.target.vocabulary))
      if (await findChoice(this.target, Evaluator.of(target), pause)) return target;
    return undefined;
  }

  /** An update that returns nothing leaves no value for an outcome to show. */
  private withoutLostValues(execution: Execution): Execution {
    const events = execution.events.map((event) => {
      const isKept = event.thread === null || event.tags.includes(LOCK) || returnsValue(this.operation(event.kind));
      return isKept ? event : { ...event, read: undefined };
    });
    return { ...execution, events };
  }

  private textOf(execution: Execution, name: string): string {
    const description = `Forbidden by ${shortName(this.source)}`;
    const text = writeCalls(execution, this.calls, { name, description, showsMemory: true });
    if (text === undefined)
      throw new Unconfirmed(
        "a candidate cannot be written with the macros that the rules name: name an exchange first",
      );
    return text;
  }

  /** Drops the dependencies and the strong primitives that the solver chose for no reason. */
  private async simplified(execution: Execution, context: SearchContext): Promise<Execution> {
    for (const weaker of weakerExecutions(execution, this.vocabulary))
      if (await this.refutes(weaker, context)) return this.simplified(weaker, context);
    return execution;
  }
}
