import { edgesOf, ORDERED_PAIR, WRITTEN_BACK, type Event, type Execution } from "../../execution/execution.js";
import type { Vocabulary } from "../../execution/vocabulary.js";
import { TransactionWriter } from "../transactions.js";

/** The execution needs more registers than there are, or has something between the halves of one instruction. */
export class Unwritable extends Error {}

export interface WrittenThread {
  readonly lines: readonly string[];
  /** Initial values of registers, such as `0:r2=x`. */
  readonly initial: readonly string[];
  /** What the registers hold in the outcome, such as `0:r1=1`. */
  readonly outcome: readonly string[];
}

/** A location, and a register that holds zero but carries an address dependency. */
export interface Address {
  readonly location: string;
  readonly offset?: string;
}

/** Writes one thread of an execution in assembly. Each instruction set says how it spells the steps. */
export abstract class ThreadWriter {
  protected readonly lines: string[] = [];
  protected readonly initial: string[] = [];
  /** The register that each event leaves its value or its success in. */
  private readonly results = new Map<number, string>();
  private readonly reserved = new Map<string, string>();
  private readonly outcome: string[] = [];
  private labels = 0;
  /** The event that is being written. */
  protected event = -1;

  constructor(
    protected readonly execution: Execution,
    protected readonly thread: number,
    private readonly dependencies: Vocabulary["dependencies"],
  ) {}

  /** The registers that a test may use. */
  protected abstract readonly registers: readonly string[];
  protected abstract xor(target: string, source: string): void;
  protected abstract add(target: string, left: string, right: string): void;
  /** Sets the target to a value, added to a register that holds zero if one is given. */
  protected abstract constant(target: string, value: string, zero: string | undefined): void;
  /** A conditional branch to the next instruction, which has the label. */
  protected abstract branch(source: string, label: string): void;
  /** A branch that is taken unless the register holds the value. */
  protected abstract branchUnless(source: string, value: string, label: string): void;
  protected abstract fence(kind: string): void;
  protected abstract load(kind: string, target: string, address: Address): void;
  /** With `status`, a store-conditional, which leaves zero there if it succeeds. */
  protected abstract store(kind: string, source: string, address: Address, status: string | undefined): void;

  /** An exchange. `kinds` are those of its events, and `read` is what it reads in the execution. */
  protected swap?(kinds: readonly string[], target: string, source: string, address: Address, read: string): void;

  /** An atomic instruction that writes the exclusive or of the source and what it reads. */
  protected fetchAndXor?(kinds: readonly string[], target: string, source: string, address: Address): void;

  /** One instruction for two accesses of a kind, at an address and just after it. */
  protected pair?(kind: string, registers: readonly string[], address: Address): void;

  /** Sets the target to zero by a select whose condition tests the source. */
  protected pick?(target: string, source: string): void;

  protected isHalfOfSwap({ kind }: Event): boolean {
    return kind.split(".").includes("amo");
  }

  /** The destination that makes an atomic return nothing. */
  protected discard(): string {
    throw new Unwritable();
  }

  /** The register as the initial state and the condition name it. */
  protected place(register: string): string {
    return `${this.thread}:${register}`;
  }

  /** The register that serves one purpose throughout the thread. */
  protected register(purpose: string): string {
    const register = this.reserved.get(purpose) ?? this.registers.at(this.reserved.size);
    if (register === undefined) throw new Unwritable();
    this.reserved.set(purpose, register);
    return register;
  }

  /** The register in which a value waits to be stored. */
  protected valueRegister(): string {
    return this.register("value");
  }

  /** The register that holds the address of a location. */
  protected pointer(location: string): string {
    const isNew = !this.reserved.has(`&${location}`);
    const register = this.register(`&${location}`);
    if (isNew) this.initial.push(`${this.place(register)}=${location}`);
    return register;
  }

  protected label(): string {
    return `LC${this.thread}${this.labels++}`;
  }

  write(): WrittenThread {
    const { events } = this.execution;
    const [tested, picked] = [new Set<number>(), new Set<number>()];
    const transactions = new TransactionWriter(this.execution, (action, words) =>
      this.lines.push([`tx${action}`, ...words].join(" ")),
    );
    const { guards = false, fromPairedWrites = [] } = this.dependencies ?? {};
    let end: string | undefined;
    const skipRestUnlessSame = (source: number): void => {
      // A part of a transaction lies within one branch.
      transactions.enter();
      this.branchUnless(this.resultOf(source), String(events[source].read ?? 0), (end ??= this.label()));
      tested.add(source);
    };
    for (const [i, event] of events.entries()) {
      if (event.thread !== this.thread || (event.type === "W" && this.isHalfOfSwap(event))) continue;
      if (this.sources(ORDERED_PAIR, i).length > 0) continue;
      this.event = i;
      const untested = (): number[] => this.sources("ctrl", i).filter((read) => !tested.has(read));
      if (guards) untested().forEach(skipRestUnlessSame);
      // What follows a store-conditional that fails could race. Where testing it adds no dependency, it is skipped.
      if (guards && !fromPairedWrites.includes("ctrl") && events[i - 1]?.type === "W" && this.results.has(i - 1))
        skipRestUnlessSame(i - 1);
      transactions.enter(i);
      for (const source of untested()) {
        this.branchOn(this.resultOf(source));
        tested.add(source);
      }
      for (const source of this.sources("pick-ctrl", i).filter((read) => !picked.has(read))) {
        this.zeroFrom(this.register("spare"), source, true);
        this.branchOn(this.register("spare"));
        picked.add(source);
      }
      if (event.type === "F") this.fence(event.kind);
      else if (this.sources(ORDERED_PAIR, i + 1).length > 0) this.accessPair(i);
      else this.access(i);
    }
    transactions.enter();
    if (end) this.lines.push(`${end}:`);
    return { lines: this.lines, initial: this.initial, outcome: this.outcome };
  }

  private branchOn(register: string): void {
    const label = this.label();
    this.branch(register, label);
    this.lines.push(`${label}:`);
  }

  private accessPair(first: number): void {
    const { events } = this.execution;
    const registers = [first, first + 1].map((i) => {
      if (events[i].type === "R") return this.result(i, events[i].read);
      const value = i === first ? this.valueRegister() : this.register("second value");
      this.constant(value, String(events[i].written), this.zero("data", i));
      return value;
    });
    if (!this.pair) throw new Unwritable();
    const { kind, location = "" } = events[first];
    this.pair(kind, registers, { location, offset: this.zero("addr", first) });
  }

  private access(i: number): void {
    const { events } = this.execution;
    const { kind, type, location = "", read } = events[i];
    const write = type === "R" && this.isHalfOfSwap(events[i]) ? i + 1 : i;
    const loaded = this.sources(WRITTEN_BACK, i)
      .map((read) => this.resultOf(read))
      .at(0);
    const value = loaded ?? (events[write].written === undefined ? undefined : this.valueRegister());
    const computes = write !== i && this.fetchAndXor !== undefined && this.sources("data", write).includes(i);
    const operand = computes ? Number(events[write].written) ^ Number(read) : events[write].written;
    if (value && !loaded) this.constant(value, String(operand), this.zero("data", write, computes ? i : undefined));
    const address = { location, offset: this.zero("addr", i) };
    if (type === "W") {
      const isConditional = edgesOf(this.execution, "rmw").some(([, to]) => to === i);
      return this.store(kind, value as string, address, isConditional ? this.result(i, 0) : undefined);
    }
    const target = events[i].tags.includes("NoRet") ? this.discard() : this.result(i, read);
    if (write === i && type === "R") return this.load(kind, target, address);
    if (!value || !this.swap) throw new Unwritable();
    const kinds = [kind, events[write].kind];
    if (computes) this.fetchAndXor?.(kinds, target, value, address);
    else this.swap(kinds, target, value, address, String(read ?? 0));
  }

  /** A register for what an event yields. The outcome leaves it open if the event has no value. */
  private result(event: number, value: Event["read"]): string {
    const register = this.register(`result ${event}`);
    this.results.set(event, register);
    if (value !== undefined) this.outcome.push(`${this.place(register)}=${value}`);
    return register;
  }

  private resultOf(event: number): string {
    const register = this.results.get(event);
    if (register === undefined) throw new Unwritable();
    return register;
  }

  private sources(dependency: string, event: number): number[] {
    return edgesOf(this.execution, dependency).flatMap(([from, to]) => (to === event ? [from] : []));
  }

  private zeroFrom(target: string, source: number, picks: boolean): void {
    if (!picks) return this.xor(target, this.resultOf(source));
    if (!this.pick) throw new Unwritable();
    this.pick(target, this.resultOf(source));
  }

  /** A register that holds zero and depends on all that the event depends on, if it depends on anything. */
  private zero(dependency: string, event: number, except?: number): string | undefined {
    const direct = this.sources(dependency, event).filter((source) => source !== except);
    const sources = [...direct, ...this.sources(`pick-${dependency}`, event)];
    sources.forEach((source, i) => {
      this.zeroFrom(this.register(i === 0 ? "zero" : "spare"), source, i >= direct.length);
      if (i > 0) this.add(this.register("zero"), this.register("zero"), this.register("spare"));
    });
    return sources.length > 0 ? this.register("zero") : undefined;
  }
}
