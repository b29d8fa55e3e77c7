import { InputError } from "../../text/diagnostic.js";
import type { Token, TokenStream } from "../../text/tokens.js";
import { END, isZero, ZERO, type Code } from "../code.js";
import type { Expression, Site } from "../program.js";
import { beginsType, refuseSharedVariable, specifiedType } from "./address-spaces.js";
import type { ExpressionLowering } from "./expressions.js";
import { refuseMutexCopy, type CFunction, type Functions } from "./functions.js";
import { MACRO_BLOCK } from "./macros.js";
import { labelled } from "./opencl.js";
import { parseExpression, pointers, type Node, type Type } from "./syntax.js";
import { converted } from "./typed.js";

const MAX_LOCAL_ARRAY = 64;

/** One call of a function: the label that a `return` jumps to, and the register of its value. */
export interface Frame {
  readonly callee: CFunction;
  readonly exit: string;
  readonly result: string;
}

/** Reads the statements of a thread, or with a frame, of one call of a function. */
export class StatementReader {
  private readonly code: Code;
  /** The locals that each open block declares. */
  private readonly blocks: string[][] = [];
  /** Whether the statement is in the body of a macro, where no fence can be put. */
  private inMacro = false;
  private loop: { readonly exit: string; readonly next: string } | undefined;

  constructor(
    private readonly tokens: TokenStream,
    private readonly lowering: ExpressionLowering,
    private readonly functions: Functions,
    private readonly frame?: Frame,
  ) {
    this.code = lowering.code;
  }

  statement(bare: boolean = true): void {
    this.functions.nested(() => this.readStatement(bare));
  }

  private readStatement(bare: boolean): void {
    const { tokens, code } = this;
    const [first, { inMacro }] = [tokens.peek(), this];
    const site: Site = { start: first.offset, end: 0, bare };
    const { calls } = this.functions;
    this.inMacro ||= first.kind === MACRO_BLOCK;
    if (!inMacro && (this.inMacro || !["{", ";"].includes(first.text))) code.emit({ op: "site", site });
    tokens.nested(() => {
      const at = (code.at = tokens.peek());
      if (tokens.accept("{")) return this.scoped(() => this.untilBrace());
      if (tokens.accept("if")) {
        code.when(
          this.condition(this.bracketed()),
          () => this.statement(),
          () => tokens.accept("else") && this.statement(),
        );
        return this.lowering.control?.close();
      }
      if (["while", "do", "for"].some((word) => tokens.accept(word))) return this.scoped(() => this.iteration(at.text));
      if (["switch", "goto", "asm", "#"].includes(at.text)) throw new InputError(`'${at.text}' is not supported`, at);
      if (tokens.accept("return")) this.leave(at);
      else if (tokens.accept("break") || tokens.accept("continue")) {
        if (!this.loop) throw new InputError(`'${at.text}' is outside a loop`, at);
        code.jump(at.text === "break" ? this.loop.exit : this.loop.next);
      } else this.simpleStatement();
      tokens.expect(";");
    });
    this.inMacro = inMacro;
    site.end = tokens.peek(-1).offset + 1;
    if (this.functions.calls > calls || (this.frame && first.text === "return")) site.crossesCall = true;
  }

  private leave(at: Token): void {
    const { tokens, code, frame } = this;
    if (!frame) return code.jump(END);
    const { at: name, result: type } = frame.callee;
    if (tokens.at(";") !== (type === undefined))
      throw new InputError(`${name.text} ${type ? "must return a value" : "is void, so it returns no value"}`, at);
    if (type) code.assign(frame.result, converted(this.lowering.assigned(parseExpression(tokens), type).value, type));
    code.jump(frame.exit);
  }

  private untilBrace(): void {
    while (!this.tokens.accept("}")) this.statement(false);
  }

  private scoped(body: () => void): void {
    this.blocks.push([]);
    body();
    this.blocks.pop();
  }

  private simpleStatement(): void {
    const { tokens, lowering } = this;
    if (tokens.at(";")) return;
    if (lowering.opencl && tokens.peek().kind === "name" && tokens.peek(1).text === ":") {
      const [label] = [tokens.next(), tokens.next()];
      return lowering.discard(labelled(label, parseExpression(tokens)));
    }
    if (!beginsType(tokens.peek())) {
      if (tokens.peek().kind === "name" && tokens.peek(1).kind === "name")
        throw new InputError(`the type '${tokens.peek().text}' is not supported`, tokens.peek());
      return void tokens.separated(",", () => lowering.discard(parseExpression(tokens)));
    }
    if (this.frame && (tokens.at("static") || tokens.at("extern")))
      throw new InputError(`'${tokens.peek().text}' variables are not supported in a function`, tokens.peek());
    const base = specifiedType(tokens);
    tokens.separated(",", () => {
      const type = pointers(tokens, base);
      const at = tokens.expectKind("name", "the name of a variable");
      refuseMutexCopy(type, at);
      refuseSharedVariable(type, at);
      const isParameter = this.frame?.callee.parameters.some((each) => each.at.text === at.text);
      if (isParameter || this.blocks.slice(0, -1).some((names) => names.includes(at.text))) {
        throw new InputError(`'${at.text}' hides a variable of the same name, which is not supported`, at);
      }
      this.blocks[this.blocks.length - 1].push(at.text);
      if (tokens.at("[")) return this.localArray(at, type);
      lowering.locals.set(at.text, type);
      // It starts as zero, as a thread's does, and not with the value that an earlier call left.
      if (this.frame && !tokens.at("=")) this.code.assign(lowering.registerOf(at.text), ZERO);
      if (!tokens.accept("=")) return;
      const initial = parseExpression(tokens);
      lowering.target({ form: "name", at }).write(lowering.assigned(initial, type).value);
      lowering.control?.noteAssignment(at.text, initial);
    });
  }

  private localArray(at: Token, type: Type): void {
    const { tokens, lowering, code } = this;
    tokens.expect("[");
    const length = Number(tokens.expectKind("number", "the number of elements").text);
    if (!(length >= 1 && length <= MAX_LOCAL_ARRAY))
      throw new InputError(`a local array has 1 to ${MAX_LOCAL_ARRAY} elements`, at);
    tokens.expect("]");
    lowering.arrays.set(at.text, { length, type });
    const values =
      tokens.accept("=") && tokens.expect("{") ? tokens.separated(",", () => this.value(parseExpression(tokens))) : [];
    if (values.length > length)
      throw new InputError(`${at.text} has ${length} elements and ${values.length} values`, at);
    if (values.length > 0) tokens.expect("}");
    for (let i = 0; i < length; i++)
      code.assign(lowering.registerOf(`${at.text}[${i}]`), converted(values.at(i) ?? ZERO, type));
  }

  private iteration(form: string): void {
    const { tokens, code } = this;
    const [outer, top, next, exit] = [this.loop, code.fresh(), code.fresh(), code.fresh()];
    let test: Node | undefined;
    let steps: Node[] = [];
    if (form === "while") test = this.bracketed();
    if (form === "for") {
      tokens.expect("(");
      this.simpleStatement();
      tokens.expect(";");
      if (!tokens.at(";")) test = parseExpression(tokens);
      tokens.expect(";");
      if (!tokens.at(")")) steps = tokens.separated(",", () => parseExpression(tokens));
      tokens.expect(")");
    }
    const leaveUnless = (node: Node): void =>
      code.emit({ op: "branch", condition: isZero(this.condition(node)), target: exit, until: exit });
    code.label(top);
    if (test) leaveUnless(test);
    this.loop = { exit, next };
    this.statement();
    this.loop = outer;
    code.label(next);
    steps.forEach((step) => this.lowering.discard(step));
    if (form === "do") {
      tokens.expect("while");
      leaveUnless(this.bracketed());
      tokens.expect(";");
    }
    if (test || form === "do") this.lowering.control?.close();
    code.jump(top);
    code.label(exit);
  }

  private bracketed(): Node {
    this.tokens.expect("(");
    const node = parseExpression(this.tokens);
    this.tokens.expect(")");
    return node;
  }

  private condition(node: Node): Expression {
    return this.lowering.control?.condition(node, () => this.value(node)) ?? this.value(node);
  }

  private value(node: Node): Expression {
    return this.lowering.lower(node).value;
  }
}
