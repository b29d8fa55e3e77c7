import { appendFileSync, closeSync, fdatasyncSync, fstatSync, ftruncateSync, openSync, readFileSync } from "node:fs";
import { fileError } from "../files/read.js";
import type { Job, Journal, Work } from "../query/work/work.js";
import { InputError } from "../text/diagnostic.js";
import { questionHash } from "./identity.js";
import { isOutcome } from "./schema.js";

const FORMAT = "fenceline-journal";
const FORMAT_VERSION = 1;
/** A killed process loses nothing that it wrote. A machine that loses power loses at most this much. */
const SYNC_MS = 1000;
const NEWLINE = 0x0a;

function fieldsOf(line: string): Record<string, unknown> | undefined {
  try {
    const parsed: unknown = JSON.parse(line.trim());
    return typeof parsed === "object" && parsed !== null ? (parsed as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

/** Finished jobs, as JSON Lines that are only appended to. See docs/jobs.md for the format. */
export class JournalFile implements Journal {
  private descriptor: number | undefined;
  private sync: NodeJS.Timeout | undefined;

  constructor(private readonly path: string) {}

  open(work: Work): ReadonlyMap<string, unknown> {
    const [question, { command }] = [questionHash(work), work.describe()];
    const header = JSON.stringify({ [FORMAT]: FORMAT_VERSION, command, question });
    const bytes = this.attempt("open", () => {
      this.descriptor = openSync(this.path, "a+");
      if (!fstatSync(this.descriptor).isFile()) throw new Error("it is not a file");
      return readFileSync(this.descriptor);
    });
    const recorded = new Map<string, unknown>();
    let whole = 0;
    for (let number = 1; whole < bytes.length; number++) {
      const end = bytes.indexOf(NEWLINE, whole) + 1 || bytes.length;
      const line = bytes.toString("utf8", whole, end);
      const fields = fieldsOf(line);
      // A kill leaves at most the start of one line.
      if (!fields && !line.endsWith("\n") && (number > 1 || header.startsWith(line))) break;
      if (number === 1) this.checkHeader(fields, question, line);
      else if (typeof fields?.job === "string" && isOutcome(command, fields.outcome))
        recorded.set(fields.job, fields.outcome);
      else if (line.trim() !== "")
        throw this.refusal("this line of the journal is damaged: delete it to do its job again", number, line);
      whole = end;
    }
    if (whole < bytes.length) this.attempt("write", () => ftruncateSync(this.descriptor as number, whole));
    if (whole === 0) this.append(header);
    else if (bytes[whole - 1] !== NEWLINE) this.append("");
    return recorded;
  }

  record({ id }: Job, outcome: unknown): void {
    this.append(JSON.stringify({ job: id, outcome }));
  }

  close(): void {
    if (this.descriptor === undefined) return;
    if (this.sync) this.flush();
    closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private checkHeader(fields: Record<string, unknown> | undefined, question: string, line: string): void {
    const refuse = (reason: string): never => {
      throw this.refusal(`${reason}, and was left as it is`, 1, line);
    };
    if (typeof fields?.[FORMAT] !== "number") refuse("this file is not a journal");
    else if (fields[FORMAT] !== FORMAT_VERSION)
      refuse(`this journal has format ${fields[FORMAT]}, which needs a later release`);
    else if (fields.question !== question) refuse("this journal is of another question");
  }

  private refusal(reason: string, number: number, line: string): InputError {
    const text = "\n".repeat(number - 1) + line.slice(0, 1000).trimEnd();
    return new InputError(reason, { source: { name: this.path, text }, offset: number - 1 });
  }

  private append(line: string): void {
    this.attempt("write", () => appendFileSync(this.descriptor as number, `${line}\n`));
    this.sync ??= setTimeout(() => this.flush(), SYNC_MS).unref();
  }

  private flush(): void {
    clearTimeout(this.sync);
    this.sync = undefined;
    try {
      fdatasyncSync(this.descriptor as number);
    } catch {
      // Some file systems cannot sync, and the system has the lines all the same.
    }
  }

  private attempt<T>(action: string, work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw fileError(`${action} the journal`, this.path, error);
    }
  }
}
