import { isWrite, type EventType } from "../execution/execution.js";
import { unusedName } from "../execution/unused.js";
import type { EventKind, Vocabulary } from "../execution/vocabulary.js";
import type { Recogniser } from "../program/primitives/as-operations.js";
import type { CodePath } from "../program/primitives/paths.js";
import { accessesOf, computes, eventsKey, type MacroPrimitive } from "../program/primitives/primitives.js";
import { didYouMean, InputError } from "../text/diagnostic.js";
import { isUnsupported, resolveMapping, type Mapping, type MappingFile, type MappingRule } from "./mapping.js";

// A mapping whose rules name the macros of a macro file. A call is compiled as a whole, however many events it has.

/** What a mapping writes after `from`. */
export const MACROS = "macros";
const FAILED = ".failed";

/** The tag of the operations on locks. */
export const LOCK = "lock";

/** What a rule can name: a primitive, or the paths on which it fails to write. */
export interface MacroOperation {
  /** The whole operation as one event, in which a lock is read and written like any location. */
  readonly kind: EventKind;
  readonly primitive: MacroPrimitive;
  readonly paths: readonly CodePath[];
}

export interface MacroMapping {
  /** The operations that the rules name, without those that have the events of an earlier one. */
  readonly operations: readonly MacroOperation[];
  readonly rules: Mapping;
  /** The names of the operations that no rule covers. */
  readonly unmapped: readonly string[];
}

/** How herd7's lock events would access memory. */
const LOCK_TYPES: Partial<Record<string, EventType>> = { LKR: "R", LKW: "W", UL: "W", LF: "R", RL: "R", RU: "R" };

export const lockEventOf = ({ type, tags }: EventKind): string | undefined =>
  type === "L" ? tags.find((tag) => LOCK_TYPES[tag]) : undefined;
export const typeOf = (kind: EventKind): EventType => LOCK_TYPES[lockEventOf(kind) ?? ""] ?? kind.type;

export const isFromMacros = ({ settings }: MappingFile): boolean => settings.from?.text === MACROS;

function operationsOf(primitive: MacroPrimitive): MacroOperation[] {
  const operation = (name: string, paths: readonly CodePath[]): MacroOperation => {
    const accesses = accessesOf(paths[0]);
    const type = accesses.length > 1 ? "RMW" : accesses.length === 1 ? typeOf(accesses[0]) : "F";
    return { kind: { name, type, tags: accesses.some(lockEventOf) ? [LOCK] : [], strength: "" }, primitive, paths };
  };
  const { name, paths } = primitive;
  const writing = paths.filter(({ kinds }) => kinds.some((kind) => isWrite({ type: typeOf(kind) })));
  const failing = paths.filter((path) => !writing.includes(path));
  return writing.length > 0 && failing.length > 0
    ? [operation(name, writing), operation(name + FAILED, failing)]
    : [operation(name, paths)];
}

/** An update that computes what it writes has a data dependency that an exchange lacks. */
const pathKey = (kinds: readonly EventKind[], isComputed: boolean): string => `${eventsKey(kinds)} ${isComputed}`;
const keysOf = ({ paths }: MacroOperation): string[] => [
  ...new Set(paths.map((path) => pathKey(path.kinds, computes(path)))),
];
const keyOf = (operation: MacroOperation): string => keysOf(operation).sort().join();

/** Finds the operation that has some events. */
export function recogniserOf({ operations }: MacroMapping): Recogniser {
  const byEvents = new Map(operations.flatMap((operation) => keysOf(operation).map((key) => [key, operation.kind])));
  return (kinds, isComputed) => byEvents.get(pathKey(kinds, isComputed));
}

export const returnsValue = ({ paths }: MacroOperation): boolean => paths[0].result !== undefined;

export function resolveMacroMapping(
  file: MappingFile,
  primitives: readonly MacroPrimitive[],
  target: Vocabulary,
): MacroMapping {
  const all = primitives.flatMap(operationsOf);
  const names = all.map(({ kind }) => kind.name);
  const covered = new Map<string, { operation: MacroOperation; rule: MappingRule }>();
  const named = new Set<MacroOperation>();
  for (const rule of file.rules) {
    if (isUnsupported(rule))
      throw new InputError("a macro that is unsupported needs no rule: leave this one out", rule.operations[0]);
    for (const token of rule.operations) {
      const operation = all.find(({ kind }) => kind.name === token.text);
      if (!operation)
        throw new InputError(`the macro file has no operation '${token.text}'${didYouMean(token.text, names)}`, token);
      if (operation.kind.type === "L")
        throw new InputError(`${token.text} is neither an access, a fence nor an operation on a lock`, token);
      const first = covered.get(keyOf(operation)) ?? { operation, rule };
      if (first.rule !== rule)
        throw new InputError(
          `${token.text} has the same events as ${first.operation.kind.name}, which has a rule already: write alternatives with '|'`,
          token,
        );
      covered.set(keyOf(operation), first);
      named.add(operation);
    }
  }
  const source = { name: "the macro file", kinds: [...named].map(({ kind }) => kind), initialTags: [] };
  const resolved = resolveMapping(file, source, target);
  const operations = [...covered.values()].map(({ operation }) => operation);
  const rules = operations.map((operation): [string, NonNullable<ReturnType<Mapping["get"]>>] => {
    const { name } = operation.kind;
    const valueless = resolved.get(unusedName(name)) ?? [];
    const returning = all.find((other) => keyOf(other) === keyOf(operation) && returnsValue(other));
    if (valueless.length > 0 && returning)
      throw new InputError(
        `${returning.kind.name} returns a value, so it cannot become an instruction that returns nothing`,
        covered.get(keyOf(operation))?.rule.operations[0],
      );
    return [name, [...(resolved.get(name) ?? []), ...valueless]];
  });
  const unmapped = all.filter((operation) => !covered.has(keyOf(operation))).map(({ kind }) => kind.name);
  return { operations, rules: new Map(rules), unmapped };
}
