import * as t from "../algebra/build.js";
import { onHalves } from "../algebra/halves.js";
import { mentionsCo, termsOf, withRoles, type Model } from "../algebra/model.js";
import { subterms, type Term } from "../algebra/term.js";
import { findVocabulary, vocabulariesOf } from "../execution/registry.js";
import { knownTags, type Pairing, type Vocabulary } from "../execution/vocabulary.js";
import { InputError } from "../text/diagnostic.js";
import type { Position } from "../text/source.js";
import { DARTAGNAN_PTX_NAMES, ptxMeanings, withFenceOrder, withPartialCo } from "./gpu-names.js";

// herd7 7.58, later versions of herd7 and Dartagnan give a few names different meanings. What a model says tells
// which it was written for: see "Files written for other tools" in docs/language.md.

/** What a use of a built-in name means, where that is not what it usually does. */
export type Meanings = (name: string, at: Position) => Term | undefined;

/** A model under one choice of meanings, and what its text says of the tool that it was written for. */
export interface Elaboration {
  readonly model: Model;
  /** Where each built-in name is used. */
  readonly uses: ReadonlyMap<string, ReadonlySet<Position>>;
  /** For each of those, the files that use it or include one that does. */
  readonly reached: ReadonlyMap<string, ReadonlySet<string>>;
  /** Whether it has a `with` for `co`, as in `cos.cat`. herd7 has no `co` without one. */
  readonly choosesCo: boolean;
  /** The first `~S * T` with no brackets. */
  readonly complementInProduct: Position | undefined;
}

type Elaborate = (meanings?: Meanings) => Elaboration;

const set = (name: string): Term => t.base(name, "set");
const [X, AMO, ATOMIC, UPDATES] = ["X", "AMO", "A", "RMW"].map(set);
const C_MODES = ["RLX", "ACQ", "REL", "ACQ_REL", "SC"].map(set);

/** The variant that makes a model Dartagnan's. */
const DARTAGNAN = "dartagnan";

/** The names that Dartagnan defines and herd7 does not. */
export const DARTAGNAN_NAMES: ReadonlyMap<string, Term> = new Map([
  ...["mfence", "sync", "lwsync", "isync"].map((fence) => [fence, set(fence.toUpperCase())] as const),
  ["NAL", t.diff(t.INITIAL, t.domain(t.seq(t.LOC, t.identity(ATOMIC))))],
  ["casdep", t.seq(t.base("pick-data", "relation"), t.identity(t.READS))],
  // Only programs in LLVM's language have these events.
  ["STRONG", t.none("set")],
  ["UB", t.none("set")],
  ...DARTAGNAN_PTX_NAMES,
]);

/**
 * The tags that a model with this declaration sees. `A` means atomic in C, acquire on Arm and locked in herd's x86
 * files, so it never crosses between a model for C and the events of a processor, or the other way round.
 */
export function tagsSeenBy(declared: string | undefined, vocabulary: Vocabulary): Set<string> {
  const tags = knownTags(vocabulary);
  const home = (declared !== "txn" && findVocabulary(declared ?? "", "herd")) || vocabulary;
  // Plain events only borrow C's tags: a model for them is not a model for C.
  const modelIsC = home.meaningOfA === "atomic" && home.readAs === undefined;
  if ((vocabulary.meaningOfA === "atomic") !== modelIsC) tags.delete("A");
  return tags;
}

/** What `A` is on x86, where herd7 leaves it undefined: the halves of locked instructions, as in Dartagnan. */
export function lockedOnX86(declared: string | undefined, vocabulary: Vocabulary): [string, Term][] {
  const own = declared === undefined ? vocabulary : findVocabulary(declared, "herd");
  return [own, vocabulary].every((each) => each?.meaningOfA === "locked") ? [["A", X]] : [];
}

/** `EX`. Events carry the tag `X` as in herd7 7.58, on exclusives and on the events of atomic instructions alike. */
export function exclusives(vocabulary: Vocabulary): Term {
  const has = (pairing: Pairing): boolean => vocabulary.kinds.some((kind) => kind.pairing === pairing);
  if (!has("lxsx")) return t.none("set");
  const tagged = knownTags(vocabulary).has("AMO") ? t.diff(X, AMO) : X;
  return has("amo") ? t.diff(tagged, t.domain(t.base("amo", "relation"))) : tagged;
}

/** Reads the model once to learn which tool it was written for, and again if that tool's meanings differ. */
export function asIntended(read: Elaborate, vocabulary: Vocabulary, variants: readonly string[]): Model {
  const first = read();
  const { model, uses } = first;
  const own = ownMeanings(first, vocabulary);
  if (uses.has("EX") && uses.has("X")) return afterExclusivesLeftX(read, first, own, vocabulary);
  if (uses.has("EX") || !isDartagnans(first, vocabulary, variants))
    return own.size > 0 ? read((name) => own.get(name)).model : model;
  if (first.complementInProduct) {
    const reason = "herd7 reads ~S * T as (~S) * T, and Dartagnan as ~(S * T): add the brackets";
    throw new InputError(reason, first.complementInProduct);
  }
  const isForPtx = [...DARTAGNAN_PTX_NAMES.keys()].some((name) => uses.has(name));
  const meanings = new Map([...own, ...dartagnanMeanings(vocabulary), ...(isForPtx ? ptxMeanings(vocabulary) : [])]);
  let result = read((name) => meanings.get(name)).model;
  if (uses.has("sync_fence")) result = withFenceOrder(result, vocabulary);
  if (isForPtx) result = withPartialCo(result, [...(uses.get("co") ?? [])].at(0));
  // A model that never mentions the edge between the halves would lose their atomicity.
  const knowsPairs = uses.has("rmw") || uses.has("amo");
  return knownTags(vocabulary).has("RMW") && knowsPairs ? onHalves(result) : result;
}

/** On x86, a model that declares nothing and names the sets of C or of Arm does not mean "locked" by `A`. */
function ownMeanings({ uses }: Elaboration, vocabulary: Vocabulary): Map<string, Term> {
  if (!uses.has("A") || vocabulary.meaningOfA !== "locked" || uses.has("mfence")) return new Map();
  const native = knownTags(vocabulary);
  const others = vocabulariesOf("herd")
    .map(knownTags)
    .flatMap((tags) => (tags.has("A") ? [...tags] : []));
  const isForeign = others.some((tag) => !["A", "RMW"].includes(tag) && !native.has(tag) && uses.has(tag));
  // No event of x86 has the tag itself.
  return new Map(isForeign ? [["A", ATOMIC]] : []);
}

/**
 * In a file that uses `EX`, or includes one that does, `X` holds no exclusives. Another file of the same model could be
 * from before that change, and is refused if the axioms depend on which it is.
 */
function afterExclusivesLeftX(
  read: Elaborate,
  { uses, reached }: Elaboration,
  own: ReadonlyMap<string, Term>,
  vocabulary: Vocabulary,
): Model {
  const atomics = knownTags(vocabulary).has("RMW") ? UPDATES : t.diff(X, exclusives(vocabulary));
  const isLater = ({ source }: Position): boolean => reached.get("EX")?.has(source.name) === true;
  const { model } = read((name) => (name === "X" ? atomics : own.get(name)));
  const unsettled = [...(uses.get("X") ?? [])].find((at) => !isLater(at));
  if (!unsettled) return model;
  const mixed = termsOf(read((name, at) => (name === "X" && isLater(at) ? atomics : own.get(name))).model);
  if (termsOf(model).every((term, i) => term === mixed[i])) return model;
  throw new InputError(
    "'X' holds the exclusives in herd7 7.58, and not in the versions that have 'EX', which another file of this model " +
      "uses: write 'X | EX' here to include them, or 'X \\ EX' to leave them out",
    unsettled,
  );
}

function isDartagnans(elaboration: Elaboration, vocabulary: Vocabulary, variants: readonly string[]): boolean {
  const { model, uses } = elaboration;
  // Dartagnan has no `with` or `forall`. It skips the include of `cos.cat`, which adds neither to the model.
  if (model.witnesses.length > 0 || model.axioms.some(({ forall }) => forall.length > 0)) return false;
  return (
    variants.includes(DARTAGNAN) ||
    [...DARTAGNAN_NAMES.keys()].some((name) => uses.has(name)) ||
    (knownTags(vocabulary).has("RMW") && expectsPairs(elaboration))
  );
}

/** The names that Dartagnan and herd7 both have, with Dartagnan's meanings. Each initial write is a thread there. */
function dartagnanMeanings(vocabulary: Vocabulary): [string, Term][] {
  const int = t.union(t.INT, t.identity(t.INITIAL));
  const meanings: [string, Term][] = [
    ["int", int],
    ["ext", t.complement(int)],
    ["si", t.ID],
  ];
  return knownTags(vocabulary).has("X") ? [...meanings, ["RMW", X]] : meanings;
}

/**
 * Whether a model that herd7 could not run tells C's modes apart, and knows a read-modify-write only as two events
 * joined by `rmw`. It would not recognise one that is a single event.
 */
function expectsPairs({ model, uses, choosesCo }: Elaboration): boolean {
  // Dartagnan's files for GPUs name the halves `RMW`. herd7 has neither `vloc` nor `syncbar`.
  const namesUpdates = uses.has("RMW") && !uses.has("vloc") && !uses.has("syncbar");
  if (choosesCo || namesUpdates || !uses.has("rmw") || !mentionsCo(model)) return false;
  const terms = subterms(termsOf(withRoles(model, "consistency")));
  const isReadAndWrite = ({ op, args }: Term): boolean =>
    op === "inter" && args.includes(t.READS) && args.includes(t.WRITES);
  return (
    terms.has(t.base("rmw", "relation")) && C_MODES.some((mode) => terms.has(mode)) && ![...terms].some(isReadAndWrite)
  );
}
