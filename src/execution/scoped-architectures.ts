import { c } from "./architectures.js";
import { kind, kindNamed, type EventKind, type Vocabulary } from "./vocabulary.js";

/** The groups that threads are placed in, narrowest first, each with its relation. */
export const GROUPS = { cta: "scta", gpu: "sgpu" } as const;
export const groupsOf = (cta: string | number, gpu: string | number): Record<string, string> => ({
  [GROUPS.cta]: `${gpu} ${cta}`,
  [GROUPS.gpu]: `${gpu}`,
});

const SCOPES = { sys: "gy", gpu: "g", cta: "" };
const SCOPED = { scopes: Object.values(GROUPS), scopeTags: Object.keys(SCOPES).map((scope) => scope.toUpperCase()) };

/** The kind at each scope, widest first. */
function atEachScope(kinds: readonly EventKind[]): EventKind[] {
  return Object.entries(SCOPES).flatMap(([scope, strength]) =>
    kinds.map((own) => ({
      ...own,
      name: `${own.name}.${scope}`,
      tags: [...own.tags, scope.toUpperCase()],
      strength: own.strength + strength,
    })),
  );
}

function withUnscoped(unscoped: readonly EventKind[], scoped: readonly EventKind[]): EventKind[] {
  return atEachScope(scoped).toSpliced(2, 0, ...unscoped);
}

/** Lustig, Sahasrabudhe and Giroux, "A Formal Analysis of the NVIDIA PTX Memory Consistency Model", ASPLOS 2019. */
export const ptx: Vocabulary = {
  name: "ptx",
  syntax: "PTX",
  kinds: withUnscoped(
    [kind("R.weak", "R", "NA"), kind("W.weak", "W", "NA")],
    [
      kind("R.rlx", "R", "RLX", "a"),
      kind("W.rlx", "W", "RLX", "a"),
      kind("R.acq", "R", "ACQ", "aq"),
      kind("W.rel", "W", "REL", "al"),
      kind("R.amo.rlx", "R", "X RLX", "a", "amo"),
      kind("W.amo.rlx", "W", "X AMO RLX", "a", "amo"),
      kind("R.amo.acq", "R", "X ACQ", "aq", "amo"),
      kind("W.amo.rel", "W", "X AMO REL", "al", "amo"),
      kind("fence.sc", "F", "SC", "qls"),
      kind("fence.acq_rel", "F", "ACQ_REL", "ql"),
    ],
  ),
  initialTags: ["NA"],
  dependencies: { ctrlPersists: true, fromPairedWrites: [] },
  ...SCOPED,
};

/** An access through the surface, the texture or the constant proxy. */
export const throughProxy = (own: EventKind, proxy: "SUR" | "TEX" | "CON"): EventKind => ({
  ...own,
  name: own.name.replace(".", `.${proxy.toLowerCase()}.`),
  tags: [...own.tags, proxy],
});

/** Lustig, Cooksey and Giroux, "Mixed-Proxy Extensions for the NVIDIA PTX Memory Consistency Model", ISCA 2022. */
export const ptx75: Vocabulary = {
  ...ptx,
  name: "ptx75",
  family: "ptx",
  kinds: [
    ...ptx.kinds,
    ...(["SUR", "TEX", "CON"] as const).map((proxy) => throughProxy(kindNamed(ptx, "R.weak"), proxy)),
    throughProxy(kindNamed(ptx, "W.weak"), "SUR"),
    kind("fence.proxy.alias", "F", "ALIAS", "A"),
    kind("fence.proxy.surface", "F", "SUR", "S"),
    kind("fence.proxy.texture", "F", "TEX", "T"),
    kind("fence.proxy.constant", "F", "CON", "C"),
    kind("bar.cta.sync", "F", "BAR", "bw"),
    kind("bar.cta.arrive", "F", "BAR ARRIVE", "b"),
  ],
  testOnlyTags: ["NoRet"],
  proxyTags: ["SUR", "TEX", "CON"],
  partsThreads: true,
  barriers: { tag: "BAR", group: GROUPS.cta },
  virtualAliases: true,
};

const isPlain = ({ name }: EventKind): boolean => name.endsWith(".na");

export const scopedC: Vocabulary = {
  ...c,
  name: "scoped-c",
  aliases: [],
  family: "c",
  kinds: withUnscoped(
    c.kinds.filter(isPlain),
    c.kinds.filter((own) => !isPlain(own)),
  ),
  ...SCOPED,
};

/** The events that C and PTX both have, at the scope of the system. */
export const cAndPtx: Vocabulary = {
  ...c,
  name: "c-ptx",
  aliases: [],
  family: "c",
  commonTo: ["c", "ptx"],
  kinds: c.kinds.filter(({ name }) => /^([RW]\.(rlx|acq|rel)|F\.(acq_rel|sc))$/.test(name)),
};
