import { InputError } from "./diagnostic.js";
import type { Position, Source } from "./source.js";

/** How deeply any reader lets brackets and blocks nest. */
export const MAX_NESTING = 200;

export interface Token extends Position {
  readonly kind: string;
  readonly text: string;
}

/** Token kinds in order of priority, each with a sticky pattern. `space` is dropped. */
export type Lexicon = readonly (readonly [kind: string, pattern: RegExp])[];

export interface LexerOptions {
  /** Block comments as opening and closing marks. `(* *)` comments nest. */
  readonly comments: readonly (readonly [string, string])[];
  readonly start?: number;
  readonly end?: number;
}

/** Splits a text into tokens. The last one has the kind `end`. */
export function tokenise(source: Source, lexicon: Lexicon, options: LexerOptions): Token[] {
  const { text } = source;
  const { comments, end = text.length } = options;
  const tokens: Token[] = [];
  let offset = options.start ?? 0;
  // Loops by index, since this runs long before V8 would optimise iterators away.
  scan: while (offset < end) {
    const first = text[offset];
    for (let i = 0; i < comments.length; i++) {
      if (comments[i][0][0] !== first || !text.startsWith(comments[i][0], offset)) continue;
      offset = skipComment({ source, offset }, comments[i]);
      continue scan;
    }
    for (let i = 0; i < lexicon.length; i++) {
      const pattern = lexicon[i][1];
      pattern.lastIndex = offset;
      if (!pattern.test(text)) continue;
      const kind = lexicon[i][0];
      if (kind !== "space") tokens.push({ kind, text: text.slice(offset, pattern.lastIndex), source, offset });
      offset = pattern.lastIndex;
      continue scan;
    }
    const code = text.codePointAt(offset) ?? 0;
    const character = String.fromCodePoint(code);
    const point = code > 32 && code < 127 ? "" : ` (U+${code.toString(16).toUpperCase().padStart(4, "0")})`;
    const reason = character === '"' ? "this string is never closed" : `unexpected character '${character}'${point}`;
    throw new InputError(reason, { source, offset });
  }
  tokens.push({ kind: "end", text: "", source, offset: end });
  return tokens;
}

/** The offset after the block comment that opens at `start`. */
export function skipComment(start: Position, [open, close]: readonly [string, string]): number {
  const { text } = start.source;
  let depth = 1;
  for (let at = start.offset + open.length; at < text.length;) {
    if (text.startsWith(close, at)) {
      at += close.length;
      if (--depth === 0) return at;
    } else if (open === "(*" && text.startsWith(open, at)) {
      at += open.length;
      depth++;
    } else at++;
  }
  throw new InputError("this comment is never closed", start);
}

/** A cursor over tokens, for recursive-descent parsers. */
export class TokenStream {
  private index = 0;
  private depth = 0;
  private current: Token;

  constructor(
    private readonly tokens: readonly Token[],
    private readonly endName: string = "the end of the file",
  ) {
    this.current = tokens[0];
  }

  peek(ahead: number = 0): Token {
    return ahead === 0 ? this.current : this.tokens[Math.min(this.index + ahead, this.tokens.length - 1)];
  }

  next(): Token {
    const token = this.current;
    if (++this.index < this.tokens.length) this.current = this.tokens[this.index];
    return token;
  }

  get done(): boolean {
    return this.current.kind === "end";
  }

  at(text: string): boolean {
    return this.current.text === text;
  }

  accept(text: string): boolean {
    if (this.current.text !== text) return false;
    this.next();
    return true;
  }

  /** The tokens that are left, without the last. */
  rest(): Token[] {
    return this.tokens.slice(this.index, -1);
  }

  expect(text: string): Token {
    return this.at(text) ? this.next() : this.expected(`'${text}'`);
  }

  expectKind(kind: string, description: string): Token {
    return this.peek().kind === kind ? this.next() : this.expected(description);
  }

  expected(description: string): never {
    const token = this.peek();
    const found = token.kind === "end" ? this.endName : token.text === "\n" ? "the end of the line" : `'${token.text}'`;
    throw new InputError(`expected ${description}, found ${found}`, token);
  }

  /** One or more items with a separator between them. */
  separated<T>(separator: string, item: () => T): T[] {
    const items = [item()];
    while (this.accept(separator)) items.push(item());
    return items;
  }

  /** Runs a recursive rule, and refuses input that nests past the limit. */
  nested<T>(rule: () => T): T {
    if (++this.depth > MAX_NESTING) throw new InputError(`nested more than ${MAX_NESTING} levels deep`, this.peek());
    const result = rule();
    this.depth--;
    return result;
  }
}
