import { InputError } from "./diagnostic.js";
import type { Source } from "./source.js";

const UTF_8 = new TextDecoder("utf-8", { fatal: true });

/** Decodes a file as editors save it: UTF-8 or UTF-16 with or without a byte-order mark, else Latin-1. */
export function decodeSource(name: string, bytes: Uint8Array): Source {
  return sourceOf(name, decode(bytes));
}

/** Gives every reader one form of text: no byte-order mark, `\n` line ends, ordinary spaces. */
export function sourceOf(name: string, raw: string): Source {
  const text = raw
    .replace(/\r+\n|[\r\u2028\u2029]/g, "\n")
    .replace(/\uFEFF/g, "")
    .replace(/[\u00A0\u2007\u202F]/g, " ");
  // DOS editors end a file with Ctrl-Z.
  const source = { name, text: text.endsWith("\x1A") ? text.slice(0, -1) : text };
  const nul = text.indexOf("\0");
  if (nul >= 0) throw new InputError("this is not UTF-8, UTF-16 or Latin-1 text", { source, offset: nul });
  return source;
}

function decode(bytes: Uint8Array): string {
  const wide = utf16Encoding(bytes);
  if (wide) return new TextDecoder(wide).decode(bytes);
  try {
    return UTF_8.decode(bytes);
  } catch {
    const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
    return new TextDecoder("latin1").decode(marked ? bytes.subarray(3) : bytes);
  }
}

function utf16Encoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a mark, text that is mostly ASCII shows as a zero in every other byte.
  const sample = bytes.subarray(0, 512);
  if (!sample.includes(0)) return undefined;
  const zeros = [0, 0];
  sample.forEach((byte, i) => (zeros[i % 2] += Number(byte === 0)));
  if (zeros[1] > sample.length / 4 && zeros[0] < zeros[1] / 4) return "utf-16le";
  if (zeros[0] > sample.length / 4 && zeros[1] < zeros[0] / 4) return "utf-16be";
  return undefined;
}
