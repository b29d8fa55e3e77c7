import { distance } from "fastest-levenshtein";
import { locate, type Location, type Position } from "./source.js";

const EXCERPT_WIDTH = 160;

/** Bad input. `message` is the whole diagnostic: position, cause, and the line with a caret. */
export class InputError extends Error {
  /** Always `InputError`. */
  override readonly name: string = "InputError";
  /** The cause alone. */
  readonly reason: string;
  /** Absent when the fault is in an option, not in a text. */
  readonly location: Location | undefined;

  constructor(reason: string, at?: Position) {
    const location = at && locate(at);
    super(location ? withExcerpt(reason, location) : printable(reason));
    this.reason = reason;
    this.location = location;
  }
}

function withExcerpt(reason: string, { file, line, column, lineText }: Location): string {
  const characters = [...lineText];
  const start = column > EXCERPT_WIDTH ? column - EXCERPT_WIDTH / 2 : 0;
  const excerpt = characters.slice(start, start + EXCERPT_WIDTH).join("");
  const indent = characters.slice(start, column - 1).map((c) => (c === "\t" ? c : " "));
  return printable(`${file}:${line}:${column}: ${reason}\n  ${excerpt}\n  ${indent.join("")}^`);
}

/** Keeps control characters in a user's text from acting on the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\n\t -~\xA0-\uFFFF]/g, "\uFFFD");
}

/** A sentence to append to an "unknown name" message, or nothing if no candidate is close. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  let best: string | undefined;
  let bestCost = Math.min(3, Math.max(1, Math.floor(name.length / 3))) + 0.5;
  for (const candidate of candidates) {
    const edits = distance(name.toLowerCase(), candidate.toLowerCase());
    const swapped = edits === 2 && [...name].sort().join() === [...candidate].sort().join();
    const cost = (swapped ? 0.9 : edits) + (name[0] === candidate[0] ? 0 : 0.25);
    if (cost < bestCost) [best, bestCost] = [candidate, cost];
  }
  return best === undefined ? "" : `; did you mean '${best}'?`;
}
