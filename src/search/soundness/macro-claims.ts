import { compiler } from "../../encode/translation/translation.js";
import type { EventKind, Vocabulary } from "../../execution/vocabulary.js";
import { languageOf } from "../../program/primitives/language.js";
import { computes, isPlain } from "../../program/primitives/primitives.js";
import { LOCK, MACROS, resolveMacroMapping, returnsValue, type MacroOperation } from "../../rules/macro-mapping.js";
import type { Mapping, MappingFile } from "../../rules/mapping.js";
import { InputError } from "../../text/diagnostic.js";
import type { Searched } from "../core/searched.js";
import { testSyntaxOf } from "../core/syntax.js";
import type { Claim, Side } from "./counterexample.js";
import { MacroSearch } from "./macro-search.js";

/** A plain access can race, and what a program does after it has looked at a lock depends on what it saw. */
const isSearched = ({ primitive, kind, paths }: MacroOperation): boolean =>
  !isPlain(primitive) && paths.length === 1 && !(kind.tags.includes(LOCK) && kind.type === "R");

/** One event for each call. The first access of each type is the one that the others are simplified to. */
function vocabularyOf(operations: readonly MacroOperation[]): Vocabulary {
  const isOrdinary = (operation: MacroOperation): boolean =>
    operation.kind.tags.length === 0 &&
    operation.kind.type !== "F" &&
    (operation.kind.type === "W" || returnsValue(operation));
  const firsts = operations.filter(
    (operation) =>
      operation === operations.find((other) => isOrdinary(other) && other.kind.type === operation.kind.type),
  );
  const ownLetter = (index: number): string => String.fromCodePoint(0x100 + index);
  return {
    name: MACROS,
    kinds: operations.map((operation, i) => ({
      ...operation.kind,
      strength: firsts.includes(operation) ? "" : ownLetter(i),
    })),
    abbreviations: Object.fromEntries(operations.flatMap(({ kind }) => kind.name.split(".").map((word) => [word, ""]))),
    initialTags: [],
    locationTags: [LOCK],
    dependencies: { ctrlPersists: false, fromPairedWrites: [] },
  };
}

/** The claim that a mapping from the macros of the source model's macro file adds no outcome. */
export function macroClaimOf(
  file: MappingFile,
  source: Side,
  withTarget: (rules: Mapping) => Side,
  instructions: Vocabulary,
): Claim & { readonly rules: Mapping } {
  const { cat, variants } = source;
  const { primitives, read } = languageOf(testSyntaxOf(cat, variants));
  const { operations: named, rules, unmapped } = resolveMacroMapping(file, primitives, instructions);
  const operations = named.filter(isSearched);
  if (operations.length === 0)
    throw new InputError("this mapping has no rule for a macro that can be searched", file.end);
  const vocabulary = vocabularyOf(operations);
  const events = {
    ...source.vocabulary,
    kinds: operations.flatMap(({ paths }) => paths[0].kinds),
    dependencies: vocabulary.dependencies,
  };
  const names = (some: readonly MacroOperation[]): string[] => some.map(({ kind }) => kind.name);
  const searched: Searched = {
    arch: MACROS,
    without: [],
    emptySets: [],
    raceFree: false,
    showsMemory: true,
    macros: {
      searched: names(operations),
      unsearched: [...unmapped, ...names(named.filter((each) => !isSearched(each)))],
    },
  };
  const computing = names(operations.filter(({ paths }) => computes(paths[0])));
  const adds = ({ name }: EventKind): boolean => computing.includes(name);
  const expansion = new Map(operations.map(({ kind, paths }) => [kind.name, [paths[0].kinds]]));
  const macros = {
    operations,
    events,
    read,
    expansion: compiler(expansion, { computes: adds }),
  };
  return {
    source: { ...source, vocabulary },
    target: withTarget(rules),
    rules,
    translator: compiler(rules, { computes: adds }),
    treatment: ({ name }) => name,
    own: { searched, search: (claim) => new MacroSearch(claim, macros) },
  };
}
