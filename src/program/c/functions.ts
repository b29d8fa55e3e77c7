import { InputError } from "../../text/diagnostic.js";
import { TokenStream, type Token } from "../../text/tokens.js";
import { typeNamed } from "../litmus/tokens.js";
import { beginsType, checkSpaceWord, refuseSharedVariable, specifiedType } from "./address-spaces.js";
import { isBuiltIn } from "./atomics.js";
import { SPECIFIERS } from "./definitions.js";
import type { CDialect } from "./dialect.js";
import { expandMacros } from "./macros.js";
import { OPENCL_FUNCTIONS } from "./opencl.js";
import { PRIMITIVES } from "./primitives.js";
import { pointers, pointerTo, type Type } from "./syntax.js";

// The functions that a test defines besides its threads. Each call gets a copy of the body.

const MAX_CALL_DEPTH = 32;
const MAX_INLINED_TOKENS = 100_000;
/** Each body keeps to the limit on nesting. This one is for the statements and operators around a chain of calls. */
const MAX_NESTING_OF_CALLS = 400;

export interface Parameter {
  readonly at: Token;
  readonly type: Type;
  /** Whether the body may change it. */
  readonly mayChange: boolean;
}

export interface CFunction {
  readonly at: Token;
  /** Absent for `void`. */
  readonly result?: Type;
  readonly parameters: readonly Parameter[];
  /** From its `{` on, with macros expanded. */
  readonly body: readonly Token[];
}

export function readType(tokens: TokenStream, { opencl }: CDialect): Type {
  if (opencl) checkSpaceWord(tokens);
  if (!beginsType(tokens.peek()))
    throw new InputError(`the type '${tokens.peek().text}' is not supported`, tokens.peek());
  return pointers(tokens, specifiedType(tokens));
}

export function refuseMutexCopy(type: Type, at: Token): void {
  if (type.mutex)
    throw new InputError("a mutex is a shared location: declare it in the initial state, and pass its address", at);
}

/** The tokens with macros expanded. */
export function expanded(tokens: readonly Token[], { macros, annotations }: CDialect): readonly Token[] {
  const result = expandMacros(tokens, macros);
  // Annotated accesses have no size, and hold 64 bits.
  const wide = annotations && result.find(({ text }) => typeNamed(text)?.bits === 128);
  if (wide) throw new InputError("with a bell or macro file, 128-bit values are not supported", wide);
  return result;
}

/** The names that may be assigned to or have their address taken, judged by the tokens beside them. */
function changedIn(body: readonly Token[]): Set<string> {
  const bare = [...body.keys()].filter((i) => body[i].text !== "(" && body[i].text !== ")");
  const changed = bare.filter((own, k) => {
    const [before, after] = [bare[k - 1], bare[k + 1]].map((i: number | undefined) =>
      i === undefined ? "" : body[i].text,
    );
    if (after === "[" || (body.at(own - 1)?.text === "*" && body.at(own + 1)?.text === ")")) return false;
    if (["++", "--", "&"].includes(before) || after === "++" || after === "--") return true;
    return before !== "*" && /^([-+*/%&|^]|<<|>>)?=$/.test(after);
  });
  return new Set(changed.map((i) => body[i].text));
}

/** `undefined` for a prototype, which says nothing that the definition does not. */
function readFunction(all: readonly Token[], dialect: CDialect): CFunction | undefined {
  const tokens = new TokenStream(
    all.filter(({ text }) => !SPECIFIERS.includes(text)),
    "the end of the function",
  );
  const isVoid = tokens.at("void") && tokens.peek(1).text !== "*";
  const result = readType(tokens, dialect);
  const at = tokens.expectKind("name", "the name of a function");
  if (!tokens.accept("("))
    throw new InputError("a shared variable is declared in the initial state, and passed by its address", at);
  if (/^P\d+$/.test(at.text)) throw new InputError(`${at.text} is a thread, which returns nothing`, at);
  const taken = [...PRIMITIVES, ...dialect.macros.map(({ name }) => name), ...(dialect.opencl ? OPENCL_FUNCTIONS : [])];
  if (isBuiltIn(at.text) || taken.includes(at.text))
    throw new InputError(`${at.text} is already defined, by the language or by the macro file`, at);
  if (all.at(-2)?.text === ";") return undefined;
  refuseMutexCopy(result, at);
  if (tokens.at("void") && tokens.peek(1).text === ")") tokens.next();
  const names = new Set<string>();
  const parameter = (): Omit<Parameter, "mayChange"> => {
    if (tokens.at(".")) throw new InputError("a variable number of arguments is not supported", tokens.peek());
    const type = readType(tokens, dialect);
    if (tokens.at("(")) throw new InputError("pointers to functions are not supported", tokens.peek());
    const name = tokens.expectKind("name", "the name of a parameter");
    if (names.has(name.text)) throw new InputError(`there are two parameters called '${name.text}'`, name);
    names.add(name.text);
    if (tokens.accept("[") && tokens.expect("]")) return { at: name, type: pointerTo(type) };
    refuseMutexCopy(type, name);
    refuseSharedVariable(type, name);
    return { at: name, type };
  };
  const parameters = tokens.at(")") ? [] : tokens.separated(",", parameter);
  tokens.expect(")");
  const body = expanded(all.slice(all.indexOf(tokens.expect("{"))), dialect);
  const changed = changedIn(body);
  return {
    at,
    result: isVoid ? undefined : result,
    parameters: parameters.map((each) => ({ ...each, mayChange: changed.has(each.at.text) })),
    body,
  };
}

/** The functions of one test, and the limits on their copies. */
export class Functions {
  readonly byName = new Map<string, CFunction>();
  /** How many calls have been read. */
  calls = 0;
  private readonly called = new Set<CFunction>();
  private readonly active: CFunction[] = [];
  private tokens = 0;
  private nesting = 0;

  constructor(definitions: readonly (readonly Token[])[], dialect: CDialect) {
    for (const definition of definitions) {
      const defined = readFunction(definition, dialect);
      if (!defined) continue;
      if (this.byName.has(defined.at.text))
        throw new InputError(`the function ${defined.at.text} is defined twice`, defined.at);
      this.byName.set(defined.at.text, defined);
    }
  }

  isCalled(callee: CFunction): boolean {
    return this.called.has(callee);
  }

  /** Counts a level of statements or operators. */
  nested<T>(read: () => T): T {
    this.nesting++;
    const result = read();
    this.nesting--;
    return result;
  }

  /** Runs `copy` for the call at `at`, unless the call is recursive or passes a limit. */
  calling<T>(callee: CFunction, at: Token, copy: () => T): T {
    const { active } = this;
    if (active.includes(callee)) {
      const chain = [...active.slice(active.indexOf(callee)), callee].map((each) => each.at.text);
      throw new InputError(`recursion is not supported: ${chain.join(" calls ")}`, at);
    }
    if (active.length >= MAX_CALL_DEPTH) throw new InputError(`calls nest more than ${MAX_CALL_DEPTH} deep`, at);
    if (this.nesting > MAX_NESTING_OF_CALLS)
      throw new InputError(`with its callers, this is nested more than ${MAX_NESTING_OF_CALLS} levels deep`, at);
    if ((this.tokens += callee.body.length) > MAX_INLINED_TOKENS)
      throw new InputError(`the calls of this test expand to more than ${MAX_INLINED_TOKENS} tokens`, at);
    this.calls++;
    this.called.add(callee);
    active.push(callee);
    const result = copy();
    active.pop();
    return result;
  }
}
