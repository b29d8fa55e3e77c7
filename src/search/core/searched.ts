import { axiomsOf, termsOf, withRoles, type Model } from "../../algebra/model.js";
import { subterms } from "../../algebra/term.js";
import { c } from "../../execution/architectures.js";
import { DEPENDENCIES, isRead, isWrite } from "../../execution/execution.js";
import { ATTRIBUTES, TRANSACTION_RELATIONS } from "../../execution/transactions.js";
import { generatedTags, type Vocabulary } from "../../execution/vocabulary.js";
import { isWide } from "../../execution/wide.js";
import { shortcut } from "../../shortcut.js";

// Which programs a search ranges over. A vocabulary says what an execution can hold, and a program has more than
// that: its branches decide which other executions it has, and so whether it has a race. docs/searches.md argues
// that what is left out here changes no answer. The models are as elaborated, before any name is folded away.

/** Unless a model of C's events mentions `ctrl`, every `if` runs to the end of its thread. */
export const longBranches = shortcut();

export const hasRaces = (model: Model): boolean => axiomsOf(model, "undefined").length > 0;

/** Whether the vocabulary's tests are C, in which a control dependency ends with its `if`. */
export const isWrittenInC = (vocabulary: Vocabulary): boolean =>
  !vocabulary.writtenAs && vocabulary.initialTags !== null && ["C", "OPENCL"].includes(vocabulary.syntax ?? "");

function basesOf(models: readonly Model[]): { name: string; sort: string }[] {
  const terms = subterms(models.flatMap((model) => termsOf(withRoles(model, "consistency", "undefined", "deadness"))));
  return [...terms].flatMap((term) => (term.op === "base" ? [term] : []));
}

export const withDependencies = (vocabulary: Vocabulary): Vocabulary =>
  vocabulary.dependencies ? vocabulary : { ...vocabulary, dependencies: c.dependencies };

/**
 * The vocabulary of programs. If they must be `raceFree`, a control dependency is a branch that skips what depends on
 * it. `seeing` are the models that are applied to the programs as they are written.
 */
export function withBranches(given: Vocabulary, raceFree: boolean, seeing: readonly Model[]): Vocabulary {
  const vocabulary = raceFree ? withDependencies(given) : given;
  const { dependencies } = vocabulary;
  if (!dependencies) return vocabulary;
  const areLong =
    longBranches.enabled && isWrittenInC(vocabulary) && basesOf(seeing).every(({ name }) => name !== "ctrl");
  const [guards, ctrlPersists] = [raceFree || dependencies.guards, areLong || dependencies.ctrlPersists];
  return { ...vocabulary, dependencies: { ...dependencies, guards, ctrlPersists } };
}

const FEATURES = [
  "fences",
  "read-modify-writes",
  "dependencies",
  "transactions",
  "aborted transactions",
  "compare-and-swaps",
  "unordered pairs",
] as const;

/** The programs that an answer of "none" is about. */
export interface Searched {
  /** The vocabulary of their events. */
  readonly arch: string;
  /** What none of them has. Dependencies and transactions are listed only if a model or the vocabulary has them. */
  readonly without: readonly (typeof FEATURES)[number][];
  /** The sets that a model mentions, and that none of their events is in. */
  readonly emptySets: readonly string[];
  /** Whether those with a race were set aside. Only a branch avoids one: addresses and stored values are constants. */
  readonly raceFree: boolean;
  /** Whether an outcome has the final memory as well as the registers. */
  readonly showsMemory: boolean;
  /** For a mapping from macros: those that were searched, each for all that have its events, and those that were not. */
  readonly macros?: { readonly searched: readonly string[]; readonly unsearched: readonly string[] };
  /** The operations that a mapping says it does not support, as it spells them. None of the programs has one. */
  readonly unsupported?: readonly string[];
  /** The 128-bit operations that were searched, if any. Each is one event, on a location that has no other size. */
  readonly wide?: readonly string[];
  /** If the models have macro files, the macros that none of the programs calls and that no other calls stand for. */
  readonly leftOut?: readonly string[];
}

export function searchedOf(
  vocabulary: Vocabulary,
  seeing: readonly Model[],
  { model, showsMemory }: { readonly model: Model; readonly showsMemory: boolean },
): Searched {
  const { name: arch, kinds, fenceRelations, looseRmw, dependencies, transactions } = vocabulary;
  const bases = basesOf(seeing);
  const mentions = (names: readonly string[]): boolean => bases.some(({ name }) => names.includes(name));
  const seesInside = seeing.some(({ asWritten }) => asWritten);
  const has = {
    fences: fenceRelations !== undefined || kinds.some(({ type }) => type === "F"),
    "read-modify-writes":
      looseRmw !== undefined || kinds.some((kind) => kind.pairing ?? (isRead(kind) && isWrite(kind))),
    dependencies: dependencies !== undefined || !mentions(DEPENDENCIES),
    transactions: (transactions === true) === mentions(TRANSACTION_RELATIONS),
    "aborted transactions": !transactions || !mentions(TRANSACTION_RELATIONS) || mentions([ATTRIBUTES.aborted]),
    // No template has these, so a model with register events is not asked about them.
    "compare-and-swaps": !seesInside,
    "unordered pairs": !seesInside,
  };
  const filled = new Set(["_", "R", "W", "F", "IW", ...generatedTags(vocabulary)]);
  return {
    arch,
    without: FEATURES.filter((feature) => !has[feature]),
    emptySets: bases.flatMap(({ name, sort }) => (sort === "set" && !filled.has(name) ? [name] : [])).sort(),
    raceFree: hasRaces(model),
    showsMemory,
    ...(kinds.some(isWide) && { wide: kinds.filter(isWide).map(({ name }) => name) }),
    ...(vocabulary.leftOut && { leftOut: vocabulary.leftOut }),
  };
}
