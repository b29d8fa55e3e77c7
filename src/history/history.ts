import type { Value } from "../execution/execution.js";
import type { Ended } from "../execution/transactions.js";
import type { Position } from "../text/source.js";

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
  end?: number;
  /** Whether it may not have taken effect. It, or its transaction, is then the last of its thread, and has no end. */
  indeterminate?: boolean;
  readonly transaction?: Ended;
}

export interface HistoryThread {
  readonly name: string;
  readonly operations: readonly Operation[];
  /** The numbers of its CTA and of its GPU. */
  readonly placement?: readonly [cta: Value, gpu: Value];
}

/** What each thread did and saw. */
export interface History {
  readonly name: string;
  readonly threads: readonly HistoryThread[];
  readonly initial: ReadonlyMap<string, Value>;
  /** The initial value of every other location. */
  readonly blank: Value;
}

export function operationsOf({ threads }: History): Operation[] {
  // `flatMap` takes ten times as long.
  const all: Operation[] = [];
  for (const { operations } of threads) for (const operation of operations) all.push(operation);
  return all;
}

export const initialValue = ({ initial, blank }: History, location: string): Value => initial.get(location) ?? blank;

/** The same text for a write and for the reads that have its location and value. */
export const cellOf = (location: string | undefined, value: Value | undefined): string =>
  `${typeof value === "string" ? JSON.stringify(value) : value} ${location}`;

/** An integer of any size, in the one form that it has as a value. */
export function integerValue(digits: string): Value {
  const value = BigInt(digits.replace(/^[-+]/, "")) * (digits.startsWith("-") ? -1n : 1n);
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

export function restrictTo(history: History, keep: (operation: Operation) => boolean): History {
  const threads = history.threads.map((thread) => ({ ...thread, operations: thread.operations.filter(keep) }));
  return { ...history, threads: threads.filter(({ operations }) => operations.length > 0) };
}
