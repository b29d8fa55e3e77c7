import { ARCHITECTURES, bpf } from "./architectures.js";
import { MEMALLOY_ARCHITECTURES, MEMALLOY_REFINEMENTS } from "./memalloy-architectures.js";
import { opencl } from "./opencl.js";
import { cAndPtx, ptx, ptx75, scopedC } from "./scoped-architectures.js";
import type { Dialect, Vocabulary } from "./vocabulary.js";
import { vulkan, vulkanOneClass } from "./vulkan.js";

// The bundled vocabularies, by name.

const SINGLE = [...ARCHITECTURES, ptx, scopedC, cAndPtx, bpf, ptx75, vulkan, vulkanOneClass, opencl];
const TRANSACTIONAL = ARCHITECTURES.map((base): Vocabulary => ({
  ...base,
  name: base.name === "plain" ? "txn" : `${base.name}+txn`,
  aliases: [base.name, ...(base.aliases ?? [])].map((name) => `${name}+txn`),
  family: base.name,
  transactions: true,
}));

export function vocabulariesOf(dialect: Dialect): readonly Vocabulary[] {
  return dialect === "memalloy" ? MEMALLOY_ARCHITECTURES : [...SINGLE, ...TRANSACTIONAL];
}

export const isBundled = (vocabulary: Vocabulary, dialect: Dialect): boolean =>
  vocabulariesOf(dialect).includes(vocabulary);

export function findVocabulary(spelling: string, dialect: Dialect): Vocabulary | undefined {
  const wanted = spelling.toLowerCase();
  return vocabulariesOf(dialect).find(({ name, aliases }) => name === wanted || aliases?.includes(wanted));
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

/** Whether the instructions of its tests have register and branch events, for a model that asks for them. */
export const hasRegisterEvents = ({ name, family = name, transactions }: Vocabulary): boolean =>
  ["armv7", "armv8"].includes(family) && !transactions;
