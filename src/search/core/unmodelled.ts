import * as t from "../../algebra/build.js";
import { axiomsOf, cycleRelation, termsOf, termsOfAxiom, withRoles, type Model } from "../../algebra/model.js";
import { alternatives, subterms, type Term } from "../../algebra/term.js";
import type { CatModel } from "../../cat/elaborate.js";
import { ANNOTATED } from "../../execution/bell.js";
import { ALIASED, SYNCBAR, SYSTEM_SYNC } from "../../execution/execution.js";
import { findVocabulary, untransacted, vocabulariesOf } from "../../execution/registry.js";
import { DESCEND } from "../../execution/transactions.js";
import {
  familyOf,
  gpuRelations,
  isBarrier,
  knownTags,
  type EventKind,
  type Vocabulary,
} from "../../execution/vocabulary.js";
import { MIXED } from "../../program/sizes.js";
import { InputError } from "../../text/diagnostic.js";
import type { Position } from "../../text/source.js";
import { elaborateForSearch } from "./register-models.js";

// The ordering features of an input that a model has no meaning for. To ignore one is a choice if the model is written
// for the input's architecture or for none, and then gets a warning. Otherwise it is a mistake, and is refused.

export interface UnmodelledOptions {
  /** Turns the refusal of a feature that the model has no meaning for into a warning. */
  readonly allowUnmodelled?: boolean;
  /** Called with each warning, such as that the model ignores a fence. */
  readonly onWarning?: (message: string) => void;
}

/** An operation of the input. */
export interface Use {
  readonly kind: EventKind;
  /** Anything but `undefined` if it lies in a transaction. */
  readonly transaction?: unknown;
  /** Set if it names its location by an alias. */
  readonly reference?: string;
  readonly at?: Position;
}

/** A kind of ordering feature that a test or a history can have. */
export type Feature = "fence" | "mode" | "atomicity" | "transaction" | "scope" | "barrier" | "proxy";

export interface Unmodelled {
  readonly feature: Feature;
  /** As in "tso has no meaning for the fence F.sc". */
  readonly reason: string;
  /** Its first use. */
  readonly at: Position | undefined;
  readonly refused: boolean;
  /** The architecture that has this fence or mode, if the input's own only borrows it. */
  readonly borrowedFrom?: string;
}

/** It means acquire on Arm, atomic in C and locked in x86's models, so it says nothing of what a model is for. */
const AMBIGUOUS = "A";

/** Tags that say what an access is, and ask for no order. */
const UNORDERED = new Set(["NA", "RLX", "X", "EX", "AMO", "RMW", "NT", "NoRet", "ARRIVE"]);

function orderingTags(tags: Iterable<string>, vocabulary: Vocabulary): string[] {
  const isC = vocabulary.meaningOfA === "atomic";
  const { scopeTags = [], proxyTags = [], barriers } = vocabulary;
  const checkedApart = [...scopeTags, ...proxyTags, barriers?.tag];
  return [...tags].filter((tag) => !UNORDERED.has(tag) && !(isC && tag === AMBIGUOUS) && !checkedApart.includes(tag));
}

const isFence = ({ type }: EventKind): boolean => type === "F";
const tagsOf = (kinds: readonly EventKind[]): string[] => kinds.flatMap(({ tags }) => tags);
const namesIn = (terms: Iterable<Term>): Set<string> =>
  new Set([...terms].flatMap((term) => (term.op === "base" ? term.name : [])));

/** What one model makes of the events of one vocabulary. */
export class Coverage {
  /** Whether the model is written for another architecture. */
  readonly isForeign: boolean;
  private readonly terms: ReadonlySet<Term>;
  private readonly mentioned: ReadonlySet<string>;
  /** What the model mentions only in a flag, which is how cat says that something is not modelled. */
  private readonly disowned: ReadonlySet<string>;
  /** What the header declares, or else what has most of the model's fences and modes. None if it has none. */
  private readonly home: Vocabulary | undefined;
  private isSequential: boolean | undefined;
  private readonly modelled = new WeakMap<EventKind, boolean>();

  /** `model` is `cat` as elaborated for the vocabulary, before any of its sets is folded away. */
  constructor(
    private readonly cat: CatModel,
    private readonly model: Model,
    private readonly vocabulary: Vocabulary,
  ) {
    // A bell file's tags are there for its model, which may need one only for a flag.
    this.terms = subterms(termsOf(cat.bell ? model : withRoles(model, "consistency", "undefined")));
    this.mentioned = namesIn(this.terms);
    const flagged = namesIn(subterms(axiomsOf(model, "flag").flatMap(termsOfAxiom)));
    this.disowned = new Set([...flagged].filter((name) => !this.mentioned.has(name)));
    const declared = untransacted(cat.declared ?? "plain");
    const best = [vocabulary, ...vocabulariesOf(cat.dialect)].reduce((a, b) =>
      this.tagsKnownOf(b).length > this.tagsKnownOf(a).length ? b : a,
    );
    if (declared === ANNOTATED) this.home = cat.vocabulary;
    else if (declared !== "plain") this.home = findVocabulary(declared, cat.dialect);
    else if (this.tagsKnownOf(best).length > 0) this.home = best;
    if (this.alsoDescribes(vocabulary)) this.home = vocabulary;
    this.isForeign = this.home !== undefined && familyOf(this.home) !== familyOf(vocabulary);
  }

  /** Each feature of the operations that the model has no meaning for, once. */
  unmodelled(uses: readonly Use[]): Unmodelled[] {
    const found = new Map<string, Unmodelled>();
    const acquires = uses.some(({ kind }) => isFence(kind) && kind.strength.includes("q"));
    for (const use of uses) {
      if (this.isModelled(use)) continue;
      for (const { what, ...rest } of this.gapsOf(use, acquires)) {
        const reason = `${this.cat.name} has no meaning for ${what}`;
        if (!found.has(what)) found.set(what, { ...rest, reason, at: use.at });
      }
    }
    const canMatter = ({ feature }: Unmodelled): boolean =>
      ["atomicity", "transaction", "barrier"].includes(feature) || !this.ordersEverything;
    return [...found.values()].filter(canMatter);
  }

  /** Whether an ordinary use of a kind has no gap, whatever else the input has. */
  private isModelled({ kind, transaction, reference }: Use): boolean {
    if (transaction !== undefined || reference !== undefined) return false;
    if (!this.modelled.has(kind)) this.modelled.set(kind, this.gapsOf({ kind }, true).next().done === true);
    return this.modelled.get(kind) === true;
  }

  /** Whether the model can tell that some events are the parts of one access. Without that, they may tear. */
  get seesParts(): boolean {
    return this.mentioned.has("same-access");
  }

  /** What the model makes of an access in several parts, if it does not see them. */
  tears(at: Position): Unmodelled {
    const reason = `${this.cat.name} has no meaning for the single-copy atomicity of this access, which is several events (the relation si)`;
    return { feature: "atomicity", reason, at, refused: true };
  }

  /** What the model makes of threads that the API orders. */
  ordersThreads(at: Position): Unmodelled[] {
    const reason = `${this.cat.name} has no meaning for system synchronisation (the relation ssw)`;
    return this.mentioned.has(SYSTEM_SYNC) ? [] : [{ feature: "barrier", reason, at, refused: true }];
  }

  /** `acquires` says whether the input has an acquire fence. */
  private *gapsOf(
    { kind, transaction, reference }: Use,
    acquires: boolean,
  ): Generator<Omit<Unmodelled, "reason" | "at"> & { what: string }> {
    const { home, isForeign, mentioned, vocabulary } = this;
    if (transaction !== undefined && !mentioned.has(DESCEND)) {
      const isDeclared = this.cat.declared !== undefined && this.cat.declared !== untransacted(this.cat.declared);
      yield { feature: "transaction", what: "a transaction", refused: home !== undefined && !isDeclared };
    }
    if (isBarrier(kind, vocabulary) && !mentioned.has(SYNCBAR))
      yield { feature: "barrier", what: "a barrier (the relation syncbar)", refused: true };
    if (reference !== undefined && !mentioned.has(ALIASED))
      yield { feature: "proxy", what: "an alias (the relation vloc)", refused: home !== undefined };
    const proxy = vocabulary.proxyTags?.find((tag) => kind.tags.includes(tag));
    if (proxy && !mentioned.has(proxy))
      yield { feature: "proxy", what: `the proxy of ${kind.name}`, refused: home !== undefined };
    const tags = orderingTags(kind.tags, vocabulary);
    const isDisowned = [...tags, ...(isFence(kind) ? ["F"] : [])].some((tag) => this.disowned.has(tag));
    if (tags.length > 0 && (!this.sees(kind, tags) || (isFence(kind) && this.disowned.has("F")))) {
      const borrowedFrom = this.lenderOf(tags);
      const refused = isForeign || isDisowned || (home !== undefined && borrowedFrom !== undefined);
      yield isFence(kind)
        ? { feature: "fence", what: `the fence ${kind.name}`, refused, borrowedFrom }
        : { feature: "mode", what: `the mode of ${kind.name}`, refused, borrowedFrom };
    }
    // In C, an update that returns nothing does not acquire, and a model that takes it for one that does forbids too much.
    if (home && familyOf(vocabulary) === "c" && kind.tags.includes("NoRet") && !mentioned.has("NoRet"))
      if (acquires || kind.strength.includes("q"))
        yield { feature: "mode", what: "an update that returns nothing (NoRet)", refused: true };
    // The first scope is the widest, which is what a model without scopes takes every event to have.
    const scope = vocabulary.scopeTags?.slice(1).find((tag) => kind.tags.includes(tag));
    if (scope && ![scope, ...(vocabulary.scopes ?? [])].some((name) => mentioned.has(name))) {
      const refused = home !== undefined && !findVocabulary(this.cat.declared ?? "", this.cat.dialect)?.scopes;
      yield { feature: "scope", what: `the scope ${scope.toLowerCase()}`, refused };
    }
    if (!this.seesAtomicity(kind))
      yield { feature: "atomicity", what: "the atomicity of a read-modify-write", refused: isForeign };
  }

  private sees(kind: EventKind, tags: readonly string[]): boolean {
    const { home, isForeign, mentioned } = this;
    const tellsFencesApart =
      home && orderingTags(tagsOf(home.kinds.filter(isFence)), home).some((tag) => mentioned.has(tag));
    if (isFence(kind) && mentioned.has("F") && !tellsFencesApart) return true;
    const meansAcquire = !home || !isForeign || orderingTags(knownTags(home), home).includes(AMBIGUOUS);
    if (!tags.some((tag) => mentioned.has(tag) && (tag !== AMBIGUOUS || meansAcquire))) return false;
    if (!home || !isForeign || !tags.some((tag) => knownTags(home).has(tag))) return true;
    // Two architectures can share a tag and not its use: PTX has SC fences, and no SC accesses.
    const guarantees = home.kinds.filter((own) => isFence(own) === isFence(kind)).map(({ strength }) => strength);
    return [...kind.strength].every((letter) => guarantees.some((strength) => strength.includes(letter)));
  }

  /** A pair is atomic only through `rmw`. One event is so through coherence too, or through any total order. */
  private seesAtomicity({ type, pairing }: EventKind): boolean {
    const mentions = (...names: string[]): boolean => names.some((name) => this.mentioned.has(name));
    if (mentions("rmw", "amo") || (type !== "RMW" && !(type === "W" && pairing))) return true;
    const isOrdered = this.model.witnesses.length > 0 || this.terms.has(t.inter(t.READS, t.WRITES));
    return type === "RMW" && (isOrdered || mentions("co", "fr", "RMW"));
  }

  /** The architecture that has a fence or a mode that this one has only in tests, as Armv8 has LDA. */
  private lenderOf(tags: readonly string[]): string | undefined {
    const has = (vocabulary: Vocabulary): boolean =>
      orderingTags(tagsOf(vocabulary.kinds), vocabulary).some((tag) => tags.includes(tag));
    return has(this.vocabulary) ? undefined : vocabulariesOf(this.cat.dialect).find(has)?.name;
  }

  /** A model is for a generic vocabulary as well as for its own if it names one of its fences, as `tso` does SPARC's. */
  private alsoDescribes(vocabulary: Vocabulary): boolean {
    const { home } = this;
    return (
      vocabulary.generic === true &&
      home !== undefined &&
      this.tagsKnownOf(vocabulary).some((tag) => !knownTags(home).has(tag))
    );
  }

  private tagsKnownOf(vocabulary: Vocabulary): string[] {
    return orderingTags(knownTags(vocabulary), vocabulary).filter(
      (tag) => tag !== AMBIGUOUS && this.mentioned.has(tag),
    );
  }

  /** Under sequential consistency, no fence, mode or scope has anything left to order. */
  private get ordersEverything(): boolean {
    return (this.isSequential ??= axiomsOf(this.model, "consistency").some((axiom) => {
      const relation = axiom.negated || axiom.forall.length > 0 ? undefined : cycleRelation(axiom);
      return relation && [t.PO, t.RF, t.CO, t.FR].every((part) => alternatives(relation).includes(part));
    }));
  }
}

/** Throws for the first feature that is refused, or else gives the warnings. `advice` is the way out. */
export function admit(
  found: readonly Unmodelled[],
  { allowUnmodelled, onWarning }: UnmodelledOptions,
  advice: string = "choose a model that has one",
): string[] {
  const refused = allowUnmodelled ? undefined : found.find((each) => each.refused);
  if (refused) throw new InputError(`${refused.reason}: ${advice}, or ignore it with --allow-unmodelled`, refused.at);
  const warnings = found.map(({ reason }) => `${reason}, and ignores it`);
  warnings.forEach((warning) => onWarning?.(warning));
  return warnings;
}

/** The variant changes what the models say, and not which executions a search ranges over. */
export function warnIfMixed({
  onWarning,
  variants,
}: UnmodelledOptions & { readonly variants?: readonly string[] }): void {
  if (variants?.includes(MIXED))
    onWarning?.(
      "the variant 'mixed' adds no mixed-size accesses to this search: all accesses to a location have one size",
    );
}

const MAX_LISTED = 40;

/**
 * Warns of a search that gives a model the events of another architecture. That is no mistake: it is how one asks what
 * Power's fences add to TSO.
 */
export function warnIfForeign(
  cat: CatModel,
  vocabulary: Vocabulary,
  { allowUnmodelled, onWarning, variants }: UnmodelledOptions & { readonly variants?: readonly string[] },
): void {
  if (allowUnmodelled || !onWarning) return;
  const coverage = new Coverage(cat, elaborateForSearch(cat, vocabulary, variants), vocabulary);
  const unseen = vocabulary.kinds.filter((kind) => coverage.isForeign && coverage.unmodelled([{ kind }]).length > 0);
  const shown = unseen
    .slice(0, MAX_LISTED)
    .map(({ name }) => name)
    .join(", ");
  const names = unseen.length > MAX_LISTED ? `${shown} and ${unseen.length - MAX_LISTED} more` : shown;
  if (names)
    onWarning(`${cat.name} is not a model for ${vocabulary.name}, and ignores the order that these ask for: ${names}`);
}

const GPU_FEATURES = { [SYNCBAR]: "barriers", [ALIASED]: "aliases", [SYSTEM_SYNC]: "system synchronisation" };

/**
 * Warns of a search that gives a model what only the others have a meaning for: a relation of GPUs, or the events of a
 * later version of its own.
 */
export function warnIfBehind(
  cat: CatModel,
  searched: readonly Model[],
  vocabulary: Vocabulary,
  { allowUnmodelled, onWarning, variants }: UnmodelledOptions & { readonly variants?: readonly string[] },
): void {
  if (allowUnmodelled || !onWarning || gpuRelations(vocabulary).length === 0) return;
  const own = elaborateForSearch(cat, vocabulary, variants);
  const [mine, all] = [[own], searched].map((models) => subterms(models.flatMap(termsOf)));
  const features = Object.entries(GPU_FEATURES).flatMap(([name, words]) =>
    all.has(t.base(name, "relation")) && !mine.has(t.base(name, "relation")) ? words : [],
  );
  const declared = findVocabulary(cat.declared ?? "", cat.dialect);
  const earlier = declared?.scopes && vocabulary.family === declared.name ? declared : undefined;
  const coverage = new Coverage(cat, own, vocabulary);
  const later = vocabulary.kinds.filter(
    (kind) => earlier?.kinds.includes(kind) === false && !isBarrier(kind, vocabulary),
  );
  const unseen = [
    ...features,
    ...later.filter((kind) => coverage.unmodelled([{ kind }]).length > 0).map(({ name }) => name),
  ];
  const advice = earlier ? `. --arch ${earlier.name} leaves them out` : "";
  if (unseen.length > 0)
    onWarning(`${cat.name} has no meaning for these, and ignores them: ${unseen.join(", ")}${advice}`);
}
