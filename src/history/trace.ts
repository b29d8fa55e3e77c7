import type { Edge, Event, Execution } from "../execution/execution.js";
import { correspondingGroups } from "../execution/groups.js";
import { kindsOf } from "../execution/named-kinds.js";
import { vocabulariesOf } from "../execution/registry.js";
import { groupsOf, scopedC } from "../execution/scoped-architectures.js";
import { chainOf, MARKER, transactionRelations, type Ended } from "../execution/transactions.js";
import { isBarrier, type EventKind, type Vocabulary } from "../execution/vocabulary.js";
import { didYouMean, InputError } from "../text/diagnostic.js";
import { initialValue, operationsOf, type History, type Operation } from "./history.js";

/** The events of a history in one vocabulary: an execution that lacks `rf` and `co`. */
export interface Trace extends Execution {
  /** The operation of each event. Initial writes and markers have none. */
  readonly operations: readonly (Operation | undefined)[];
  /** For each event, a number that it shares with those that take effect together with it. They are neighbours. */
  readonly units: readonly number[];
  /** For the relation of each scope, the group of each thread. */
  readonly groups: Readonly<Record<string, readonly string[]>>;
}

/** Those of the vocabularies that have every operation. It is an error if there is none. */
export function vocabulariesFor(history: History, vocabularies: readonly Vocabulary[]): Vocabulary[] {
  const distinct = [
    ...new Map(
      operationsOf(history)
        .reverse()
        .map((operation) => [operation.kind, operation]),
    ).values(),
  ];
  const lacking = (vocabulary: Vocabulary): Operation[] => distinct.filter(({ kind }) => !kindsOf(kind, vocabulary));
  const best = vocabularies.reduce((a, b) => (lacking(b).length < lacking(a).length ? b : a));
  const stray = lacking(best)
    .sort((a, b) => a.at.offset - b.at.offset)
    .at(0);
  if (!stray) return vocabularies.filter((vocabulary) => lacking(vocabulary).length === 0);
  const owner = vocabulariesOf("herd").find((vocabulary) => kindsOf(stray.kind, vocabulary));
  const names = best.kinds.map(({ name }) => name);
  const error = new InputError(
    `${best.name} has no operation '${stray.kind}'${owner ? "" : didYouMean(stray.kind, names)}`,
    stray.at,
  );
  const own = [...new Set([...names, "RMW", "F"])].filter((name) => kindsOf(name, best)).join(", ");
  if (owner) error.message += `\nChoose a model for ${owner.name}, which has it, or use one of ${own}.`;
  throw error;
}

export function traceOf(history: History, vocabulary: Vocabulary): Trace {
  const places = new Set(operationsOf(history).flatMap(({ location }) => location ?? []));
  const tags = vocabulary.initialTags ?? [];
  const events = [...places].map((location): Event => ({
    thread: null,
    type: "W",
    kind: "init",
    tags,
    location,
    written: initialValue(history, location),
  }));
  const operations: (Operation | undefined)[] = events.map(() => undefined);
  const [rmw, amo]: Edge[][] = [[], []];
  const known = new Map<string, EventKind[]>();
  const units = [...events.keys()];
  const transactions: (Ended | undefined)[] = events.map(() => undefined);
  const marked = new Set(operationsOf(history).map(({ transaction }) => transaction));
  history.threads.forEach((own, thread) => {
    for (const operation of own.operations) {
      const { location, read, written } = operation;
      const kinds: EventKind[] = known.get(operation.kind) ?? kindsOf(operation.kind, vocabulary) ?? [];
      known.set(operation.kind, kinds);
      if (isBarrier(kinds[0], vocabulary))
        throw new InputError(
          "barriers are not supported in a history, which does not say which of them meet",
          operation.at,
        );
      const { transaction, indeterminate } = operation;
      for (const outer of chainOf(transaction).filter((each) => !marked.has(each))) {
        marked.add(outer);
        units.push(events.push({ thread, type: "F", kind: MARKER.name, tags: [] }) - 1);
        operations.push(undefined);
        transactions.push(outer);
      }
      const unit =
        indeterminate && transaction && transactions.at(-1) === transaction ? units[units.length - 1] : events.length;
      if (kinds.length === 2) rmw.push([events.length, events.length + 1]);
      if (kinds[0].pairing === "amo") amo.push([events.length, events.length + 1]);
      for (const { type, name, tags } of kinds) {
        const values = { ...(type.includes("R") && { read }), ...(type.includes("W") && { written }) };
        events.push({ thread, type, kind: name, tags, ...(type !== "F" && { location, ...values }) });
        operations.push(operation);
        units.push(unit);
        transactions.push(transaction);
      }
    }
  });
  const placed = history.threads.map(({ placement }, thread) => groupsOf(...(placement ?? [`of ${thread}`, 0])));
  // A history places its threads in CTAs and GPUs, which stand for the vocabulary's two widest groups.
  const follows = correspondingGroups(scopedC, vocabulary);
  const groupsAt = (own: string | undefined): string[] =>
    placed.map((group, thread) => (own ? group[own] : `${thread}`));
  const groups = Object.fromEntries((vocabulary.scopes ?? []).map((scope) => [scope, groupsAt(follows.get(scope))]));
  const relations = Object.entries({ rmw, amo, ...transactionRelations(transactions) }).filter(
    ([, edges]) => edges.length > 0,
  );
  return { events, operations, units, groups, relations: Object.fromEntries(relations) };
}
