import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";

/** The folder of reference material: litmus suites, histories and known answers. */
export const SHARED = resolve(process.env.FENCELINE_SHARED ?? "../shared");

export const readShared = (path: string) => JSON.parse(readFileSync(join(SHARED, path), "utf8"));
