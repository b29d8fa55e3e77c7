import { isInBaseSet } from "../../algebra/base-sets.js";
import type { Coherence } from "../../algebra/coherence.js";
import type { Sort } from "../../algebra/term.js";
import {
  ALIASED,
  DEPENDENCIES,
  SDEP,
  SYNCBAR,
  SYSTEM_SYNC,
  type Edge,
  type Event,
  type Value,
} from "../../execution/execution.js";
import { GROUPS } from "../../execution/scoped-architectures.js";
import { ATTRIBUTES, chainOf, DESCEND, TRANSACTION_RELATIONS } from "../../execution/transactions.js";
import { fieldsOf, type Vocabulary } from "../../execution/vocabulary.js";
import { FALSE, not, TRUE, type Circuit, type Lit } from "../../logic/circuit.js";
import type { Valuation } from "../../logic/cnf.js";
import { caseIn } from "../../logic/one-hot.js";
import { extend } from "../../program/arithmetic.js";
import { refuseAt } from "../../program/code.js";
import { scalarText } from "../../program/code-values.js";
import { areUnsequenced, type Place, type Program, type Proposition, type Scalar } from "../../program/program.js";
import { mayBe } from "../../program/unknown.js";
import { shortcut } from "../../shortcut.js";
import { indices, relationOf, setOf, type Matrix } from "../relations/matrix.js";
import type { Decoded, EventSpace } from "../relations/space.js";
import { meetAtBarriers } from "./barriers.js";
import { ProgramCommunication } from "./program-communication.js";
import type { Slot } from "./program-context.js";
import { common, type MemoryLayout } from "./memory-layout.js";
import { MAX_CASES, runProgram, type OverApproximation, type ProgramRun, type RunOptions } from "./program-run.js";
import { finalBytes, PART_OF_ADDRESS } from "./split-access.js";
import { casesOf, mapCases, type Cases, type Dependencies } from "./values.js";

const DERIVED = [
  ...DEPENDENCIES,
  ...DEPENDENCIES.map((name) => `pick-${name}`),
  "rmw",
  "amo",
  "same-access",
  ...TRANSACTION_RELATIONS,
  ...Object.values(GROUPS),
  SYNCBAR,
  ALIASED,
  SYSTEM_SYNC,
];

/** The circuit of a program with at least `from` events is one-sided. */
export const oneSidedGates = { ...shortcut(), from: 48 };

export function toValue(scalar: Scalar): Value {
  return typeof scalar === "bigint" && Number.isSafeInteger(Number(scalar)) ? Number(scalar) : scalarText(scalar);
}

/** The executions of one loop-free program. Branches, values and addresses are symbolic. */
export class ProgramSpace implements EventSpace {
  readonly circuit: Circuit;
  readonly run: ProgramRun;
  private readonly slots: readonly Slot[];
  private readonly communication: ProgramCommunication;
  /** The relations that the code fixes, each as the edges that it may have. */
  private readonly derived = new Map<string, [from: number, to: number, when: Lit][]>();
  private readonly finals = new Map<string, Cases>();
  private filled: ReadonlySet<string> | undefined;

  constructor(
    readonly program: Program,
    vocabulary: Vocabulary,
    coherence: Coherence,
    private readonly observed: readonly Place[],
    approximation: RunOptions = {},
  ) {
    const inMemory = observed.filter(({ thread }) => thread === undefined).map(({ name }) => name);
    this.run = runProgram(program, vocabulary, inMemory, approximation);
    ({ circuit: this.circuit, slots: this.slots } = this.run);
    this.circuit.isOneSided = oneSidedGates.enabled && this.slots.length >= oneSidedGates.from;
    this.communication = new ProgramCommunication(
      this.circuit,
      this.slots,
      (a, b) => this.precedes(a, b),
      coherence,
      (read) => this.readsPastCut(this.slots[read], approximation, coherence),
    );
    DERIVED.concat(vocabulary.scopes ?? []).forEach((name) => this.derived.set(name, []));
    this.slots.forEach((slot, index) => this.addEdgesInto(slot, index));
    if (approximation.sdep) this.guessSdep();
    if (vocabulary.scopes || vocabulary.transactions) this.addGroups(program, vocabulary);
    const { arrivals, cuts } = this.run;
    const arriveLater = arrivals.length > 0 && (approximation.laterArrivals ?? approximation.laterWrites !== undefined);
    const isOpen = arriveLater ? this.circuit.or(cuts.map(({ when }) => when)) : FALSE;
    this.derived.set(SYNCBAR, meetAtBarriers(this.circuit, program, arrivals, isOpen));
    if (program.systemSync || this.slots.some(({ instruction }) => instruction?.reference)) this.addApiRelations();
    // Putting a final value together can be a fault, and those are all known from here on.
    if (this.run.layout) for (const place of observed) this.final(place);
  }

  /** `RegisterSpace` adds events after the slots, so the methods here count the slots themselves. */
  get size(): number {
    return this.slots.length;
  }

  base(name: string, sort: Sort): Matrix | undefined {
    const { circuit, slots } = this;
    const size = slots.length;
    const { regions } = this.program;
    if (sort === "set")
      return setOf(size, (i) =>
        isMember(slots[i], name) ? slots[i].exists : regions ? circuit.or(this.inRegion(slots[i], name)) : FALSE,
      );
    if (name === "loc" || name === "rf" || name === "co" || name === "fr") return this.communication[name];
    if (name === "po" || name === "int") return this.inThread(name === "po");
    if (name === "same-value") return relationOf(size, (a, b) => this.haveSameValue(slots[a], slots[b]));
    // An execution lists these only for a model that asks after its final writes.
    if (name === "unobserved") this.derived.set(name, this.unobserved());
    const matrix = new Int32Array(size * size);
    for (const [from, to, when] of this.derived.get(name) ?? []) matrix[from * size + to] = when;
    return matrix;
  }

  /** The pairs of events of one thread, or those of them that are in program order. */
  private inThread(isOrdered: boolean): Matrix {
    const { circuit, slots } = this;
    const size = slots.length;
    const matrix = new Int32Array(size * size);
    // The slots of a thread are next to one another.
    for (let a = 0, start = 0; a < size && slots[a].thread !== null; a++) {
      const { thread, exists } = slots[a];
      if (slots[start].thread !== thread) start = a;
      for (let b = isOrdered ? a + 1 : start; b < size && slots[b].thread === thread; b++)
        if (!isOrdered || this.precedes(a, b)) matrix[a * size + b] = circuit.and2(exists, slots[b].exists);
    }
    return matrix;
  }

  isPoTransitive(): boolean {
    if (this.size !== this.slots.length) return false;
    const all = indices(this.size);
    const later = all.map((a) => new Set(all.filter((b) => this.precedes(a, b))));
    return later.every((own) => [...own].every((b) => [...later[b]].every((c) => own.has(c))));
  }

  /** Whether a set, or a relation that the code fixes, is empty in every execution. */
  isEmpty(name: string, sort: Sort): boolean {
    if (sort === "relation") return name !== "unobserved" && this.derived.get(name)?.length === 0;
    if (this.program.regions && this.slots.some((slot) => this.inRegion(slot, name).length > 0)) return false;
    return !(this.filled ??= filledSets(this.slots)).has(name);
  }

  /** What settles which events there are, and every base but `rf`, `co`, `fr` and those on values. */
  pathLiterals(): Lit[] {
    const lits: Lit[] = [];
    const add = (lit: Lit): void => void lits.push(lit);
    this.slots.forEach(({ exists, locations }) => (add(exists), locations.forEach(add)));
    this.derived.forEach((edges) => edges.forEach((edge) => add(edge[2])));
    return lits;
  }

  /** What settles the values of the events that there are. */
  valueLiterals(): Lit[] {
    const lits: Lit[] = [];
    this.slots.forEach(({ exists, read, written, carried }) => {
      const add = (lit: Lit): void => void lits.push(this.circuit.and2(exists, lit));
      read?.forEach(add);
      written?.forEach(add);
      carried?.forEach(add);
    });
    return lits;
  }

  /** The value of a register when its thread ends, or of a location's last write. */
  final({ thread, name, label, type }: Place): Cases {
    const { circuit } = this;
    if (!this.finals.has(label)) {
      const { layout, threads } = this.run;
      const inMemory = (): Cases => (layout ? this.lastBytes(layout, name, type.bits / 8) : this.lastWritten(name));
      const cases = thread === undefined ? inMemory() : threads[thread].finalValue(name);
      this.finals.set(
        label,
        mapCases(circuit, cases, (value) => extend(value, type.bits, type.signed)),
      );
    }
    return this.finals.get(label) as Cases;
  }

  satisfies(proposition: Proposition): Lit {
    const { circuit } = this;
    if (proposition.op === "not") return not(this.satisfies(proposition.operand));
    if (proposition.op !== "=") {
      const operands = proposition.operands.map((operand) => this.satisfies(operand));
      return proposition.op === "implies"
        ? operands.reduceRight((rest, premise) => circuit.implies(premise, rest))
        : circuit[proposition.op](operands);
    }
    const { place, value } = proposition;
    const cases = this.final(place);
    if (typeof value !== "object") return cases.get(extend(value, place.type.bits, place.type.signed)) ?? FALSE;
    return circuit.or([...this.final(value)].map(([other, lit]) => circuit.and2(lit, cases.get(other) ?? FALSE)));
  }

  decode(value: Valuation): Decoded {
    const size = this.slots.length;
    const present = indices(size).filter((i) => value(this.slots[i].exists));
    const slots = [
      ...present.filter((i) => this.slots[i].thread === null),
      ...present.filter((i) => this.slots[i].thread !== null),
    ];
    const position = new Int32Array(size);
    slots.forEach((slot, index) => (position[slot] = index));
    const relations: Record<string, Edge[]> = { rf: [], co: [] };
    const add = (name: string, from: number, to: number): void =>
      void (relations[name] ??= []).push([position[from], position[to]]);
    const { rf, co } = this.communication;
    slots.forEach((a) => {
      for (let i = 0; i < slots.length; i++) {
        const b = slots[i];
        if (rf[a * size + b] !== FALSE && value(rf[a * size + b])) add("rf", a, b);
        if (co[a * size + b] !== FALSE && value(co[a * size + b])) add("co", a, b);
        if (a < b && areUnordered(this.slots[a], this.slots[b])) add("unsequenced", a, b);
      }
    });
    this.derived.forEach((edges, name) => edges.forEach(([from, to, when]) => value(when) && add(name, from, to)));
    const events = slots.map((slot) => {
      const whole = eventOf(this.slots[slot], value);
      const part = whole.location === undefined ? undefined : this.run.layout?.locationAt(whole.location);
      const event = part ? { ...whole, bytes: part.bytes } : whole;
      const regions = this.regionsOf(event.location ?? "");
      return regions.length > 0 ? { ...event, tags: [...event.tags, ...regions] } : event;
    });
    return { execution: { events, relations }, slots };
  }

  private regionsOf(address: string): readonly string[] {
    return this.program.regions?.get(address.split("+")[0]) ?? [];
  }

  /** The ways in which the event accesses a location of the region. */
  private inRegion({ locations }: Slot, region: string): Lit[] {
    if (!this.program.regions) return [];
    return [...locations].flatMap(([address, lit]) => (this.regionsOf(address).includes(region) ? [lit] : []));
  }

  private haveSameValue(a: Slot, b: Slot): Lit {
    const { circuit } = this;
    const [first, second] = [a, b].map((slot) => slot.read ?? slot.written ?? slot.carried ?? new Map<Scalar, Lit>());
    const ways = [...first].map(([value, lit]) => circuit.and2(lit, second.get(value) ?? FALSE));
    return circuit.and([a.exists, b.exists, circuit.or(ways)]);
  }

  private unobserved(): [number, number, Lit][] {
    const { layout } = this.run;
    const shown = this.observed.flatMap(({ thread, name, type }) =>
      thread !== undefined
        ? []
        : (layout?.overlapping({ address: name, bytes: type.bits / 8 }).map(({ address }) => address) ?? name),
    );
    return this.slots.flatMap(({ thread, locations, exists }, i): [number, number, Lit][] =>
      thread === null && !shown.some((address) => locations.has(address)) ? [[i, i, exists]] : [],
    );
  }

  protected precedes(a: number, b: number): boolean {
    const { slots } = this;
    return (
      a < b && slots[a].thread !== null && slots[a].thread === slots[b].thread && !areUnordered(slots[a], slots[b])
    );
  }

  /** The read sees a value that some thread may write after the point where it is cut. */
  private readsPastCut(slot: Slot, { laterWrites = [] }: OverApproximation, { noFutureRead }: Coherence): Lit {
    const { circuit } = this;
    if (this.run.cuts.length === 0) return FALSE;
    const sees = (value: Scalar): Lit =>
      slot.read?.get(extend(value, 8 * (slot.instruction?.bytes ?? 8), false)) ?? FALSE;
    const objectOf = (address: Scalar): string => String(address).split("+")[0];
    const reaches = (address: Scalar, own: string): boolean =>
      this.run.layout ? mayBe(objectOf(address), objectOf(own)) : mayBe(address, own);
    const ways = this.run.cuts.flatMap(({ when, thread }) =>
      (noFutureRead && thread === slot.thread ? [] : (laterWrites.at(thread) ?? [])).flatMap(({ address, value }) =>
        [...slot.locations].map(([own, lit]) =>
          reaches(address, own) ? circuit.and([when, lit, sees(value)]) : FALSE,
        ),
      ),
    );
    return circuit.or(ways);
  }

  private addEdgesInto({ access, dependencies, exists, kind, pairedWith }: Slot, to: number): void {
    const { circuit } = this;
    const add = (name: string, from: number, when: Lit): void =>
      void (this.slots[from].access !== (access ?? -1) && this.derived.get(name)?.push([from, to, when]));
    const addAll = (name: string, { flow, pick }: Dependencies): void => {
      flow.forEach((when, from) => add(name, from, circuit.and2(when, exists)));
      pick.forEach((when, from) => add(`pick-${name}`, from, circuit.and2(when, exists)));
    };
    if (dependencies) {
      addAll("addr", dependencies.addr);
      addAll("data", dependencies.data);
      addAll("ctrl", dependencies.ctrl);
    }
    for (let other = access ?? to; other < to; other++) {
      if (this.slots[other].access !== access) continue;
      const both = circuit.and2(exists, this.slots[other].exists);
      this.derived.get("same-access")?.push([other, to, both], [to, other, both]);
    }
    if (!pairedWith) return;
    const pairs = [...pairedWith].map(([from, reserved]) => {
      const paired =
        this.slots[from].kind.pairing === kind.pairing
          ? circuit.and2(reserved, this.communication.loc[from * this.slots.length + to])
          : FALSE;
      add("rmw", from, paired);
      if (kind.pairing === "amo") add("amo", from, paired);
      return paired;
    });
    // A store-conditional succeeds only on the location that was reserved.
    circuit.assert([not(exists), ...pairs]);
  }

  /** Coalescing can make a write depend on a later read. The search ties these variables to the code. */
  private guessSdep(): void {
    const { circuit, slots } = this;
    const edges = slots.flatMap((read, from) =>
      slots.flatMap((write, to): [number, number, Lit][] =>
        from !== to && read.read && write.written && read.thread === write.thread
          ? [[from, to, circuit.and([read.exists, write.exists, circuit.variable()])]]
          : [],
      ),
    );
    this.derived.set(SDEP, edges);
  }

  private addGroups({ threads }: Program, { scopes = [] }: Vocabulary): void {
    const { circuit, derived, slots } = this;
    slots.forEach(({ thread, exists, instruction }, to) => {
      const transaction = instruction?.transaction;
      if (transaction)
        derived.get(ATTRIBUTES.aborted)?.push([to, to, circuit.and2(exists, this.run.commits.aborted(transaction))]);
      for (const word of ["relaxed", "undoable"] as const)
        if (transaction?.[word]) derived.get(ATTRIBUTES[word])?.push([to, to, exists]);
      slots.forEach((other, from) => {
        if (thread === null || other.thread === null) return;
        const [own, theirs] = [threads[thread].groups, threads[other.thread].groups];
        const descends = chainOf(transaction).some((outer) => outer === other.instruction?.transaction);
        for (const name of [
          ...scopes.filter((scope) => own?.[scope] === theirs?.[scope]),
          ...(descends ? [DESCEND] : []),
        ])
          derived.get(name)?.push([from, to, circuit.and2(exists, other.exists)]);
      });
    });
  }

  /** What a program on a GPU is set up with: its aliases, and the order of its threads. */
  private addApiRelations(): void {
    const { circuit, communication, derived, program, slots } = this;
    // A path of ssw needs an event in each thread, so one that does nothing hands the order on.
    const { systemSync = [], threads } = program;
    const ordered = threads.map((_, a) =>
      threads.map((_, b): Lit => (systemSync.some(({ from, to }) => from === a && to === b) ? TRUE : FALSE)),
    );
    for (const between of threads.keys()) {
      const isIdle = circuit.and(slots.flatMap(({ thread, exists }) => (thread === between ? not(exists) : [])));
      for (const row of ordered)
        for (const b of threads.keys())
          row[b] = circuit.or2(row[b], circuit.and([row[between], isIdle, ordered[between][b]]));
    }
    slots.forEach((a, from) =>
      slots.forEach((b, to) => {
        const waits = a.thread === null || b.thread === null ? FALSE : ordered[a.thread][b.thread];
        if (waits !== FALSE) derived.get(SYSTEM_SYNC)?.push([from, to, circuit.and([waits, a.exists, b.exists])]);
        const sameLocation = communication.loc[from * slots.length + to];
        if (
          a.instruction &&
          b.instruction &&
          a.instruction.reference !== b.instruction.reference &&
          sameLocation !== FALSE
        )
          derived.get(ALIASED)?.push([from, to, sameLocation]);
      }),
    );
  }

  private lastBytes(layout: MemoryLayout, address: string, bytes: number): Cases {
    const { circuit, run, slots } = this;
    const touches = ({ locations }: Slot): boolean =>
      [...locations.keys()].some((own) => common(layout.locationAt(own), { address, bytes }));
    const instruction = slots.find(touches)?.instruction;
    const context = {
      circuit,
      splitsAddress: (when: Lit): void =>
        void (instruction && run.faults.push({ when, instruction, reason: PART_OF_ADDRESS })),
      checkCases(count: number): void {
        if (instruction && count > MAX_CASES)
          refuseAt(
            instruction,
            `the final value of ${address} can be one of more than ${MAX_CASES}, which is the limit`,
          );
      },
    };
    return finalBytes(context, layout, { address, bytes }, (part) => this.lastWritten(part));
  }

  private lastWritten(address: string): Cases {
    const { circuit, slots } = this;
    const size = slots.length;
    const writes: number[] = [];
    slots.forEach(({ written, locations }, slot) => written && locations.has(address) && writes.push(slot));
    const lasts = (write: number): Lit => not(this.run.commits.aborted(slots[write].instruction?.transaction));
    const cases: [Scalar, Lit][] = [];
    writes.forEach((write) => {
      const { locations, written } = slots[write];
      const isLast = [locations.get(address) ?? FALSE, lasts(write)];
      writes.forEach((other) =>
        isLast.push(not(circuit.and2(this.communication.co[write * size + other], lasts(other)))),
      );
      const last = circuit.and(isLast);
      written?.forEach((lit, value) => cases.push([value, circuit.and2(last, lit)]));
    });
    return casesOf(circuit, cases);
  }
}

function isMember({ kind, thread }: Slot, set: string): boolean {
  return set === "IW" ? thread === null : isInBaseSet(kind, set);
}

/** The base sets that some slot is a member of. */
function filledSets(slots: readonly Slot[]): Set<string> {
  const filled = new Set(["_", "R", "W", "F", "IW"].filter((set) => slots.some((slot) => isMember(slot, set))));
  slots.forEach((slot) => slot.kind.tags.forEach((tag) => isMember(slot, tag) && filled.add(tag)));
  return filled;
}

export function areUnordered(a: Slot, b: Slot): boolean {
  if (a !== b && a.access !== undefined && a.access === b.access) return true;
  return a.thread === b.thread && !!a.instruction && !!b.instruction && areUnsequenced(a.instruction, b.instruction);
}

function eventOf({ thread, kind, locations, read, written, carried, instruction }: Slot, value: Valuation): Event {
  const shown = (cases: Cases): Value =>
    toValue(extend(caseIn(cases, value), Math.max(32, 8 * (instruction?.bytes ?? 8)), true));
  const event: { -readonly [K in keyof Event]: Event[K] } = { thread, ...fieldsOf(kind) };
  if (kind.type !== "F") event.location = caseIn(locations, value);
  if (read) event.read = shown(read);
  if (written) event.written = shown(written);
  if (carried) event.value = shown(carried);
  return event;
}
