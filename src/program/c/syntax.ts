import { InputError } from "../../text/diagnostic.js";
import type { Lexicon, Token, TokenStream } from "../../text/tokens.js";
import { beginsType, qualified, specifiedType, type Type } from "./address-spaces.js";

export type { Type };

export const LEXICON: Lexicon = [
  ["space", /\s+|\/\/.*/y],
  ["number", /(?:0[xX][\da-fA-F]+|\d+)[uUlL]*(?![\w.])/y],
  ["name", /[A-Za-z_]\w*/y],
  ["symbol", /<<=?|>>=?|&&|\|\||\+\+|--|->|[-+*/%&|^=!<>]=?|[(){}[\];,?:~.#@]/y],
];

export const C_COMMENT = ["/*", "*/"] as const;

export const pointerTo = (pointee: Type): Type => ({ bits: 64, signed: true, pointee });

export type Node = { readonly at: Token } & (
  | { readonly form: "number" | "name" }
  /** Unary, binary, assignment and `?:`, by the text of `at`. */
  | { readonly form: "operator"; readonly operands: readonly Node[] }
  | { readonly form: "postfix"; readonly operand: Node }
  | { readonly form: "cast"; readonly type: Type; readonly operand: Node }
  /** A primitive of a macro file may have tags, as in `__load{once}(*x)`, and a barrier a label. */
  | {
      readonly form: "call";
      readonly operands: readonly Node[];
      readonly tags?: readonly Token[];
      readonly label?: Token;
    }
);

export type Call = Node & { readonly form: "call" };

export function partsOf(node: Node): readonly Node[] {
  return "operands" in node ? node.operands : "operand" in node ? [node.operand] : [];
}

/** Loosest first. */
const PRECEDENCE = ["||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %"].map((level) =>
  level.split(" "),
);

/** The `*`s of a declarator. */
export function pointers(tokens: TokenStream, base: Type): Type {
  let type = qualified(tokens, base);
  while (tokens.accept("*")) type = qualified(tokens, pointerTo(type));
  return type;
}

export function parseExpression(tokens: TokenStream): Node {
  return tokens.nested(() => {
    const left = parseBinary(tokens, 0);
    const at = tokens.peek();
    if (tokens.accept("?")) {
      const yes = parseExpression(tokens);
      tokens.expect(":");
      return { form: "operator", at, operands: [left, yes, parseExpression(tokens)] };
    }
    if (!/^([-+*/%&|^]|<<|>>)?=$/.test(at.text)) return left;
    tokens.next();
    return { form: "operator", at, operands: [left, parseExpression(tokens)] };
  });
}

function parseBinary(tokens: TokenStream, level: number): Node {
  if (level === PRECEDENCE.length) return parseUnary(tokens);
  // Each operator makes the tree one deeper, so a long chain counts as nesting.
  const rest = (left: Node): Node => {
    if (!PRECEDENCE[level].includes(tokens.peek().text)) return left;
    const at = tokens.next();
    return tokens.nested(() => rest({ form: "operator", at, operands: [left, parseBinary(tokens, level + 1)] }));
  };
  return rest(parseBinary(tokens, level + 1));
}

function parseUnary(tokens: TokenStream): Node {
  const at = tokens.peek();
  const operand = (): Node => tokens.nested(() => parseUnary(tokens));
  if (["*", "&", "-", "+", "!", "~", "++", "--"].some((text) => tokens.accept(text)))
    return { form: "operator", at, operands: [operand()] };
  if (at.text !== "(" || !beginsType(tokens.peek(1))) return parsePostfix(tokens, parsePrimary(tokens));
  tokens.next();
  const type = pointers(tokens, specifiedType(tokens));
  tokens.expect(")");
  return { form: "cast", at, type, operand: operand() };
}

function parsePostfix(tokens: TokenStream, operand: Node): Node {
  const at = tokens.peek();
  if (at.text === "." || at.text === "->") throw new InputError("structures are not supported", at);
  if (tokens.accept("++") || tokens.accept("--")) return { form: "postfix", at, operand };
  if (!tokens.accept("[")) return operand;
  const address: Node = { form: "operator", at: { ...at, text: "+" }, operands: [operand, parseExpression(tokens)] };
  tokens.expect("]");
  return tokens.nested(() => parsePostfix(tokens, { form: "operator", at: { ...at, text: "*" }, operands: [address] }));
}

function parsePrimary(tokens: TokenStream): Node {
  if (tokens.peek().kind === "number") return { form: "number", at: tokens.next() };
  if (tokens.accept("(")) {
    const inner = parseExpression(tokens);
    tokens.expect(")");
    return inner;
  }
  const at = tokens.expectKind("name", "an expression");
  const isPrimitive = at.text.startsWith("__");
  const tags = isPrimitive && tokens.at("{") ? parseTags(tokens) : undefined;
  if (!tokens.accept("(")) return tags ? { form: "call", at, operands: [], tags } : { form: "name", at };
  const operand = (): Node => (isPrimitive && parseOperatorName(tokens)) || parseExpression(tokens);
  const operands = tokens.at(")") ? [] : tokens.separated(",", operand);
  tokens.expect(")");
  return { form: "call", at, operands, tags };
}

function parseTags(tokens: TokenStream): Token[] {
  tokens.expect("{");
  const tags = tokens.separated(",", () => {
    const parts = tokens.separated("-", () => tokens.expectKind("name", "a tag"));
    return { ...parts[0], text: parts.map(({ text }) => text).join("-") };
  });
  tokens.expect("}");
  return tags;
}

/** An operator as an argument, as in `__atomic_op(x, +, 1)`. */
function parseOperatorName(tokens: TokenStream): Node | undefined {
  const at = tokens.peek();
  const isAndNot = at.text === "&" && tokens.peek(1).text === "~";
  if (at.kind !== "symbol" || tokens.peek(isAndNot ? 2 : 1).text !== ",") return undefined;
  tokens.next();
  if (isAndNot) tokens.next();
  return { form: "name", at: isAndNot ? { ...at, text: "&~" } : at };
}
