import type { Value } from "../execution/execution.js";
import { InputError } from "../text/diagnostic.js";
import type { Position } from "../text/source.js";

export const MAX_OPERATIONS = 20_000;

export interface Operation {
  readonly at: Position;
  /** Its place in the file's thread, from 1. */
  readonly index: number;
  /** As written: `R`, `W.rel`, `RMW`, `mfence`. */
  readonly kind: string;
  readonly location?: string;
  readonly read?: Value;
  readonly written?: Value;
  /** The write that it is known to read from. */
  source?: Operation | "initial";
  readonly start?: number;
  readonly end?: number;
  /** Whether it may not have taken effect. It is then the last of its thread, and has no end. */
  readonly indeterminate?: boolean;
}

export interface HistoryThread {
  readonly name: string;
  readonly operations: readonly Operation[];
}

/** What each thread did and saw. */
export interface History {
  readonly name: string;
  readonly threads: readonly HistoryThread[];
  readonly initial: ReadonlyMap<string, Value>;
  /** The initial value of every other location. */
  readonly blank: Value;
}

export const operationsOf = ({ threads }: History): Operation[] => threads.flatMap(({ operations }) => operations);

export const initialValue = ({ initial, blank }: History, location: string): Value => initial.get(location) ?? blank;

/** The same text for a write and for the reads that have its location and value. */
export const cellOf = (location: string | undefined, value: Value | undefined): string =>
  JSON.stringify([location, value]);

/** An integer of any size, in the one form that it has as a value. */
export function integerValue(digits: string): Value {
  const value = BigInt(digits.replace(/^[-+]/, "")) * (digits.startsWith("-") ? -1n : 1n);
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

export function restrictTo(history: History, keep: (operation: Operation) => boolean): History {
  const threads = history.threads.map(({ name, operations }) => ({ name, operations: operations.filter(keep) }));
  return { ...history, threads: threads.filter(({ operations }) => operations.length > 0) };
}

/** Collects operations by thread, and resolves the names of known sources. */
export class HistoryBuilder {
  readonly initial = new Map<string, Value>();
  private readonly threads = new Map<string, HistoryThread & { operations: Operation[] }>();
  private readonly finished: HistoryThread[] = [];
  private readonly counts = new Map<string, number>();
  private readonly labels = new Map<string, Operation>();
  private readonly sources: [Operation, string, Position][] = [];
  private total = 0;

  add(name: string, given: Omit<Operation, "index">): Operation {
    if (++this.total > MAX_OPERATIONS)
      throw new InputError(`a history has at most ${MAX_OPERATIONS} operations`, given.at);
    if ((given.start ?? -Infinity) > (given.end ?? Infinity))
      throw new InputError("this operation ends before it starts", given.at);
    if (given.indeterminate && given.written === undefined)
      throw new InputError("only a write can be indeterminate", given.at);
    const operation = {
      ...given,
      index: (this.counts.get(name) ?? 0) + 1,
      ...(given.indeterminate && { end: undefined }),
    };
    this.counts.set(name, operation.index);
    const thread = this.threads.get(name) ?? { name, operations: [] };
    if (thread.operations.push(operation) === 1) this.finished.push(thread);
    // It may still take effect at any time, so nothing is in program order after it.
    if (operation.indeterminate) this.threads.delete(name);
    else this.threads.set(name, thread);
    return operation;
  }

  initialise(location: string, value: Value, at: Position): void {
    if (this.initial.has(location)) throw new InputError(`${location} is given two initial values`, at);
    this.initial.set(location, value);
  }

  label(operation: Operation, label: string, at: Position): void {
    if (label === "init" || this.labels.has(label)) throw new InputError(`the name '${label}' is taken`, at);
    this.labels.set(label, operation);
  }

  readsFrom(operation: Operation, label: string, at: Position): void {
    if (operation.read === undefined) throw new InputError("only a read has a source", at);
    this.sources.push([operation, label, at]);
  }

  finish(name: string, blank: Value): History {
    const history = { name, threads: this.finished, initial: this.initial, blank };
    for (const [read, label, at] of this.sources) {
      const { location = "" } = read;
      const write = label === "init" ? { location, written: initialValue(history, location) } : this.labels.get(label);
      if (!write) throw new InputError(`no operation is named '${label}'`, at);
      if (write.location !== location || write.written !== read.read)
        throw new InputError(`'${label}' does not write ${read.read} to ${location}`, at);
      read.source = this.labels.get(label) ?? "initial";
    }
    return history;
  }
}
