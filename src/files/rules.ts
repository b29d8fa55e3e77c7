import { existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { linesOf } from "../rules/lines.js";
import { didYouMean, InputError } from "../text/diagnostic.js";
import type { Source } from "../text/source.js";
import type { TextInput } from "./models.js";
import { MIB, readInput, readSource } from "./read.js";

/** The name of a bundled mapping or transformation, the path of a file, or its text. */
export type RulesInput = string | TextInput;

const EXTENSIONS = { mapping: ".map", transformation: ".rule" };
type Sort = keyof typeof EXTENSIONS;

const folderOf = (sort: Sort): string => fileURLToPath(new URL(`../../${sort}s`, import.meta.url));
const namesOf = (sort: Sort): string[] =>
  readdirSync(folderOf(sort))
    .map((file) => basename(file, EXTENSIONS[sort]))
    .sort();

export function loadRules(input: RulesInput, sort: Sort): Source {
  if (typeof input !== "string") return readInput(input, MIB);
  if (namesOf(sort).includes(input)) return readSource(join(folderOf(sort), input + EXTENSIONS[sort]), MIB);
  if (existsSync(input) || /[./\\]/.test(input)) return readSource(input, MIB);
  throw new InputError(
    `'${input}' is neither a bundled ${sort} nor a file${didYouMean(input, namesOf(sort)) || "; see 'fenceline models'"}`,
  );
}

export function bundledRules(sort: Sort): { name: string; title: string }[] {
  return namesOf(sort).map((name) => ({ name, title: linesOf(loadRules(name, sort)).title ?? name }));
}
