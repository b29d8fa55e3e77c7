import * as t from "../algebra/build.js";
import { axiomsOf, mapTerms, termsOfAxiom, type Axiom, type Model } from "../algebra/model.js";
import { subterms, type Term } from "../algebra/term.js";
import { ALIASED, SYNCBAR } from "../execution/execution.js";
import type { Vocabulary } from "../execution/vocabulary.js";
import { InputError } from "../text/diagnostic.js";
import type { Position } from "../text/source.js";

// The names that models of GPUs use, and what Dartagnan's files for PTX assume besides. See docs/ptx.md.

const set = (name: string): Term => t.base(name, "set");
const relation = (name: string): Term => t.base(name, "relation");

/** Each of two events has a scope that includes the other. Where there are no scopes, all have the widest. */
function inScope({ scopeTags, scopes = [] }: Vocabulary): Term {
  if (!scopeTags) return t.product(t.complement(t.INITIAL), t.complement(t.INITIAL));
  const groups = [t.EVERY_PAIR, ...scopes.map(relation).reverse()];
  const atLeast = (rank: number): Term => t.unionOf("set", scopeTags.slice(0, rank + 1).map(set));
  // Groups nest, so two scopes include each other if the events share a group of the narrower.
  const levels = scopeTags.map((_, rank) => t.inter(t.product(atLeast(rank), atLeast(rank)), groups.at(rank) ?? t.INT));
  return t.unionOf("relation", levels);
}

export function gpuNames(vocabulary: Vocabulary): [string, Term][] {
  return [
    ["sr", inScope(vocabulary)],
    ["vloc", t.diff(t.LOC, relation(ALIASED))],
  ];
}

const FENCE_ORDER = t.variable("fence order", "relation");
const SC_FENCES = t.inter(t.FENCES, set("SC"));
const syncFence = (vocabulary: Vocabulary): Term => t.inter(FENCE_ORDER, inScope(vocabulary));

/** The names that only Dartagnan's files for PTX have. `sync_fence` gets its meaning from `ptxMeanings`. */
export const DARTAGNAN_PTX_NAMES: ReadonlyMap<string, Term> = new Map([
  ["WEAK", t.diff(set("NA"), t.INITIAL)],
  ["GEN", t.complement(t.unionOf("set", ["SUR", "TEX", "CON", "ALIAS", "BAR"].map(set)))],
  ["sync_fence", t.none("relation")],
]);

/** Stands for a coherence order that leaves some writes unordered. */
const PARTIAL = relation("partial co");
const partialFr = t.seq(t.inverse(t.RF), PARTIAL);

export function ptxMeanings(vocabulary: Vocabulary): [string, Term][] {
  const parts = (name: string, whole: Term): [string, Term][] => [
    [name, whole],
    [`${name}i`, t.inter(whole, t.INT)],
    [`${name}e`, t.diff(whole, t.INT)],
  ];
  return [
    ["sync_fence", syncFence(vocabulary)],
    [SYNCBAR, t.seq(relation(SYNCBAR), t.identity(t.complement(set("ARRIVE"))))],
    ...parts("co", PARTIAL),
    ...parts("fr", partialFr),
  ];
}

/**
 * Adds the order of SC fences that `sync_fence` is a part of. Dartagnan leaves `sync_fence` free on the fences that it
 * need not order, so where an axiom demands an edge of it, such a pair counts as having one.
 */
export function withFenceOrder(given: Model, vocabulary: Vocabulary): Model {
  const ordered = syncFence(vocabulary);
  const free = t.union(ordered, t.ID, t.complement(inScope(vocabulary)));
  const axioms = given.axioms.map((axiom) =>
    axiom.test === "empty" && axiom.term.op === "diff" && axiom.term.args[1] === ordered
      ? { ...axiom, term: t.diff(axiom.term.args[0], t.inter(free, t.product(SC_FENCES, SC_FENCES))) }
      : axiom,
  );
  const model = { ...given, axioms };
  const none = t.none("relation");
  const order = { name: "sync_fence", variable: FENCE_ORDER, kind: "order", over: SC_FENCES } as const;
  return {
    ...model,
    witnesses: [...model.witnesses, { ...order, perLocation: false, seed: none, candidates: none }],
    names: new Map([...model.names, [FENCE_ORDER, "sync_fence"]]),
  };
}

/**
 * Dartagnan's `co` for PTX is any partial order. Some axioms say which pairs it must order, and the others only forbid
 * more as it grows. So an execution is allowed by some partial order exactly if it is by the least one within some
 * total order, and that is what this puts in its place. The total order then says which write is last.
 */
export function withPartialCo(model: Model, at: Position | undefined): Model {
  const unclosed = t.rewriter((term) => (term === t.plus(PARTIAL) ? PARTIAL : undefined));
  const plain = mapTerms(model, (term) => unclosed(term));
  const mentions = (axiom: Axiom): boolean => subterms(termsOfAxiom(axiom)).has(PARTIAL);
  const demanded = ({ role, test, negated, term }: Axiom): Term | undefined => {
    if (role !== "consistency" || test !== "empty" || negated || term.op !== "diff") return undefined;
    const [pairs, order] = term.args;
    if (subterms([pairs]).has(PARTIAL)) return undefined;
    if (order === PARTIAL) return pairs;
    return order === t.union(PARTIAL, t.inverse(PARTIAL)) ? t.union(pairs, t.inverse(pairs)) : undefined;
  };
  const shrunk = t.rewriter((term, positive) => (term === PARTIAL && !positive ? t.CO : undefined));
  const isMonotone = (axiom: Axiom): boolean =>
    axiom.role === "consistency" && !axiom.negated && shrunk(axiom.term) === axiom.term;
  const other = plain.axioms.find((axiom) => mentions(axiom) && !demanded(axiom) && !isMonotone(axiom));
  if (other)
    throw new InputError(
      `Dartagnan's co for PTX is partial, and '${other.name}' uses it in a way that is not supported: an axiom may ` +
        "only demand pairs of it, as in 'empty r \\ co', or forbid more as it grows",
      at,
    );
  const pairs = axiomsOf(plain, "consistency").flatMap((axiom) => demanded(axiom) ?? []);
  const least = t.plus(t.inter(t.CO, t.unionOf("relation", [t.product(t.INITIAL, t.ALL), ...pairs])));
  const rewrite = t.rewriter((term) => (term === PARTIAL ? least : undefined));
  return mapTerms(plain, (term) => rewrite(term));
}
