import { kindsOfPrimitives, yieldsValue } from "../execution/calls.js";
import { ORDERED_PAIR } from "../execution/execution.js";
import { ATTRIBUTES } from "../execution/transactions.js";
import {
  dependenciesOf,
  extraRelations,
  type EventKind,
  type Pairing,
  type Vocabulary,
} from "../execution/vocabulary.js";
import { shortcut } from "../shortcut.js";
import { Evaluator } from "./evaluator.js";
import { termsOf, type Model } from "./model.js";
import { subterms, type Term } from "./term.js";

/** One kind stands for all that the models cannot tell from it. */
export const mergedKinds = shortcut();
/** Dependencies and the other optional relations stay empty unless a model mentions them. */
export const droppedRelations = shortcut();

/** The part of a vocabulary that some models can see. The rest cannot change their verdicts. */
export interface Visible {
  /** One of each group of kinds that the models cannot tell apart. */
  readonly kinds: readonly EventKind[];
  /** The base relations that they mention. */
  readonly relations: ReadonlySet<string>;
}

/** A text for each kind that is the same for two exactly if the models cannot tell them apart. */
export function classifyKinds(models: readonly Model[], vocabulary: Vocabulary): (kind: EventKind) => string {
  if (!mergedKinds.enabled) return ({ name }) => name;
  const roots = models.flatMap(termsOf);
  const terms = [...subterms(roots)];

  // Models see kinds only through the largest sets that they build from tags alone.
  const ofTags = new Set<Term>();
  for (const term of terms) {
    const combines = ["base", "none", "union", "inter", "diff"].includes(term.op);
    if (term.sort === "set" && combines && term.args.every((arg) => ofTags.has(arg))) ofTags.add(term);
  }
  const used = [...roots, ...terms.flatMap((term) => (ofTags.has(term) ? [] : term.args))];
  const tagSets = [...new Set(used)].filter((term) => ofTags.has(term));
  const events = vocabulary.kinds.map(({ name, type, tags }) => ({ thread: 0, type, kind: name, tags }));
  const samples = Evaluator.of({ events, relations: {} });
  const shared = [...(vocabulary.scopeTags ?? []), ...(vocabulary.sharedTags ?? [])];
  return (kind) => {
    const placed = [
      ...(vocabulary.locationTags ?? []),
      ...(vocabulary.barriers ? [vocabulary.barriers.tag] : []),
      ...(kind.pairing ? shared : []),
    ].map((tag) => kind.tags.includes(tag));
    const index = vocabulary.kinds.indexOf(kind);
    return [kind.type, kind.bytes, placed, tagSets.map((set) => samples.value(set).has(0, index))].join();
  };
}

/** Kinds with different values of `also` are kept apart too. */
export function visibleTo(
  models: readonly Model[],
  vocabulary: Vocabulary,
  also?: (kind: EventKind) => string,
): Visible {
  const terms = [...subterms(models.flatMap(termsOf))];
  const relations = new Set(
    terms.flatMap((term) => (term.op === "base" && term.sort === "relation" ? [term.name] : [])),
  );
  if (!droppedRelations.enabled)
    for (const name of [...dependenciesOf(vocabulary), "rmw", ...extraRelations(vocabulary)]) relations.add(name);
  const classOf = classifyKinds(models, vocabulary);
  const pairs = (relations.has(ORDERED_PAIR) && vocabulary.finer?.orderedPairs) || [];
  const classes = new Map(
    vocabulary.kinds.map((kind) => [kind, `${classOf(kind)} ${also?.(kind)} ${pairs.includes(kind.name)}`]),
  );
  if (vocabulary.primitives) {
    // A call stands for another only as a whole.
    const calls = kindsOfPrimitives(vocabulary);
    const keys = calls.map((own) =>
      own.map((kind) => [classes.get(kind), kind.pairing, yieldsValue(vocabulary, kind)]).join(),
    );
    return { kinds: calls.filter((_, i) => keys.indexOf(keys[i]) === i).flat(), relations };
  }
  const distinct = vocabulary.kinds.filter(
    (kind) =>
      kind ===
      vocabulary.kinds.find((other) => other.pairing === kind.pairing && classes.get(other) === classes.get(kind)),
  );
  const halves = (pairing: Pairing): (string | undefined)[] =>
    distinct.filter((kind) => kind.pairing === pairing).map((kind) => classes.get(kind));
  const exclusivesSuffice = !relations.has("amo") && halves("amo").every((name) => halves("lxsx").includes(name));
  return { kinds: distinct.filter(({ pairing }) => pairing !== "amo" || !exclusivesSuffice), relations };
}

/** The vocabulary with only the kinds, of events and of transactions, that can be seen. */
export function narrowed(vocabulary: Vocabulary, { kinds, relations }: Visible): Vocabulary {
  return { ...vocabulary, kinds, isolatedOnly: !relations.has(ATTRIBUTES.relaxed) };
}
