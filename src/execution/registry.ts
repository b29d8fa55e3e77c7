import { ARCHITECTURES } from "./architectures.js";
import { MEMALLOY_ARCHITECTURES, MEMALLOY_REFINEMENTS } from "./memalloy-architectures.js";
import { knownTags, type Dialect, type Vocabulary } from "./vocabulary.js";

/** How model headers and litmus tests spell architectures. */
const SPELLINGS = new Map([
  ["x86_64", "x86"],
  ["ppc", "power"],
  ["arm", "armv7"],
  ["arm7", "armv7"],
  ["aarch64", "armv8"],
  ["arm8", "armv8"],
  ["risc-v", "riscv"],
  ["c11", "c"],
  ["c++11", "c"],
  ["hw", "hardware"],
]);

export function vocabulariesOf(dialect: Dialect): readonly Vocabulary[] {
  return dialect === "memalloy" ? MEMALLOY_ARCHITECTURES : ARCHITECTURES;
}

export function findVocabulary(spelling: string, dialect: Dialect): Vocabulary | undefined {
  const lower = spelling.toLowerCase();
  const name = SPELLINGS.get(lower) ?? lower;
  return vocabulariesOf(dialect).find((vocabulary) => vocabulary.name === name);
}

/** The vocabulary that all the declarations agree on, else `plain`. */
export function declaredVocabulary(declared: readonly (string | undefined)[], dialect: Dialect): Vocabulary {
  const names = declared.filter((name) => name !== undefined);
  const covers = (general: string, specific: string): boolean =>
    general === specific || (dialect === "memalloy" && MEMALLOY_REFINEMENTS[general]?.includes(specific));
  const agreed = names.find((specific) => names.every((general) => covers(general, specific)));
  const all = vocabulariesOf(dialect);
  return all.find(({ name }) => name === agreed) ?? all[0];
}

/**
 * The tags that a model with this declaration sees. `A` means atomic in C, acquire on Arm and locked in herd's x86
 * files, so it never crosses between a model for C and the events of a processor, or the other way round.
 */
export function tagsSeenBy(declared: string | undefined, vocabulary: Vocabulary): Set<string> {
  const tags = knownTags(vocabulary);
  const eventsAreC = vocabulary.name === "c" || vocabulary.name === "plain";
  const modelIsC = (declared ?? vocabulary.name) === "c";
  if (eventsAreC !== modelIsC) tags.delete("A");
  return tags;
}
