import { findVocabulary } from "../../execution/registry.js";
import type { EventKind, Vocabulary } from "../../execution/vocabulary.js";
import { fenceCall } from "../c/spellings.js";
import type { Program } from "../program.js";
import { findInstructionSet } from "./registry.js";

// The text that a repair writes into a test of a family of vocabularies.

const syntaxOf = (family: string): string | undefined => findVocabulary(family, "herd")?.syntax;

export function fenceText(family: string, { name }: EventKind): string {
  const syntax = syntaxOf(family);
  return syntax === "C" ? fenceCall(name) : (findInstructionSet(syntax)?.fenceText?.(name) ?? name);
}

/** The vocabulary with the kinds that a repair of the program may use. */
export function forRepair(vocabulary: Vocabulary, { threads }: Program): Vocabulary {
  const used = threads.flatMap(({ code }) => code.flatMap((step) => ("kind" in step ? step.kind : [])));
  const kinds = findInstructionSet(vocabulary.syntax)?.kindsBeside?.(used);
  return kinds ? { ...vocabulary, kinds } : vocabulary;
}

/** The same access in each mode. Some of these instructions may not exist. */
export function mnemonicsLike(family: string, given: string, operands: string, kinds: readonly EventKind[]): string[] {
  const mnemonic = given.toLowerCase();
  const { modes, respell, takesOperands } = findInstructionSet(syntaxOf(family)) ?? {};
  if (respell) return respell(mnemonic, kinds);
  const found = modes?.find(([pattern]) => pattern.test(mnemonic));
  const others = found ? found[1].map((mode) => mnemonic.replace(found[0], `$1${mode}$2`)) : [];
  return others.filter((other) => takesOperands?.(other, operands) ?? true);
}
