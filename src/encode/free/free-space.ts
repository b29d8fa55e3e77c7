import { isInBaseSet } from "../../algebra/base-sets.js";
import type { Sort } from "../../algebra/term.js";
import type { Visible } from "../../algebra/visible.js";
import {
  isRead,
  isWrite,
  locationName,
  ORDERED_PAIR,
  withoutPick,
  withValues,
  type Event,
} from "../../execution/execution.js";
import { isAddressed, kindsOfPrimitives, yieldsValue } from "../../execution/calls.js";
import { ATTRIBUTES } from "../../execution/transactions.js";
import { dependenciesOf, fieldsOf, type EventKind, type Vocabulary } from "../../execution/vocabulary.js";
import { FALSE, not, TRUE, type Circuit, type Lit } from "../../logic/circuit.js";
import type { Valuation } from "../../logic/cnf.js";
import { assertAtMost } from "../../logic/constraints.js";
import { shortcut } from "../../shortcut.js";
import type { Order } from "../relations/cycles.js";
import { indices, relationOf, setOf, type Matrix } from "../relations/matrix.js";
import { decodeRelations, type Decoded, type EventSpace } from "../relations/space.js";
import { FreeCommunication } from "./communication.js";
import { extraRelationsOf } from "./extra-relations.js";
import { gpuRelationsOf } from "./gpu-relations.js";
import { chooseKind, type KindChoice } from "./kind-choice.js";
import { orderedPairs } from "./ordered-pairs.js";
import { guess, tabulate, type Pairs } from "./pairs.js";
import { ThreadLayout } from "./threads.js";

/** From this size, a gate has only the clauses that a search relies on. */
export const oneSidedSearches = { ...shortcut(), from: 5 };

export interface FreeSpaceOptions {
  readonly vocabulary: Vocabulary;
  /** The exact number of events, initial writes apart. */
  readonly events: number;
  readonly visible: Visible;
  /** Fixes the threads' lengths, longest first. */
  readonly lengths?: readonly number[];
  readonly maxThreads?: number;
  readonly maxLocations?: number;
}

/**
 * Every execution of a vocabulary with exactly n events. Slots 0 to n - 1 hold them. Slot n + i holds the initial
 * write of event i's location, if i is the first access to it.
 */
export class FreeSpace implements EventSpace {
  readonly size: number;
  readonly threads: ThreadLayout;
  readonly communication: FreeCommunication;
  /** The relations among the n events, besides `po`, `int` and those of `communication`. */
  readonly relations = new Map<string, Pairs>();
  /** The number of events, initial writes apart. */
  readonly n: number;
  private readonly kinds: readonly KindChoice[];
  private readonly opensLocation: readonly Lit[];

  constructor(
    readonly circuit: Circuit,
    private readonly options: FreeSpaceOptions,
  ) {
    const { vocabulary, events: n, visible, lengths, maxThreads = n, maxLocations = n } = options;
    this.n = n;
    circuit.isOneSided = oneSidedSearches.enabled && n >= oneSidedSearches.from;
    this.size = vocabulary.initialTags ? 2 * n : n;
    this.threads = new ThreadLayout(circuit, n, lengths);
    this.kinds = indices(n).map(() => chooseKind(circuit, visible.kinds));
    const [reads, writes] = [isRead, isWrite].map((test) => indices(n).map((i) => this.is(i, test)));
    const others = indices(n).map((i) => this.is(i, ({ type }) => type === "L"));
    const { loc } = (this.communication = new FreeCommunication(circuit, reads, writes, others));
    this.opensLocation = indices(n).map((i) => circuit.and([loc(i, i), ...indices(i).map((k) => not(loc(k, i)))]));

    for (const tag of vocabulary.locationTags ?? []) {
      const tagged = (i: number): Lit => this.is(i, ({ tags }) => tags.includes(tag));
      for (const i of indices(n))
        for (const j of indices(n)) if (i !== j) circuit.assert([not(loc(i, j)), not(tagged(i)), tagged(j)]);
    }
    this.addReadModifyWrites();
    if (vocabulary.finer && visible.relations.has(ORDERED_PAIR))
      this.relations.set(ORDERED_PAIR, orderedPairs(this, vocabulary.finer.orderedPairs));
    this.addDependencies();
    for (const call of kindsOfPrimitives({ ...vocabulary, kinds: visible.kinds })) this.addCall(call);
    for (const [name, pairs] of extraRelationsOf(this, vocabulary, visible)) this.relations.set(name, pairs);
    for (const [name, pairs] of gpuRelationsOf(this, vocabulary, visible.relations)) this.relations.set(name, pairs);
    this.threads.assertAtMost(maxThreads);
    assertAtMost(circuit, this.opensLocation, maxLocations);
  }

  /** Call once, with the orders that the question guesses on all the events, and the events that it singles out. */
  breakSymmetry(orders: readonly Order[], pinned: readonly number[] = []): void {
    const hasMany = this.options.visible.kinds.length > 2;
    const key = (i: number): Lit[] => [this.is(i, isWrite), ...(hasMany ? this.kinds[i].bits : [])];
    this.threads.breakSymmetry(orders, key, pinned);
  }

  /** In place of `breakSymmetry`: each thread's last event communicates with the next one's first, all the way round. */
  closeRing(): void {
    const { circuit, communication, n, threads } = this;
    const all = ["rf", "co", "fr"] as const;
    const seen = all.filter((name) => this.options.visible.relations.has(name));
    for (const i of indices(n)) {
      const steps = (seen.length > 0 ? seen : all).map((name) => communication[name](i, (i + 1) % n));
      circuit.assert([threads.continues[i + 1], ...steps]);
    }
  }

  /** Whether the kind of event i passes the test. */
  is(i: number, test: (kind: EventKind) => boolean): Lit {
    return this.kinds[i].is(test);
  }

  edge(relation: string, from: number, to: number): Lit {
    const pairs = relation === "loc" || relation === "rf" ? this.communication[relation] : this.relations.get(relation);
    return pairs ? pairs(from, to) : FALSE;
  }

  /** Whether event i leaves its value in memory, if it is a write. */
  isLast(i: number): Lit {
    const lasts = (event: number): Lit => not(this.edge(ATTRIBUTES.aborted, event, event));
    const overwritten = indices(this.n).map((later) =>
      this.circuit.and2(this.communication.co(i, later), lasts(later)),
    );
    return this.circuit.and2(lasts(i), not(this.circuit.or(overwritten)));
  }

  /** Rules out one solution's execution, in its numbering. */
  exclude(value: Valuation): void {
    const { circuit, communication, n, threads } = this;
    const relations = [communication.loc, communication.rf, communication.co, ...this.relations.values()];
    const edges = relations.flatMap((pairs) => indices(n).flatMap((i) => indices(n).map((j) => pairs(i, j))));
    const lits = new Set([...threads.continues, ...this.kinds.flatMap(({ bits }) => bits), ...edges]);
    circuit.assert([...lits].map((lit) => (value(lit) ? not(lit) : lit)));
  }

  base(name: string, sort: Sort): Matrix | undefined {
    return sort === "set" ? this.set(name) : this.relation(name);
  }

  decode(value: Valuation): Decoded {
    const { vocabulary } = this.options;
    const { n, size } = this;
    const openers = indices(n).filter((i) => value(this.opensLocation[i]));
    const { initialTags } = vocabulary;
    const initial = initialTags
      ? openers.map((_, index): Event => ({
          thread: null,
          type: "W",
          kind: "init",
          tags: initialTags,
          location: locationName(index),
        }))
      : [];
    let thread = -1;
    const events = indices(n).map((i): Event => {
      if (!value(this.threads.continues[i])) thread++;
      const kind = this.kinds[i].decode(value);
      const location = openers.findIndex((opener) => value(this.communication.loc(opener, i)));
      return { thread, ...fieldsOf(kind), ...(location >= 0 && { location: locationName(location) }) };
    });
    const slots = [...initial.map((_, index) => n + openers[index]), ...indices(n)];
    const relations = decodeRelations(["rf", "co", ...this.relations.keys()], slots, (name) => {
      const matrix = this.relation(name) as Matrix;
      return (a, b) => value(matrix[a * size + b]);
    });
    return { execution: withValues({ events: [...initial, ...events], relations }), slots };
  }

  private set(name: string): Matrix {
    const { n } = this;
    const test = (kind: EventKind): boolean => isInBaseSet(kind, name);
    const holdsInitial = ["_", "W", "IW", ...(this.options.vocabulary.initialTags ?? [])].includes(name);
    return setOf(this.size, (i) => (i < n ? this.is(i, test) : holdsInitial ? this.opensLocation[i - n] : FALSE));
  }

  private relation(name: string): Matrix | undefined {
    const { circuit, communication, n, opensLocation, threads } = this;
    const among = (pairs: Pairs, fromInitial?: (event: number) => Lit): Matrix =>
      relationOf(this.size, (i, j) => {
        if (j >= n) return FALSE;
        if (i < n) return pairs(i, j);
        return fromInitial && i - n <= j
          ? circuit.and([opensLocation[i - n], communication.loc(i - n, j), fromInitial(j)])
          : FALSE;
      });
    switch (name) {
      case "po":
        return among((i, j) => threads.po(i, j));
      case "int":
        return among((i, j) => threads.sameThread(i, j));
      case "rf":
        return among(communication.rf, (read) => communication.readsInitial[read]);
      case "co":
        return among(communication.co, (write) => this.is(write, isWrite));
      case "fr":
        return among(communication.fr);
      case "loc": {
        const half = among(communication.loc, () => TRUE);
        return relationOf(this.size, (i, j) =>
          j < n ? half[i * this.size + j] : i === j ? opensLocation[i - n] : half[j * this.size + i],
        );
      }
    }
    const pairs = this.relations.get(name);
    return pairs && among(pairs);
  }

  private addReadModifyWrites(): void {
    const { circuit, n, threads, communication } = this;
    const { vocabulary, visible } = this.options;
    if (vocabulary.looseRmw) {
      const reachesCtrl = vocabulary.dependencies?.fromPairedWrites.some((name) => visible.relations.has(name));
      if (!visible.relations.has("rmw") && !reachesCtrl) return;
      const near = (i: number, j: number): Lit =>
        vocabulary.looseRmw === "any" || j === i + 1 ? threads.po(i, j) : FALSE;
      const pairs = tabulate(n, (i, j) =>
        guess(circuit, near(i, j), this.is(i, isRead), this.is(j, isWrite), communication.loc(i, j)),
      );
      this.relations.set("rmw", pairs);
      return;
    }
    const half = (i: number, type: string, pairing?: string): Lit =>
      i < 0 || i >= n
        ? FALSE
        : this.is(
            i,
            (kind) => kind.type === type && kind.pairing !== undefined && (pairing ?? kind.pairing) === kind.pairing,
          );
    for (let i = -1; i < n; i++) {
      for (const pairing of ["lxsx", "amo"])
        circuit.assert([circuit.iff(half(i, "R", pairing), half(i + 1, "W", pairing))]);
      if (i < 0 || i + 1 === n) continue;
      circuit.assert([not(half(i, "R")), threads.po(i, i + 1)]);
      circuit.assert([not(half(i, "R")), communication.loc(i, i + 1)]);
      for (const tag of [...(vocabulary.scopeTags ?? []), ...(vocabulary.sharedTags ?? [])]) {
        const [first, second] = [i, i + 1].map((event) => this.is(event, ({ tags }) => tags.includes(tag)));
        circuit.assert([not(half(i, "R")), not(first), second]);
      }
    }
    this.relations.set("rmw", (i, j) => (j === i + 1 ? half(i, "R") : FALSE));
    this.relations.set("amo", (i, j) => (j === i + 1 ? half(i, "R", "amo") : FALSE));
  }

  /** The events of a call follow each other, share their location, address and branch, and have no other links. */
  private addCall(kinds: readonly EventKind[]): void {
    const { circuit, n, threads, communication } = this;
    const has = (i: number, at: number): Lit => (i < 0 || i >= n ? FALSE : this.is(i, (kind) => kind === kinds[at]));
    for (let first = 1 - kinds.length; first < n; first++) {
      for (let at = 1; at < kinds.length; at++) circuit.assert([circuit.iff(has(first, 0), has(first + at, at))]);
      if (first < 0 || first + kinds.length > n) continue;
      const require = (lit: Lit): void => circuit.assert([not(has(first, 0)), lit]);
      for (const [a, b] of indices(kinds.length).flatMap((b) => indices(b).map((a) => [a, b]))) {
        const [i, j] = [first + a, first + b];
        require(threads.po(i, j));
        if (kinds[a].type !== "F" && kinds[b].type !== "F") require(communication.loc(i, j));
        for (const name of dependenciesOf(this.options.vocabulary)) require(not(this.edge(name, i, j)));
        for (const name of isAddressed(kinds[a]) && isAddressed(kinds[b]) ? ["ctrl", "addr"] : ["ctrl"])
          for (const k of indices(first)) require(circuit.iff(this.edge(name, k, i), this.edge(name, k, j)));
      }
    }
  }

  private addDependencies(): void {
    const { circuit, n, threads, communication } = this;
    const { vocabulary, visible } = this.options;
    const { dependencies } = vocabulary;
    if (!dependencies) return;
    const rmw = this.relations.get("rmw") ?? ((): Lit => FALSE);
    const amo = this.relations.get("amo") ?? ((): Lit => FALSE);
    const joined = (i: number, j: number): Lit => circuit.or2(amo(i, j), this.edge(ORDERED_PAIR, i, j));
    for (const dependency of dependenciesOf(vocabulary).filter((candidate) => visible.relations.has(candidate))) {
      const name = withoutPick(dependency);
      const source = (i: number): Lit =>
        circuit.or([
          this.is(
            i,
            (kind) => yieldsValue(vocabulary, kind) && !dependencies.notFrom?.some((tag) => kind.tags.includes(tag)),
          ),
          ...indices(dependencies.fromPairedWrites.includes(name) ? i : 0).map((k) => rmw(k, i)),
        ]);
      const addressed = (j: number): Lit => (vocabulary.primitives ? this.is(j, isAddressed) : communication.loc(j, j));
      const target = (j: number): Lit =>
        name === "addr" ? addressed(j) : name === "data" ? this.is(j, isWrite) : TRUE;
      // Nothing stands between the two halves of one instruction, but it can compute with what it reads.
      const carries = (i: number, j: number): Lit[] =>
        dependency === "data" && dependencies.picks
          ? [circuit.or2(source(i), amo(i, j)), target(j)]
          : [source(i), target(j), not(joined(i, j))];
      const edges = tabulate(n, (i, j) => guess(circuit, threads.po(i, j), ...carries(i, j)));
      this.relations.set(dependency, edges);
      for (const i of indices(n)) {
        for (let j = i + 1; j + 1 < n; j++) {
          if (name === "ctrl" && dependencies.ctrlPersists)
            circuit.assert([not(edges(i, j)), not(threads.po(j, j + 1)), edges(i, j + 1)]);
          if (name !== "data") circuit.assert([not(joined(j, j + 1)), circuit.iff(edges(i, j), edges(i, j + 1))]);
        }
      }
    }
  }
}
