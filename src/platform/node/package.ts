import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** This module runs from source, from dist/ and inside bundles, each at its own depth. */
function rootAbove(path: string): string {
  const folder = join(path, "..");
  return folder === path || existsSync(join(folder, "models/defaults.json")) ? folder : rootAbove(folder);
}

const ROOT = rootAbove(fileURLToPath(import.meta.url));

export const inPackage = (path: string): string => join(ROOT, path);
export const { version: VERSION } = JSON.parse(readFileSync(inPackage("package.json"), "utf8")) as { version: string };
