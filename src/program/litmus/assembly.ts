import type { Transaction } from "../../execution/transactions.js";
import { kindNamed, type EventKind, type Vocabulary } from "../../execution/vocabulary.js";
import { InputError } from "../../text/diagnostic.js";
import type { Position } from "../../text/source.js";
import { TokenStream, type Token } from "../../text/tokens.js";
import { Code, isZero } from "../code.js";
import type { Instruction, Program, Thread, ThreadPair } from "../program.js";
import { ACTIONS, TransactionReader, type Action } from "../transactions.js";
import type { Aliases } from "./aliases.js";
import { readGroups } from "./groups.js";
import type { UnlinkedThread } from "./layout.js";
import { EPILOGUE, integer, registersAhead, type OwnTokens, type RegisterNames } from "./tokens.js";

/** A pattern for lower-case mnemonics, and how to read the operands of one and emit its code. */
export type Rule<Cell> = readonly [pattern: RegExp, lower: (cell: Cell, ...groups: string[]) => void];

export interface Placement {
  /** For each thread, its group in each scope. */
  readonly groups: readonly Thread["groups"][];
  readonly regions: Program["regions"];
}

/** How to read one assembly language. */
export interface AssemblyReader extends OwnTokens {
  readonly vocabulary: Vocabulary;
  /** The vocabulary of the tests that have aliases, or events that the first one lacks. */
  readonly extension?: Vocabulary;
  /** Present if its tests can declare aliases: the proxies that one can be for, besides the generic one. */
  readonly proxies?: readonly string[];
  readonly registerNamed: RegisterNames;
  /** The registers that stand for named ones in a log, in herd7's order. */
  readonly spareRegisters?: readonly string[];
  /** Whether herd7 models its page tables, so that `pte_x` and `phy_x` are not the names of ordinary locations. */
  readonly pageTables?: boolean;
  /** Whether labels and instructions can be values. */
  readonly codeValues?: boolean;
  /** Whether `#` marks an immediate. Otherwise it begins a comment. */
  readonly hashIsImmediate?: boolean;
  /** What holds of every program in it. */
  readonly traits?: Pick<Program, "sizesMayDiffer" | "isVerified" | "canMixSizes" | "reservesBlocks">;
  /** Reads what follows the code, where that and not the threads' titles says where they run. */
  placement?(tokens: TokenStream, threads: number): Placement;
  /** Reads what may follow the initial state to say which threads end before others start. */
  systemSync?(tokens: TokenStream): ThreadPair[];
  /** Refuses instructions, of any threads, that do not go together. */
  check?(code: readonly Instruction[]): void;
  /** Reads one instruction, whose mnemonic is the next token. */
  lower(tokens: TokenStream, code: Code, aliases?: Aliases): void;
}

/** One instruction's operands, and the code that it adds to. Each instruction set adds its own operand forms. */
export class Operands {
  constructor(
    readonly tokens: TokenStream,
    readonly code: Code,
    private readonly vocabulary: Vocabulary,
  ) {}

  /** Reads an operand and the comma after it. */
  then<T>(operand: T): T {
    this.tokens.expect(",");
    return operand;
  }

  label(): string {
    if (this.tokens.at(".") || this.tokens.peek().kind === "number")
      throw new InputError("a branch by an offset is not supported: use a label", this.tokens.peek());
    return this.tokens.expectKind("name", "a label").text;
  }

  /** An immediate from `least` to `most`. */
  bounded(least: number, most: number): number {
    const at = this.tokens.peek();
    this.tokens.accept("#");
    const value = integer(this.tokens);
    if (value < least || value > most) throw new InputError(`expected a number from ${least} to ${most}`, at);
    return Number(value);
  }

  /** A word from a table, in either case. */
  word<T>(table: ReadonlyMap<string, T>, description: string): T {
    const found = table.get(this.tokens.peek().text.toLowerCase());
    if (found === undefined) return this.tokens.expected(description);
    this.tokens.next();
    return found;
  }

  /** A register, by a function that knows their spellings. */
  named<T>(parse: (spelling: string) => T | undefined): T {
    const found = parse(this.tokens.peek().text);
    if (found === undefined) return this.tokens.expected("a register");
    this.tokens.next();
    return found;
  }

  /** The kind whose name is the non-empty parts, joined by dots. */
  kind(...parts: (string | false)[]): EventKind {
    return kindNamed(this.vocabulary, parts.filter(Boolean).join("."));
  }
}

interface Match {
  readonly index: number;
  readonly groups: readonly string[];
}

/** For each list of rules, what it has made of the mnemonics so far. */
const matchesOf = new WeakMap<object, Map<string, Match>>();
const MAX_MATCHES = 1024;

function firstMatch<Cell>(rules: readonly Rule<Cell>[], mnemonic: string): Match | undefined {
  for (let index = 0; index < rules.length; index++) {
    const match = rules[index][0].exec(mnemonic);
    if (match) return { index, groups: match.slice(1).map((group: string | undefined) => group ?? "") };
  }
  return undefined;
}

/** Runs the first rule that matches. `refused` gives the reason for the families of instructions that none does. */
export function dispatch<Cell extends Operands>(
  cell: Cell,
  rules: readonly Rule<Cell>[],
  refused: readonly (readonly [RegExp, string])[] = [],
): void {
  const token = cell.tokens.expectKind("name", "an instruction");
  const mnemonic = token.text.toLowerCase();
  const matches = matchesOf.get(rules) ?? new Map<string, Match>();
  const match = matches.get(mnemonic) ?? firstMatch(rules, mnemonic);
  if (match) {
    if (matches.size < MAX_MATCHES) matchesOf.set(rules, matches.set(mnemonic, match));
    return rules[match.index][1](cell, ...match.groups);
  }
  const family = refused.find(([pattern]) => pattern.test(mnemonic));
  throw new InputError(`the instruction '${token.text}' is not supported${family ? `: ${family[1]}` : ""}`, token);
}

export interface AssemblyThread extends Omit<Thread, "registers">, UnlinkedThread {
  /** Its first branch by an offset. */
  readonly firstOffset: Position | undefined;
  /** The registers that its code spells, if the test may have named ones. */
  readonly spelled: ReadonlySet<string>;
}

/** Reads the table of threads: a row of names, then rows of cells, each with labels and at most one instruction. */
export function readAssembly(tokens: TokenStream, reader: AssemblyReader, aliases?: Aliases): AssemblyThread[] {
  const mayNameRegisters = tokens.peek().source.text.includes("%");
  let count = 0;
  const known = new Map<string, Transaction>();
  const threads = tokens.separated("|", () => {
    const at = tokens.peek();
    if (/^P\d+\./i.test(at.text) || [":", "."].includes(tokens.peek(1).text))
      throw new InputError("thread annotations and fault handlers are not supported", at);
    if (at.text.toUpperCase() !== `P${count++}`) tokens.expected(`'P${count - 1}'`);
    tokens.next();
    const code = new Code(at);
    return {
      code,
      spelled: new Set<string>(),
      texts: new Array<Token[]>(),
      transactions: new TransactionReader(code, known),
      groups: reader.placement ? undefined : reader.vocabulary.scopes && readGroups(tokens, reader.vocabulary),
    };
  });
  tokens.expect(";");
  while ((!tokens.done && !EPILOGUE.includes(tokens.peek().text)) || isNotInstruction(tokens)) {
    const row = tokens.peek().offset;
    threads.forEach(({ code, spelled, texts, transactions }, column) => {
      if (!tokens.at("|") && !tokens.at(";")) {
        const cell = cellTokens(tokens);
        if (mayNameRegisters)
          registersAhead(cell, reader.registerNamed).forEach(({ register }) => spelled.add(register));
        const text = readCell(cell, { row, column }, code, transactions, () => reader.lower(cell, code, aliases));
        if (text.length > 0) texts.push(text);
      }
      const last = column === threads.length - 1;
      if (tokens.accept(last ? ";" : "|")) return;
      if (tokens.done) tokens.expected(last ? "';'" : "'|'");
      throw new InputError(
        `this row has too ${last ? "many" : "few"} columns for ${threads.length} threads`,
        tokens.peek(),
      );
    });
  }
  return threads.map(({ code, spelled, texts, transactions, groups }) => {
    const instructions = code.finish();
    transactions.check(instructions);
    return { code: instructions, links: code.links, firstOffset: code.firstOffset, texts, spelled, groups };
  });
}

/** `not` is an instruction on x86 and RISC-V, as well as the start of `not exists`. */
const isNotInstruction = (tokens: TokenStream): boolean => tokens.at("not") && tokens.peek(1).text !== "exists";

function cellTokens(tokens: TokenStream): TokenStream {
  const cell: Token[] = [];
  while (!tokens.done && !tokens.at("|") && !tokens.at(";")) {
    const token = tokens.next();
    cell.push(token);
    if (token.text.length === 4 && /^lock$/i.test(token.text)) tokens.accept(";");
  }
  const { source, offset } = tokens.peek();
  cell.push({ kind: "end", text: "", source, offset });
  return new TokenStream(cell, "the end of the instruction");
}

/** Returns the tokens of the instruction, if the cell has one. */
function readCell(
  cell: TokenStream,
  { row, column }: { row: number; column: number },
  code: Code,
  transactions: TransactionReader,
  lower: () => void,
): Token[] {
  const start = cell.peek().offset;
  while (cell.peek(1).text === ":") {
    code.at = cell.peek();
    code.label(cell.expectKind("name", "a label").text);
    cell.next();
  }
  const text = cell.rest();
  if (cell.done) return text;
  code.at = cell.peek();
  code.emit({
    op: "site",
    site: { start, end: cell.peek(text.length).offset, cell: { row, column, mnemonic: code.at.offset } },
  });
  const mnemonic = cell.peek().text.toLowerCase();
  const action = mnemonic.startsWith("tx") && ACTIONS.find((word) => mnemonic === `tx${word}`);
  if (action) readTransaction(cell, action, code, transactions);
  else lower();
  if (!cell.done) cell.expected("the end of the instruction");
  return text;
}

/** `txend L` goes to L if the transaction aborts. */
function readTransaction(cell: TokenStream, action: Action, code: Code, transactions: TransactionReader): void {
  const words: Token[] = [];
  for (cell.next(); !cell.done; cell.accept(",")) words.push(cell.expectKind("name", "a word"));
  const fallback = action === "end" ? words.shift() : undefined;
  const committed = transactions.act(action, words);
  if (fallback && committed) code.jump(fallback.text, isZero(committed));
}
