import { BitMatrix } from "../../algebra/bit-matrix.js";
import * as t from "../../algebra/build.js";
import { Evaluator, sameKey } from "../../algebra/evaluator.js";
import { allowingScope } from "../../algebra/judge.js";
import {
  axiomsOf,
  cycleRelation,
  checkValueless,
  termsOf,
  termsOfAxiom,
  usesWitness,
  withEmptyBases,
  withRoles,
  type Axiom,
  type Model,
} from "../../algebra/model.js";
import type { Pause } from "../../algebra/pause.js";
import { isPairwise, subterms, type Term } from "../../algebra/term.js";
import { isRead, isWrite, selectEvents, type Edge, type Execution } from "../../execution/execution.js";
import { shortcut } from "../../shortcut.js";
import { cellOf } from "../history.js";
import type { Trace } from "../trace.js";
import { InputError } from "../../text/diagnostic.js";

/** The sets and relations that are empty in a trace are folded out of the model. */
export const foldedBases = shortcut();

export const [RF, CO, FR] = ["rf", "co", "fr"].map((name) => t.variable(`chosen ${name}`, "relation"));
/** The events that took effect. */
export const PRESENT: Term = t.variable("present", "set");
export const OPEN: readonly Term[] = [RF, CO, FR, PRESENT];
const CHOSEN = new Map([
  [t.RF, RF],
  [t.CO, CO],
  [t.FR, FR],
]);

/** A choice of `rf` and `co`. */
export interface Candidate {
  /** For each event the write that it reads, or -1. */
  readonly sources: Int32Array;
  /** The events that took effect, in an order that `co` follows. */
  readonly order: readonly number[];
}

/** Computes terms operands first, so that a time-out is seen between any two. */
export async function evaluate(
  scope: Evaluator,
  terms: readonly Term[],
  bound: readonly Term[],
  pause: Pause,
): Promise<void> {
  if (scope.size < 1000) return pause();
  for (const term of subterms(terms)) {
    await pause();
    if (term.free.every((free) => bound.includes(free))) scope.value(term);
  }
}

export const watchedTerm = (axiom: Axiom): Term => {
  const cycles = cycleRelation(axiom);
  return cycles ? t.plus(cycles) : axiom.term;
};

/** The question whether a model allows some `rf` and `co` on the events of a trace. */
export class HistoryProblem {
  readonly size: number;
  readonly model: Model;
  /** The axioms that more edges and more events can only violate, on the variables above. */
  readonly monotone: readonly Axiom[];
  /** The axiom of the model that each of those stands for. */
  readonly modelAxioms = new Map<Axiom, Axiom>();
  readonly optional: readonly boolean[];
  readonly reads: readonly number[];
  /** The writes to each location, the initial one first. */
  readonly writes: readonly (readonly number[])[];
  /** The index of each event's location, or -1. */
  readonly places: Int32Array;
  private readonly mentioned: ReadonlySet<Term>;
  private evaluator?: Evaluator;

  constructor(
    readonly trace: Trace,
    given: Model,
  ) {
    const { events, operations } = trace;
    const all = [...events.keys()];
    this.size = events.length;
    this.mentioned = subterms(termsOf(given));
    const filled = new Set([
      "_",
      "R",
      "W",
      "F",
      "IW",
      "po",
      "rf",
      "co",
      "fr",
      "loc",
      "int",
      "rt",
      ...Object.keys(trace.relations),
      ...Object.keys(trace.groups),
      ...[...new Set(events.map(({ tags }) => tags))].flat(),
    ]);
    if (events.every(({ type }) => type !== "F")) filled.delete("F");
    this.model = withEmptyBases(
      withRoles(given, "consistency"),
      ({ name }) => foldedBases.enabled && !filled.has(name),
    );
    const chosen = this.model.witnesses.find(({ kind }) => kind !== "order");
    if (chosen)
      throw new InputError(`${given.name} chooses ${chosen.name}, and a check supports only choices of orders`);
    checkValueless(given, "a check");
    this.optional = operations.map((operation) => operation?.indeterminate === true);
    this.reads = all.filter((i) => isRead(events[i]));
    const initial = new Map(all.filter((i) => events[i].thread === null).map((i) => [events[i].location, i]));
    this.places = Int32Array.from(events, ({ location }) => initial.get(location) ?? -1);
    const writes = [...initial].map((): number[] => []);
    for (const i of all) if (isWrite(events[i])) writes[this.places[i]].push(i);
    this.writes = writes;
    this.monotone = axiomsOf(this.model, "consistency").flatMap((axiom) => this.onVariables(axiom) ?? []);
  }

  /** What the trace alone fixes. Its matrices are made only if a method asks for it. */
  get fixed(): Evaluator {
    return (this.evaluator ??= Evaluator.of(this.trace, this.wideRelations([...this.trace.events.keys()])));
  }

  /** From each read to the writes that have its value, or to the one that it is known to read. */
  possibleSources(): BitMatrix {
    const { events, operations } = this.trace;
    const writers = new Map<string, number[]>();
    for (const write of this.writes.flat()) {
      const cell = cellOf(events[write].location, events[write].written);
      (writers.get(cell) ?? writers.set(cell, []).get(cell))?.push(write);
    }
    const sources = BitMatrix.relation(this.size);
    for (const read of this.reads) {
      const known = operations[read]?.source;
      for (const write of writers.get(cellOf(events[read].location, events[read].read)) ?? []) {
        if (operations[write] !== operations[read] && (!known || known === (operations[write] ?? "initial")))
          sources.add(read, write);
      }
    }
    return sources;
  }

  /** The variables' values in a candidate. */
  scopeOf({ sources, order }: Candidate): Evaluator {
    const [rf, fr, co] = [
      BitMatrix.relation(this.size),
      BitMatrix.relation(this.size),
      chains(order, this.size, (i) => this.placeWritten(i)),
    ];
    for (const read of order.filter((i) => sources[i] >= 0)) {
      rf.add(sources[read], read);
      fr.addRow(read, co, sources[read]);
      fr.remove(read, read);
    }
    return this.fixed.with([
      [RF, rf],
      [CO, co],
      [FR, fr],
      [PRESENT, BitMatrix.set(this.size, order)],
    ]);
  }

  /** The candidate on the events that took effect, with the base relations that lists of edges would be too long for. */
  replayOf({ sources, order }: Candidate): {
    execution: Execution;
    kept: number[];
    given: Map<string, BitMatrix>;
    ranked: number[];
  } {
    const kept = order.toSorted((a, b) => a - b);
    const position = new Map(kept.map((event, i) => [event, i]));
    const rf = kept.flatMap((read): Edge[] => (sources[read] < 0 ? [] : [[sources[read], read]]));
    const execution = selectEvents({ events: this.trace.events, relations: { ...this.trace.relations, rf } }, kept);
    const ranked = order.map((event) => position.get(event) as number);
    const given = this.wideRelations(kept).set(
      "co",
      chains(ranked, kept.length, (i) => this.placeWritten(kept[i])),
    );
    return { execution, kept, given, ranked };
  }

  /** Replays a candidate on the model as it was written. Existential orders are taken to follow the candidate's. */
  async accepts(candidate: Candidate, pause: Pause): Promise<boolean> {
    const { execution, given, ranked } = this.replayOf(candidate);
    const present = new Set(candidate.order);
    if (
      !candidate.order.every(
        (event) => !this.optional[event] || this.unitOf(event).every((other) => present.has(other)),
      )
    )
      return false;
    if (present.size < candidate.order.length || this.optional.some((is, event) => !is && !present.has(event)))
      throw new Error("a candidate lacks an event, or has one twice");
    const { events } = execution;
    const sourced = new Set(
      execution.relations.rf.flatMap(([w, r]) =>
        events[w].location === events[r].location && events[w].written === events[r].read ? [r] : [],
      ),
    );
    if (events.some((event, i) => isRead(event) !== sourced.has(i)))
      throw new Error("a candidate gives a read no write of its value");
    const scope = Evaluator.of(execution, given);
    await evaluate(scope, this.model.axioms.map(watchedTerm), [], pause);
    return allowingScope(this.model, scope, () => chains(ranked, ranked.length, () => 0)) !== undefined;
  }

  /** The events that take effect together with one, itself included. */
  unitOf(event: number): number[] {
    const { units } = this.trace;
    const members: number[] = [];
    for (let i = units[event]; units[i] === units[event]; i++) members.push(i);
    return members;
  }

  placeWritten(event: number): number {
    return isWrite(this.trace.events[event]) ? this.places[event] : -1;
  }

  /** Real time and the scopes among some events, as far as the model mentions them. */
  private wideRelations(kept: readonly number[]): Map<string, BitMatrix> {
    const { events, operations, groups } = this.trace;
    const relations = new Map(this.mentioned.has(t.RT) ? [["rt", realTime(kept.map((i) => operations[i]))]] : []);
    for (const [scope, groupOf] of Object.entries(groups))
      if (this.mentioned.has(t.base(scope, "relation")))
        relations.set(scope, sameKey(kept.map((i) => groupOf[events[i].thread ?? -1])));
    return relations;
  }

  private onVariables(axiom: Axiom): Axiom | undefined {
    const hasOptional = this.optional.includes(true);
    // What is subtracted is taken on all events. That must hold no less than on those that took effect.
    const isFixed = (term: Term): boolean =>
      [...subterms([term])].every(
        (part) =>
          !CHOSEN.has(part) &&
          part.op !== "variable" &&
          (!hasOptional || part.op !== "diff" || isPairwise(part.args[1], () => true)),
      );
    const parts = [...subterms(termsOfAxiom(axiom))];
    if (
      axiom.negated ||
      usesWitness(this.model, axiom) ||
      parts.some(({ op, args }) => op === "iterate" || (op === "diff" && !isFixed(args[1])))
    )
      return undefined;
    if (axiom.forall.some(({ range }) => range.op === "none")) return undefined;
    if (axiom.forall.some(({ range }) => hasOptional || !isFixed(range))) return undefined;
    const rewrite = t.rewriter((term, positive) => {
      if (!positive || CHOSEN.has(term)) return CHOSEN.get(term) ?? term;
      if (term.op !== "base" || !hasOptional) return undefined;
      return t.inter(term, term.sort === "set" ? PRESENT : t.product(PRESENT, PRESENT));
    });
    const rewritten = { ...axiom, term: rewrite(axiom.term) };
    this.modelAxioms.set(rewritten, axiom);
    return rewritten;
  }
}

/** The order that a sequence gives to each group of its events. Those of group -1 are left out. */
function chains(order: readonly number[], size: number, groupOf: (event: number) => number): BitMatrix {
  const result = BitMatrix.relation(size);
  const next = new Map<number, number>();
  for (const event of order.toReversed().filter((i) => groupOf(i) >= 0)) {
    const later = next.get(groupOf(event));
    if (later !== undefined) {
      result.add(event, later);
      result.addRow(event, result, later);
    }
    next.set(groupOf(event), event);
  }
  return result;
}

function realTime(operations: Trace["operations"]): BitMatrix {
  const [rt, later] = [BitMatrix.relation(operations.length), BitMatrix.set(operations.length)];
  const latestFirst = (key: "start" | "end"): [number, number][] =>
    operations
      .flatMap((operation, i): [number, number][] => (operation?.[key] === undefined ? [] : [[operation[key], i]]))
      .sort((a, b) => b[0] - a[0]);
  const starts = latestFirst("start");
  let next = 0;
  for (const [end, event] of latestFirst("end")) {
    while (next < starts.length && starts[next][0] > end) later.add(0, starts[next++][1]);
    rt.addRow(event, later, 0);
  }
  return rt;
}
