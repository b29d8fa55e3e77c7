import * as t from "./build.js";
import { cycleRelation, type Axiom } from "./model.js";
import { subterms, type Term } from "./term.js";

/**
 * For each variable, a term that relates b to a if an edge from a to b, added to the variable, would violate one of
 * the axioms. They must be monotone. Edges that act through a set or a recursion are left out, which loses no truth.
 */
export function contextsOf(axioms: readonly Axiom[], variables: readonly Term[]): Term[] {
  const contexts = new Map<Term, Term[]>();
  const add = (term: Term, context: Term): void => {
    if (term.sort === "relation" && term.free.some((free) => variables.includes(free)))
      contexts.set(term, [...(contexts.get(term) ?? []), context]);
  };
  const roots = axioms
    .filter(({ forall }) => forall.length === 0)
    .map((axiom) => {
      const cycles = cycleRelation(axiom);
      add(cycles ?? axiom.term, cycles ? t.star(cycles) : axiom.test === "empty" ? t.EVERY_PAIR : t.ID);
      return cycles ?? axiom.term;
    });
  const whole = (term: Term): Term => t.unionOf("relation", contexts.get(term) ?? []);
  for (const term of [...subterms(roots)].reverse().filter((part) => part.free.length > 0)) {
    const [context, [a, b]] = [whole(term), term.args];
    if (term.op === "union") term.args.forEach((arg) => add(arg, context));
    if (term.op === "inter" && term.sort === "relation")
      term.args.forEach((arg) =>
        add(arg, t.inter(context, ...term.args.filter((other) => other !== arg).map(t.inverse))),
      );
    if (term.op === "diff" && term.sort === "relation") add(a, t.diff(context, t.inverse(b)));
    if (term.op === "inverse") add(a, t.inverse(context));
    if (term.op === "plus") add(a, t.seq(t.star(a), context, t.star(a)));
    if (term.op === "seq") {
      add(a, t.seq(b, context));
      add(b, t.seq(context, a));
    }
  }
  return variables.map(whole);
}
