import { ORDERED_PAIR } from "../execution/execution.js";
import { REGISTER_RELATIONS, REGISTER_SETS } from "../execution/registers.js";
import { DESCEND } from "../execution/transactions.js";
import { dependenciesOf, extraRelations, generatedTags, type Vocabulary } from "../execution/vocabulary.js";
import { didYouMean, InputError } from "../text/diagnostic.js";
import * as t from "./build.js";
import { alternatives, subterms, type Term } from "./term.js";

/** The three kinds of check in a cat model. */
export type Check = "acyclic" | "irreflexive" | "empty";

/**
 * Only `consistency` decides what a model allows. A `flag` is raised when its test holds, `undefined` behaviour is
 * reported when its test fails, and `deadness` narrows a search for executions that the model forbids.
 */
export type Role = "consistency" | "flag" | "undefined" | "deadness";

/** `variable` is each event of `range` in turn, as a set of one. */
export interface Quantifier {
  readonly variable: Term;
  readonly range: Term;
}

export interface Axiom {
  readonly name: string;
  readonly role: Role;
  readonly test: Check;
  readonly negated: boolean;
  readonly term: Term;
  readonly forall: readonly Quantifier[];
  /** If it was written for updates in two halves: its term then, which says nothing once `term` is no longer `became`. */
  readonly onHalves?: { readonly term: Term; readonly became: Term };
}

/** A relation that a model chooses. It allows an execution if some choice satisfies its axioms. */
export interface WitnessRelation {
  readonly name: string;
  readonly variable: Term;
  /**
   * An `order` is strict, and total on `over` or on each location of `over`. `sources` has one of the `candidates`
   * into each event of `over` that has any. A `coin` is the identity or empty.
   */
  readonly kind: "order" | "sources" | "coin";
  readonly over: Term;
  readonly perLocation: boolean;
  /** Edges that an axiom forces into an order. A search starts from them. */
  readonly seed: Term;
  readonly candidates: Term;
}

export interface Model {
  readonly name: string;
  readonly axioms: readonly Axiom[];
  /** Each may depend on the earlier ones. */
  readonly witnesses: readonly WitnessRelation[];
  /** What the model calls its terms, for explanations. */
  readonly names: ReadonlyMap<Term, string>;
  /** Set if it has a bell file. Such models define their orders in many layers, and an explanation names them all. */
  readonly layered?: boolean;
  /** If it was rewritten to need no register events, the model that has them. */
  readonly asWritten?: Model;
  /** Set if it names `sdep`, and the syntactic dependencies were put in its place. */
  readonly hasSyntacticSdep?: boolean;
}

export function axiomsOf(model: Model, role: Role): Axiom[] {
  return model.axioms.filter((axiom) => axiom.role === role);
}

export function termsOfAxiom({ term, forall }: Axiom): Term[] {
  return [term, ...forall.map(({ range }) => range)];
}

export function termsOf({ axioms, witnesses }: Model): Term[] {
  return [
    ...axioms.flatMap(termsOfAxiom),
    ...witnesses.flatMap(({ over, seed, candidates }) => [over, seed, candidates]),
  ];
}

export function usesWitness(model: Model, axiom: Axiom): boolean {
  return termsOfAxiom(axiom).some(({ free }) => model.witnesses.some(({ variable }) => free.includes(variable)));
}

/** The model with only the axioms in the given roles. */
export function withRoles(model: Model, ...roles: Role[]): Model {
  return { ...model, axioms: model.axioms.filter(({ role }) => roles.includes(role)) };
}

/** Whether consistency depends on the coherence order. */
export function mentionsCo(model: Model): boolean {
  const terms = subterms(termsOf(withRoles(model, "consistency")));
  return terms.has(t.CO) || terms.has(t.FR);
}

export const mentionsTransactions = (model: Model): boolean =>
  subterms(termsOf(model)).has(t.base(DESCEND, "relation"));
/** Whether it looks inside instructions, at register and branch events. */
export const mentionsRegisters = (model: Model): boolean =>
  [...subterms(termsOf(model))].some(
    (term) => term.op === "base" && (term.sort === "set" ? REGISTER_SETS : REGISTER_RELATIONS).includes(term.name),
  );
export const mentionsTime = (model: Model): boolean => subterms(termsOf(model)).has(t.RT);

/** Only a program gives its events the values that a model could compare. `use` is what has none. */
export function checkValueless(model: Model, use: string): void {
  if (subterms(termsOf(withRoles(model, "consistency", "undefined", "deadness"))).has(t.SAME_VALUE))
    throw new InputError(`the axioms of ${model.name} use different-values, which ${use} does not support`);
}

/** The pairs that a witness orders, one way or the other. */
export function orderedPairs({ over, perLocation }: Pick<WitnessRelation, "over" | "perLocation">): Term {
  return perLocation ? t.inter(t.product(over, over), t.LOC) : t.product(over, over);
}

/** The edges that a witness has under some choice. */
export function possibleEdges(witness: WitnessRelation): Term {
  if (witness.kind === "order") return t.diff(orderedPairs(witness), t.ID);
  return witness.kind === "coin" ? t.ID : t.seq(witness.candidates, t.identity(witness.over));
}

export function inclusionAxiom(name: string, part: Term, whole: Term): Axiom {
  return { name, role: "consistency", test: "empty", negated: false, term: t.diff(part, whole), forall: [] };
}

export function mapTerms(model: Model, rewrite: (term: Term) => Term): Model {
  const names = new Map<Term, string>();
  for (const [term, name] of model.names) if (!names.has(rewrite(term))) names.set(rewrite(term), name);
  return {
    ...model,
    names,
    witnesses: model.witnesses.map((w) => ({
      ...w,
      over: rewrite(w.over),
      seed: rewrite(w.seed),
      candidates: rewrite(w.candidates),
    })),
    axioms: model.axioms.map((axiom) => ({
      ...axiom,
      term: rewrite(axiom.term),
      forall: axiom.forall.map(({ variable, range }) => ({ variable, range: rewrite(range) })),
    })),
  };
}

/** The model with every base set and relation that `isEmpty` names folded away, and the witnesses that it empties. */
export function withEmptyBases(model: Model, isEmpty: (term: Term & { op: "base" }) => boolean): Model {
  const isVoid = (witness: WitnessRelation): boolean => rewrite(possibleEdges(witness)).op === "none";
  const rewrite: (term: Term) => Term = t.rewriter((term) => {
    const witness = term.op === "variable" && model.witnesses.find(({ variable }) => variable === term);
    return (witness ? isVoid(witness) : term.op === "base" && isEmpty(term)) ? t.none(term.sort) : undefined;
  });
  return mapTerms({ ...model, witnesses: model.witnesses.filter((each) => !isVoid(each)) }, (term) => rewrite(term));
}

/** The model as it stands on free executions of a vocabulary, where some of its names are always empty. */
export function onFreeExecutions(model: Model, vocabulary: Vocabulary): Model {
  const { kinds, initialTags, looseRmw, dependencies } = vocabulary;
  const filled = new Set([
    ...["_", "R", "W", "po", "rf", "co", "fr", "loc", "int", "rt"],
    ...generatedTags(vocabulary),
    ...extraRelations(vocabulary),
    ...(initialTags ? ["IW"] : []),
    ...(kinds.some(({ type }) => type === "F") ? ["F"] : []),
    ...(looseRmw || kinds.some(({ pairing }) => pairing) ? ["rmw"] : []),
    ...(kinds.some(({ pairing }) => pairing === "amo") ? ["amo"] : []),
    ...dependenciesOf(vocabulary),
    ...(dependencies?.picks ? [ORDERED_PAIR] : []),
  ]);
  const folded = withEmptyBases(model, ({ name }) => !filled.has(name));
  // On these executions, each term has the value that it had.
  const axioms = folded.axioms.map((axiom, i) =>
    axiom.onHalves?.became === model.axioms[i].term
      ? { ...axiom, onHalves: { ...axiom.onHalves, became: axiom.term } }
      : axiom,
  );
  return { ...folded, axioms };
}

/** The model with a coherence order of its own choice in place of the execution's. */
export function hideCo(model: Model): Model {
  if (!mentionsCo(model)) return model;
  const order = t.variable("hidden co", "relation");
  const seed = t.inter(t.product(t.INITIAL, t.diff(t.WRITES, t.INITIAL)), t.LOC);
  const sourceless = t.inter(t.product(t.diff(t.READS, t.range(t.RF)), t.WRITES), t.LOC);
  const fr = t.diff(t.union(t.seq(t.inverse(t.RF), order), sourceless), t.ID);
  const rewrite = t.rewriter((term) => (term === t.CO ? order : term === t.FR ? fr : undefined));
  const hidden = mapTerms(withRoles(model, "consistency"), (term) => rewrite(term));
  return {
    ...model,
    witnesses: [
      {
        name: "co",
        variable: order,
        kind: "order",
        over: t.WRITES,
        perLocation: true,
        seed,
        candidates: t.none("relation"),
      },
      ...hidden.witnesses,
    ],
    axioms: [
      inclusionAxiom("initial-writes-first", seed, order),
      ...hidden.axioms,
      // Deadness describes the execution that is shown, so it keeps that execution's own order.
      ...axiomsOf(model, "deadness"),
    ],
    names: new Map([...hidden.names, [order, "co"], [fr, "fr"]]),
  };
}

/** The relation whose cycles violate the axiom, if that is all it forbids. Closures add no cycles, so they go. */
export function cycleRelation({ test, term }: Axiom): Term | undefined {
  if (test !== "acyclic" && (test !== "irreflexive" || term.op !== "plus")) return undefined;
  const parts = alternatives(term, true);
  return parts.length === alternatives(term).length && parts.every((part) => alternatives(term).includes(part))
    ? term
    : t.unionOf("relation", parts);
}

/** The model without the checks of the given names. */
export function withoutChecks(model: Model, skipped: readonly string[]): Model {
  if (skipped.length === 0) return model;
  const names = [...new Set(model.axioms.map(({ name }) => name))];
  const unknown = skipped.find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new InputError(
      `${model.name} has no check '${unknown}' to skip${didYouMean(unknown, names) || `; it has ${names.join(", ")}`}`,
    );
  return { ...model, axioms: model.axioms.filter(({ name }) => !skipped.includes(name)) };
}
