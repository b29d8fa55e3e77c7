import type { Transaction } from "../../execution/transactions.js";
import type { EventKind } from "../../execution/vocabulary.js";
import { FALSE, not, TRUE, type Circuit, type Lit } from "../../logic/circuit.js";
import { extend } from "../../program/arithmetic.js";
import { isCode } from "../../program/code-values.js";
import type { Expression, Instruction, Scalar, Thread } from "../../program/program.js";
import { ExpressionEvaluator } from "./expressions.js";
import { needsVariant } from "./mixed-sizes.js";
import type { ProgramContext, Slot, TracedStep } from "./program-context.js";
import { PART_OF_ADDRESS, SplitAccess, type ByteContext } from "./split-access.js";
import {
  independent,
  INDEPENDENT,
  isDependent,
  isTemporary,
  joinDependencies,
  joinTaints,
  known,
  mapCases,
  mergeDependencies,
  mergeMaps,
  mergeValues,
  UNTAINTED,
  type Cases,
  type Dependencies,
  type SymbolicValue,
  type Taint,
} from "./values.js";

// Symbolic execution with merged paths, as in bounded model checking. Loops are unrolled already, so one pass in program
// order meets every way into an instruction before the instruction itself, and merges their states there.
//
// Invariant: an instruction's guard holds exactly when the thread reaches it, and its events exist only under that
// guard. So one circuit stands for all the paths of the thread.

interface ThreadState {
  /** The thread gets here. */
  guard: Lit;
  readonly registers: Map<string, SymbolicValue>;
  /** Control dependencies, by the label that ends them. */
  readonly control: Map<string, Dependencies>;
  reservation: Taint;
}

const ZERO = known(0n);
/** In place of a label, for a control dependency that ends with its own store. */
const COMPARISON = " comparison";

/** Runs a thread with forward jumps on symbolic values, and adds its events to the context. */
export class ThreadRun {
  /** Whether the thread runs into the bound on a loop whatever it reads. */
  neverEnds = false;
  /** The steps that it took, if the context asks for them. */
  readonly trace: TracedStep[] = [];
  private picks: Map<Expression, Lit> | undefined;
  private readonly circuit: Circuit;
  private readonly expressions: ExpressionEvaluator;
  private state: ThreadState;
  private instruction!: Instruction;
  private readonly waiting = new Map<string, ThreadState[]>();
  private readonly controlAtBegin = new Map<Transaction, Dependencies>();
  /** The guard that two guards were split from, so that it comes back when they meet. */
  private readonly splits = new Map<string, Lit>();

  constructor(
    private readonly context: ProgramContext,
    private readonly index: number,
    { code, registers }: Thread,
  ) {
    this.circuit = context.circuit;
    this.expressions = new ExpressionEvaluator(context, {
      register: (name) => this.register(name),
      fault: (condition, reason) => this.fault(condition, reason),
      picked: (select, holds) => this.picks?.set(select, holds),
      checkCases: (count) => context.checkLimits(count, this.instruction),
    });
    const initial = new Map<string, SymbolicValue>();
    registers.forEach((value, name) => initial.set(name, known(value)));
    this.state = { guard: TRUE, registers: initial, control: new Map(), reservation: UNTAINTED };
    code.forEach((instruction) => {
      this.instruction = instruction;
      if (instruction.op === "label") this.arrive(instruction);
      else if (this.state.guard === FALSE || (instruction.op === "site" && context.allPaths)) return;
      else if (context.traced) this.tracedStep(instruction);
      else this.step(instruction);
    });
  }

  finalValue(register: string): Cases {
    return this.register(register).cases;
  }

  private register(name: string): SymbolicValue {
    return this.state.registers.get(name) ?? ZERO;
  }

  private tracedStep(instruction: Instruction): void {
    const [{ guard }, { slots }] = [this.state, this.context];
    const [start, picks] = [slots.length, (this.picks = new Map<Expression, Lit>())];
    this.step(instruction);
    this.trace.push({ instruction, guard, start, end: slots.length, picks });
  }

  private step(instruction: Instruction): void {
    const { circuit, expressions, state } = this;
    if (this.context.stops && "kind" in instruction) state.guard = circuit.and2(state.guard, circuit.variable());
    switch (instruction.op) {
      case "assign":
        state.registers.set(instruction.register, expressions.evaluate(instruction.value));
        return;
      case "choose":
        state.registers.set(instruction.register, independent(expressions.freeChoice([0n, 1n])));
        return;
      case "assume": {
        const holds = expressions.truth(expressions.evaluate(instruction.condition));
        circuit.assert([not(state.guard), holds]);
        return;
      }
      case "load":
      case "store":
      case "update":
        return this.access(instruction);
      case "sync":
        return this.sync(instruction);
      case "clear-reservation":
        state.reservation = UNTAINTED;
        return;
      case "fence":
        return this.addEvent(instruction.kind, new Map(), INDEPENDENT, INDEPENDENT, {});
      case "barrier":
        return this.barrier(instruction);
      case "branch":
        return this.branch(instruction);
      case "begin":
      case "abort":
      case "end":
        return this.transact(instruction);
      case "assert": {
        const fails = not(expressions.truth(expressions.evaluate(instruction.condition)));
        if (instruction.fault) return this.fault(fails, instruction.fault);
        return void this.context.failures.push({ when: circuit.and2(state.guard, fails), instruction });
      }
      case "site":
        return void this.context.passes.push({
          when: state.guard,
          thread: this.index,
          site: instruction.site,
          slot: this.context.slots.length,
        });
      case "undo": {
        const [{ cancelled, value }, next] = [instruction, this.context.slots.length];
        for (const [write, when] of expressions.evaluate(value).flow)
          this.context.undone.push({ when: circuit.and2(state.guard, when), write, next, cancelled });
        return;
      }
      case "block": {
        const awaited = instruction.mutex && expressions.evaluate(instruction.mutex).cases;
        this.context.blocks.push({ when: state.guard, loop: instruction.loop, awaited });
        state.guard = FALSE;
        return;
      }
      case "cut":
        this.context.cuts.push({ when: state.guard, thread: this.index });
        this.neverEnds = state.guard === TRUE;
        state.guard = FALSE;
    }
  }

  /** `meetAtBarriers` says when the thread passes, once all threads have run. */
  private barrier(barrier: Instruction & { op: "barrier" }): void {
    const { circuit, context, expressions, state } = this;
    const [id, quorum] = [barrier.id, barrier.quorum].map((part) => part && expressions.evaluate(part).cases);
    const [reached, isMet] = [state.guard, barrier.arrives || context.allPaths ? TRUE : circuit.variable()];
    if (reached === FALSE) return;
    if (isMet !== TRUE) {
      circuit.assert([not(isMet), reached]);
      context.blocks.push({ when: circuit.and2(reached, not(isMet)), barrier: true });
      state.guard = isMet;
    }
    const slot = context.slots.length;
    context.arrivals.push({ thread: this.index, barrier, reached, passes: state.guard, id, quorum, slot });
    this.addEvent(barrier.kind, new Map(), INDEPENDENT, INDEPENDENT, {});
  }

  private transact(instruction: Instruction & { op: "begin" | "abort" | "end" }): void {
    const { circuit, state } = this;
    const { commits } = this.context;
    const transaction = instruction.transaction as Transaction;
    const aborted = commits.aborted(transaction);
    if (instruction.op === "abort") commits.abortIf(transaction, state.guard);
    else if (instruction.op === "begin") {
      if (instruction.fallible) commits.abortIf(transaction, circuit.and2(state.guard, circuit.variable()));
      this.controlAtBegin.set(transaction, state.control.get("") ?? INDEPENDENT);
    } else {
      // An abort undoes the transaction's branches, so nothing after it depends on them.
      const [before, now] = [this.controlAtBegin.get(transaction) ?? INDEPENDENT, state.control.get("") ?? INDEPENDENT];
      state.control.set(
        "",
        mergeDependencies(circuit, [
          [aborted, before],
          [not(aborted), now],
        ]),
      );
      state.registers.set(instruction.register, {
        cases: new Map([
          [0n, aborted],
          [1n, not(aborted)],
        ]),
        ...INDEPENDENT,
      });
    }
  }

  private branch({ condition, target, until = "" }: Instruction & { op: "branch" }): void {
    const { circuit, expressions, state } = this;
    const value = expressions.evaluate(condition);
    if (isDependent(value))
      state.control.set(until, joinDependencies(circuit, state.control.get(until) ?? INDEPENDENT, value));
    const holds = expressions.truth(value);
    const [taken, skipped] = [circuit.and2(state.guard, holds), circuit.and2(state.guard, not(holds))];
    this.splits.set(pairKey(taken, skipped), state.guard);
    if (taken !== FALSE) {
      const copy = { ...state, guard: taken, registers: new Map(state.registers), control: new Map(state.control) };
      this.waiting.set(target, [...(this.waiting.get(target) ?? []), copy]);
    }
    state.guard = skipped;
  }

  private arrive({ name: label, ends }: Instruction & { op: "label" }): void {
    const others = this.waiting.get(label)?.reverse();
    others?.forEach((other) => (this.state = this.state.guard === FALSE ? other : this.merge(this.state, other)));
    this.waiting.delete(label);
    this.state.control.delete(label);
    ends?.forEach((ended) => this.state.control.delete(ended));
  }

  private merge(a: ThreadState, b: ThreadState): ThreadState {
    const { circuit } = this;
    const both = <T>(first: T, second: T): [Lit, T][] => [
      [a.guard, first],
      [b.guard, second],
    ];
    for (const name of new Set([...a.registers.keys(), ...b.registers.keys()])) {
      const [first, second] = [a.registers.get(name), b.registers.get(name)];
      const unset = isTemporary(name) ? (first ?? second ?? ZERO) : ZERO;
      if (first !== second) a.registers.set(name, mergeValues(circuit, both(first ?? unset, second ?? unset)));
    }
    for (const label of new Set([...a.control.keys(), ...b.control.keys()])) {
      a.control.set(
        label,
        mergeDependencies(circuit, both(a.control.get(label) ?? INDEPENDENT, b.control.get(label) ?? INDEPENDENT)),
      );
    }
    const guard = this.splits.get(pairKey(a.guard, b.guard)) ?? circuit.or2(a.guard, b.guard);
    return { ...a, guard, reservation: mergeMaps(circuit, both(a.reservation, b.reservation)) };
  }

  /** The locations that an address may name. Any other value is a fault. */
  private locationsOf(address: SymbolicValue, bytes: number = 8): (readonly [string, Lit])[] {
    const { context, expressions } = this;
    const locations: [string, Lit][] = [];
    expressions
      .withoutUnknown(address.cases, () => context.allLocations(bytes))
      .forEach((lit, value) => this.canAccess(value, lit, bytes) && locations.push([value, lit]));
    return locations;
  }

  /** If not, that is a fault where the literal holds. */
  private canAccess(value: Scalar, lit: Lit, bytes: number): value is string {
    const { context, instruction } = this;
    const readsWord = (): boolean => instruction.op === "load" && instruction.bytes === 4;
    if (typeof value !== "string") this.fault(lit, `this accesses ${value}, which is not the address of a location`);
    else if (isCode(value) && !(readsWord() && context.isLocation(value)))
      this.fault(lit, `this accesses ${value}: without instruction fetch, one can only load a whole instruction`);
    else if (context.layout) {
      const reason = context.layout.faultOf({ address: value, bytes });
      if (!reason) return true;
      this.fault(lit, reason);
    } else if (context.isLocation(value)) return true;
    else {
      const reason = `this accesses ${value}, which is not the start of a declared object (${needsVariant(context.program)})`;
      this.fault(lit, reason, context.isOutOfBounds(value) ? value : undefined);
    }
    return false;
  }

  private guarded(locations: readonly (readonly [string, Lit])[]): Slot["locations"] {
    const guarded = new Map<string, Lit>();
    locations.forEach((way) => guarded.set(way[0], this.circuit.and2(this.state.guard, way[1])));
    return guarded;
  }

  private sync({ kind, address: pointer, value, register }: Instruction & { op: "sync" }): void {
    const { context, expressions, state } = this;
    const address = expressions.evaluate(pointer);
    const valid = this.locationsOf(address);
    const carried = value && expressions.evaluate(value).cases;
    if (state.guard === FALSE) return;
    if (register !== undefined)
      state.registers.set(register, { ...ZERO, flow: new Map([[context.slots.length, TRUE]]) });
    this.addEvent(kind, this.guarded(valid), address, INDEPENDENT, { carried });
  }

  private access(instruction: Instruction & { op: "load" | "store" | "update" }): void {
    const { circuit, context, expressions, state } = this;
    const { kind, bytes = 8 } = instruction;
    const stored = (value: Scalar): Scalar => extend(value, 8 * bytes, false);
    const address = expressions.evaluate(instruction.address);
    const valid = this.locationsOf(address, bytes);
    const pairedWith = instruction.op === "store" && kind.pairing ? this.reserved(bytes) : undefined;
    if (state.guard === FALSE) return;

    const split = new SplitAccess(this.byteContext(), context.layout, valid, bytes);
    const self = new Map<number, Lit>();
    split.parts.forEach(({ exists }, i) => self.set(context.slots.length + i, exists));
    const joinsLast = instruction.pair?.atomic && instruction.pair.second;
    const access = (joinsLast ? context.slots.at(-1)?.access : undefined) ?? context.slots.length;
    let reads: Cases[] | undefined;
    if (instruction.op !== "store") {
      reads = split.parts.map(({ locations }) => {
        const values = new Set<Scalar>();
        locations.forEach((way) => context.possibleValues(way[0]).forEach((value) => values.add(stored(value))));
        return expressions.freeChoice([...values]);
      });
      state.registers.set(instruction.register, { cases: split.assemble(reads), flow: self, pick: UNTAINTED });
    }
    const addParts = (data: Dependencies, writes?: readonly Cases[]): void =>
      split.parts.forEach(({ exists, locations }, i) =>
        this.addEvent(kind, this.guarded(locations), address, data, {
          exists: circuit.and2(state.guard, exists),
          access,
          read: reads?.[i],
          written: writes?.[i],
          pairedWith,
        }),
      );
    if (instruction.op === "load") {
      if (kind.pairing)
        state.reservation = instruction.pair?.second ? joinTaints(circuit, state.reservation, self) : self;
      return addParts(INDEPENDENT);
    }

    const reached = state.guard;
    let value = expressions.evaluate(instruction.value);
    const survives = state.guard;
    // An update that faults on what it reads has still read it. It writes that back, and then the thread stops.
    if (instruction.op === "update" && survives !== reached) {
      state.guard = reached;
      value = mergeValues(circuit, [
        [survives, value],
        [circuit.and2(reached, not(survives)), this.register(instruction.register)],
      ]);
    }
    const compared = instruction.comparison ? expressions.evaluate(instruction.comparison) : INDEPENDENT;
    const data = {
      flow: value.flow,
      pick: joinTaints(circuit, value.pick, joinTaints(circuit, compared.flow, compared.pick)),
    };
    if (instruction.op === "store" && instruction.isConditional) state.control.set(COMPARISON, compared);
    addParts(data, split.cut(mapCases(circuit, value.cases, stored)));
    state.control.delete(COMPARISON);
    if (survives !== reached) state.guard = circuit.and2(state.guard, survives);
    if (kind.pairing && instruction.pair?.second !== false) state.reservation = UNTAINTED;
    if (instruction.op === "store" && instruction.status)
      state.registers.set(instruction.status, { ...ZERO, flow: self });
  }

  /** The reads that a store of this size may pair with. With mixed sizes, those of another size make it fail. */
  private reserved(bytes: number): Taint {
    const { circuit, context, state } = this;
    if (!context.layout) return state.reservation;
    const fits = ([read]: [number, Lit]): boolean => context.slots[read].instruction?.bytes === bytes;
    const misfit = circuit.or([...state.reservation].flatMap((entry) => (fits(entry) ? [] : entry[1])));
    if (context.program.reservesBlocks && misfit !== FALSE)
      this.fault(misfit, "a store-conditional of another size than its load-reserved is not supported");
    return new Map([...state.reservation].filter(fits));
  }

  /** The thread goes on after such a fault, so that the read which causes it has a source. */
  private byteContext(): ByteContext {
    const { circuit, context, instruction, state } = this;
    return {
      circuit,
      checkCases: (count) => context.checkLimits(count, instruction),
      splitsAddress: (when) =>
        void context.faults.push({ when: circuit.and2(state.guard, when), reason: PART_OF_ADDRESS, instruction }),
    };
  }

  private addEvent(
    kind: EventKind,
    locations: Slot["locations"],
    addr: Dependencies,
    data: Dependencies,
    { exists = this.state.guard, access, read, written, carried, pairedWith }: Partial<Slot>,
  ): void {
    const { circuit, context, index: thread, instruction, state } = this;
    let ctrl = INDEPENDENT;
    state.control.forEach((part) => (ctrl = joinDependencies(circuit, ctrl, part)));
    context.checkLimits(0, instruction);
    const dependencies = { addr, data, ctrl };
    // Every slot has every field, so that V8 sees one shape.
    // prettier-ignore
    context.slots.push({ thread, kind, exists, locations, instruction, dependencies, access, read, written, carried, pairedWith });
  }

  /** The thread stops where it faults. */
  private fault(condition: Lit, reason: string, outOfBounds?: string): void {
    const { circuit, instruction, state } = this;
    this.context.faults.push({ when: circuit.and2(state.guard, condition), reason, instruction, outOfBounds });
    if (!this.context.allPaths) state.guard = circuit.and2(state.guard, not(condition));
  }
}

const pairKey = (a: Lit, b: Lit): string => `${Math.min(a, b)} ${Math.max(a, b)}`;
