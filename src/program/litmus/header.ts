import { InputError } from "../../text/diagnostic.js";
import type { Position, Source } from "../../text/source.js";
import { skipComment } from "../../text/tokens.js";
import { COMMENTS } from "./tokens.js";

export interface LitmusHeader {
  readonly arch: string;
  readonly at: Position;
  readonly name: string;
  /** The `Key=value` lines, by lower-case key. */
  readonly info: ReadonlyMap<string, { readonly value: string; readonly at: Position }>;
  /** The offset of the `{` that opens the initial state. */
  readonly end: number;
}

/** The offset of the next thing that is not white space or a comment. */
export function skipBlank(source: Source, start: number): number {
  const blank = /(?:\s+|\/\/.*)*/y;
  for (let offset = start; ;) {
    blank.lastIndex = offset;
    blank.test(source.text);
    offset = blank.lastIndex;
    const marks = COMMENTS.find((each) => source.text.startsWith(each[0], offset));
    if (!marks) return offset;
    offset = skipComment({ source, offset }, marks);
  }
}

export function readHeader(source: Source): LitmusHeader {
  let offset = skipBlank(source, 0);
  const match = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = offset;
    const found = pattern.exec(source.text);
    if (!found) return null;
    try {
      offset = skipBlank(source, pattern.lastIndex);
    } catch (error) {
      // Published tests leave a comment in their description unclosed, and herd7 reads on at the initial state.
      offset = source.text.indexOf("\n{", pattern.lastIndex) + 1;
      if (offset === 0) throw error;
    }
    return found;
  };
  const at = { source, offset };
  const first = match(/(\w+)[^\S\n]+([^\s"{]+)/y);
  if (!first) throw new InputError("a litmus test begins with its architecture and its name, as in 'X86 SB'", at);
  const info = new Map<string, { value: string; at: Position }>();
  while (source.text[offset] !== "{") {
    const line = { source, offset };
    const pair = match(/([\w.-]+)[^\S\n]*=(.*)/y);
    if (pair) info.set(pair[1].toLowerCase(), { value: pair[2].trim(), at: line });
    // A description, which herd7 also lets run on without quotes.
    else if (!match(/"[^"]*"|[^\n{|;]+(?![^\n{]*[|;])/y))
      throw new InputError("expected '{' and the initial state", line);
  }
  return { arch: first[1], at, name: first[2].replace(/\.litmus$/, ""), info, end: offset };
}
