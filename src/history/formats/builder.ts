import type { Value } from "../../execution/execution.js";
import { chainOf, type Ended } from "../../execution/transactions.js";
import { InputError } from "../../text/diagnostic.js";
import type { Position } from "../../text/source.js";
import { MAX_NESTING } from "../../text/tokens.js";
import { initialValue, type History, type HistoryThread, type Operation } from "../history.js";

const MAX_OPERATIONS = 200_000;
/** Transactions need bit matrices, and a list of the pairs in each. */
const MAX_TRANSACTED = 20_000;
const MAX_IN_TRANSACTION = 500;
export const TRANSACTION_WORDS = ["begin", "commit", "abort", "suspend", "resume"] as const;

type Open = Omit<Ended, "parent" | "aborted"> & {
  readonly parent?: Open;
  aborted: boolean;
  readonly members: Operation[];
};

/** Collects operations by thread, and resolves the names of known sources. */
export class HistoryBuilder {
  readonly initial = new Map<string, Value>();
  private readonly threads = new Map<string, HistoryThread & { operations: Operation[] }>();
  private readonly finished: HistoryThread[] = [];
  private readonly counts = new Map<string, number>();
  private readonly labels = new Map<string, Operation>();
  private readonly sources: [Operation, string, Position][] = [];
  private readonly placements = new Map<string, HistoryThread["placement"]>();
  private readonly transactions = new Map<string, Open>();
  /** For each thread its open transactions, with a gap for each suspension. */
  private readonly open = new Map<string, { transaction?: Open; at: Position }[]>();
  private total = 0;
  private transacted = 0;

  add(name: string, given: Omit<Operation, "index">): Operation {
    if (++this.total > MAX_OPERATIONS)
      throw new InputError(`a history has at most ${MAX_OPERATIONS} operations`, given.at);
    if ((given.start ?? -Infinity) > (given.end ?? Infinity))
      throw new InputError("this operation ends before it starts", given.at);
    if (given.indeterminate && given.written === undefined)
      throw new InputError("only a write can be indeterminate", given.at);
    const transaction = this.open.get(name)?.at(-1)?.transaction;
    if (transaction && ++this.transacted > MAX_TRANSACTED)
      throw new InputError(`a history has at most ${MAX_TRANSACTED} operations in transactions`, given.at);
    const operation = {
      ...given,
      transaction,
      index: (this.counts.get(name) ?? 0) + 1,
      ...(given.indeterminate && { end: undefined }),
    };
    if (given.indeterminate && transaction)
      throw new InputError("a transaction is indeterminate as a whole: mark its commit", given.at);
    if ((chainOf(transaction).at(0)?.members.push(operation) ?? 0) > MAX_IN_TRANSACTION)
      throw new InputError(`a transaction has at most ${MAX_IN_TRANSACTION} operations`, given.at);
    this.counts.set(name, operation.index);
    const thread = this.threads.get(name) ?? { name, operations: [] };
    if (thread.operations.push(operation) === 1) this.finished.push(thread);
    // It may still take effect at any time, so nothing is in program order after it.
    if (operation.indeterminate) this.threads.delete(name);
    else this.threads.set(name, thread);
    return operation;
  }

  place(thread: string, placement: HistoryThread["placement"], at: Position): void {
    if (String(this.placements.get(thread) ?? placement) !== String(placement))
      throw new InputError(`${thread} is placed elsewhere already`, at);
    this.placements.set(thread, placement);
  }

  /** `modes` and `name` belong to a begin, and `indeterminate` to a commit. */
  transact(
    thread: string,
    word: (typeof TRANSACTION_WORDS)[number],
    at: Position,
    { modes = [], name, indeterminate }: { modes?: readonly string[]; name?: string; indeterminate?: boolean } = {},
  ): void {
    const refuse = (reason: string): never => {
      throw new InputError(reason, at);
    };
    const stack = this.open.get(thread) ?? [];
    this.open.set(thread, stack);
    const current = stack.at(-1)?.transaction;
    if (word !== "begin" && (modes.length > 0 || name !== undefined)) refuse("only a begin has a kind and a name");
    if (indeterminate && (word !== "commit" || stack.length !== 1))
      refuse("only an outermost commit can be indeterminate");
    if (stack.length >= MAX_NESTING) refuse(`nested more than ${MAX_NESTING} levels deep`);
    if (word === "begin") {
      if (modes.length > 1 || modes.some((mode) => !["isolated", "relaxed", "opaque", "undoable"].includes(mode)))
        refuse("a transaction is isolated, relaxed or undoable");
      const own = {
        name: name ?? ` ${this.transactions.size}`,
        parent: current,
        relaxed: modes[0] === "relaxed",
        undoable: modes[0] === "undoable",
      };
      const transaction = this.transactions.get(own.name) ?? { ...own, aborted: false, members: [] };
      if (
        transaction.parent !== current ||
        transaction.relaxed !== own.relaxed ||
        transaction.undoable !== own.undoable
      )
        refuse(`another part of ${name} is of another kind, or is nested otherwise`);
      this.transactions.set(own.name, transaction);
      stack.push({ transaction, at });
    } else if (stack.length === 0 || (word === "resume") === (current !== undefined))
      refuse(`no transaction is ${word === "resume" ? "suspended" : "open"} here`);
    else if (word === "suspend") stack.push({ at });
    else stack.pop();
    if (current && word === "abort") current.aborted = true;
    if (current && indeterminate) {
      const isSimple =
        current.name.startsWith(" ") &&
        current.members.every(
          (member, i) => member.transaction === current && member.index === current.members[0].index + i,
        );
      if (!isSimple) refuse("an indeterminate transaction has no name, and is neither suspended nor nested");
      for (const member of current.members) [member.indeterminate, member.end] = [true, undefined];
      if (current.members.length > 0) this.threads.delete(thread);
    }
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
    const unclosed = [...this.open.values()].flat().at(-1);
    if (unclosed)
      throw new InputError(`this is never ${unclosed.transaction ? "committed or aborted" : "resumed"}`, unclosed.at);
    for (const transaction of this.transactions.values()) transaction.aborted ||= transaction.parent?.aborted ?? false;
    const threads = this.finished.map((thread) => ({ ...thread, placement: this.placements.get(thread.name) }));
    const history = { name, threads, initial: this.initial, blank };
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
