import * as t from "../algebra/build.js";
import type { Term } from "../algebra/term.js";
import { ADDRESS_SPACES } from "../execution/opencl.js";
import { vocabulariesOf } from "../execution/registry.js";
import { extraRelations, knownTags, type Dialect, type Vocabulary } from "../execution/vocabulary.js";
import { InputError } from "../text/diagnostic.js";
import type { Source } from "../text/source.js";
import { ABSENT_NAMES, PAGE_TABLE_FILTERS, REGISTER_NAMES, SAME_OFFSET } from "./arm-names.js";
import { DARTAGNAN_NAMES, exclusives, lockedOnX86, tagsSeenBy } from "./conventions.js";
import { cross, mapOver, type Binder } from "./families.js";
import { gpuNames } from "./gpu-names.js";
import { LIBRARY_NAME, type Surroundings } from "./interpreter.js";
import { asTerm, describeValue, destructure, Scope, termValue, type CatValue } from "./values.js";

/** `WR(r)` is the part of `r` that leads from `W` to `R`, and likewise for every two of the sets. */
const filtersOn = (sets: readonly string[]): string =>
  sets.flatMap((from) => sets.map((to) => `let ${from}${to} r = r & ${from} * ${to}`)).join("\n");

const HERD_PRELUDE = `
let id = [_]
let M = R | W
let emptyset = domain 0
let Exp = M and NExp = emptyset and EXEC = _ and SPEC = emptyset
let si = if "mixed" then [M] | same-access else [M]
let sm = si
let ext = ~int \\ IW * IW
let po-loc = po & loc
let rfe = rf & ext and rfi = rf & int
let coe = co & ext and coi = co & int
let fre = fr & ext and fri = fr & int
let mo = co and rb = fr and ca = fr | co
let FW = W \\ domain co \\ range(unobserved; loc)
let co0 = loc & (IW * (W \\ IW) | (W \\ FW) * FW)
let lxsx = rmw \\ amo
let inv-field = 0
let FAULT = emptyset and MMU = emptyset and PTE = emptyset and TLBI = emptyset

let stxn = descend & descend^-1 and TXN = domain descend
let ABORTED = domain txn-aborted and RELAXED = domain txn-relaxed and UNDOABLE = domain txn-undoable
let COMMITTED = TXN \\ ABORTED and ISOLATED = TXN \\ RELAXED and OPAQUE = TXN \\ UNDOABLE

let toid S = [S]
let udr r = domain r | range r
let fencerel S = po; [S]; po
let ctrlcfence (dependency, S) = dependency; [S]; po
let imply (p, q) = ~p | q
let nodetour (r, first, second) = r \\ (first; second)
let singlestep r = r \\ (r; r)
let generate_cos r = generate_orders (W, r)
let partition = classes-loc
let co_locs (r, classes) = map (fun S -> linearisations (S, r)) classes
let different-values r = r \\ same-value
${filtersOn(["R", "W", "M"])}

procedure subseteq (part, whole) = empty part \\ whole end
procedure inclusion (part, whole) = empty part \\ whole end
procedure total (r, S) = empty S * S \\ (r | r^-1) end
`;

// MemAlloy's fr also relates a read-modify-write to itself. Fences are relations, so a fence set such as DMBLD
// stands for the events just before such a fence. Its older files use M, com and fr_init without defining them.
const MEMALLOY_PRELUDE = `
let fr = fr | [R & W] \\ (rf^-1; (co^-1)?)
let M = R | W
let com = rf | co | fr
let fr_init = [R \\ range(rf)]; sloc; [W]
let before(fence) = domain(fence \\ (sb; sb))
${vocabulariesOf("memalloy")
  .flatMap(({ fenceRelations }) => Object.keys(fenceRelations ?? {}))
  .map((fence) => `let ${fence.toUpperCase()} = before(${fence})`)
  .join("\n")}
`;

export const PRELUDES: Record<Dialect, Source> = {
  herd: { name: LIBRARY_NAME, text: HERD_PRELUDE },
  memalloy: { name: LIBRARY_NAME, text: MEMALLOY_PRELUDE },
};

/** If the model has its own `rf`, a read's source may be outside `W`. Then `co` cannot hold all the forced edges. */
function coherence(forced?: string, hasOwnRf: boolean = false): string {
  const check = hasOwnRf
    ? "empty (cobase & W * W) \\ co as ConsCo\nacyclic cobase as ConsCo"
    : forced
      ? `empty (rf & W * (R & W) | ${forced}) \\ co as ConsCo`
      : "";
  return `
    let invrf = rf^-1
    let cobase = ${forced ? `co0 | rf & W * (R & W) | ${forced}` : "co0"}
    include "cross.cat"
    with co from generate_cos(co0)
    ${check}
    let coi = co & int and coe = co & ext
    let fr = (rf^-1; co) \\ id
    let fri = fr & int and fre = fr & ext`;
}

const WRITE_WRITE = "[W]; po-loc; [W] | rf; po-loc; [W]";

/** The files that force edges into `co`, each with those edges. */
const FORCED = [
  ["cos-opt.cat", `${WRITE_WRITE} | (([W] | rf); po-loc; rf^-1) \\ id`],
  ["cosllh.cat", `(${WRITE_WRITE} | [W]; po-loc; rf^-1) \\ id`],
] as const;

/** What is read in their place once a model has redefined `rf`. */
export const REPLACED_WITH_OWN_RF: ReadonlyMap<string, string> = new Map(
  FORCED.map(([file, forced]) => [file, coherence(forced, true)]),
);

/** herd7's files that enumerate orders, and what is read in their place. */
export const REPLACED_FILES: ReadonlyMap<string, string> = new Map([
  ["stdlib.cat", ""],
  ["cross.cat", "let generate_cos r = generate_orders (W, r)"],
  ["cos.cat", `if "cos-opt" include "cos-ok-opt.cat" else include "cos-no-opt.cat" end`],
  ["cos-no-opt.cat", coherence()],
  ["cos-ok-opt.cat", `include "cos-opt.cat"`],
  ...FORCED.map(([file, forced]) => [file, coherence(forced)] as const),
]);

/** herd7's files that are read from here if the model's folders have none of that name. */
export const FALLBACK_FILES: ReadonlyMap<string, string> = new Map([
  [
    "filters.cat",
    `let A = (try A with {}) | (try X with {})
    let P = M \\ A
    ${filtersOn(["R", "W", "M"])}
    ${filtersOn(["A", "P", "M"])}
    let atom = [A] and invrf = rf^-1
    let noid r = r \\ id`,
  ],
]);

const REFUSED: readonly (readonly [reason: string, names: string])[] = [
  ["use addr, data and ctrl, or define them after 'catdep'", "control depend success"],
  ["use same-instance, after 'catdep'", "same-instr same-static"],
  ["it needs a bell file, which declares the tags", "tag2events tag2instrs"],
  ["it needs a bell file with an 'enum scopes'", "tag2scope tag2level"],
  ["fences between sets of labels are not read; use fencerel", "tag2fenced fromto"],
  ["level trees are not read; use a scope tree", "next-level"],
  ["use linearisations, generate_orders or generate_cos", "classes lift delift bisimulation loc2events pco"],
  ["the only free relations are orders, as in 'with s from linearisations(S, r)'", "newSet newRelation"],
];

const ELSEWHERE: typeof REFUSED = [["Arm's instruction semantics in ASL", "ASLLocal"]];

const byName = (groups: typeof REFUSED): Map<string, string> =>
  new Map(groups.flatMap(([reason, names]) => names.split(" ").map((name) => [name, reason])));

function builtIn(apply: (CatValue & { kind: "function" })["apply"]): CatValue {
  return { kind: "function", apply };
}

function orders(perLocation: boolean): CatValue {
  return builtIn((argument, at) => {
    const [set, relation] = destructure(argument, 2, at);
    return { kind: "orders", over: asTerm(set, "set", at), seed: asTerm(relation, "relation", at), perLocation };
  });
}

const PROJECTIONS: Record<string, CatValue> = {
  domain: builtIn((argument, at) => termValue(t.domain(asTerm(argument, "relation", at)))),
  range: builtIn((argument, at) => termValue(t.range(asTerm(argument, "relation", at)))),
};

const HERD_FUNCTIONS: Record<string, CatValue> = {
  restrict: builtIn((argument, at) => {
    const [events, subject] = destructure(argument, 2, at);
    const sort = subject.kind === "term" ? subject.term.sort : "relation";
    return termValue(t.restrict(asTerm(events, "set", at), asTerm(subject, sort, at)));
  }),
  ...Object.fromEntries(PAGE_TABLE_FILTERS.map((name) => [name, builtIn(() => ({ kind: "empty" }))])),
  cross: builtIn(cross),
  linearisations: orders(false),
  generate_orders: orders(true),
  "classes-loc": builtIn((argument, at) => ({ kind: "classes", set: asTerm(argument, "set", at) })),
};

const mapWith = (binder: Binder): CatValue =>
  builtIn((mapper, start) => {
    if (mapper.kind !== "function")
      throw new InputError(`'map' expects a function, found ${describeValue(mapper)}`, start);
    return builtIn((set, at) => mapOver((member) => mapper.apply(member, at), set, at, binder));
  });

const sets = (names: Iterable<string>): [string, Term][] => [...names].map((name) => [name, t.base(name, "set")]);
const relations = (names: Iterable<string>): [string, Term][] =>
  [...names].map((name) => [name, t.base(name, "relation")]);

/** An initial write is in the address space of the accesses to its location. */
function addressSpaces({ locationTags = [] }: Vocabulary): [string, Term][] {
  return sets(ADDRESS_SPACES.filter((tag) => locationTags.includes(tag))).map(([name, own]) => [
    name,
    t.union(own, t.inter(t.INITIAL, t.domain(t.seq(t.LOC, t.identity(own))))),
  ]);
}

const MEMALLOY_NAMES = { sb: "po", sloc: "loc", sthd: "int", ad: "addr", dd: "data", cd: "ctrl", atom: "rmw" };

/** The names that exist before the prelude runs, for a model that declares `declared`. */
export function primitives(
  dialect: Dialect,
  vocabulary: Vocabulary,
  declared: string | undefined,
  binder: Binder,
): Omit<Surroundings, "variants" | "meaningOf"> & { scope: Scope } {
  const all = [...vocabulariesOf(dialect), vocabulary];
  const native = dialect === "herd" ? tagsSeenBy(declared, vocabulary) : knownTags(vocabulary);
  const foreign = new Map(sets(all.flatMap((other) => [...knownTags(other)])));
  // A tag that this model must not see, although the events carry it.
  for (const tag of knownTags(vocabulary)) if (!native.has(tag)) foreign.set(tag, t.none("set"));
  if (dialect === "herd") {
    for (const [name, term] of ABSENT_NAMES) if (!foreign.has(name)) foreign.set(name, term);
    for (const [name, term] of [...DARTAGNAN_NAMES, ...gpuNames(vocabulary), ...lockedOnX86(declared, vocabulary)])
      foreign.set(name, term);
  }
  const own: [string, Term][] =
    dialect === "herd"
      ? relations([
          "po",
          "loc",
          "int",
          "addr",
          "data",
          "ctrl",
          "rmw",
          "amo",
          "rt",
          "same-value",
          "same-access",
          "unobserved",
          SAME_OFFSET.name,
          "pick-addr",
          "pick-data",
          "pick-ctrl",
          "sdep",
        ])
      : [
          ["EV", t.ALL],
          ...Object.entries(MEMALLOY_NAMES).map(([name, of]): [string, Term] => [name, t.base(of, "relation")]),
        ];
  const terms = [
    ...(dialect === "herd" ? REGISTER_NAMES : []),
    ...sets(["R", "W", "F", "IW", ...native]),
    ...addressSpaces(vocabulary),
    ...relations(["rf", "co", "fr", ...all.flatMap(extraRelations)]),
    ...own,
    ...(dialect === "herd" ? [["EX", exclusives(vocabulary)] as const] : []),
  ];
  const functions = Object.entries({
    ...PROJECTIONS,
    ...(dialect === "herd" && { ...HERD_FUNCTIONS, map: mapWith(binder) }),
  });
  return {
    scope: new Scope(
      new Map([...terms.map(([name, term]): [string, CatValue] => [name, termValue(term)]), ...functions]),
    ),
    foreign,
    refused: byName(REFUSED),
    elsewhere: byName(ELSEWHERE),
  };
}
