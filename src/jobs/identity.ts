import { createHash } from "node:crypto";
import { createRequire } from "node:module";
import type { Work } from "../query/work/work.js";

export const { version: VERSION } = createRequire(import.meta.url)("../../package.json") as { version: string };

export const hashOf = (data: unknown): string => createHash("sha256").update(JSON.stringify(data)).digest("hex");

/** It covers the text of every file of the question, and not how or where it is solved. */
export const questionHash = (work: Work): string => hashOf([work.describe(), work.identify?.() ?? null]);
