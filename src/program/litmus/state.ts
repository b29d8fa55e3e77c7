import { InputError } from "../../text/diagnostic.js";
import type { Token, TokenStream } from "../../text/tokens.js";
import { displace, extend } from "../arithmetic.js";
import { isFaultName } from "../code-values.js";
import { placesOf, type IntegerType, type LitmusTest, type Place, type Proposition, type Scalar } from "../program.js";
import type { Aliases } from "./aliases.js";
import type { CodeState } from "./code-state.js";
import { INSTRUCTION_BYTES, type Layout } from "./layout.js";
import { link, type Linked, type TakenAddress } from "./link.js";
import { isNamed, NamedRegisters } from "./named-registers.js";
import { baseType, INT, integer, registersAhead, startsType, type DeclaredType, type RegisterNames } from "./tokens.js";

const POINTER: IntegerType = { bits: 64, signed: true };
const MAX_ARRAY = 256;

const FOLLOW_A_LOCATION = ["=", "==", "!=", "<>", "]", ";", "}", ")", "/\\", "\\/", ""];
const REFUSED: ReadonlyMap<string, string> = new Map(
  Object.entries({
    "virtual memory is": ["PTE", "TTD", "PA", "pteval_t", "Fault", "fault", "parel1_t"],
    "memory tagging is": ["tag", "TAG"],
    "the guarded control stack is": ["SS"],
    "code as data is": ["instr", "label", "ins_t", "NOP"],
    "outside LISA tests, scope trees and regions are": ["scopes", "regions"],
  }).flatMap(([what, words]) => words.map((word) => [word, what] as const)),
);

type Epilogue = Pick<LitmusTest, "quantifier" | "condition" | "filter" | "shown">;

const threadOf = ({ text }: Token): number => Number(text.replace("P", ""));
const atThreadless = (tokens: TokenStream): boolean =>
  tokens.peek().kind === "name" && tokens.peek().text.includes("%");
const keyOf = ({ thread, name }: Pick<Place, "thread" | "name">): string =>
  thread === undefined ? `[${name}]` : `${thread}:${name}`;
const initialValue = (given: Scalar, { bits, signed, isBool }: DeclaredType): Scalar =>
  isBool ? BigInt(given !== 0n) : extend(given, bits, signed);

/** Registers before memory, and `r2` before `r10`. */
function inLogOrder(places: readonly Place[]): Place[] {
  const key = ({ thread, label, array }: Place): string =>
    (isFaultName(label)
      ? `~~${label}`
      : thread === undefined
        ? `~${label.replace(/^\[|\]$/g, "").replace("[", array ? " " : "[")}`
        : label
    ).replace(/\d+/g, (n) => n.padStart(4, "0"));
  const distinct = new Map<string, Place>();
  places.forEach((place) => distinct.set(place.array ? `${place.label} ${place.array}` : place.label, place));
  return [...distinct.values()]
    .map((place) => ({ place, key: key(place) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ place }) => place);
}

/** Reads the initial state and the final condition, which name the same places. */
export class StateReader {
  readonly memory = new Map<string, Scalar>();
  readonly sizes = new Map<string, number>();
  /** Initial values of registers. */
  readonly registers: { thread: number; name: string; value: Scalar }[] = [];
  /** Declared types, by `0:r1` or `[x]`. */
  readonly types = new Map<string, DeclaredType>();
  /** The addresses that are declared as mutexes. */
  readonly mutexes = new Set<string>();
  /** Each mention of a thread, to check once the threads are known. */
  private readonly mentions: { thread: number; name: string; at: Token }[] = [];
  /** What the initial state says of registers such as `%flag`, whose threads only the code tells. */
  private readonly threadless: { name: string; at: Token; type?: DeclaredType; value?: Scalar }[] = [];
  private named = new NamedRegisters();
  /** The registers that the initial state and the final condition spell, if that condition has a named one. */
  private spelled: readonly { thread: number; name: string }[] = [];
  private readonly arrays = new Map<string, { length: number; type: IntegerType }>();

  constructor(
    private readonly registerNamed: RegisterNames,
    private readonly pageTables: boolean = false,
    /** Present if labels and instructions can be values. */
    private readonly code?: CodeState,
    /** Present if a location can have other names. */
    private readonly aliases?: Aliases,
  ) {}

  /** Resolves the calls of the threads and the labels of the initial state, and puts in memory the code that they name. */
  link(layout: Layout): Linked {
    const points = this.code?.resolve(layout);
    const taken: TakenAddress[] = [];
    const resolved = (value: Scalar, register?: string): Scalar => {
      const point = points?.get(value);
      if (point) taken.push({ ...point, register });
      return point ? layout.addressOf(point) : value;
    };
    for (const [name, value] of this.memory) this.memory.set(name, resolved(value));
    for (const each of [...this.registers, ...this.threadless])
      if (each.value !== undefined) each.value = resolved(each.value, each.name);
    const linked = link(layout, taken);
    for (const [address, instruction] of linked.instructions) {
      this.memory.set(address, instruction);
      this.sizes.set(address, INSTRUCTION_BYTES);
    }
    return linked;
  }

  initialState(tokens: TokenStream): void {
    tokens.expect("{");
    while (!tokens.accept("}")) {
      if (tokens.accept(";")) continue;
      if (!this.aliases?.read(tokens)) this.declaration(tokens);
      if (!tokens.at("}")) tokens.expect(";");
    }
    tokens.accept(";");
  }

  /** Reads what follows the code of so many threads, and checks the registers of the whole test against that code. */
  epilogue(tokens: TokenStream, threads: number, named: NamedRegisters): Epilogue {
    this.named = named;
    if (tokens.rest().some(({ text }) => text.includes("%"))) this.spelled = this.spelledRegisters(tokens);
    for (const { name, at, type, value } of this.threadless) {
      for (const thread of named.owners(name, at)) this.declare({ thread, name }, at, type, value);
    }
    const epilogue = this.finalCondition(tokens);
    this.mentions.forEach(({ thread, name, at }) => {
      if (thread >= threads) throw new InputError(`there is no thread P${thread}`, at);
      if (isNamed(name)) named.owners(name, at, thread);
    });
    return epilogue;
  }

  private spelledRegisters(tokens: TokenStream): { thread: number; name: string }[] {
    const later = registersAhead(tokens, this.registerNamed)
      .filter(({ ahead }) => ahead >= 2 && tokens.peek(ahead - 1).text === ":")
      .map(({ ahead, register }) => ({ thread: threadOf(tokens.peek(ahead - 2)), name: register }));
    return [...this.mentions, ...later];
  }

  private finalCondition(tokens: TokenStream): Epilogue {
    refuseUnsupported(tokens);
    const listed: Place[] = [];
    if (tokens.accept("locations")) {
      tokens.expect("[");
      while (!tokens.accept("]")) {
        listed.push(...this.listedPlaces(tokens));
        if (!tokens.at("]")) tokens.expect(";");
      }
    }
    const filter = tokens.accept("filter") ? this.proposition(tokens) : undefined;
    const constraint = this.constraint(tokens);
    tokens.accept(";");
    // The old `with MODEL: exists;` lines record what other models say. They do not change the question.
    if (tokens.accept("with")) {
      while (!tokens.done) {
        tokens.expectKind("name", "the name of a model");
        tokens.expect(":");
        tokens.accept("~");
        if (!tokens.accept("forall")) tokens.expect("exists");
        tokens.accept(";");
      }
    }
    if (!tokens.done) tokens.expected("the end of the test");
    return { ...constraint, filter, shown: inLogOrder(placesOf(constraint.condition).concat(listed)) };
  }

  private constraint(tokens: TokenStream): Pick<Epilogue, "quantifier" | "condition"> {
    if (tokens.done || tokens.at(";")) return { quantifier: "forall", condition: { op: "and", operands: [] } };
    if (tokens.accept("forall")) return { quantifier: "forall", condition: this.proposition(tokens) };
    if (tokens.accept("observed") || tokens.accept("Observed")) {
      const state = (): Proposition => {
        const operands: Proposition[] = [];
        for (; !tokens.done && !tokens.at("and"); tokens.expect(";")) operands.push(this.equation(tokens));
        return { op: "and", operands };
      };
      return { quantifier: "exists", condition: { op: "or", operands: tokens.separated("and", state) } };
    }
    const negated = tokens.accept("~") || tokens.accept("not");
    if (negated || !(tokens.at("(") || tokens.accept("final"))) {
      if (!tokens.accept("exists")) tokens.expected("'exists', '~exists' or 'forall'");
    }
    return { quantifier: negated ? "~exists" : "exists", condition: this.proposition(tokens) };
  }

  private declaration(tokens: TokenStream): void {
    if (!this.code || !tokens.at("ins_t")) refuseUnsupported(tokens);
    const named = tokens.peek().kind === "name" && ["name", "number"].includes(tokens.peek(1).kind);
    if (named && tokens.at("ssw") && this.aliases)
      throw new InputError("'ssw' goes in braces of its own, after the initial state of a VULKAN test", tokens.peek());
    if (named && !startsType(tokens.peek().text))
      throw new InputError(`the type '${tokens.peek().text}' is not supported`, tokens.peek());
    let type =
      startsType(tokens.peek().text) && !["=", ";"].includes(tokens.peek(1).text) ? baseType(tokens) : undefined;
    while (tokens.accept("*")) type = POINTER;
    const at = tokens.peek();
    const initial = (): Scalar | undefined => (tokens.accept("=") ? this.value(tokens) : undefined);
    if (atThreadless(tokens)) this.threadless.push({ name: this.register(tokens), at, type, value: initial() });
    else if (type && tokens.peek(1).text === "[") this.array(tokens, type);
    else this.declare(this.place(tokens), at, type, initial());
  }

  private declare(place: Pick<Place, "thread" | "name">, at: Token, type?: DeclaredType, given?: Scalar): void {
    const { thread, name } = place;
    const label = keyOf(place);
    if (type) this.types.set(label, type);
    if (type && thread === undefined) this.sizes.set(name, type.bits / 8);
    if (type?.mutex) this.declareMutex(name, at, given);
    if (given === undefined) return;
    const value = type ? initialValue(given, type) : given;
    const earlier =
      thread === undefined
        ? this.memory.get(name)
        : this.registers.find((r) => r.thread === thread && r.name === name)?.value;
    if (earlier !== undefined && earlier !== value) throw new InputError(`${label} is given two initial values`, at);
    if (thread === undefined) this.memory.set(name, value);
    else this.registers.push({ thread, name, value });
  }

  declareMutex(address: string, at: Token, initial: Scalar = this.memory.get(address) ?? 0n): void {
    if (initial !== 0n)
      throw new InputError("a mutex starts free: give it no initial value, or PTHREAD_MUTEX_INITIALIZER", at);
    this.mutexes.add(address);
  }

  /** The type that the initial state, or a thread that was read earlier, gives a location or its elements. */
  typeAt(name: string): DeclaredType | undefined {
    return this.arrays.get(name)?.type ?? this.types.get(`[${name}]`);
  }

  private array(tokens: TokenStream, type: DeclaredType): void {
    const at = tokens.expectKind("name", "the name of an array");
    this.aliases?.declareArray(at);
    tokens.expect("[");
    const length = Number(integer(tokens));
    if (length < 1 || length > MAX_ARRAY) throw new InputError(`an array has 1 to ${MAX_ARRAY} elements`, at);
    tokens.expect("]");
    const values = tokens.accept("=") ? this.elements(tokens, at, length) : new Array<Scalar>(length).fill(0n);
    this.arrays.set(at.text, { length, type });
    values.forEach((value, index) => {
      this.memory.set(this.element(at, index).name, initialValue(value, type));
      this.sizes.set(this.element(at, index).name, type.bits / 8);
      if (type.mutex) this.declareMutex(this.element(at, index).name, at);
    });
  }

  private element(at: Token, index: number): Place {
    const array = this.arrays.get(at.text);
    if (!array || index < 0 || index >= array.length)
      throw new InputError(`${at.text} is not an array with an element ${index}`, at);
    return {
      name: displace(at.text, BigInt((index * array.type.bits) / 8)),
      label: `${at.text}[${index}]`,
      type: array.type,
    };
  }

  private elements(tokens: TokenStream, at: Token, length: number): Scalar[] {
    tokens.expect("{");
    const values = tokens.separated(",", () => this.value(tokens));
    tokens.expect("}");
    if (values.length !== length)
      throw new InputError(`${at.text} has ${length} elements and ${values.length} values`, at);
    return values;
  }

  private wholeArray(tokens: TokenStream): Place[] | undefined {
    const array = tokens.peek(1).text === "[" ? undefined : this.arrays.get(tokens.peek().text);
    const at = array && tokens.next();
    return at && Array.from({ length: array.length }, (_, index) => ({ ...this.element(at, index), array: at.text }));
  }

  private listedPlaces(tokens: TokenStream): Place[] {
    const elements = this.wholeArray(tokens);
    if (elements) return elements;
    const fault = this.code?.fault(tokens);
    if (fault) return [fault];
    const place = this.place(tokens);
    let type = startsType(tokens.peek().text) ? baseType(tokens) : undefined;
    if (tokens.accept("*")) type = POINTER;
    if (type) this.types.set(keyOf(place), type);
    return [{ ...place, type: type ?? place.type }];
  }

  private atRegister(tokens: TokenStream): boolean {
    return tokens.peek(1).text === ":" && /^P?\d+$/.test(tokens.peek().text);
  }

  private register(tokens: TokenStream): string {
    const at = tokens.expectKind("name", "a register");
    const name = this.registerNamed(at.text);
    if (name === undefined) throw new InputError(`'${at.text}' is not a register that is supported here`, at);
    return name;
  }

  /** A named register with no thread before it. */
  private threadlessPlace(tokens: TokenStream): Omit<Place, "type"> {
    const [at, name] = [tokens.peek(), this.register(tokens)];
    const [thread, other] = this.named.owners(name, at) as [number, number?];
    if (other !== undefined)
      throw new InputError(`P${thread} and P${other} both have ${name}: name the thread, as in ${thread}:${name}`, at);
    const elsewhere = this.spelled.filter((each) => each.thread === thread).map((each) => each.name);
    return { thread, name, label: `${thread}:${this.named.shownAs(thread, name, elsewhere)}` };
  }

  private place(tokens: TokenStream): Place {
    refuseUnsupported(tokens);
    if (this.atRegister(tokens)) {
      const thread = threadOf(tokens.next());
      tokens.next();
      const at = tokens.peek();
      const name = this.register(tokens);
      const label = `${thread}:${name}`;
      this.mentions.push({ thread, name, at });
      return { thread, name, label, type: this.types.get(label) ?? INT };
    }
    if (atThreadless(tokens)) {
      const place = this.threadlessPlace(tokens);
      return { ...place, type: this.types.get(keyOf(place)) ?? INT };
    }
    const bracketed = tokens.accept("[");
    if (bracketed) refuseUnsupported(tokens);
    if (atThreadless(tokens)) tokens.expected("a location");
    const at = tokens.expectKind("name", "a register such as 0:r1, or a location");
    if (this.pageTables && /^(pte|phy)_./.test(at.text))
      throw new InputError(`'${at.text}': virtual memory is not supported`, at);
    if (at.text.endsWith(".atag")) throw new InputError(`'${at.text}': memory tagging is not supported`, at);
    if (bracketed) tokens.expect("]");
    else if (tokens.accept("[")) {
      const index = Number(integer(tokens));
      tokens.expect("]");
      return this.element(at, index);
    }
    if (this.arrays.has(at.text))
      throw new InputError(`whole arrays are not supported here: name an element, as in ${at.text}[0]`, at);
    const name = this.aliases?.resolve(at).location ?? at.text;
    return { name, label: `[${at.text}]`, type: this.types.get(`[${name}]`) ?? INT };
  }

  private value(tokens: TokenStream): Scalar {
    const code = this.code?.value(tokens);
    if (code !== undefined) return code;
    refuseUnsupported(tokens);
    if (tokens.accept("PTHREAD_MUTEX_INITIALIZER")) return 0n;
    if (/^PTHREAD_\w+_INITIALIZER/.test(tokens.peek().text))
      throw new InputError(`${tokens.peek().text} is not supported, only PTHREAD_MUTEX_INITIALIZER is`, tokens.peek());
    if (/^ATOMIC(_VAR)?_INIT$/.test(tokens.peek().text)) {
      tokens.next();
      tokens.expect("(");
      const value = integer(tokens);
      tokens.expect(")");
      return value;
    }
    if (tokens.peek(1).text === ":")
      throw new InputError("labels and tagged addresses are not supported as values", tokens.peek());
    if (tokens.at("{") || tokens.at("("))
      throw new InputError("vectors and page-table entries are not supported as values", tokens.peek());
    tokens.accept("&");
    if (atThreadless(tokens)) tokens.expected("a number or a location");
    if (tokens.peek().kind !== "name") return integer(tokens);
    this.aliases?.refuseAsValue(tokens.peek());
    return tokens.peek(1).text === "[" || !this.arrays.has(tokens.peek().text)
      ? this.place(tokens).name
      : tokens.next().text;
  }

  /** As in herd7, `=>` binds tighter than `/\`, which binds tighter than `\/`. */
  private proposition(tokens: TokenStream): Proposition {
    const chain = (op: "and" | "or" | "implies", symbol: string, operand: () => Proposition) => (): Proposition => {
      const operands = tokens.separated(symbol, operand);
      return operands.length === 1 ? operands[0] : { op, operands };
    };
    const atom = (): Proposition => tokens.nested(() => this.atom(tokens, atom));
    return chain("or", "\\/", chain("and", "/\\", chain("implies", "=>", atom)))();
  }

  private atom(tokens: TokenStream, atom: () => Proposition): Proposition {
    if (tokens.accept("true")) return { op: "and", operands: [] };
    if (tokens.accept("false")) return { op: "or", operands: [] };
    if (tokens.accept("~") || tokens.accept("not")) return { op: "not", operand: atom() };
    if (tokens.accept("(")) {
      const inner = this.proposition(tokens);
      tokens.expect(")");
      return inner;
    }
    return this.equation(tokens);
  }

  private equation(tokens: TokenStream): Proposition {
    const fault = this.code?.fault(tokens);
    if (fault) return { op: "=", place: fault, value: 1n };
    const at = tokens.peek();
    if (at.kind === "number" && ["=", "==", "!=", "<>"].includes(tokens.peek(1).text)) return this.numberFirst(tokens);
    const places = this.wholeArray(tokens) ?? [this.place(tokens)];
    const negated = readsInequality(tokens);
    const isLabel = this.code && this.registerNamed(tokens.peek(2).text) === undefined;
    const isPlace =
      (this.atRegister(tokens) && !isLabel) || atThreadless(tokens) || tokens.at("[") || tokens.accept("*");
    const values = places[0].array
      ? this.elements(tokens, at, places.length)
      : [isPlace ? this.place(tokens) : this.value(tokens)];
    const operands = places.map((place, i): Proposition => ({ op: "=", place, value: values[i] }));
    const equation: Proposition = operands.length === 1 ? operands[0] : { op: "and", operands };
    return negated ? { op: "not", operand: equation } : equation;
  }

  /** Dartagnan's tests may have the number on the left, as in `0 == 0`. */
  private numberFirst(tokens: TokenStream): Proposition {
    const [value, negated] = [integer(tokens), readsInequality(tokens)];
    const equation: Proposition =
      tokens.peek().kind === "name" || this.atRegister(tokens)
        ? { op: "=", place: this.place(tokens), value }
        : { op: integer(tokens) === value ? "and" : "or", operands: [] };
    return negated ? { op: "not", operand: equation } : equation;
  }
}

/** Reads the sign of an equation, and says whether it is "not equal". */
function readsInequality(tokens: TokenStream): boolean {
  if (tokens.accept("!=") || tokens.accept("<>")) return true;
  if (!tokens.accept("==")) tokens.expect("=");
  return false;
}

function refuseUnsupported(tokens: TokenStream): void {
  const token = tokens.peek();
  const refused = REFUSED.get(token.text);
  // Each of these words is also a fair name for a location.
  if (refused && !FOLLOW_A_LOCATION.includes(tokens.peek(1).text))
    throw new InputError(`'${token.text}': ${refused} not supported`, token);
}
