import * as t from "../../algebra/build.js";
import { axiomsOf, cycleRelation, type Axiom, type Model } from "../../algebra/model.js";
import { alternatives, isPairwise, subterms, type Term } from "../../algebra/term.js";

// What the sparse search reads from a model: relations that are to have no cycle, as regular expressions over a few
// atoms. They only guide the search. No verdict rests on them.

export const RMW: Term = t.base("rmw", "relation");
export const PO_LOC: Term = t.inter(t.PO, t.LOC);
export const RFI: Term = t.inter(t.RF, t.INT);
export const RFE: Term = t.diff(t.RF, t.INT);
const NOTHING = t.none("relation");
const ATOMS = [t.PO, t.RT, t.RF, t.CO, t.FR, RMW];

export const mentions = (term: Term, ...bases: Term[]): boolean => {
  const parts = subterms([term]);
  return bases.some((base) => parts.has(base));
};

/** Whether every edge of a regular term stays on one location. */
const isLocal = (term: Term): boolean =>
  term.op === "identity" ||
  [t.RF, t.CO, t.FR, RMW, RFI, RFE].includes(term) ||
  (term.op === "inter" && term.args.includes(t.LOC)) ||
  (["union", "seq", "plus"].includes(term.op) && term.args.every(isLocal));

/** The edges of a regular term that are inside a filter, or outside it. Those that no atom can express are left out. */
function filtered(term: Term, filter: Term, inside: boolean): Term {
  const again = (part: Term): Term => filtered(part, filter, inside);
  const [a, b] = filter.args;
  if (term.op === "union") return t.unionOf("relation", term.args.map(again));
  if (!inside && (filter === t.ID || filter === t.product(t.INITIAL, t.INITIAL))) return term;
  if (filter.op === "product")
    return inside
      ? t.seq(t.identity(a), term, t.identity(b))
      : t.union(t.seq(t.identity(t.complement(a)), term), t.seq(t.identity(a), term, t.identity(t.complement(b))));
  if (filter.op === "diff" && inside) return filtered(filtered(term, a, true), b, false);
  if (filter.op === (inside ? "inter" : "union"))
    return filter.args.reduce((rest, each) => filtered(rest, each, inside), term);
  if (term.op === "seq" && term.args[0].op === "identity") return t.seq(term.args[0], again(term.args[1]));
  if (term.op === "seq" && term.args[1].op === "identity") return t.seq(again(term.args[0]), term.args[1]);
  if (filter === t.LOC && isLocal(term)) return inside ? term : NOTHING;
  if (filter === t.LOC && inside && (term === t.PO || term.op === "plus")) return t.inter(term, t.LOC);
  if (filter !== t.INT) return NOTHING;
  if (term === t.RF) return inside ? RFI : RFE;
  // A model that orders `coe` and `fre` nearly always orders their internal parts too.
  return (inside ? [t.PO, PO_LOC, RMW] : [t.CO, t.FR]).includes(term) ? term : NOTHING;
}

const isFilter = (term: Term): boolean => isPairwise(term, (base) => !ATOMS.includes(base));

const regular: (term: Term) => Term = (term) =>
  t.rewriter((part) => {
    if (part.sort === "set" || part.op === "identity" || part.op === "product" || ATOMS.includes(part)) return part;
    if (part === t.seq(t.inverse(t.RF), t.CO)) return t.FR;
    if (part.op === "diff") return filtered(regular(part.args[0]), part.args[1], false);
    if (part.op !== "inter") return ["union", "seq", "plus"].includes(part.op) ? undefined : NOTHING;
    const [first, ...filters] = part.args.toSorted((a, b) => Number(isFilter(a)) - Number(isFilter(b)));
    return filters.reduce((rest, filter) => filtered(rest, filter, true), regular(first));
  })(term);

/** `irreflexive r; c`, where `c` is made of `rf`, `co` and `fr`, is taken as `acyclic r & loc | c`. */
function cyclesOf(axiom: Axiom): Term[] {
  const whole = cycleRelation(axiom);
  if (whole) return [regular(whole)];
  if (axiom.test !== "irreflexive") return [];
  return alternatives(axiom.term).flatMap(({ op, args }) => {
    if (op !== "seq") return [];
    const sides = args.map((side) =>
      t.rewriter((part) => (part === t.seq(t.inverse(t.RF), t.CO) ? t.FR : undefined))(side),
    );
    const [order, rest] = mentions(sides[0], t.PO) ? sides : sides.toReversed();
    if (!mentions(order, t.PO) || mentions(rest, t.PO)) return [];
    const communication = t.COMMUNICATION.filter((base) => mentions(rest, base));
    return [t.union(filtered(regular(order), t.LOC, true), ...communication)];
  });
}

/** A relation that is to have no cycle. */
export interface Order {
  readonly term: Term;
  /** Whether it has all of `co`, and all of `fr`. A path from a write to a write, or to a read, then forces `co`. */
  readonly hasCo: boolean;
  readonly hasFr: boolean;
  /** Whether it asks for one order of all events, which explains every read. */
  readonly isGlobal: boolean;
}

function orderOf(whole: Term): Order {
  const parts = alternatives(whole, true);
  const [term, hasCo, hasFr] = [t.unionOf("relation", parts), parts.includes(t.CO), parts.includes(t.FR)];
  return {
    term,
    hasCo,
    hasFr,
    isGlobal: hasCo && hasFr && parts.some((part) => part === t.RF || part === RFE) && !isLocal(term),
  };
}

export function ordersOf(model: Model): Order[] {
  const axioms = axiomsOf(model, "consistency").filter(({ negated, forall }) => !negated && forall.length === 0);
  return [...new Set(axioms.flatMap(cyclesOf))].map(orderOf).filter(({ term }) => term.op !== "none");
}

/**
 * Those of a machine with store buffers, or with none, that also keeps to the given global orders. There are none if
 * one of those is an interleaving already.
 */
export function machineOrders(given: readonly Order[], buffered: boolean): Order[] {
  if (given.some(({ term, isGlobal }) => isGlobal && [t.PO, t.RF].every((part) => alternatives(term).includes(part))))
    return [];
  const updates = t.union(t.domain(RMW), t.range(RMW), t.inter(t.READS, t.WRITES));
  const passing = t.product(t.diff(t.WRITES, updates), t.diff(t.READS, updates));
  const own = buffered ? t.union(filtered(t.PO, passing, false), RFE) : t.union(t.PO, t.RF);
  const global = orderOf(t.union(own, t.CO, t.FR, ...given.filter(({ isGlobal }) => isGlobal).map(({ term }) => term)));
  return buffered ? [orderOf(t.union(PO_LOC, ...t.COMMUNICATION)), global] : [global];
}
