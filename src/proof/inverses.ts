import * as t from "../algebra/build.js";
import type { Term } from "../algebra/term.js";

/** The same relation, with `inverse` only on the base relations that are not symmetric. */
export function withInversesInside(root: Term): Term {
  const rewrite = t.rewriter((term) => (term.op === "inverse" ? reversed(rewrite(term.args[0])) : undefined));
  return rewrite(root);
}

export function reversed(root: Term): Term {
  // Terms share their parts, so to walk one as a tree can take exponential time.
  const done = new Map<Term, Term>();
  const once = (term: Term): Term => {
    if (term.op === "seq") return t.seq(reverse(term.args[1]), reverse(term.args[0]));
    if (term.op === "product") return t.product(term.args[1], term.args[0]);
    if (["union", "inter", "diff", "plus"].includes(term.op)) return t.rebuild(term, term.args.map(reverse));
    return term === t.LOC || term === t.INT ? term : t.inverse(term);
  };
  const reverse = (term: Term): Term => {
    const result = done.get(term) ?? once(term);
    done.set(term, result);
    return result;
  };
  return reverse(root);
}
