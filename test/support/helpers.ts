import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { onTestFinished } from "vitest";
import { compare, InputError, type CompareOptions, type ModelInput } from "../../src/index.js";

export const MAIN = resolve("dist/cli/main.js");

/** FENCELINE_SEED and FENCELINE_RUNS (a multiplier) vary the property tests. */
export const seeded = (runs: number) => ({
  seed: Number(process.env.FENCELINE_SEED ?? 20261220),
  numRuns: runs * Number(process.env.FENCELINE_RUNS ?? 1),
});

export const cat = (text: string, name = "test.cat") => ({ name, text });

export function fenceline(args: string[], cwd?: string) {
  return spawnSync(process.execPath, [MAIN, ...args], { encoding: "utf8", cwd, timeout: 100_000, maxBuffer: 1 << 28 });
}

/** A folder with the given files, removed when the test ends. */
export function folderWith(files: Record<string, string | Uint8Array> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), "fenceline-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** The relation, and the sizes of the two smallest differences. */
export async function outline(a: ModelInput, b: ModelInput, options: CompareOptions = {}) {
  const { relation, onlyA, onlyB } = await compare(a, b, options);
  return [relation, onlyA?.events ?? null, onlyB?.events ?? null];
}

/** `line:column cause` of the input error that `action` throws. */
export async function refusal(action: () => unknown): Promise<string> {
  try {
    await action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return `${error.location ? `${error.location.line}:${error.location.column} ` : ""}${error.reason}`;
  }
  return "accepted";
}

/** A text with a non-ASCII comment, as editors and other systems save it. */
export function savedForms(text: string): Record<string, Uint8Array> {
  const utf16 = (form: string) => Buffer.from(form, "utf16le");
  return {
    "a byte-order mark": Buffer.from(`\uFEFF${text}`),
    "UTF-16LE": utf16(`\uFEFF${text.replaceAll("\n", "\r\n")}`),
    "UTF-16BE": utf16(`\uFEFF${text}`).swap16(),
    "UTF-16 with no mark": utf16(text),
    CRLF: Buffer.from(text.replaceAll("\n", "\r\n")),
    CR: Buffer.from(text.replaceAll("\n", "\r")),
    tabs: Buffer.from(text.replaceAll(" ", "\t")),
    "no-break spaces": Buffer.from(text.replaceAll(" ", "\u00A0")),
    "Latin-1": Buffer.from(text, "latin1"),
    "no last newline": Buffer.from(text.trimEnd()),
    "blank lines and trailing spaces": Buffer.from(`\n\n${text.replaceAll("\n", "  \n\n")}`),
    "Ctrl-Z": Buffer.from(`${text}\x1A`),
  };
}
