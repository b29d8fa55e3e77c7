import * as t from "./build.js";
import type { Term } from "./term.js";

// Whether one term lies within another because each operator grows with its operands. Every rule holds for all values
// of the base relations and the variables, so "yes" holds of every execution. "No" says nothing.

/** Past this many pairs of subterms, or this depth, the answer is no. */
const [MAX_PAIRS, MAX_DEPTH] = [100_000, 400];

const answers = new WeakMap<Term, WeakMap<Term, boolean>>();

export function liesWithin(part: Term, whole: Term): boolean {
  const known = answers.get(part) ?? new WeakMap<Term, boolean>();
  answers.set(part, known);
  if (!known.has(whole))
    known.set(whole, part.depth + whole.depth <= MAX_DEPTH && new Containment().holds(part, whole));
  return known.get(whole) as boolean;
}

/** Only the left side is opened, as the parser brackets it: a shared `r; r` would otherwise double at each level. */
const stepsOf = (term: Term): Term[] => (term.op === "seq" ? [...stepsOf(term.args[0]), term.args[1]] : [term]);

class Containment {
  private readonly known = new Map<string, boolean>();

  holds(part: Term, whole: Term): boolean {
    if (part === whole || part.op === "none" || whole === t.everything(whole.sort)) return true;
    const key = `${part.id} ${whole.id}`;
    if (!this.known.has(key) && this.known.size < MAX_PAIRS) this.known.set(key, this.byRules(part, whole));
    return this.known.get(key) === true;
  }

  /** Each call is on smaller terms. */
  private byRules(part: Term, whole: Term): boolean {
    const isWithin = (each: Term): boolean => this.holds(each, whole);
    const isAround = (each: Term): boolean => this.holds(part, each);
    if (part.op === "union") return part.args.every(isWithin);
    if (whole.op === "inter") return whole.args.every(isAround);
    if (part.op === "inter" && part.args.some(isWithin)) return true;
    if (part.op === "diff" && isWithin(part.args[0])) return true;
    if (whole.op === "union" && whole.args.some(isAround)) return true;
    if (whole.op === "plus") {
      const isPath = part.op === "seq" || part.op === "plus";
      if (isAround(whole.args[0]) || (isPath && part.args.every(isWithin))) return true;
    }
    if (part.op === "seq" || whole.op === "seq") return this.stepByStep(stepsOf(part), stepsOf(whole));
    if (part.op === "identity" && whole.op === "product")
      return whole.args.every((end) => this.holds(part.args[0], end));
    if (part.op !== whole.op) return false;
    if (part.op === "diff") return this.holds(part.args[0], whole.args[0]) && this.holds(whole.args[1], part.args[1]);
    return (
      ["inverse", "identity", "product", "domain", "range"].includes(part.op) &&
      part.args.every((each, i) => this.holds(each, whole.args[i]))
    );
  }

  /** A step of `part` that only filters needs no counterpart, and nor does a step of `whole` that may stay put. */
  private stepByStep(part: readonly Term[], whole: readonly Term[]): boolean {
    const tried = new Set<number>();
    const from = (i: number, j: number): boolean => {
      if (i === part.length && j === whole.length) return true;
      const [mine, theirs] = [part.at(i), whole.at(j)];
      if (tried.size === tried.add(i * (whole.length + 1) + j).size) return false;
      return (
        (mine !== undefined && theirs !== undefined && this.holds(mine, theirs) && from(i + 1, j + 1)) ||
        (mine?.op === "identity" && from(i + 1, j)) ||
        (theirs?.op === "union" && this.holds(t.ID, theirs) && from(i, j + 1))
      );
    };
    return from(0, 0);
  }
}
