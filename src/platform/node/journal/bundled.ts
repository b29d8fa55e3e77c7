import { existsSync, readdirSync, realpathSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { MIB } from "../../../api/load/input.js";
import { ORIGIN, type SealedText } from "../../../cat/sealed.js";
import { readSource } from "../files.js";
import { inPackage } from "../package.js";

// A bundled file is named by its path in the package, such as `models/lib/txn.cat`.

const PACKAGE = inPackage(".");

export const bundledText = (name: string): string => readSource(join(PACKAGE, name), MIB).text;

/** The name of the bundled model, mapping or transformation that a text was read from, if it was. */
export function bundledName({ text, [ORIGIN]: path }: SealedText): string | undefined {
  if (path === undefined || !/\.(cat|map|rule)$/.test(path) || !existsSync(path)) return undefined;
  const name = relative(realpathSync(PACKAGE), realpathSync(path)).replaceAll(sep, "/");
  return /^(models|mappings|transformations)\//.test(name) && bundledText(name) === text ? name : undefined;
}

/** The files that decide a test's result when no model is named. */
export function defaultModelFiles(): string[] {
  return readdirSync(join(PACKAGE, "models"), { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".cat") || path === "defaults.json")
    .map((path) => `models/${path.replaceAll(sep, "/")}`);
}

/** The texts that Fenceline 0.1.0 bundled, by name. `null` stands for one that is withdrawn. */
export const releasedTexts = (): ReadonlyMap<string, string | null> =>
  new Map(Object.entries(JSON.parse(bundledText("models/released/0.1.0.json")) as object));

/** An edit of a bundled file that changes no outcome. `before` and `after` are the file's fingerprints. */
export interface HarmlessEdit {
  readonly file: string;
  readonly before: string;
  readonly after: string;
  readonly why: string;
}

export const harmlessEdits = (): readonly HarmlessEdit[] =>
  JSON.parse(bundledText("models/released/harmless-edits.json")) as HarmlessEdit[];
