import { c } from "./architectures.js";
import type { Event, EventType } from "./execution.js";
import { kind, type EventKind, type Vocabulary } from "./vocabulary.js";

// OpenCL's events are C's, with a scope and a memory: `R.acq.wg.local`, `W.na.global`, `F.rel.dev.both`.

export const OPENCL_HEADER = "OPENCL";

/** The relation between the events of one work-group. */
export const WORK_GROUP = "swg";

/** Widest first, each with its set and its strength. */
const SCOPES = { all: ["ALL", "wgy"], dev: ["DV", "wg"], wg: ["WG", "w"], wi: ["WI", ""] } as const;
export type OpenclScope = keyof typeof SCOPES;

/** The scopes that can hold two threads. A search or a repair uses no other. */
export const SHARED_SCOPES: readonly OpenclScope[] = ["all", "dev", "wg"];

/** The sets of the two memories. */
export const ADDRESS_SPACES: readonly string[] = ["GLOBAL", "LOCAL"];

export const shareLocalMemory = (a: Event, b: Event): boolean =>
  a.location !== undefined && a.location === b.location && a.tags.includes("LOCAL");

/** The memories that a fence or a barrier can order, each with its sets and its strength. */
const MEMORIES = {
  global: ["GLOBAL", "G"],
  local: ["LOCAL", "L"],
  both: ["GLOBAL LOCAL", "GL"],
  none: ["", ""],
} as const;
export type Memories = keyof typeof MEMORIES;

/** `mode` is one of C's. A plain access has no scope in its name, and is in `WI`, as in Dartagnan. */
export function openclKind(type: EventType, mode: string, scope: OpenclScope, memories: Memories): EventKind {
  const [[scopeTag, reach], [spaceTags, orders]] = [SCOPES[mode === "na" ? "wi" : scope], MEMORIES[memories]];
  // A test may give an operation an order that C does not have for it.
  const { tags, strength } =
    c.kinds.find(({ name }) => name === `${type}.${mode}`) ??
    kind("", type, `${type === "F" ? "NA" : "A"} ${mode.toUpperCase()}`);
  const name = [type, mode, ...(mode === "na" ? [] : [scope]), memories].join(".");
  // A relaxed fence does nothing, wherever it does it.
  const own = type !== "F" ? strength + reach : strength && strength + reach + orders;
  return kind(name, type, [...tags, scopeTag, spaceTags].join(" "), own);
}

export function barrierKind(scope: OpenclScope, memories: Memories): EventKind {
  const [[scopeTag, reach], [spaceTags, orders]] = [SCOPES[scope], MEMORIES[memories]];
  return kind(`B.${scope}.${memories}`, "F", `CBAR ${scopeTag} ${spaceTags}`, `b${reach}${orders}`);
}

/** An access through a pointer that names no address space. It keeps the name, and so the rules, of a global one. */
export const throughGeneric = (own: EventKind): EventKind => ({
  ...own,
  tags: own.tags.map((tag) => (tag === "GLOBAL" ? "GENERIC" : tag)),
});

function kindsIn(memories: Memories): EventKind[] {
  return SHARED_SCOPES.flatMap((scope) =>
    c.kinds.flatMap(({ name, type }) => {
      const mode = name.split(".")[1];
      const exists = (type === "F" || memories !== "both") && (mode !== "na" || scope === "all");
      return exists ? openclKind(type, mode, scope, memories) : [];
    }),
  );
}

const BARRIERS = (["global", "local", "both", "none"] as const).flatMap((memories) =>
  SHARED_SCOPES.toReversed().map((scope) => barrierKind(scope, memories)),
);

/** Batty, Donaldson and Wickerson, "Overhauling SC Atomics in C11 and OpenCL", POPL 2016. */
export const opencl: Vocabulary = {
  name: "opencl",
  family: "c",
  syntax: OPENCL_HEADER,
  meaningOfA: "atomic",
  abbreviations: { all: "", global: "" },
  kinds: [...(["global", "local", "both"] as const).flatMap(kindsIn), ...BARRIERS],
  testOnlyTags: ["GENERIC"],
  initialTags: c.initialTags,
  dependencies: c.dependencies,
  locationTags: ADDRESS_SPACES,
  scopes: [WORK_GROUP, "sdv"],
  groupWords: ["wg", "dev"],
  barriers: { tag: "CBAR", group: WORK_GROUP },
  scopesMustMatch: true,
  partsThreads: true,
  scopeTags: Object.values(SCOPES).map(([tag]) => tag),
};
