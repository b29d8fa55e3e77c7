import { InputError } from "../text/diagnostic.js";

export type Sort = "set" | "relation";

export type TermOperator =
  "none" | "union" | "inter" | "diff" | "seq" | "inverse" | "plus" | "identity" | "product" | "domain" | "range";

export type TermNode =
  /** A set or relation that the event space provides. */
  | { readonly op: "base"; readonly name: string }
  /** Bound by a fixed point, a `forall` (to one event) or a model's witness. */
  | { readonly op: "variable"; readonly name: string }
  /** Component `index` of the least solution of `variables = args`. */
  | { readonly op: "fix"; readonly variables: readonly Term[]; readonly index: number }
  /** The same for definitions that are not monotone, which herd7 iterates. It neither grows nor shrinks with `args`. */
  | { readonly op: "iterate"; readonly variables: readonly Term[]; readonly index: number }
  | { readonly op: TermOperator };

/** A node of the relational IR. Terms are interned: equal terms are the same object, in every model. */
export type Term = TermNode & {
  readonly id: number;
  readonly sort: Sort;
  readonly args: readonly Term[];
  /** The variables that occur free. */
  readonly free: readonly Term[];
  readonly depth: number;
  /** Depends on the structure alone, so that operand order does not depend on what was built before. */
  readonly hash: number;
};

export type FixTerm = Term & { readonly op: "fix" };
export type IterateTerm = Term & { readonly op: "iterate" };

/** An iteration need not end at all. */
export const MAX_ROUNDS = 256;
export const unsettled = (): InputError =>
  new InputError(`a 'let rec' that is not monotone has not settled after ${MAX_ROUNDS} rounds, which is the limit`);

const interned = new Map<string, WeakRef<Term>>();
const collector = new FinalizationRegistry<string>((key) => {
  if (!interned.get(key)?.deref()) interned.delete(key);
});
let nextId = 0;

function mix(hash: number, value: number): number {
  const product = Math.imul(hash ^ value, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** The term exactly as given. The functions in `build.ts` simplify as well. */
export function intern(shape: TermNode, sort: Sort, args: readonly Term[] = []): Term {
  const bound = "variables" in shape ? shape.variables : [];
  const label = `${shape.op} ${sort} ${"name" in shape ? shape.name : "index" in shape ? shape.index : ""}`;
  const parts = bound.length > 0 ? bound.concat(args) : args;
  const key = `${label} ${parts.map(({ id }) => id).join()}`;
  const existing = interned.get(key)?.deref();
  if (existing) return existing;

  let hash = 0;
  for (let i = 0; i < label.length; i++) hash = mix(hash, label.charCodeAt(i));
  for (let i = 0; i < parts.length; i++) hash = mix(hash, parts[i].hash);
  const free = args.some((arg) => arg.free.length > 0)
    ? [...new Set(args.flatMap((arg) => arg.free))].filter((variable) => !bound.includes(variable))
    : [];
  const depth = args.reduce((deepest, arg) => Math.max(deepest, arg.depth), 0) + 1;
  const term: Term = Object.assign({ op: shape.op, id: nextId++, sort, args, free, depth, hash }, shape);
  if (shape.op === "variable") free.push(term);
  interned.set(key, new WeakRef(term));
  collector.register(term, key);
  return term;
}

export const isBoolean = ({ op }: Term): boolean => op === "union" || op === "inter" || op === "diff";

/** Every term under the roots, once, operands first. */
export function subterms(roots: Iterable<Term>): Set<Term> {
  const seen = new Set<Term>();
  const visit = (term: Term): void => {
    if (seen.has(term)) return;
    term.args.forEach(visit);
    seen.add(term);
  };
  for (const root of roots) visit(root);
  return seen;
}

export const hasIteration = (roots: Iterable<Term>): boolean => [...subterms(roots)].some(({ op }) => op === "iterate");

/** The alternatives of a union, however it is bracketed. With `throughPlus`, those of closures in it too. */
export function alternatives(term: Term, throughPlus: boolean = false): Term[] {
  const seen = new Set<Term>();
  const found: Term[] = [];
  const visit = (part: Term): void => {
    if (seen.has(part)) return;
    seen.add(part);
    if (part.op === "union" || (throughPlus && part.op === "plus")) part.args.forEach(visit);
    else if (part.op !== "none") found.push(part);
  };
  visit(term);
  return found;
}

/** Whether a larger `leaf` can make `term` smaller: it occurs under an odd number of differences. */
export function occursNegatively(leaf: Term, term: Term): boolean {
  const seen = new Set<number>();
  const visit = (part: Term, negative: boolean): boolean => {
    if (part === leaf) return negative;
    const key = part.id * 2 + Number(negative);
    if (seen.has(key) || (leaf.op === "variable" && !part.free.includes(leaf))) return false;
    seen.add(key);
    if (part.op === "iterate") return subterms([part]).has(leaf);
    return part.args.some((arg, i) => visit(arg, negative !== (part.op === "diff" && i === 1)));
  };
  return visit(term, false);
}

/** Whether the term's value on one or two events depends on no others, and on no base but those that pass the test. */
export function isPairwise(term: Term, test: (base: Term) => boolean): boolean {
  if (term.op === "base") return test(term);
  const filters = term.op === "seq" && term.args.some(({ op }) => op === "identity");
  const combines = filters || ["none", "union", "inter", "diff", "identity", "product", "inverse"].includes(term.op);
  return combines && term.args.every((arg) => isPairwise(arg, test));
}
