import type { EventKind } from "../../execution/vocabulary.js";
import { FALSE, not, TRUE, type Circuit, type Lit } from "../../logic/circuit.js";
import type { Valuation } from "../../logic/cnf.js";
import { oneOf } from "../../logic/one-hot.js";
import { Table } from "../../logic/table.js";
import { shortcut } from "../../shortcut.js";

/** From this many kinds, an event has a variable for each tag in place of one for each kind. */
export const factoredKinds = { ...shortcut(), from: 64 };

/** The kind of one event, as the solver chooses it. */
export interface KindChoice {
  /** Literals whose values tell the kind. */
  readonly bits: readonly Lit[];
  is(test: (kind: EventKind) => boolean): Lit;
  decode(value: Valuation): EventKind;
}

export function chooseKind(circuit: Circuit, kinds: readonly EventKind[]): KindChoice {
  if (factoredKinds.enabled && kinds.length >= factoredKinds.from) return byTags(circuit, kinds);
  const bits = oneOf(circuit, kinds.length);
  return {
    bits,
    is(test) {
      const passes = kinds.map(test);
      return passes.includes(false) ? circuit.or(bits.filter((_, k) => passes[k])) : TRUE;
    },
    decode: (value) => kinds[bits.findIndex(value)],
  };
}

const tables = new WeakMap<readonly EventKind[], Table>();

function tableOf(kinds: readonly EventKind[]): Table {
  const featuresOf = ({ type, pairing, tags }: EventKind): string[] => [
    ...(type === "RMW" ? ["reads", "writes"] : [{ R: "reads", W: "writes", F: "fence", L: "lock" }[type]]),
    `pairing ${pairing}`,
    ...tags.map((tag) => `tag ${tag}`),
  ];
  if (!tables.has(kinds)) tables.set(kinds, new Table(kinds.map(featuresOf)));
  return tables.get(kinds) as Table;
}

function byTags(circuit: Circuit, kinds: readonly EventKind[]): KindChoice {
  const table = tableOf(kinds);
  const bits = Array.from({ length: table.width }, () => circuit.variable());
  const litOf = (cell: number): Lit => bits[cell >> 1] ^ (cell & 1);
  for (const cube of table.gaps) circuit.assert(cube.map((cell) => not(litOf(cell))));
  return {
    bits,
    is(test) {
      const { cubes, isComplement } = table.cover(kinds.map(test));
      return circuit.or(cubes.map((cube) => circuit.and(cube.map(litOf)))) ^ (isComplement ? TRUE : FALSE);
    },
    decode: (value) => kinds[table.rowWith(bits.map(value))],
  };
}
