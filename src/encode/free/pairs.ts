import type { EventKind } from "../../execution/vocabulary.js";
import { FALSE, not, type Circuit, type Lit } from "../../logic/circuit.js";
import { indices } from "../relations/matrix.js";
import type { ThreadLayout } from "./threads.js";

/** The n free events that relations are guessed on. */
export interface FreeEvents {
  readonly circuit: Circuit;
  readonly n: number;
  readonly threads: ThreadLayout;
  is(event: number, test: (kind: EventKind) => boolean): Lit;
  edge(relation: string, from: number, to: number): Lit;
}

export type Pairs = (i: number, j: number) => Lit;

export function tabulate(n: number, entry: Pairs): Pairs {
  const table = indices(n).map((i) => indices(n).map((j) => entry(i, j)));
  return (i, j) => table[i][j];
}

/** A new variable that implies each of the conditions, or false if one of them is. */
export function guess(circuit: Circuit, ...conditions: Lit[]): Lit {
  if (conditions.includes(FALSE)) return FALSE;
  const lit = circuit.variable();
  for (const condition of conditions) circuit.assert([not(lit), condition]);
  return lit;
}

export function assertTransitive(circuit: Circuit, n: number, relation: Pairs, symmetric: boolean): void {
  for (const i of indices(n)) {
    for (const j of indices(n)) {
      for (const k of indices(n)) {
        if (i === j || j === k || i === k || (symmetric && i > k)) continue;
        circuit.assert([not(relation(i, j)), not(relation(j, k)), relation(i, k)]);
      }
    }
  }
}

/** A guessed equivalence on the members. */
export function equivalence(circuit: Circuit, members: readonly Lit[]): Pairs {
  const n = members.length;
  const above = tabulate(n, (i, j) => (i < j ? guess(circuit, members[i], members[j]) : FALSE));
  const related: Pairs = (i, j) => (i === j ? members[i] : above(Math.min(i, j), Math.max(i, j)));
  assertTransitive(circuit, n, related, true);
  return related;
}
