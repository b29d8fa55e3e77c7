import { ORIGIN, type SealedFile, type SealedModel, type SealedText } from "../../../cat/sealed.js";
import type { Work } from "../../../jobs/work.js";
import { hashOf } from "../hash.js";
import { bundledName } from "./bundled.js";

const isObject = (part: unknown): part is object => typeof part === "object" && part !== null;
const isText = (part: unknown): part is SealedText => isObject(part) && ORIGIN in part;
const isModel = (part: unknown): part is SealedModel => isObject(part) && "dialect" in part && "files" in part;

/** A model's own files, in which a bundled one is a name, whatever that includes in turn. */
function ownFiles({ files }: SealedModel): unknown[] {
  const reached: SealedFile[] = [files[0]];
  const indexOf = (file: SealedFile): number =>
    reached.includes(file) ? reached.indexOf(file) : reached.push(file) - 1;
  const forms: unknown[] = [];
  for (const file of reached)
    forms.push(
      bundledName(file) ?? [file.name, file.text, file.includes.map(([path, i]) => [path, indexOf(files[i])])],
    );
  return forms;
}

/**
 * It covers the texts of the user's files and the names of the bundled ones, so it is the same in every release. It
 * does not cover how or where the question is solved.
 */
export function questionHash(work: Work): string {
  return hashOf([work.describe(), work.identify?.() ?? null], (_, part) => {
    if (!isObject(part) || Array.isArray(part)) return part;
    if (isModel(part)) return [part.name, part.dialect, ownFiles(part)];
    // The order of fields is free to change.
    return (
      (isText(part) && bundledName(part)) ||
      Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)))
    );
  });
}

/** The names of the bundled files in a description, or in a part of one. */
export function bundledIn(part: unknown): string[] {
  if (isText(part)) return [bundledName(part) ?? []].flat();
  return isObject(part) ? Object.values(part).flatMap(bundledIn) : [];
}

/** A hash of a bundled file that its comments and layout do not change. In a file of rules, lines count. */
export function fingerprintOf(name: string, text: string): string {
  const bare = /\.(map|rule)$/.test(name)
    ? text
        .replace(/#.*/g, "")
        .replace(/\s*\n\s*/g, "\n")
        .replace(/[ \t]+/g, " ")
    : text.replace(/("[^"\n]*")|\(\*.*?\*\)/gs, (_, quoted?: string) => quoted ?? " ").replace(/\s+/g, " ");
  return hashOf(bare.trim()).slice(0, 16);
}
