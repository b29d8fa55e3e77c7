import { TRUE, type Circuit, type Lit } from "../../logic/circuit.js";
import { gather } from "../../logic/one-hot.js";
import { extend } from "../../program/arithmetic.js";
import type { Scalar } from "../../program/program.js";
import { UNKNOWN } from "../../program/unknown.js";

/**
 * A value as its possible cases, each with the literal that says that it is the one. Wherever the value is in use,
 * exactly one holds. Litmus tests have few values, so this folds far more than bit-vectors do, and it holds addresses.
 */
export type Cases = ReadonlyMap<Scalar, Lit>;

/** The slots of the events that something depends on, each with the condition under which it does. */
export type Taint = ReadonlyMap<number, Lit>;

export interface Dependencies {
  readonly flow: Taint;
  /** What flows in only by deciding a conditional select or a compare-and-swap. */
  readonly pick: Taint;
}

export interface SymbolicValue extends Dependencies {
  readonly cases: Cases;
}

export const UNTAINTED: Taint = new Map();
export const INDEPENDENT: Dependencies = { flow: UNTAINTED, pick: UNTAINTED };

/** Whether a register is one that a reader made up, and not one of the program. */
export const isTemporary = (register: string): boolean => /^ \d/.test(register);

export const isDependent = ({ flow, pick }: Dependencies): boolean => flow.size + pick.size > 0;

export const withCases = (cases: Cases, { flow, pick }: Dependencies): SymbolicValue => ({ cases, flow, pick });
export const independent = (cases: Cases): SymbolicValue => withCases(cases, INDEPENDENT);

export const certain = (value: Scalar): Cases => new Map<Scalar, Lit>().set(value, TRUE);
export const known = (value: Scalar): SymbolicValue => independent(certain(value));

export function casesOf(circuit: Circuit, entries: Iterable<readonly [Scalar, Lit]>): Cases {
  const cases = gather(circuit, entries);
  if (cases.size === 1) cases.forEach((_, value) => cases.set(value, TRUE));
  return cases;
}

/** The same object if nothing changes, which is how `xor r,r` is seen to have equal operands. */
export function mapCases(circuit: Circuit, cases: Cases, change: (value: Scalar) => Scalar): Cases {
  const values = [...cases.keys()];
  if (values.every((value) => change(value) === value)) return cases;
  return casesOf(
    circuit,
    values.map((old) => [change(old), cases.get(old) as Lit]),
  );
}

const extensions = new WeakMap<Cases, Map<number, Cases>>();

/** An unknown value may change when it is extended, so the result is another object, but the same one each time. */
export function extendCases(circuit: Circuit, cases: Cases, bits: number, signed: boolean): Cases {
  const result = mapCases(circuit, cases, (value) => extend(value, bits, signed));
  if (!cases.has(UNKNOWN)) return result;
  const [own, key] = [extensions.get(cases) ?? new Map<number, Cases>(), signed ? -bits : bits];
  extensions.set(cases, own.set(key, own.get(key) ?? new Map(result)));
  return own.get(key) as Cases;
}

export function joinTaints(circuit: Circuit, a: Taint, b: Taint): Taint {
  return a.size === 0 || a === b ? b : b.size === 0 ? a : gather(circuit, [...a, ...b]);
}

export function joinDependencies(circuit: Circuit, a: Dependencies, b: Dependencies): Dependencies {
  return { flow: joinTaints(circuit, a.flow, b.flow), pick: joinTaints(circuit, a.pick, b.pick) };
}

/** The map of whichever alternative holds. One of them does. */
export function mergeMaps<K>(
  circuit: Circuit,
  alternatives: readonly (readonly [Lit, ReadonlyMap<K, Lit>])[],
): ReadonlyMap<K, Lit> {
  const maps = alternatives.map(([, map]) => map);
  if (maps.every((map) => map === maps[0])) return maps[0];
  const guarded = alternatives.flatMap(([condition, map]) =>
    [...map].map(
      ([key, lit]) =>
        [key, maps.every((other) => other.get(key) === lit) ? lit : circuit.and2(condition, lit)] as const,
    ),
  );
  return gather(circuit, guarded);
}

export function mergeDependencies(
  circuit: Circuit,
  alternatives: readonly (readonly [Lit, Dependencies])[],
): Dependencies {
  const merged = (part: "flow" | "pick"): Taint =>
    mergeMaps(
      circuit,
      alternatives.map(([condition, value]) => [condition, value[part]]),
    );
  return { flow: merged("flow"), pick: merged("pick") };
}

export function mergeValues(circuit: Circuit, alternatives: readonly (readonly [Lit, SymbolicValue])[]): SymbolicValue {
  const [[, first]] = alternatives;
  if (alternatives.every(([, value]) => value === first)) return first;
  const cases = mergeMaps(
    circuit,
    alternatives.map(([condition, value]) => [condition, value.cases]),
  );
  return { cases: cases.size === 1 ? casesOf(circuit, cases) : cases, ...mergeDependencies(circuit, alternatives) };
}
