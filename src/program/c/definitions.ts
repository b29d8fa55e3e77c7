import { InputError } from "../../text/diagnostic.js";
import type { Source } from "../../text/source.js";
import { skipComment, tokenise, type Lexicon, type Token } from "../../text/tokens.js";
import { skipBlank } from "../litmus/header.js";
import { EPILOGUE, startsType } from "../litmus/tokens.js";
import { C_COMMENT, LEXICON } from "./syntax.js";

// Finds the definitions between a C test's initial state and its condition.

export const SPECIFIERS: readonly string[] = ["static", "extern", "inline", "__inline__", "__always_inline"];

export interface Definitions {
  /** The tokens of P0, P1 and so on, from their names on. */
  readonly threads: readonly (readonly Token[])[];
  /** The tokens of each other function. */
  readonly functions: readonly (readonly Token[])[];
  /** The offset after them all. */
  readonly end: number;
}

/** The offset after the block whose `{` is the first at or after `start`. With `orSemicolon`, or after a `;` before it. */
export function endOfBlock(source: Source, start: number, orSemicolon: boolean = false): number {
  const marks = /[{};]|\/\/.*|\/\*/g;
  marks.lastIndex = start;
  for (let depth = 0, match; (match = marks.exec(source.text));) {
    const [text, at] = [match[0], { source, offset: match.index }];
    if (text === "/*") marks.lastIndex = skipComment(at, C_COMMENT);
    else if (text === "{") depth++;
    else if (text === "}" ? --depth <= 0 : text === ";" && orSemicolon && depth === 0) return marks.lastIndex;
  }
  throw new InputError("this block is never closed", { source, offset: start });
}

/** `keywords` are those of a dialect. Each can begin a type. */
export function definitionsFrom(source: Source, start: number, keywords: Lexicon = []): Definitions {
  const [threads, functions]: Token[][][] = [[], []];
  const match = (pattern: RegExp, from: number): RegExpExecArray | null =>
    Object.assign(pattern, { lastIndex: from }).exec(source.text);
  // In C, `(*` opens a dereference and not a comment, so each function has a lexer of its own.
  const tokensOf = (from: number, end: number): Token[] =>
    tokenise(source, [...keywords, ...LEXICON], { comments: [C_COMMENT], start: from, end });
  for (let end = start; ;) {
    end = skipBlank(source, end);
    const offset = source.text[end] === ";" ? skipBlank(source, end + 1) : end;
    const thread = match(/(?:static\s+)?(?:void(?:\s+|\s*\*\s*))?(?=P\d+\b)/y, offset);
    if (thread) {
      end = endOfBlock(source, offset);
      threads.push(tokensOf(offset + thread[0].length, end));
      continue;
    }
    const word = match(/#|\w+/y, offset)?.[0] ?? "";
    if (["#", "typedef", "enum", "union"].includes(word))
      throw new InputError(`'${word}' is not supported`, { source, offset });
    const hasOtherType =
      keywords.some(([, pattern]) => match(pattern, offset)) ||
      (!EPILOGUE.includes(word) && match(/\w+[\s*]+\w+\s*\(/y, offset) !== null);
    if (!startsType(word) && !SPECIFIERS.includes(word) && !hasOtherType) return { threads, functions, end };
    end = endOfBlock(source, offset, true);
    functions.push(tokensOf(offset, end));
  }
}
