import * as t from "../algebra/build.js";
import { axiomsOf, inclusionAxiom, type Axiom, type Model } from "../algebra/model.js";
import { alternatives, isPairwise, subterms, type Term } from "../algebra/term.js";
import type { Vocabulary } from "../execution/vocabulary.js";
import { RMW } from "./facts.js";
import { proveInclusion, type Effort } from "./inclusion.js";

const isLocal = (term: Term): boolean => isPairwise(term, () => true);

/** Whether a term passes through no event but a write, so that it is the same whichever reads and fences exist. */
function needsOnlyWrites(term: Term): boolean {
  if (term.op !== "seq" || isLocal(term)) return isLocal(term);
  const [a, b] = term.args;
  const isWrites = (part: Term | undefined): boolean => part === t.identity(t.WRITES);
  return (
    isLocal(a) &&
    isLocal(b) &&
    (isWrites(a.args.at(1)) || isWrites(b.args.at(0)) || (a === t.inverse(t.RF) && b === t.RF))
  );
}

function shrinks(term: Term): boolean {
  return [...subterms([term])].every(({ op, args }) => op !== "diff" || needsOnlyWrites(args[1]));
}

/** Whether an edge of the term stays when other events go. */
function persists(term: Term): boolean {
  if (term.op === "diff") return persists(term.args[0]) && shrinks(term.args[1]);
  return isLocal(term) || ((term.op === "union" || term.op === "inter") && term.args.every(persists));
}

/** Whether an allowed execution stays allowed, with its races and flags, when reads and fences are taken out of it. */
export function survivesDeletion({ axioms, witnesses }: Model): boolean {
  const survives = ({ role, test, negated, term, forall }: Axiom): boolean => {
    if (role === "consistency") return !negated && shrinks(term) && forall.every(({ range }) => shrinks(range));
    return (
      role === "deadness" ||
      (test === "empty" && negated === (role === "flag") && forall.length === 0 && persists(term))
    );
  };
  return witnesses.every(({ over }) => isLocal(over)) && axioms.every(survives);
}

/** Whether the same holds when an update goes, and what read from it reads from its source. */
export async function survivesContraction(model: Model, vocabulary: Vocabulary, effort: Effort): Promise<boolean> {
  const pairs = vocabulary.kinds.some(({ pairing }) => pairing !== undefined) ? RMW : t.none("relation");
  const update = t.union(t.identity(t.inter(t.READS, t.WRITES)), pairs);
  const chain = t.seq(t.RF, t.star(t.seq(update, t.RF)));
  const claiming = (axioms: Axiom[]): Model => ({ ...model, axioms });
  // A closure that already contains its own contraction is left as it is, which settles most axioms at once.
  const stable = new Set<Term>();
  const contracted = (root: Term, sign: boolean = true): Term =>
    t.rewriter((term, positive) =>
      stable.has(term) || (term === t.RF && !positive) ? term : term === t.RF ? chain : undefined,
    )(root, sign);
  const roots = new Map(
    model.axioms.map((axiom) => [axiom, axiom.test === "acyclic" ? t.plus(axiom.term) : axiom.term]),
  );
  for (const closure of subterms([...roots.values()])) {
    if (closure.op !== "plus" || closure.free.length > 0 || contracted(closure) === closure) continue;
    const steps = alternatives(contracted(closure.args[0])).map((step) => inclusionAxiom("contraction", step, closure));
    if (!(await proveInclusion({ models: [], vocabulary }, claiming(steps), effort))) stable.add(closure);
  }
  const [consistency, others] = [
    axiomsOf(model, "consistency").filter((axiom) => !stable.has(roots.get(axiom) as Term)),
    model.axioms.filter(({ role }) => role === "undefined" || role === "flag"),
  ];
  if (others.some(({ term }) => contracted(term, false) !== term)) return false;
  // With no write between an update and its source, a read that moves to the source gains no `fr` edge.
  const atomicity = inclusionAxiom("atomicity", t.inter(update, t.seq(t.FR, t.CO)), t.none("relation"));
  return !(await proveInclusion(
    { models: [model], vocabulary },
    claiming([atomicity, ...consistency.map((axiom) => ({ ...axiom, term: contracted(axiom.term) }))]),
    effort,
  ));
}
