import * as t from "../../algebra/build.js";
import type { Axiom } from "../../algebra/model.js";
import type { Term } from "../../algebra/term.js";
import type { ProgramSpace } from "../../encode/program/program-space.js";
import type { Matrix } from "../../encode/relations/matrix.js";
import { FALSE } from "../../logic/circuit.js";
import { shortcut } from "../../shortcut.js";

// Most pairs of events cannot race, whatever the execution, because of their kinds, scopes or locations. A solver learns
// that pair by pair, which takes seconds once loops are unrolled. So the term is first evaluated in three-valued logic, on
// the supposition that both events of a pair exist. What depends on a third event is left open.

/** The solver is not asked about a race or a flag that no pair of events can raise. */
export const flagsByPairs = shortcut();

const [NO, MAYBE, YES] = [0, 1, 2];

/** Whether it is plain that no execution has this undefined behaviour, or raises this flag. */
export function isUnraisable({ role, test, negated, term: root }: Axiom, space: ProgramSpace): boolean {
  if (!flagsByPairs.enabled || test !== "empty" || negated !== (role === "flag")) return false;
  const { circuit, size } = space;
  const exists = space.base("_", "set") as Matrix;
  const known = new Map<Term, Uint8Array>();
  const valueOf = (term: Term): Uint8Array => {
    if (!known.has(term)) known.set(term, compute(term));
    return known.get(term) as Uint8Array;
  };
  const compute = (term: Term): Uint8Array => {
    const blank = new Uint8Array(term.sort === "set" ? size : size * size);
    const pairs = (entry: (a: number, b: number) => number): Uint8Array =>
      blank.map((_, i) => entry(Math.floor(i / size), i % size));
    const folded = (join: (a: number, b: number) => number): Uint8Array =>
      term.args.map(valueOf).reduce((a, b) => a.map((value, i) => join(value, b[i])));
    switch (term.op) {
      case "none":
        return blank;
      case "base": {
        const lits =
          t.COMMUNICATION.includes(term) || term === t.UNOBSERVED ? undefined : space.base(term.name, term.sort);
        const given = (i: number): number =>
          term.sort === "set" ? exists[i] : circuit.and2(exists[Math.floor(i / size)], exists[i % size]);
        return lits
          ? blank.map((_, i) => (lits[i] === FALSE ? NO : lits[i] === given(i) ? YES : MAYBE))
          : blank.fill(MAYBE);
      }
      case "union":
        return folded(Math.max);
      case "inter":
        return folded(Math.min);
      case "diff":
        return folded((a, b) => Math.min(a, YES - b));
      case "identity":
      case "inverse":
      case "product": {
        const [first, second] = term.args.map(valueOf);
        if (term.op === "identity") return pairs((a, b) => (a === b ? first[a] : NO));
        return pairs((a, b) => (term.op === "inverse" ? first[b * size + a] : Math.min(first[a], second[b])));
      }
      case "seq": {
        const filter = term.args.findIndex(({ op }) => op === "identity");
        if (filter < 0 || term.args.length !== 2) return blank.fill(MAYBE);
        const [set, edges] = [valueOf(term.args[filter].args[0]), valueOf(term.args[1 - filter])];
        return pairs((a, b) => Math.min(set[filter === 0 ? a : b], edges[a * size + b]));
      }
      default:
        return blank.fill(MAYBE);
    }
  };
  return valueOf(root).every((value) => value === NO);
}
