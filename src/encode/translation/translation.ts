import { ALIASED, DEPENDENCIES, isWrite, SYNCBAR, SYSTEM_SYNC } from "../../execution/execution.js";
import { DESCEND } from "../../execution/transactions.js";
import { isUnused } from "../../execution/unused.js";
import type { EventKind } from "../../execution/vocabulary.js";
import { FALSE, not, TRUE, type Lit } from "../../logic/circuit.js";
import type { Mapping, MappingStep } from "../../rules/mapping.js";
import { isNewAccess, type Transformation } from "../../rules/transformation.js";
import { hasKind, type SourceEvents } from "./source-events.js";

type Threads = readonly (readonly number[])[];

/** An event that a rule adds, just before or after one that it matches. */
export interface Addition {
  readonly kind: EventKind;
  readonly beside: number;
  readonly isBefore: boolean;
  /** The event whose address it uses, if it is an access that does. */
  readonly at?: number;
  /** For a read, the name of its location, and the events whose locations it does not have. */
  readonly name?: string;
  readonly apartFrom?: readonly number[];
  /** For a write, the event or the new read whose location and value it takes. */
  readonly copies?: number | Addition;
}

/** How the events of an execution with known threads become those of its target. */
export interface Translation {
  /** The threads of the target, by the events that they come from. */
  readonly threads: Threads;
  /** The events that a transformation rewrites, or the first of each thread that it joins. */
  readonly site: readonly number[];
  /** The reads that are dropped, each with the event whose value it takes. */
  readonly valueFrom?: ReadonlyMap<number, number>;
  /** The new events, in order, of a rule that adds an access. */
  readonly additions?: readonly Addition[];
  /** Set if the new write is to bring back a location's initial value for good. Otherwise it never does. */
  readonly restores?: boolean;
  /** Whether an update computes what it writes from what it reads, so that its write depends on its read. */
  readonly computes?: (kind: EventKind) => boolean;
  /** For each of the target's scope relations, the source's that it follows. By default, the one of the same name. */
  readonly groups?: ReadonlyMap<string, string>;
  /** What an event may become. With no alternative, the translation does not apply. */
  expand(event: number, kind: EventKind): readonly (readonly MappingStep[])[];
  /** What else must hold for it to apply. */
  conditions(source: SourceEvents): Lit[];
}

/** Every way to apply something to an execution with these threads. */
export type Translator = (threads: Threads) => Translation[];

const unchanged = (_event: number, kind: EventKind): MappingStep[][] => [[kind]];

export const identity: Translator = (threads) => [{ threads, site: [], expand: unchanged, conditions: () => [] }];

export function compiler(
  mapping: Mapping,
  { computes, groups }: Pick<Translation, "computes" | "groups"> = {},
): Translator {
  const expand: Translation["expand"] = (_, kind) => mapping.get(kind.name) ?? [];
  return (threads) => [{ threads, site: [], expand, computes, groups, conditions: nothingDependsOnUnused }];
}

function nothingDependsOnUnused(source: SourceEvents): Lit[] {
  const { circuit, threads } = source;
  return threads.flatMap((thread) =>
    thread.map((from) => {
      const unused = hasKind(source, from, ({ name }) => isUnused(name));
      if (unused === FALSE) return TRUE;
      const uses = thread.flatMap((to) => DEPENDENCIES.map((name) => source.edge(name, from, to)));
      return not(circuit.and2(unused, circuit.or(uses)));
    }),
  );
}

/** The same translations, for the executions that also meet a condition. */
export function restricted(
  translator: Translator,
  condition: (source: SourceEvents, translation: Translation) => Lit[],
): Translator {
  return (threads) =>
    translator(threads).map((translation) => ({
      ...translation,
      conditions: (source) => [...translation.conditions(source), ...condition(source, translation)],
    }));
}

export function transformer(rule: Transformation, scopes: readonly string[] = []): Translator {
  if (rule.form === "sequentialise") return (threads) => sequentialisations(threads, scopes);
  const { length } = rule.before;
  return (threads) =>
    threads.flatMap((thread) =>
      thread.flatMap((_, start) =>
        start + length > thread.length ? [] : [rewriting(rule, threads, thread.slice(start, start + length))],
      ),
    );
}

/** At most one of the two meets others at barriers, and the API orders them alike with every thread. */
function mayRunInTurn(source: SourceEvents, first: readonly number[], second: readonly number[]): Lit[] {
  const others = source.threads.flat();
  const isAlike = (other: number): Lit[] => [
    source.circuit.iff(source.edge(SYSTEM_SYNC, other, first[0]), source.edge(SYSTEM_SYNC, other, second[0])),
    source.circuit.iff(source.edge(SYSTEM_SYNC, first[0], other), source.edge(SYSTEM_SYNC, second[0], other)),
  ];
  const meets = (thread: readonly number[]): Lit =>
    source.circuit.or(thread.flatMap((a) => others.flatMap((b) => (a === b ? [] : source.edge(SYNCBAR, a, b)))));
  return [not(source.circuit.and2(meets(first), meets(second))), ...others.flatMap(isAlike)];
}

function sequentialisations(threads: Threads, scopes: readonly string[]): Translation[] {
  return threads.flatMap((first) =>
    threads
      .filter((second) => second !== first)
      .map((second) => ({
        threads: threads
          .filter((thread) => thread !== second)
          .map((thread) => (thread === first ? [...first, ...second] : thread)),
        site: [first[0], second[0]],
        expand: unchanged,
        conditions: (source: SourceEvents) => [
          ...scopes.map((scope) => source.edge(scope, first[0], second[0])),
          ...mayRunInTurn(source, first, second),
        ],
      })),
  );
}

function rewriting(
  { before, after }: Transformation & { form: "rewrite" },
  threads: Threads,
  site: readonly number[],
): Translation {
  const kept = after.flatMap(({ index }) => index ?? []);
  // What is dropped goes last. A new fence belongs to the kept event before it, or else to the first event.
  const order = [...kept, ...[...before.keys()].filter((index) => !kept.includes(index))];
  const ownerOf = (at: number): number =>
    after.slice(0, at + 1).findLast(({ index }) => index !== undefined)?.index ?? order[0];
  const addsAccess = after.some(isNewAccess);
  const additions: (Addition | undefined)[] = [];
  for (const [place, { index, kind, location, copies }] of after.entries()) {
    if (!addsAccess || index !== undefined || !kind) continue;
    const named = site.filter((_, i) => location !== undefined && before[i].location !== undefined);
    const copied = copies === undefined ? undefined : (additions[copies] ?? site[after[copies].index ?? 0]);
    const same = named.find((event) => before[site.indexOf(event)].location === location);
    additions[place] = {
      kind,
      beside: site[ownerOf(place)],
      isBefore: after.slice(0, place).every((earlier) => earlier.index === undefined),
      at: typeof copied === "object" ? copied.at : (copied ?? same),
      name: location,
      apartFrom: same === undefined ? named : [],
      copies: copied,
    };
  }
  return {
    site,
    additions: additions.filter((addition) => addition !== undefined),
    threads: threads.map((thread) =>
      thread.map((event) => (site.includes(event) ? site[order[site.indexOf(event)]] : event)),
    ),
    valueFrom: new Map(
      before.flatMap(({ valueFrom }, i) => (valueFrom === undefined ? [] : [[site[i], site[valueFrom]]])),
    ),
    expand(event, kind) {
      const index = site.indexOf(event);
      if (index < 0) return [[kind]];
      if (!before[index].kinds.includes(kind)) return [];
      return [
        after.flatMap((produced, at) => (ownerOf(at) === index && !additions[at] ? [produced.kind ?? kind] : [])),
      ];
    },
    conditions(source) {
      const { circuit } = source;
      const all = [...source.initial.keys(), ...threads.flat()];
      return before.flatMap(({ location, valueFrom, kinds }, i) => {
        const event = site[i];
        const places = before.flatMap((other, k) =>
          location === undefined || other.location === undefined
            ? []
            : [
                source.edge("loc", event, site[k]) ^ Number(location !== other.location),
                not(source.edge(ALIASED, event, site[k])),
              ],
        );
        // Adjacent statements lie under the same branches, and in the same transaction.
        const branches = ["ctrl", DESCEND].flatMap((name) =>
          all.map((from) => circuit.iff(source.edge(name, from, site[0]), source.edge(name, from, event))),
        );
        if (valueFrom !== undefined) return [...places, ...branches, takesValue(source, all, site[valueFrom], event)];
        if (kept.includes(i) || !kinds.some(isWrite)) return [...places, ...branches];
        const keptLater = site.filter((_, k) => k > i && kept.includes(k));
        const overwritten = circuit.or(keptLater.map((later) => source.edge("co", event, later)));
        return [...places, ...branches, overwritten, ...all.map((read) => not(source.edge("rf", event, read)))];
      });
    },
  };
}

function takesValue(source: SourceEvents, all: readonly number[], provider: number, read: number): Lit {
  const { circuit } = source;
  const writes = hasKind(source, provider, isWrite);
  const alike = circuit.and(
    all.map((write) => circuit.iff(source.edge("rf", write, provider), source.edge("rf", write, read))),
  );
  return circuit.or2(circuit.and2(writes, source.edge("rf", provider, read)), circuit.and2(not(writes), alike));
}
