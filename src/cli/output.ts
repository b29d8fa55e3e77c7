import { InputError, printable } from "../text/diagnostic.js";
import { showProgress } from "./progress.js";

export const EXIT = { answered: 0, unexpected: 1, badInput: 2, unknown: 3, fault: 4 } as const;

let held = "";

export function print(text: string): void {
  held += `${printable(text)}\n`;
  flush();
}

/** Prints at the next pause. A small test takes little longer to run than a write does. */
export function printSoon(text: string): void {
  if (held === "") setImmediate(flush);
  held += `${printable(text)}\n`;
}

export function flush(): void {
  if (held === "") return;
  showProgress("");
  const text = held;
  held = "";
  process.stdout.write(text);
}

export function warn(text: string): void {
  flush();
  showProgress("");
  process.stderr.write(`${printable(text)}\n`);
}

const warned = new Set<string>();

/** A batch would repeat a warning with every test. */
export function warnOnce(message: string): void {
  if (!warned.has(message)) warn(`fenceline: warning: ${message}`);
  warned.add(message);
}

export type Format = "text" | "dot" | "svg";

export interface OutputArguments {
  readonly json?: boolean;
  readonly format?: Format;
  readonly expect?: string;
}

export const isPicture = (format?: Format): format is "dot" | "svg" => format === "dot" || format === "svg";

/** Refuses two forms of standard output at once, before any time is spent. */
export function checkOutput({ json, format }: OutputArguments): true {
  if (json && isPicture(format)) throw new InputError(`--json and --format ${format} cannot share standard output`);
  return true;
}

export async function inFormat(dot: string, format: "dot" | "svg"): Promise<string> {
  return format === "dot" ? dot : (await import("../render/svg.js")).toSvg(dot);
}

/** Prints a result, and sets the exit code from its verdict. */
export async function answer(
  args: OutputArguments,
  result: object,
  verdict: string,
  text: () => string,
  picture?: () => string,
): Promise<void> {
  if (picture && isPicture(args.format)) print(await inFormat(picture(), args.format));
  else print(args.json ? JSON.stringify(result) : text());
  if (verdict === args.expect) return;
  if (verdict === "unknown") process.exitCode = EXIT.unknown;
  else if (args.expect !== undefined) {
    warn(`fenceline: expected ${args.expect}, found ${verdict}`);
    process.exitCode = EXIT.unexpected;
  }
}
