import { DEPENDENCIES } from "../execution/execution.js";
import * as t from "./build.js";
import { axiomsOf, usesWitness, type Axiom, type Model } from "./model.js";
import { isBoolean, isPairwise, type Term } from "./term.js";

// What a model says of a part of an execution that it allows. With events taken out, each base relation loses the
// edges at those events, and so does every term that is built from the bases without a difference. A difference
// behaves as well if what it takes away is "exact": its edges between the remaining events are as they were.

/** A branch in code that is taken out may be all that made a later event depend on an earlier one. */
export const DEPENDENCY_BASES: readonly Term[] = DEPENDENCIES.flatMap((name) => [name, `pick-${name}`]).map((name) =>
  t.base(name, "relation"),
);

const isLocal = (term: Term): boolean => isPairwise(term, (base) => !DEPENDENCY_BASES.includes(base));

/** Whether a term passes through no event but a write, so that it is the same whichever reads and fences exist. */
function needsOnlyWrites(term: Term): boolean {
  if (term.op !== "seq" || isLocal(term)) return isLocal(term);
  const [a, b] = term.args;
  const isWrites = (part: Term | undefined): boolean => part === t.identity(t.WRITES);
  const endsAtWrite = a === t.CO || (a.op === "seq" && isWrites(a.args[1]));
  const startsAtWrite = b === t.CO || (b.op === "seq" && isWrites(b.args[0]));
  return isLocal(a) && isLocal(b) && (endsAtWrite || startsAtWrite || (a === t.inverse(t.RF) && b === t.RF));
}

/** Makes a term smaller, until it can gain no edge. In a negative position, larger, until it can lose none. */
function bounding({ witnesses, axioms }: Model, isExact: (term: Term) => boolean): ReturnType<typeof t.rewriter> {
  const chosen = [...witnesses, ...axioms.flatMap(({ forall }) => forall)].map(({ variable }) => variable);
  // A chosen order or event is carried over as it is, like a base.
  const asBases = t.rewriter((term) => (chosen.includes(term) ? t.base(` ${term.id}`, term.sort) : undefined));
  return t.rewriter((term, positive) => {
    if (positive) return term.op === "iterate" ? t.none(term.sort) : undefined;
    return isExact(asBases(term)) ? term : isBoolean(term) ? undefined : t.everything(term.sort);
  });
}

/**
 * Whether an allowed execution stays allowed when reads and fences are taken out of it, and with `writes`, also writes
 * that nothing reads. A race or a flag must then stay too, as long as its own one or two events do.
 */
export function survivesDeletion(model: Model, writes: boolean): boolean {
  const bound = bounding(model, writes ? isLocal : needsOnlyWrites);
  const survives = ({ role, test, negated, term, forall }: Axiom): boolean => {
    if (role === "consistency")
      return !negated && [term, ...forall.map(({ range }) => range)].every((part) => bound(part) === part);
    const isRaisedByEdge = test === "empty" && negated === (role === "flag") && forall.length === 0;
    return role === "deadness" || (isRaisedByEdge && bound(term, false) === term);
  };
  return model.witnesses.every(({ kind, over }) => kind === "order" && isLocal(over)) && model.axioms.every(survives);
}

/** A model that allows every part of an execution that the given one allows, even one with a read but not its source. */
export function relaxed(model: Model): Model {
  const isExact = (term: Term): boolean =>
    isLocal(term) && isPairwise(term, (base) => base !== t.FR && base !== t.SAME_VALUE);
  const bound = bounding(model, isExact);
  const keepsWitnesses = model.witnesses.every(({ kind, over }) => kind === "order" && isExact(over));
  return {
    ...model,
    witnesses: keepsWitnesses ? model.witnesses : [],
    axioms: axiomsOf(model, "consistency")
      .filter((axiom) => !axiom.negated && (keepsWitnesses || !usesWitness(model, axiom)))
      .map((axiom) => ({
        ...axiom,
        term: bound(axiom.term),
        forall: axiom.forall.map(({ variable, range }) => ({ variable, range: bound(range) })),
      })),
  };
}

/** A term that contains the given one, and depends only on the kinds, threads and locations of one or two events. */
export function byKindsAlone(root: Term): Term {
  const hasId = (term: Term): boolean => term.op === "identity" || term.args.some(hasId);
  const isFixed = (term: Term): boolean =>
    isPairwise(term, (base) => base.sort === "set" || base === t.INT || base === t.LOC);
  return t.rewriter((term, positive) => {
    // Two iterations can run the same instruction, so no pair is ruled out for being one event.
    if (isFixed(term) && (positive ? term.op === "base" : !hasId(term))) return term;
    if (!positive) return isBoolean(term) ? undefined : t.none(term.sort);
    if (t.COMMUNICATION.includes(term)) return t.LOC;
    return term.op !== "base" && (isBoolean(term) || isPairwise(term, () => true))
      ? undefined
      : t.everything(term.sort);
  })(root);
}
