import { readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Script } from "node:vm";
import { inPackage } from "./package.js";

// Compiling Fenceline's code takes longer than a small question does. So V8's bytecode for a bundle is kept beside it.
// The build makes that file from some typical questions. V8 refuses it if it is of another release of V8, and it is then
// made again, if the folder can be written.

/** Set by the build, to have each run add the functions that it used. */
const GROWS = process.env.FENCELINE_GROW_CACHE !== undefined;

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Runs the bundle, which is one function of `require` and its own path. Returns what it exports. Tests and
 * searches use different code, and all of a cache is read at once, so each has its own. */
export function runBundle(purpose: "run" | "search", mayRefresh: boolean): unknown {
  const filename = inPackage("dist/cli/bundle.js");
  const cache = inPackage(`dist/cli/${purpose}.cache`);
  const cachedData = attempt(() => readFileSync(cache));
  // The build checks that the bundle is ASCII, which needs no decoding.
  const script = new Script(readFileSync(filename, "latin1"), { filename, cachedData });
  if (mayRefresh && (GROWS || !cachedData || script.cachedDataRejected)) {
    process.once("exit", () => {
      // Another process may be reading it.
      const draft = `${cache}.${process.pid}`;
      attempt(() => (writeFileSync(draft, script.createCachedData(), { flag: "wx" }), renameSync(draft, cache)));
      attempt(() => rmSync(draft, { force: true }));
    });
  }
  return (script.runInThisContext() as (require: NodeJS.Require, path: string) => unknown)(
    createRequire(filename),
    filename,
  );
}
