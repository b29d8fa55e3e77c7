import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import { readLitmus } from "../program/litmus/read.js";
import type { LitmusTest } from "../program/program.js";
import { InputError } from "../text/diagnostic.js";
import type { Position, Source } from "../text/source.js";
import type { TextInput } from "./models.js";
import { fileError, MIB, readInput, readSource } from "./read.js";

const MAX_TEST_BYTES = MIB;
const MAX_LIST_BYTES = 64 * MIB;

/** The path of a `.litmus` file, or a test's text. */
export type TestInput = string | TextInput;

export const readTest = (input: TestInput): Source => readInput(input, MAX_TEST_BYTES);
export const loadTest = (input: TestInput): LitmusTest => readLitmus(readTest(input));

/** A test to run, or what is wrong with the folder or list that should have named some. */
export type Listed = TestInput | { readonly name: string; readonly error: InputError };

/** Expands folders, and herd7's lists: files whose name begins with `@`, with one path a line. */
export function* listTests(
  input: TestInput,
  enclosing: readonly string[] = [],
  at?: Position,
): Generator<Listed, void, void> {
  if (typeof input !== "string") return yield input;
  // `@tests.txt` also names the list tests.txt, as other tools have it.
  const isList = basename(input).startsWith("@") || input.startsWith("@");
  const path = isList && !existsSync(input) && existsSync(input.replace("@", "")) ? input.replace("@", "") : input;
  try {
    const isFolder = existsSync(path) && statSync(path).isDirectory();
    if (!isFolder && !isList) {
      if (at && !existsSync(path)) throw fileError("read", path, { code: "ENOENT" }, at);
      return yield path;
    }
    const entries = isFolder ? folderEntries(path) : listEntries(path, at);
    if (enclosing.includes(realpathSync(path))) throw new InputError(`${path} contains itself`, at);
    if (entries.length === 0)
      throw new InputError(`${path} ${isFolder ? "holds no .litmus file" : "lists no test"}`, at);
    for (const [entry, position] of entries) yield* listTests(entry, [...enclosing, realpathSync(path)], position);
  } catch (error) {
    yield { name: path, error: error instanceof InputError ? error : fileError("read", path, error, at) };
  }
}

type Entry = readonly [path: string, at?: Position];

function folderEntries(folder: string): Entry[] {
  const below = (path: string): string[] =>
    readdirSync(path, { withFileTypes: true }).flatMap((entry) => {
      if (entry.name.startsWith(".")) return [];
      return entry.isDirectory()
        ? below(join(path, entry.name))
        : /\.litmus$/i.test(entry.name)
          ? [join(path, entry.name)]
          : [];
    });
  return below(folder)
    .sort()
    .map((path) => [path]);
}

function listEntries(list: string, at?: Position): Entry[] {
  const source = readSource(list, MAX_LIST_BYTES, at);
  return [...source.text.matchAll(/^([^\S\n]*)([^\s#%].*)/gm)].map(({ 1: margin, 2: line, index }) => {
    const path = line.trimEnd();
    return [isAbsolute(path) ? path : join(dirname(list), path), { source, offset: index + margin.length }];
  });
}
