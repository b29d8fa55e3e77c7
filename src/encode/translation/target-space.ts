import { isInBaseSet } from "../../algebra/base-sets.js";
import type { Sort } from "../../algebra/term.js";
import {
  ALIASED,
  DEPENDENCIES,
  isRead,
  isWrite,
  locationName,
  SYNCBAR,
  SYSTEM_SYNC,
  withValues,
  type Event,
} from "../../execution/execution.js";
import { DESCEND, TRANSACTION_RELATIONS } from "../../execution/transactions.js";
import {
  extraRelations,
  fieldsOf,
  isBarrier,
  kind as newKind,
  type EventKind,
  type Vocabulary,
} from "../../execution/vocabulary.js";
import { isDiscardedLoad } from "../../execution/wide.js";
import { FALSE, not, TRUE, type Circuit, type Lit } from "../../logic/circuit.js";
import type { Valuation } from "../../logic/cnf.js";
import { caseIn } from "../../logic/one-hot.js";
import { orderThrough, type Before } from "../relations/cycles.js";
import { indices, relationOf, setOf, type Matrix } from "../relations/matrix.js";
import { decodeRelations, type Decoded, type EventSpace } from "../relations/space.js";
import { withIntroducedWrite } from "./introduced-write.js";
import { hasKind, type SourceEvents } from "./source-events.js";
import { layOut, type Chooser, type TargetSlot } from "./target-layout.js";
import type { Addition, Translation } from "./translation.js";

const NONE = new Map<string, Lit>();

/** What a translation makes of the source's execution. Only alternatives, and what concerns new accesses, are chosen. */
export class TargetSpace implements EventSpace {
  readonly circuit: Circuit;
  readonly size: number;
  /** Whether the translation applies to the execution. */
  readonly applies: Lit;
  readonly slots: readonly TargetSlot[];
  private readonly exists: readonly Lit[];
  private readonly reads: readonly Lit[];
  private readonly writes: readonly Lit[];
  /** Whether a slot reads although its origin does not, as when a store becomes an exchange, or reads once more. */
  private readonly addedReads: readonly Lit[];
  private readonly relations = new Map<string, Matrix>();
  /** For each access that a rule adds, whether it has the location of each of the source's initial writes. */
  private readonly locations = new Map<number, readonly Lit[]>();
  /** The slot of the write that a rule adds, or -1. */
  private readonly newWrite: number;
  /** For each slot, whether the new write repeats its value. */
  private original: readonly Lit[] = [];

  constructor(
    private readonly source: SourceEvents,
    private readonly translation: Translation,
    private readonly vocabulary: Vocabulary,
    choose: Chooser,
  ) {
    const circuit = (this.circuit = source.circuit);
    const { slots, applies } = layOut(source, translation, choose);
    const initial = newKind("init", "W", vocabulary.initialTags?.join(" "));
    for (const [origin, exists] of source.initial)
      slots.push({
        origin,
        thread: null,
        kinds: new Map([[initial, exists]]),
        always: false,
        isPrimary: true,
        inserted: NONE,
        insertedAtEnd: NONE,
      });
    [this.slots, this.size] = [slots, slots.length];
    const all = indices(this.size);
    this.exists = all.map((s) => (slots[s].always ? TRUE : circuit.or([...slots[s].kinds.values()])));
    [this.reads, this.writes] = [isRead, isWrite].map((test) => all.map((s) => this.is(s, test)));
    this.addedReads = slots.map(({ origin, thread, introduced }, s) => {
      if (introduced) return this.reads[s];
      const stores = (kind: EventKind): boolean =>
        kind.type === "W" &&
        translation
          .expand(origin, kind)
          .flat()
          .some((step) => typeof step !== "string" && isRead(step));
      const exchanges = thread === null ? FALSE : circuit.and2(this.reads[s], hasKind(source, origin, stores));
      return circuit.or2(exchanges, this.discards(s));
    });
    this.newWrite = slots.findIndex(({ introduced }) => introduced?.copies !== undefined);
    this.applies = circuit.and([
      applies,
      ...this.chooseLocations(choose),
      ...this.chooseReadsFrom(choose),
      ...this.placeNewWrite(choose),
      ...this.forwardDependencies(),
    ]);
  }

  /** The slot of the access whose value a new write takes. */
  providerOf({ copies }: Addition): number {
    return this.slots.findIndex(({ origin, isPrimary, introduced }) =>
      typeof copies === "object" ? introduced === copies : isPrimary && origin === copies,
    );
  }

  /** The slot of the write whose value the new write repeats. */
  repeated(value: Valuation): number {
    return this.original.findIndex(value);
  }

  base(name: string, sort: Sort): Matrix | undefined {
    if (sort === "relation") return this.relation(name);
    return setOf(this.size, (s) => {
      if (name === "_" || name === "IW") return name === "_" || this.slots[s].thread === null ? this.exists[s] : FALSE;
      if (name === "R" || name === "W") return (name === "R" ? this.reads : this.writes)[s];
      return this.is(s, (kind) => isInBaseSet(kind, name));
    });
  }

  decode(value: Valuation): Decoded {
    const present = indices(this.size).filter((s) => value(this.exists[s]));
    const initial = present.filter((s) => this.slots[s].thread === null);
    const slots = [...initial, ...present.filter((s) => !initial.includes(s))];
    const holds = (name: string, a: number, b: number): boolean => value(this.relation(name)[a * this.size + b]);
    const threads = [...new Set(present.map((s) => this.slots[s].thread))];
    const events = slots.map((s): Event => {
      const kind = caseIn(this.slots[s].kinds, value);
      const place = initial.findIndex((write) => holds("loc", write, s));
      const thread = initial.includes(s) ? null : threads.indexOf(this.slots[s].thread);
      return { thread, ...fieldsOf(kind), ...(place >= 0 && { location: locationName(place) }) };
    });
    const names = ["rf", "co", "rmw", "amo", ...DEPENDENCIES, ...extraRelations(this.vocabulary)];
    const relations = decodeRelations(names, slots, (name) => (a, b) => holds(name, a, b));
    return { execution: withValues({ events, relations }), slots };
  }

  /** An order on the target's slots, as one on the source's. What has no target comes first. */
  pullBack(before: Before): Before {
    const slotOf = new Map(this.slots.flatMap(({ origin, isPrimary }, s) => (isPrimary ? [[origin, s]] : [])));
    return orderThrough(slotOf, before);
  }

  /** An order on the source's slots, as one on the target's. */
  pushForward(before: Before): Before {
    return orderThrough(new Map(this.slots.map(({ origin }, s) => [s, origin])), before);
  }

  private is(slot: number, test: (kind: EventKind) => boolean): Lit {
    const kinds = [...this.slots[slot].kinds];
    if (kinds.every(([kind]) => test(kind))) return this.exists[slot];
    return this.circuit.or(kinds.flatMap(([kind, lit]) => (test(kind) ? [lit] : [])));
  }

  private discards(slot: number): Lit {
    return this.circuit.or([...this.slots[slot].kinds].flatMap(([kind, lit]) => (isDiscardedLoad(kind) ? lit : [])));
  }

  private accesses(slot: number): Lit {
    return this.is(slot, ({ type }) => type !== "F");
  }

  /** An edge of the source between the origins of two slots, if both meet a condition. */
  private lifted(name: string, a: number, b: number, first: Lit, second: Lit): Lit {
    if (first === FALSE || second === FALSE) return FALSE;
    return this.circuit.and([first, second, this.source.edge(name, this.slots[a].origin, this.slots[b].origin)]);
  }

  private sameLocation(a: number, b: number, first: Lit, second: Lit): Lit {
    const { circuit, locations, slots, source } = this;
    if (!locations.has(a) && !locations.has(b)) return this.lifted("loc", a, b, first, second);
    const [here, there] = [a, b].map(
      (s) => locations.get(s) ?? [...source.initial.keys()].map((write) => source.edge("loc", write, slots[s].origin)),
    );
    return circuit.and([first, second, circuit.or(here.map((lit, i) => circuit.and2(lit, there[i])))]);
  }

  /** Whether a slot holds a write that the source has too. */
  private keptWrite(slot: number): Lit {
    return slot === this.newWrite ? FALSE : this.writes[slot];
  }

  private relation(name: string): Matrix {
    if (!this.relations.has(name))
      this.relations.set(
        name,
        relationOf(this.size, (a, b) => this.entry(name, a, b)),
      );
    return this.relations.get(name) as Matrix;
  }

  private entry(name: string, a: number, b: number): Lit {
    const { circuit, exists, reads, writes, size, slots, vocabulary } = this;
    const sameThread = slots[a].thread !== null && slots[a].thread === slots[b].thread;
    const sameOrigin = slots[a].origin === slots[b].origin;
    switch (name) {
      case "int":
      case "po":
        return sameThread && (a < b || name === "int") ? circuit.and2(exists[a], exists[b]) : FALSE;
      case "loc":
        return this.sameLocation(a, b, this.accesses(a), this.accesses(b));
      case "co":
        return this.lifted(name, a, b, this.keptWrite(a), this.keptWrite(b));
      case "fr": {
        if (a === b || reads[a] === FALSE || writes[b] === FALSE) return FALSE;
        if (!sameOrigin && this.addedReads[a] === FALSE && this.newWrite < 0)
          return this.lifted(name, a, b, reads[a], writes[b]);
        const [rf, co] = [this.relation("rf"), this.relation("co")];
        return circuit.or(indices(size).map((w) => circuit.and2(rf[w * size + a], co[w * size + b])));
      }
      case "rmw":
      case "amo": {
        const half = (s: number, type: string): Lit =>
          this.is(
            s,
            (kind) => kind.type === type && (name === "amo" ? kind.pairing === "amo" : kind.pairing !== undefined),
          );
        if (!sameThread || a >= b) return FALSE;
        return sameOrigin
          ? circuit.and2(half(a, "R"), half(b, "W"))
          : this.lifted("rmw", a, b, half(a, "R"), half(b, "W"));
      }
    }
    if (DEPENDENCIES.includes(name)) return sameThread && a < b ? this.dependency(name, a, b) : FALSE;
    if (TRANSACTION_RELATIONS.includes(name))
      return vocabulary.transactions && (a === b || name === DESCEND)
        ? this.lifted(name, a, b, exists[a], exists[b])
        : FALSE;
    if (slots[a].thread === null || slots[b].thread === null) return FALSE;
    if (name === SYNCBAR) {
      const [first, second] = [a, b].map((s) => this.is(s, (kind) => isBarrier(kind, vocabulary)));
      return this.lifted(name, a, b, first, second);
    }
    if (name === SYSTEM_SYNC) return vocabulary.systemSync ? this.lifted(name, a, b, exists[a], exists[b]) : FALSE;
    if (name === ALIASED) return vocabulary.virtualAliases ? this.aliased(a, b) : FALSE;
    if (!vocabulary.scopes?.includes(name)) return FALSE;
    // Where the source has no groups, each thread is in one of its own.
    if (sameThread) return circuit.and2(exists[a], exists[b]);
    return this.lifted(this.translation.groups?.get(name) ?? name, a, b, exists[a], exists[b]);
  }

  private aliased(a: number, b: number): Lit {
    const { circuit, source } = this;
    const pairs = this.addressesOf(a).flatMap(([i, first]) =>
      this.addressesOf(b).map(([j, second]) => circuit.and([first, second, source.edge(ALIASED, i, j)])),
    );
    return circuit.or(pairs);
  }

  /** The source's access whose address a slot uses. A new access to any location takes that of the first one there. */
  private addressesOf(slot: number): [event: number, when: Lit][] {
    const { circuit, source, slots } = this;
    const { introduced, origin } = slots[slot];
    if (!introduced || introduced.at !== undefined) return [[introduced?.at ?? origin, this.accesses(slot)]];
    const [events, writes] = [source.threads.flat(), [...source.initial.keys()]];
    const picks = this.locations.get(slot) ?? [];
    const there = events.map((event) =>
      circuit.or(picks.map((pick, i) => circuit.and2(pick, source.edge("loc", writes[i], event)))),
    );
    return events.map((event, i) => [event, circuit.and([there[i], ...there.slice(0, i).map(not)])]);
  }

  private dependency(name: string, a: number, b: number): Lit {
    const { circuit, slots } = this;
    const { dependencies } = this.vocabulary;
    const { introduced } = slots[b];
    if (dependencies && introduced && name === "data" && this.providerOf(introduced) === a) return this.reads[a];
    if (!dependencies || !slots[a].isPrimary) return FALSE;
    if (introduced && name !== "ctrl") return this.inherits(name, slots[a].origin, introduced);
    const [from, to] = [slots[a].origin, slots[b].origin];
    const reached =
      name === "ctrl" && dependencies.ctrlPersists ? slots.slice(a + 1, b + 1).map(({ origin }) => origin) : [to];
    const inserted = from === to ? slots[b].inserted : slots[a].insertedAtEnd;
    const starts = this.is(
      a,
      (kind) => isRead(kind) || (kind.pairing !== undefined && dependencies.fromPairedWrites.includes(name)),
    );
    const ends = name === "addr" ? this.accesses(b) : name === "data" ? this.writes[b] : this.exists[b];
    const { computes } = this.translation;
    const computed = computes && name === "data" && from === to ? hasKind(this.source, from, computes) : FALSE;
    return circuit.and([
      starts,
      ends,
      circuit.or([inserted.get(name) ?? FALSE, computed, ...reached.map((event) => this.depends(name, from, event))]),
    ]);
  }

  /** A dependency of the source. What depended on a dropped read depends on where its value comes from. */
  private depends(name: string, from: number, to: number): Lit {
    const { circuit, source } = this;
    const relayed = [...(this.translation.valueFrom ?? [])].map(([read, provider]) => {
      const carries = provider === from ? not(hasKind(source, from, isWrite)) : source.edge("data", from, provider);
      return circuit.and2(carries, source.edge(name, read, to));
    });
    return circuit.or([source.edge(name, from, to), ...relayed]);
  }

  /** A new access computes its address, and a repeated write its value, as the access that it imitates does. */
  private inherits(name: string, from: number, { at, copies }: Addition): Lit {
    const imitated = name === "addr" ? at : copies;
    return typeof imitated === "number" ? this.depends(name, from, imitated) : FALSE;
  }

  /** No event is moved above what it depends on. */
  private forwardDependencies(): Lit[] {
    const kept = this.slots.filter(({ isPrimary, thread }) => isPrimary && thread !== null);
    const moved = kept.flatMap((later, i) =>
      kept
        .slice(0, i)
        .flatMap((earlier) => DEPENDENCIES.map((name) => not(this.depends(name, later.origin, earlier.origin)))),
    );
    const added = this.slots.flatMap(({ introduced }, s) =>
      kept.flatMap((later) =>
        introduced && this.slots.indexOf(later) > s
          ? ["addr", "data"].map((name) => not(this.inherits(name, later.origin, introduced)))
          : [],
      ),
    );
    return [...moved, ...added];
  }

  /** Gives each new access one of the source's locations. */
  private chooseLocations(choose: Chooser): Lit[] {
    const { circuit, locations, slots, source, vocabulary } = this;
    const initial = [...source.initial];
    return slots.flatMap(({ introduced }, s) => {
      if (!introduced) return [];
      const { kind, at, name, apartFrom = [], copies } = introduced;
      const named = [...locations.keys()].filter(
        (other) => name !== undefined && slots[other].introduced?.name !== undefined,
      );
      const twin =
        typeof copies === "object"
          ? this.providerOf(introduced)
          : named.find((other) => slots[other].introduced?.name === name);
      const picks =
        at === undefined
          ? (locations.get(twin ?? -1) ?? choose(initial.length))
          : initial.map(([write]) => source.edge("loc", write, at));
      locations.set(
        s,
        picks.map((pick, i) => circuit.and2(pick, initial[i][1])),
      );
      const isAt = (event: number): Lit =>
        circuit.or(picks.map((pick, i) => circuit.and2(pick, source.edge("loc", initial[i][0], event))));
      // Some tags are on all the accesses of a location, or on none.
      const clashes = (vocabulary.locationTags ?? []).flatMap((tag) =>
        source.threads.flat().map((event) =>
          circuit.and2(
            isAt(event),
            hasKind(source, event, ({ tags }) => tags.includes(tag) !== kind.tags.includes(tag)),
          ),
        ),
      );
      const others = named.filter((other) => slots[other].introduced?.name !== name);
      return [
        circuit.or(locations.get(s) ?? []),
        ...[...apartFrom.map(isAt), ...others.map((other) => this.sameLocation(s, other, TRUE, TRUE)), ...clashes].map(
          not,
        ),
      ];
    });
  }

  private placeNewWrite(choose: Chooser): Lit[] {
    const { circuit, newWrite, size, slots } = this;
    const introduced = slots.find((_, s) => s === newWrite)?.introduced;
    if (!introduced) return [];
    const [rf, co, provider] = [this.relation("rf"), this.relation("co"), this.providerOf(introduced)];
    // An event of a kind that the rule does not match has no slot.
    if (provider < 0) return [FALSE];
    this.original = indices(size).map((w) => (w === provider ? this.writes[w] : rf[w * size + provider]));
    const rivals = indices(size).map((w) => this.sameLocation(w, newWrite, this.keptWrite(w), TRUE));
    const isInitial = (slot: number): boolean => slots[slot].thread === null;
    const given = { circuit, size, rf, co, rivals, original: this.original, isInitial };
    const placed = withIntroducedWrite(given, newWrite, this.translation.restores ?? false, choose);
    this.relations.set("rf", placed.rf).set("co", placed.co);
    return placed.conditions;
  }

  private chooseReadsFrom(choose: Chooser): Lit[] {
    const { circuit, reads, size, slots, addedReads } = this;
    const kept = reads.map((lit, r) => (slots[r].introduced ? FALSE : circuit.and2(lit, not(this.discards(r)))));
    const rf = relationOf(size, (w, r) => this.lifted("rf", w, r, this.keptWrite(w), kept[r]));
    this.relations.set("rf", rf);
    return indices(size).flatMap((read) => {
      if (addedReads[read] === FALSE) return [];
      const near = (w: number): Lit =>
        slots[w].origin === slots[read].origin && !slots[read].introduced
          ? FALSE
          : this.sameLocation(w, read, this.keptWrite(w), addedReads[read]);
      const candidates = indices(size).filter((w) => near(w) !== FALSE);
      const edges = choose(candidates.length).map((pick, i) => circuit.and2(pick, near(candidates[i])));
      candidates.forEach((w, i) => (rf[w * size + read] = circuit.or2(rf[w * size + read], edges[i])));
      return [circuit.or([not(addedReads[read]), ...edges])];
    });
  }
}
