import * as t from "../../algebra/build.js";
import { Evaluator } from "../../algebra/evaluator.js";
import { explain, type Violation } from "../../algebra/explain.js";
import { hideCo, mentionsCo, withEmptyBases, withRoles, type Axiom, type Model } from "../../algebra/model.js";
import { openAxioms } from "../../algebra/subsumption.js";
import { narrowed, visibleTo, type Visible } from "../../algebra/visible.js";
import { FreeSpace, type FreeSpaceOptions } from "../../encode/free/free-space.js";
import { threadLengths } from "../../encode/free/threads.js";
import { Encoder } from "../../encode/relations/encoder.js";
import { sizeOf, type Execution } from "../../execution/execution.js";
import { named } from "../../execution/naming.js";
import { plainerExecutions } from "../../execution/plainer.js";
import { ATTRIBUTES } from "../../execution/transactions.js";
import type { Vocabulary } from "../../execution/vocabulary.js";
import { weakerExecutions } from "../../execution/weaken.js";
import type { SearchContext } from "../../jobs/context.js";
import { Circuit } from "../../logic/circuit.js";
import { shortcut } from "../../shortcut.js";
import { InputError } from "../../text/diagnostic.js";
import { onlyLosesParts } from "./changes.js";
import { withLemmas, type Refuter } from "./lemmas.js";
import { allowedBy, forbiddenBy, separates, solveConfirmed, type Constraint, type Separation } from "./separation.js";

/** An attribute of transactions that an allowing model rules out is folded away, with the axioms on it. */
export const foldedAttributes = shortcut();
/** Where `co` is hidden, one allowing model still has the execution's. */
export const keptCo = shortcut();
/** From this size, one problem for each choice of thread lengths is quicker than one for all, and smaller. */
export const splitByLengths = { ...shortcut(), from: 7 };
/** Below this size, a search is over before lemmas would pay. */
export const lemmas = { ...shortcut(), from: 5 };

/** An execution that one model allows and another forbids. */
export interface Difference {
  /** How many events the execution has, not counting initial writes. */
  readonly events: number;
  /** The execution that the two models disagree on. */
  readonly execution: Execution;
  /** Why the one model forbids it. */
  readonly violation: Violation;
}

/** What `allow` allows and `forbid` forbids, within `assume`. With `coHidden`, each model has a `co` of its own. */
export function separationOf(allow: Model, forbid: Model, assume: readonly Model[], coHidden: boolean): Separation {
  const given = [allow, ...assume].map((model) => withRoles(model, "consistency"));
  const ruledOut = ({ test, negated, forall, term }: Axiom): string[] =>
    Object.values(ATTRIBUTES).filter(
      (name) => test === "empty" && !negated && forall.length === 0 && term === t.domain(t.base(name, "relation")),
    );
  const empty = foldedAttributes.enabled ? given.flatMap(({ axioms }) => axioms.flatMap(ruledOut)) : [];
  const fold = (model: Model): Model => {
    if (empty.length === 0) return model;
    const folded = withEmptyBases(model, ({ name }) => empty.includes(name));
    return {
      ...folded,
      axioms: model.axioms.map((axiom, i) => (ruledOut(axiom).length > 0 ? axiom : folded.axioms[i])),
    };
  };
  const [allowing, forbidding] = [given.map(fold), fold(withRoles(forbid, "consistency", "deadness"))];
  if (!coHidden) return { allow: allowing, forbid: forbidding };
  if (!keptCo.enabled) return { allow: allowing.map(hideCo), forbid: hideCo(forbidding) };
  // A model that allows an execution under the space's co allows it under some co, so what follows still does.
  if (openAxioms(forbidding, allowing.slice(0, 1)).length === 0) return { allow: allowing, forbid: forbidding };
  const keeper = allowing.find(mentionsCo);
  return { allow: allowing.map((model) => (model === keeper ? model : hideCo(model))), forbid: hideCo(forbidding) };
}

export interface FreeEncoding {
  readonly space: FreeSpace;
  readonly encoder: Encoder<FreeSpace>;
  readonly constraints: readonly Constraint[];
}

/** Which executions a problem ranges over. By default it has the part of the vocabulary that its models can see. */
export interface Shape extends Omit<FreeSpaceOptions, "visible"> {
  readonly visible?: Visible;
  /**
   * Keeps to the executions that large differences tend to be: one cycle through all the events, with only the kinds
   * and the relations that the open axioms mention. Finding none settles nothing.
   */
  readonly ring?: boolean;
}

export function encodeSeparation(separation: Separation, shape: Shape): FreeEncoding {
  const { allow, forbid } = separation;
  const seeing = shape.ring ? [{ ...forbid, axioms: openAxioms(forbid, allow) }] : [...allow, forbid];
  const visible = shape.visible ?? visibleTo(seeing, shape.vocabulary);
  const space = new FreeSpace(new Circuit(), { ...shape, visible });
  const encoder = new Encoder(space);
  const allowed = separation.allow.map((model) => allowedBy(model, encoder));
  const orders = allowed.flatMap((constraint) => constraint.orders);
  if (shape.ring) space.closeRing();
  else space.breakSymmetry(orders);
  const hints = orders.map(({ before }) => before);
  return {
    space,
    encoder,
    constraints: [
      ...allowed,
      forbiddenBy(
        separation.forbid,
        separation.allow,
        encoder,
        hints,
        allowed.map(({ scope }) => scope),
        shape.vocabulary.primitives !== undefined,
      ),
    ],
  };
}

/** With this many kinds, problems are hard at fewer events, and a lemma or a proof costs as much as the question. */
export const hasManyKinds = ({ kinds, scopes }: Vocabulary): boolean => scopes !== undefined && kinds.length > 100;
const isLarge = (vocabulary: Vocabulary, events: number): boolean => hasManyKinds(vocabulary) && events >= 4;

/** The thread lengths of the problems of one size. */
export const shapesOf = (events: number, vocabulary?: Vocabulary): (number[] | undefined)[] =>
  splitByLengths.enabled && (events >= splitByLengths.from || (vocabulary && isLarge(vocabulary, events)))
    ? threadLengths(events)
    : [undefined];

/** For versions of a model with macro files, which are told apart by their changed parts in place of lemmas. */
export function withoutLostParts({ allow, forbid }: Separation): Separation {
  const isWeaker = allow.some((known) => onlyLosesParts(forbid, known));
  return { allow, forbid: isWeaker ? withRoles(forbid, "deadness") : forbid };
}

/** A question that has the same answers at one size, and is easier. */
export async function reduced(
  separation: Separation,
  vocabulary: Vocabulary,
  events: number,
  context: SearchContext,
): Promise<Separation> {
  if (vocabulary.primitives) return withoutLostParts(separation);
  if (!lemmas.enabled || events < lemmas.from || isLarge(vocabulary, events)) return separation;
  if (openAxioms(separation.forbid, separation.allow).length === 0) return separation;
  const isRefuted: Refuter = async (claim, size = events) =>
    (await findExecution({ allow: [], forbid: claim }, { vocabulary, events: size }, context)) !== null;
  return withLemmas(separation, isRefuted);
}

/** A difference with exactly `events` events, or `null` if there is none. */
export async function findDifference(
  separation: Separation,
  vocabulary: Vocabulary,
  events: number,
  context: SearchContext,
): Promise<Difference | null> {
  const easier = await reduced(separation, vocabulary, events, context);
  for (const lengths of shapesOf(events, vocabulary)) {
    const found = await findExecution(easier, { vocabulary, events, lengths }, context);
    if (found) return differenceOf(await tidy(found, separation, vocabulary, context), separation, vocabulary);
  }
  return null;
}

export function differenceOf(found: Execution, { forbid }: Separation, vocabulary: Vocabulary): Difference {
  const { execution } = named(found, vocabulary);
  return { events: sizeOf(execution), execution, violation: explain(forbid, Evaluator.of(execution)) };
}

export async function findExecution(
  separation: Separation,
  options: Shape,
  context: SearchContext,
): Promise<Execution | null> {
  if (openAxioms(separation.forbid, separation.allow).length === 0) return null;
  await context.pause();
  const { space, constraints } = encodeSeparation(separation, options);
  const valuation = await context.withSolver(space.circuit, (solver) => solveConfirmed(solver, constraints, context));
  return valuation && space.decode(valuation).execution;
}

/** Drops the dependencies and strong modes that the solver chose for no reason. */
export async function tidy(
  found: Execution,
  separation: Separation,
  vocabulary: Vocabulary,
  context: SearchContext,
): Promise<Execution> {
  const seen = narrowed(vocabulary, visibleTo([...separation.allow, separation.forbid], vocabulary));
  for (const others of [plainerExecutions(found, seen), weakerExecutions(found, seen)]) {
    for (const other of others)
      if (await separates(separation, other, context)) return tidy(other, separation, vocabulary, context);
  }
  return found;
}

export function isCoHidden(a: Model, b: Model, { hide }: { readonly hide?: "co" }): boolean {
  if (hide !== undefined && hide !== "co") throw new InputError("only co can be hidden");
  return hide === "co" || !mentionsCo(a) || !mentionsCo(b);
}
