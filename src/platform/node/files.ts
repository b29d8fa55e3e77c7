import { closeSync, fstatSync, openSync, readdirSync, readSync, realpathSync, statSync, type Stats } from "node:fs";
import paths from "node:path";
import { fileError, tooLarge, type FileSystem } from "../../api/load/input.js";
import { decodeSource } from "../../text/decode.js";
import type { Position, Source } from "../../text/source.js";
import { inPackage } from "./package.js";

export const files: FileSystem = {
  bundled: inPackage("."),
  // HERDLIB is where herd7 itself looks for its library.
  library: () => [process.env.HERDLIB || []].flat(),
  variable: (name) => process.env[name],
  paths,
  kindOf(path) {
    const status = statusOf(path);
    return status && (status.isDirectory() ? "folder" : status.isFile() ? "file" : "pipe");
  },
  realPath: (path) => realpathSync(path),
  list: (folder) =>
    readdirSync(folder, { withFileTypes: true }).map((entry) => ({ name: entry.name, isFolder: entry.isDirectory() })),
  read: readSource,
};

/** A path that cannot be looked at is one that does not exist. */
function statusOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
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

function readUpTo(descriptor: number, limit: number): Buffer | undefined {
  const { size } = fstatSync(descriptor);
  const chunks: Buffer[] = [];
  for (let total = 0; Math.max(total, size) <= limit;) {
    const chunk = Buffer.allocUnsafe(size + 1024);
    const length = readSync(descriptor, chunk);
    if (length === 0) return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
    chunks.push(chunk.subarray(0, length));
    total += length;
  }
  return undefined;
}
