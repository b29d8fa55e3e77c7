import { ARCHITECTURES } from "./architectures.js";
import { MEMALLOY_ARCHITECTURES, MEMALLOY_REFINEMENTS } from "./memalloy-architectures.js";
import { cAndPtx, ptx, scopedC } from "./scoped-architectures.js";
import { familyOf, knownTags, type Dialect, type Vocabulary } from "./vocabulary.js";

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

const SINGLE = [...ARCHITECTURES, ptx, scopedC, cAndPtx];
const TRANSACTIONAL = ARCHITECTURES.map((base): Vocabulary => ({
  ...base,
  name: base.name === "plain" ? "txn" : `${base.name}+txn`,
  family: base.name,
  transactions: true,
}));

export function vocabulariesOf(dialect: Dialect): readonly Vocabulary[] {
  return dialect === "memalloy" ? MEMALLOY_ARCHITECTURES : [...SINGLE, ...TRANSACTIONAL];
}

export function findVocabulary(spelling: string, dialect: Dialect): Vocabulary | undefined {
  const parts = spelling
    .toLowerCase()
    .replace(/^plain\+txn$/, "txn")
    .split(/(?=\+txn$)/);
  const name = parts.map((part) => SPELLINGS.get(part) ?? part).join("");
  return vocabulariesOf(dialect).find((vocabulary) => vocabulary.name === name);
}

/** The name of a vocabulary without its transactions. */
export const untransacted = (name: string): string => name.replace(/\+txn$/, "").replace(/^txn$/, "plain");

/** The vocabulary that all the declarations agree on, else `plain`, with transactions if any of them has those. */
export function declaredVocabulary(declared: readonly (string | undefined)[], dialect: Dialect): Vocabulary {
  const all = vocabulariesOf(dialect);
  const given = declared.filter((name) => name !== undefined);
  const names = given.filter((name) => name !== "txn").map(untransacted);
  const covers = (general: string, specific: string): boolean =>
    general === specific ||
    (dialect === "memalloy"
      ? MEMALLOY_REFINEMENTS[general]?.includes(specific)
      : findVocabulary(specific, dialect)?.family === general);
  const agreed = names.find((specific) => names.every((general) => covers(general, specific)));
  const common = all.find(({ commonTo }) => names.length > 0 && names.every((name) => commonTo?.includes(name)));
  const base = all.find(({ name }) => name === agreed) ?? common ?? all[0];
  return given.some((name) => name !== untransacted(name))
    ? (findVocabulary(`${base.name}+txn`, dialect) ?? base)
    : base;
}

/**
 * The tags that a model with this declaration sees. `A` means atomic in C, acquire on Arm and locked in herd's x86
 * files, so it never crosses between a model for C and the events of a processor, or the other way round.
 */
export function tagsSeenBy(declared: string | undefined, vocabulary: Vocabulary): Set<string> {
  const tags = knownTags(vocabulary);
  const eventsAreC = ["c", "plain"].includes(familyOf(vocabulary));
  const modelIsC = familyOf((declared !== "txn" && findVocabulary(declared ?? "", "herd")) || vocabulary) === "c";
  if (eventsAreC !== modelIsC) tags.delete("A");
  return tags;
}
