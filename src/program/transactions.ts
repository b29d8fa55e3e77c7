import { chainOf, MARKER, transactionsOf, type Ended, type Transaction } from "../execution/transactions.js";
import type { Execution } from "../execution/execution.js";
import { InputError } from "../text/diagnostic.js";
import type { Position } from "../text/source.js";
import { MAX_NESTING, type Token } from "../text/tokens.js";
import { refuseAt, register, type Code } from "./code.js";
import { labelsOf } from "./loops/flow.js";
import type { Expression, Instruction } from "./program.js";

export const ACTIONS = ["begin", "end", "abort", "suspend", "resume"] as const;
export type Action = (typeof ACTIONS)[number];
const WORDS = ["isolated", "relaxed", "opaque", "undoable", "fallible"];

/** Reads the transactions of one thread. `known` holds those of the whole test, by name. */
export class TransactionReader {
  private readonly open: { transaction: Transaction | undefined; end?: string; at: Position }[] = [];

  constructor(
    private readonly code: Code,
    private readonly known: Map<string, Transaction>,
  ) {}

  /** Emits an action. At an `end`, the result is 1 if the transaction commits, and otherwise 0. */
  act(action: Action, words: readonly Token[]): Expression | undefined {
    const { code, open } = this;
    const top = open.at(-1);
    if (action !== "begin" && words.length > 0)
      throw new InputError(`a transaction's ${action} takes no operand`, words[0]);
    if (action === "begin") this.begin(words);
    else if (!top || (action === "resume") !== (top.end === undefined))
      throw new InputError(
        action === "resume" ? "no transaction is suspended here" : "no transaction is open here",
        code.at,
      );
    else if (action === "suspend") open.push({ transaction: undefined, at: code.at });
    else if (action === "abort") {
      code.emit({ op: "abort" });
      code.jump(top.end as string);
    } else open.pop();

    const result = action === "end" ? code.fresh() : undefined;
    if (result) code.label(top?.end as string);
    if (result) code.emit({ op: "end", register: result });
    code.transaction = open.at(-1)?.transaction;
    return result === undefined ? undefined : register(result);
  }

  /** Checks the finished code. A transaction's part runs at most once, and is left only at its end. */
  check(instructions: readonly Instruction[]): void {
    const unclosed = this.open.at(-1);
    if (unclosed) throw new InputError(`this transaction is never ${unclosed.end ? "ended" : "resumed"}`, unclosed.at);
    if (!instructions.some(({ op }) => op === "begin")) return;
    const labels = labelsOf(instructions);
    instructions.forEach((step, pc) => {
      if (step.op !== "branch") return;
      const target = labels.get(step.target) as number;
      const between = instructions.slice(Math.min(pc, target), Math.max(pc, target));
      let depth = 0;
      const leaves = between.some(({ op }) => (depth += Number(op === "begin") - Number(op === "end")) < 0);
      if (leaves || depth > 0 || instructions[target].transaction !== step.transaction)
        refuseAt(step, "this jumps into or out of a transaction");
      if (target < pc && between.some(({ op }) => op === "begin"))
        refuseAt(step, "a transaction inside a loop is not supported");
    });
  }

  private begin(words: readonly Token[]): void {
    const { code, known, open } = this;
    const has = (word: string): boolean => words.some(({ text }) => text === word);
    const names = words.filter(({ text }) => !WORDS.includes(text));
    if (names.length > 1)
      throw new InputError(`a transaction has one name, and is ${WORDS.join(", ")} or none of these`, names[1]);
    if ((has("relaxed") && (has("isolated") || has("undoable"))) || (has("opaque") && has("undoable")))
      throw new InputError(
        "a transaction is relaxed and opaque, isolated and opaque, or isolated and undoable",
        code.at,
      );
    if (open.length >= MAX_NESTING) throw new InputError(`nested more than ${MAX_NESTING} levels deep`, code.at);
    const name = names.at(0)?.text ?? ` ${known.size}`;
    const own = { name, parent: code.transaction, relaxed: has("relaxed"), undoable: has("undoable") };
    const transaction = known.get(name) ?? own;
    if (
      transaction.parent !== own.parent ||
      transaction.relaxed !== own.relaxed ||
      transaction.undoable !== own.undoable
    )
      throw new InputError(`another part of ${name} is of another kind, or is nested otherwise`, code.at);
    known.set(name, transaction);
    if (own.parent) code.fence(MARKER);
    open.push({ transaction, end: code.fresh(), at: code.at });
    code.transaction = transaction;
    code.emit({ op: "begin", fallible: has("fallible") });
  }
}

/** Opens and ends the parts of transactions as a writer goes through a thread. */
export class TransactionWriter {
  private readonly transactions: readonly (Ended | undefined)[];
  private readonly open: Ended[] = [];

  constructor(
    execution: Execution,
    private readonly write: (action: Action, words: readonly string[]) => void,
  ) {
    this.transactions = transactionsOf(execution);
  }

  /** Moves into the transaction of an event, or with no event, out of all. */
  enter(event?: number): void {
    const { open } = this;
    const chain = chainOf(event === undefined ? undefined : this.transactions[event]);
    while (open.some((transaction, depth) => chain.at(depth) !== transaction)) {
      if (open.pop()?.aborted) this.write("abort", []);
      this.write("end", []);
    }
    for (const transaction of chain.slice(open.length)) {
      this.write("begin", [
        transaction.name,
        ...(["relaxed", "undoable"] as const).filter((word) => transaction[word]),
      ]);
      open.push(transaction);
    }
  }
}
