import {
  ALIASED,
  DEPENDENCIES,
  PICK_DEPENDENCIES,
  SYNCBAR,
  SYSTEM_SYNC,
  type Event,
  type EventType,
} from "./execution.js";
import type { Primitive } from "./primitives.js";
import { TRANSACTION_RELATIONS } from "./transactions.js";

/** Whose variant of the cat language a model is written in. */
export type Dialect = "herd" | "memalloy";

/** An exclusive pair (`lxsx`), or the two halves of one atomic instruction (`amo`). */
export type Pairing = "lxsx" | "amo";

export interface EventKind {
  readonly name: string;
  readonly type: EventType;
  readonly tags: readonly string[];
  /** What the kind guarantees, as arbitrary letters. A kind with a subset of them is a weakening. */
  readonly strength: string;
  /** Set on the halves of a read-modify-write: such a read is followed at once by such a write. */
  readonly pairing?: Pairing;
  /** The size of its accesses, where the vocabulary tells sizes apart. */
  readonly bytes?: number;
}

/** For each set that one model's own files put events in, the tag that those events have in a shared vocabulary. */
export type View = Readonly<Record<string, string>>;

/**
 * Which events and relations an architecture has. It says nothing of what they mean: that is the model's job.
 * It is plain data that survives JSON, so a search can use one that is not in the registry.
 */
export interface Vocabulary {
  readonly name: string;
  /** Other names for it in a model's header or after `--arch`, in lower case. */
  readonly aliases?: readonly string[];
  /** The vocabulary that this one extends or narrows. */
  readonly family?: string;
  /** The first word of its litmus tests, such as `C` or `AArch64`. Without one, no test is written. */
  readonly syntax?: string;
  /** The larger vocabulary that its tests have when they are read, and whose tags its events borrow. */
  readonly readAs?: string;
  /** Whether a model that declares it may be applied to the events of any vocabulary. */
  readonly generic?: boolean;
  /** What the set `A` holds, where it is not an ordinary tag: C's atomic accesses, or x86's locked ones. */
  readonly meaningOfA?: "atomic" | "locked";
  /** How the name of a test abbreviates the parts of a kind's name, such as `a` for `acq`. */
  readonly abbreviations?: Readonly<Record<string, string>>;
  /** It is the default for a question whose models declare these vocabularies. */
  readonly commonTo?: readonly string[];
  /** Simplest first: a search prefers the earlier of two kinds that the models cannot tell apart. */
  readonly kinds: readonly EventKind[];
  /** The reads of atomic instructions that return nothing. A search adds them only where a mapping or a model names them. */
  readonly valueless?: readonly EventKind[];
  /** Set if its tests can have selects, atomics that compute, and one instruction for two accesses of these kinds. */
  readonly finer?: { readonly orderedPairs: readonly string[] };
  /** Sets that litmus tests can fill but a free execution leaves empty. */
  readonly testOnlyTags?: readonly string[];
  /** The tags of initial writes, or `null` if there are none and a read with no source reads the initial value. */
  readonly initialTags: readonly string[] | null;
  readonly dependencies?: {
    /** Whether a control dependency reaches every later event of the thread. */
    readonly ctrlPersists: boolean;
    /** The dependencies that can start at the write of an `rmw` pair, through its success flag. */
    readonly fromPairedWrites: readonly string[];
    /** The tags of reads that leave their value in no register, so that no dependency starts at them. */
    readonly notFrom?: readonly string[];
    /** Whether a test writes a control dependency as a branch, so that other values skip the dependent events. */
    readonly guards?: boolean;
    /** Whether a search has the `finer` instructions, and so pick dependencies. */
    readonly picks?: boolean;
  };
  /** Lets `rmw` join ordinary reads and writes, in place of kinds with a pairing. */
  readonly looseRmw?: "adjacent" | "any";
  /** Tags that all accesses to a location share. */
  readonly locationTags?: readonly string[];
  /** Fences that are relations between events, each with the weaker ones that it implies. */
  readonly fenceRelations?: Readonly<Record<string, readonly string[]>>;
  /** Equivalences that group threads, narrowest first. */
  readonly scopes?: readonly string[];
  /** Set if a test is weaker with its threads further apart, so that a suite need not try every placing. */
  readonly partsThreads?: boolean;
  /** The words for those groups in the title of a thread, if they are not `cta` and `gpu`. */
  readonly groupWords?: readonly string[];
  /** The tag of the fences at which threads wait for each other, and the scope relation of the threads that meet. */
  readonly barriers?: { readonly tag: string; readonly group: string };
  /** The tags of the proxies other than the generic one. An access keeps its proxy when it is weakened. */
  readonly proxyTags?: readonly string[];
  /** Whether a location can have several virtual addresses. */
  readonly virtualAliases?: boolean;
  /** Whether the API can order whole threads. */
  readonly systemSync?: boolean;
  /** Where the scopes are a bell file's, the one above them, which holds every thread. */
  readonly widestScope?: string;
  /** Tags that both halves of an instruction have, or neither. */
  readonly sharedTags?: readonly string[];
  /** The tags that give an event's scope, which the halves of one instruction share. */
  readonly scopeTags?: readonly string[];
  /** Set if two events synchronise only at equal scopes, so that to widen one of them may lose an order. */
  readonly scopesMustMatch?: boolean;
  /** Whether events can be in transactions. */
  readonly transactions?: boolean;
  /** Set where no transaction is to be weakened to a relaxed one. */
  readonly isolatedOnly?: boolean;
  /** For the vocabulary of macro files, the calls that its kinds are the events of. */
  readonly primitives?: readonly Primitive[];
  /** With `primitives`, a view for each model of the question. */
  readonly views?: readonly View[];
  /** With `primitives`, the macros whose events it lacks. */
  readonly leftOut?: readonly string[];
  /** For a vocabulary of MemAlloy's, how its executions are written as tests of another. */
  readonly writtenAs?: {
    readonly vocabulary: Vocabulary;
    /** The kind for each kind and fence relation that has another name there. */
    readonly kinds?: Readonly<Record<string, string>>;
  };
}

export function kind(name: string, type: EventType, tags = "", strength = "", pairing?: Pairing): EventKind {
  return { name, type, tags: tags.split(" ").filter(Boolean), strength, ...(pairing && { pairing }) };
}

export const familyOf = ({ name, family = name }: Vocabulary): string => family;

export function kindNamed(vocabulary: Vocabulary, name: string): EventKind {
  const found = vocabulary.kinds.find((candidate) => candidate.name === name);
  if (!found) throw new Error(`${vocabulary.name} has no event kind ${name}`);
  return found;
}

/** The fields that an event has from its kind. */
export function fieldsOf({ name, type, tags, bytes }: EventKind): Pick<Event, "type" | "kind" | "tags" | "bytes"> {
  return { type, kind: name, tags, ...(bytes !== undefined && { bytes }) };
}

/** The event keeps its own size unless the kind has one. */
export const withKind = (event: Event, kind: EventKind): Event => ({ ...event, ...fieldsOf(kind) });

/** A vocabulary can have hundreds of kinds. */
const tagsOfKinds = new WeakMap<readonly EventKind[], ReadonlySet<string>>();

function tagsOf(kinds: readonly EventKind[]): Set<string> {
  const all = new Set<string>();
  const add = (tag: string): void => void all.add(tag);
  kinds.forEach(({ tags }) => tags.forEach(add));
  return all;
}

/** The sets that a free execution can fill. */
export function generatedTags({ kinds, initialTags }: Vocabulary): Set<string> {
  const own = tagsOfKinds.get(kinds) ?? tagsOf(kinds);
  tagsOfKinds.set(kinds, own);
  return new Set([...own, ...(initialTags ?? [])]);
}

/** Every set that the vocabulary defines. */
export function knownTags(vocabulary: Vocabulary): Set<string> {
  return new Set([...generatedTags(vocabulary), ...(vocabulary.testOnlyTags ?? [])]);
}

/** The dependencies that its executions can have. */
export function dependenciesOf({ dependencies }: Vocabulary): string[] {
  return dependencies ? [...DEPENDENCIES, ...(dependencies.picks ? PICK_DEPENDENCIES : [])] : [];
}

export const isBarrier = ({ tags }: Pick<EventKind, "tags">, { barriers }: Vocabulary): boolean =>
  barriers !== undefined && tags.includes(barriers.tag);

/** The relations of its barriers, aliases and system synchronisation. */
export function gpuRelations({ barriers, virtualAliases, systemSync }: Vocabulary): string[] {
  return [...(barriers ? [SYNCBAR] : []), ...(virtualAliases ? [ALIASED] : []), ...(systemSync ? [SYSTEM_SYNC] : [])];
}

/** The relations that only some vocabularies have. */
export function extraRelations(vocabulary: Vocabulary): string[] {
  return [
    ...Object.keys(vocabulary.fenceRelations ?? {}),
    ...(vocabulary.scopes ?? []),
    ...gpuRelations(vocabulary),
    ...(vocabulary.transactions ? TRANSACTION_RELATIONS : []),
  ];
}

/** Whether `strong` does all that `weak` does: it is the same, in a stronger mode, or a read-modify-write. */
export function isAtLeast(strong: EventKind, weak: EventKind, vocabulary: Vocabulary): boolean {
  const { locationTags = [], proxyTags = [] } = vocabulary;
  const isShared = (tag: string): boolean => weak.tags.includes(tag) === strong.tags.includes(tag);
  return (
    (weak.type === strong.type || (strong.type === "RMW" && weak.type !== "F")) &&
    (weak.pairing === undefined || weak.pairing === strong.pairing) &&
    weak.bytes === strong.bytes &&
    locationTags.every(isShared) &&
    proxyTags.every(isShared) &&
    [...weak.strength].every((letter) => strong.strength.includes(letter)) &&
    (weak === strong ||
      weak.type !== strong.type ||
      weak.pairing !== strong.pairing ||
      weak.strength !== strong.strength)
  );
}

/** The kinds one step below `strong`, among those that pass the filter. */
export function justBelow(
  strong: EventKind,
  vocabulary: Vocabulary,
  filter: (kind: EventKind) => boolean,
): EventKind[] {
  const below = vocabulary.kinds.filter(
    (weak) => weak !== strong && filter(weak) && isAtLeast(strong, weak, vocabulary),
  );
  return below.filter((weak) => !below.some((other) => other !== weak && isAtLeast(other, weak, vocabulary)));
}
