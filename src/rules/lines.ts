import { InputError } from "../text/diagnostic.js";
import type { Source } from "../text/source.js";
import { tokenise, TokenStream, type Lexicon, type Token } from "../text/tokens.js";

const LEXICON: Lexicon = [
  ["space", /[^\S\n]+|(?:#|\/\/).*/y],
  ["newline", /\n/y],
  ["string", /"[^"\n]*"/y],
  ["symbol", /->|\u2192|\|\||[|;,:{}=]/y],
  ["name", /(?:[\w.*+$]|\/(?!\/)|-(?!>))+/y],
];
export const MAX_LINES = 1000;

/** The lines of a file of rules. A first line in quotes is its title. */
export function linesOf(source: Source): { title: string | undefined; lines: TokenStream[] } {
  const lines: TokenStream[] = [];
  let line: Token[] = [];
  for (const token of tokenise(source, LEXICON, { comments: [["(*", "*)"]] })) {
    if (token.kind !== "newline" && token.kind !== "end") line.push(token);
    else if (line.length > 0) {
      if (lines.length === MAX_LINES) throw new InputError(`a file has at most ${MAX_LINES} rules`, line[0]);
      lines.push(new TokenStream([...line, { ...token, kind: "end", text: "" }], "the end of the line"));
      line = [];
    }
  }
  const heading = lines.at(0)?.peek().kind === "string" ? lines.shift() : undefined;
  const title = heading?.next().text.slice(1, -1);
  if (heading) expectEnd(heading);
  return { title, lines };
}

const MAX_LISTED = 60;

/** Names for an error message. The vocabulary of a GPU has hundreds. */
export function listed(names: readonly string[]): string {
  const shown = names.slice(0, MAX_LISTED).join(", ");
  return names.length > MAX_LISTED ? `${shown} and ${names.length - MAX_LISTED} more` : shown;
}

export function expectArrow(line: TokenStream): void {
  if (!line.accept("\u2192")) line.expect("->");
}

export function expectEnd(line: TokenStream): void {
  if (!line.done) line.expected("the end of the line");
}

/** What the one `*` of a pattern stands for in a name, or `undefined` if the name does not fit. */
export function matchOf(pattern: Token, name: string): string | undefined {
  const [start, end, more] = pattern.text.split("*") as (string | undefined)[];
  if (more !== undefined) throw new InputError("a name has at most one '*'", pattern);
  if (start === undefined || end === undefined) return name === pattern.text ? "" : undefined;
  const fits = name.length >= start.length + end.length && name.startsWith(start) && name.endsWith(end);
  return fits ? name.slice(start.length, name.length - end.length) : undefined;
}
