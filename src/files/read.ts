import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { decodeSource, sourceOf } from "../text/decode.js";
import { InputError } from "../text/diagnostic.js";
import type { Position, Source } from "../text/source.js";

export const MIB = 1 << 20;

const REASONS = new Map([
  ["ENOENT", "there is no such file"],
  ["ENOTDIR", "there is no such folder"],
  ["EISDIR", "it is a folder"],
  ["EEXIST", "a file is in the way"],
  ["EACCES", "permission is denied"],
]);

/** Says in words why a file could not be read or written. */
export function fileError(action: string, path: string, error: unknown, at?: Position): InputError {
  const { code, message } = error as NodeJS.ErrnoException;
  return new InputError(`cannot ${action} ${path}: ${REASONS.get(code ?? "") ?? message}`, at);
}

/** Reads a file or a pipe, and stops as soon as it passes `limit` bytes. */
export function readSource(path: string, limit: number, at?: Position): Source {
  let bytes: Buffer | undefined;
  try {
    const descriptor = openSync(path, "r");
    try {
      bytes = readUpTo(descriptor, limit);
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    throw fileError("read", path, error, at);
  }
  if (!bytes) throw tooLarge(path, limit, at);
  return decodeSource(path, bytes);
}

/** Reads a path, or takes a text that a program passes in place of a file. */
export function readInput(input: string | Source, limit: number): Source {
  if (typeof input === "string") return readSource(input, limit);
  if (input.text.length > limit) throw tooLarge(input.name, limit);
  return sourceOf(input.name, input.text);
}

function tooLarge(name: string, limit: number, at?: Position): InputError {
  return new InputError(`${name} is larger than the limit of ${limit / MIB} MiB`, at);
}

function readUpTo(descriptor: number, limit: number): Buffer | undefined {
  const { size } = fstatSync(descriptor);
  const chunks: Buffer[] = [];
  for (let total = 0; Math.max(total, size) <= limit;) {
    const chunk = Buffer.allocUnsafe(size + 1024);
    const length = readSync(descriptor, chunk);
    if (length === 0) return Buffer.concat(chunks);
    chunks.push(chunk.subarray(0, length));
    total += length;
  }
  return undefined;
}
