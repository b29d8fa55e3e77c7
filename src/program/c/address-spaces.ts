import { didYouMean, InputError } from "../../text/diagnostic.js";
import type { Lexicon, Token, TokenStream } from "../../text/tokens.js";
import { baseType, QUALIFIERS, startsType, type DeclaredType } from "../litmus/tokens.js";

// OpenCL's address spaces. The type of a pointer says which memory it reaches, so each access has one kind.

/** `generic` is for a location whose address space no thread names. It is in global memory. */
export type AddressSpace = "global" | "local" | "generic";

/** A pointer has a pointee. */
export interface Type extends DeclaredType {
  readonly pointee?: Type;
  /** In OpenCL, where an object of the type lies, if that is known. */
  readonly space?: AddressSpace;
}

const SPACE = "address space";

/** These words are keywords only in OpenCL, so they have a kind of token that C's lexer never makes. */
export const SPACE_WORDS: Lexicon = [[SPACE, /(?:__)?(?:global|local|generic|constant|private)\b/y]];

export const beginsType = ({ kind, text }: Token): boolean => kind === SPACE || startsType(text);

/** Reads the qualifiers that come next, and gives the type the address space that they name. */
export function qualified(tokens: TokenStream, type: Type): Type {
  for (let result = type; ;) {
    const at = tokens.peek();
    if (at.kind !== SPACE && (!QUALIFIERS.includes(at.text) || tokens.peek(1).text === "(")) return result;
    const space = tokens.next().kind === SPACE ? at.text.replace("__", "") : "generic";
    if (space === "generic") continue;
    if (space !== "global" && space !== "local")
      throw new InputError(`the address space '${at.text}' is not supported, only global and local are`, at);
    if (result.space) throw new InputError(`this type is already ${result.space}`, at);
    result = { ...result, space };
  }
}

/** Reads a type up to any `*`. */
export function specifiedType(tokens: TokenStream): Type {
  let ahead = 0;
  while (QUALIFIERS.includes(tokens.peek(ahead).text)) ahead++;
  if (tokens.peek(ahead).kind !== SPACE) return qualified(tokens, baseType(tokens));
  const { space } = qualified(tokens, { bits: 0, signed: false });
  if (!startsType(tokens.peek().text))
    throw new InputError(`the type '${tokens.peek().text}' is not supported`, tokens.peek());
  return qualified(tokens, { ...baseType(tokens), ...(space && { space }) });
}

/** Refuses a word that stands where an address space would. */
export function checkSpaceWord(tokens: TokenStream): void {
  let ahead = 0;
  while (QUALIFIERS.includes(tokens.peek(ahead).text)) ahead++;
  const at = tokens.peek(ahead);
  if (at.kind === "name" && !beginsType(at) && beginsType(tokens.peek(ahead + 1)))
    throw new InputError(
      `the address space '${at.text}' is not one of global, local${didYouMean(at.text, ["global", "local"])}`,
      at,
    );
}

export function refuseSharedVariable({ space }: Type, at: Token): void {
  if (space)
    throw new InputError(`a variable in ${space} memory is a shared location: make it a parameter of the thread`, at);
}

export const pointingInto = (pointer: Type, space: AddressSpace | undefined): Type =>
  pointer.pointee && !pointer.pointee.space && space ? { ...pointer, pointee: { ...pointer.pointee, space } } : pointer;

/** The type of a pointer that is converted to `wanted`. It still reaches the memory that it did. */
export function convertedPointer(given: Type, wanted: Type, at: Token): Type {
  const [from, to] = [given, wanted].map(({ pointee }) => pointee?.space?.replace("generic", "global"));
  if (from && to && from !== to)
    throw new InputError(`a pointer to ${from} memory cannot become a pointer to ${to} memory`, at);
  return pointingInto(wanted, given.pointee?.space);
}
