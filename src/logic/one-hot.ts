import { FALSE, not, TRUE, type Circuit, type Lit } from "./circuit.js";
import type { Valuation } from "./cnf.js";

// A choice among finitely many things, as one literal for each thing.

/** Literals of which exactly one holds. */
export function oneOf(circuit: Circuit, count: number): Lit[] {
  if (count === 1) return [TRUE];
  const first = circuit.variable();
  if (count === 2) return [not(first), first];
  const bits = [first, ...Array.from({ length: count - 1 }, () => circuit.variable())];
  circuit.assert([...bits]);
  circuit.assertAtMostOne(bits);
  return bits;
}

/** Joins the literals of equal keys. */
export function gather<K>(circuit: Circuit, entries: Iterable<readonly [K, Lit]>): Map<K, Lit> {
  const result = new Map<K, Lit>();
  let repeated: Map<K, Lit[]> | undefined;
  for (const entry of entries) {
    const key = entry[0];
    if (entry[1] === FALSE) continue;
    const first = result.get(key);
    if (first === undefined) result.set(key, entry[1]);
    else if (repeated?.has(key)) repeated.get(key)?.push(entry[1]);
    else (repeated ??= new Map<K, Lit[]>()).set(key, [first, entry[1]]);
  }
  if (repeated) result.forEach((lit, key) => result.set(key, circuit.or(repeated.get(key) ?? [lit])));
  return result;
}

/** The key whose literal holds in a solution. */
export function caseIn<K>(cases: ReadonlyMap<K, Lit>, valuation: Valuation): K {
  for (const entry of cases) if (valuation(entry[1])) return entry[0];
  throw new Error("a solution gives a value none of its cases");
}
