import { InputError } from "../../text/diagnostic.js";
import type { Source } from "../../text/source.js";
import { tokenise, TokenStream, type LexerOptions, type Lexicon } from "../../text/tokens.js";
import type { IntegerType } from "../program.js";

const LEXICON: Lexicon = [
  // The commonest symbols come first, for speed.
  ["symbol", /[,;:|()[\]]|=(?![=>])/y],
  ["space", /\s+|\/\/.*/y],
  ["number", /(?:0[xX][\da-fA-F]+|0[bB][01]+|\d+)(?![\w.])/y],
  // A named register, with AArch64's letter for its width.
  ["name", /[WXwx]?%[A-Za-z_.$][\w.$]*(?:[/-][\w.$]+)*/y],
  ["name", /\$?[A-Za-z_.][\w.]*/y],
  ["string", /"[^"]*"/y],
  ["symbol", /\/\\|\\\/|=>|==|!=|<>|[!#-/:-@[-^`{-~]/y],
  ["word", /\d[\w.]*/y],
];

export const COMMENTS = [
  ["(*", "*)"],
  ["/*", "*/"],
  ["<<", ">>"],
] as const;

/** The tokens that one language has beyond the usual ones, which they take priority over, and its block comments. */
export interface OwnTokens {
  readonly lexicon?: Lexicon;
  readonly comments?: LexerOptions["comments"];
}

/** The tokens of the initial state, of assembly code and of the final condition. */
export function litmusTokens(
  source: Source,
  start: number,
  end?: number,
  hashComments: boolean = false,
  { lexicon: own = [], comments = COMMENTS }: OwnTokens = {},
): TokenStream {
  const lexicon: Lexicon = [...(hashComments ? ([["space", /#.*/y]] as const) : []), ...own, ...LEXICON];
  return new TokenStream(tokenise(source, lexicon, { comments, start, end }));
}

/** The words that end the code of a test. */
export const EPILOGUE: readonly string[] = [
  "locations",
  "filter",
  "exists",
  "~",
  "not",
  "forall",
  "final",
  "observed",
  "Observed",
  "scopes",
  "regions",
  "levels",
];

/** The name under which the log shows a register, or `undefined` if there is no such register. */
export type RegisterNames = (spelling: string) => string | undefined;

/** The registers among the tokens that are left, each with how far ahead it is. */
export function registersAhead(
  tokens: TokenStream,
  registerNamed: RegisterNames,
): { ahead: number; register: string }[] {
  const found: { ahead: number; register: string }[] = [];
  tokens.rest().forEach(({ kind, text }, ahead) => {
    const register = kind === "name" ? registerNamed(text) : undefined;
    if (register !== undefined) found.push({ ahead, register });
  });
  return found;
}

/** Most numbers are these, and `BigInt` is slow to parse. */
const DIGITS = new Map([..."0123456789"].map((digit) => [digit, BigInt(digit)]));
const LARGEST = 2n ** 64n - 1n;

export function integer(tokens: TokenStream): bigint {
  const negative = tokens.accept("-");
  if (!negative) tokens.accept("+");
  const token = tokens.expectKind("number", "a number");
  const value = DIGITS.get(token.text) ?? BigInt(token.text);
  if (value > LARGEST) throw new InputError("this number does not fit in 64 bits", token);
  return negative ? -value : value;
}

export const INT: IntegerType = { bits: 32, signed: true };

/** Conversion to `bool` compares with zero, where other types keep the low bits. */
export interface DeclaredType extends IntegerType {
  readonly isBool?: boolean;
  /** For a mutex, the name of its type. */
  readonly mutex?: string;
}

/** The words that qualify a C type without changing its values. */
export const QUALIFIERS: readonly string[] = [
  "volatile",
  "const",
  "_Atomic",
  "register",
  "static",
  "restrict",
  "extern",
];

const WIDTHS = new Map([
  ...[8, 16, 32, 64].flatMap((bits) => ["", "_least", "_fast"].map((style) => [`int${style}${bits}_t`, bits] as const)),
  ...Object.entries({ char: 8, schar: 8, flag: 8, short: 16, int: 32, signed: 32, unsigned: 32 }),
  ...Object.entries({ long: 64, llong: 64, intptr_t: 64, intmax_t: 64, ptrdiff_t: 64, size_t: 64, void: 64 }),
]);

/** The kernel's types. Only the address of a lock is ever used. */
const KERNEL_WIDTHS = new Map(Object.entries({ atomic_t: 32, atomic64_t: 64, atomic_long_t: 64, spinlock_t: 32 }));

/** The integer type that a word names, with or without `atomic_`. */
export function typeNamed(word: string): DeclaredType | undefined {
  if (word.length < "int".length) return undefined;
  const kernelBits = KERNEL_WIDTHS.get(word);
  if (kernelBits) return { bits: kernelBits, signed: true };
  if (word === "mtx_t" || word === "pthread_mutex_t") return { ...INT, mutex: word };
  if (word === "ins_t") return { bits: 32, signed: false };
  if (/^(__int128|(__)?u?int128_t)$/.test(word)) return { bits: 128, signed: !word.includes("uint") };
  const name = word.replace(/^atomic_/, "");
  if (name === "bool" || name === "_Bool") return { bits: 8, signed: false, isBool: true };
  // Only `atomic_flag` is a type, and `flag` is a common name.
  if (word === "flag") return undefined;
  const unsigned = name.startsWith("u") && WIDTHS.has(name.slice(1));
  const bits = WIDTHS.get(unsigned ? name.slice(1) : name);
  return bits ? { bits, signed: !unsigned && name !== "unsigned" && name !== "size_t" } : undefined;
}

export const startsType = (word: string): boolean =>
  QUALIFIERS.includes(word) || word === "struct" || typeNamed(word) !== undefined;

/** Reads a type of several words, such as `volatile unsigned long`, up to any `*`. */
export function baseType(tokens: TokenStream): DeclaredType {
  const types: DeclaredType[] = [];
  while (startsType(tokens.peek().text)) {
    const at = tokens.next();
    const word = at.text;
    // herd7 knows one structure, which has no members.
    if (word === "struct" && !tokens.accept("srcu_struct"))
      throw new InputError("'struct' is not supported, except for struct srcu_struct", at);
    if (word === "_Atomic" && tokens.accept("(")) {
      types.push(tokens.nested(() => baseType(tokens)));
      tokens.expect(")");
    } else types.push(typeNamed(word) ?? INT);
  }
  return (
    types.find(({ isBool, mutex }) => isBool ?? mutex) ?? {
      bits: types.find(({ bits }) => bits !== 32)?.bits ?? 32,
      signed: types.every(({ signed }) => signed),
    }
  );
}
