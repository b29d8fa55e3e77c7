import type { EventKind, Vocabulary } from "../../execution/vocabulary.js";
import { InputError } from "../../text/diagnostic.js";
import type { TokenStream } from "../../text/tokens.js";
import { binary, constant, register, sum, type Code } from "../code.js";
import type { Aliases } from "../litmus/aliases.js";
import { Operands, type Rule } from "../litmus/assembly.js";
import { integer, type RegisterNames } from "../litmus/tokens.js";
import type { Access, Barrier, Expression, Operator } from "../program.js";

// What the litmus syntaxes of PTX and Vulkan share: operands, arithmetic, branches and the operands of a barrier.

export const OPERATORS: Readonly<Record<string, Operator>> = {
  add: "add",
  plus: "add",
  sub: "sub",
  minus: "sub",
  mul: "mul",
  div: "div",
  rem: "rem",
  and: "and",
  or: "or",
  xor: "xor",
  shl: "shl",
  shr: "shr",
  min: "min",
  max: "max",
};
export const ARITHMETIC: string = Object.keys(OPERATORS).join("|");

export class ShaderOperands extends Operands {
  constructor(
    tokens: TokenStream,
    code: Code,
    vocabulary: Vocabulary,
    private readonly registerNamed: RegisterNames,
    private readonly aliases: Aliases | undefined,
  ) {
    super(tokens, code, vocabulary);
  }

  name(): string {
    return this.named(this.registerNamed);
  }

  /** A register, a number, or the address of a location. */
  value(): Expression {
    const at = this.tokens.peek();
    if (at.kind !== "name") return constant(integer(this.tokens));
    if (this.registerNamed(at.text) || at.text.includes("%")) return register(this.name());
    // Any other name is a location, whose address would silently stand in for the register's value.
    if (/^R\d+$/.test(at.text) && this.registerNamed(at.text.toLowerCase()))
      throw new InputError(`registers are in lower case: write ${at.text.toLowerCase()}`, at);
    this.aliases?.refuseAsValue(at);
    return constant(this.tokens.next().text);
  }

  /** `x`, `[x]` or `[x+r1]`. */
  address(): Pick<Access, "address" | "reference"> {
    const { aliases, tokens } = this;
    const bracketed = tokens.accept("[");
    if (tokens.peek().kind !== "name") tokens.expected("a location");
    const alias = aliases?.has(tokens.peek().text) ? aliases.resolve(tokens.next()) : undefined;
    const base = alias ? constant(alias.location) : this.value();
    const address = bracketed && tokens.accept("+") ? sum(base, this.value()) : base;
    if (bracketed) tokens.expect("]");
    return { address, ...(alias && alias.reference !== alias.location && { reference: alias.reference }) };
  }

  /** Reads `INSTANCE`, `INSTANCE, ID` or `INSTANCE, ID, QUORUM`. */
  barrier(kind: EventKind, rest: Pick<Barrier, "group" | "awaited" | "arrives">): void {
    const { tokens } = this;
    if (tokens.peek().kind !== "number") tokens.expected("the number of a barrier");
    const instance = String(integer(tokens));
    const count = (least: bigint): Expression | undefined => {
      if (!tokens.accept(",")) return undefined;
      const [at, value] = [tokens.peek(), this.value()];
      if (value.op === "constant" && (typeof value.value === "string" || value.value < least))
        throw new InputError(`expected a register, or a number that is at least ${least}`, at);
      return value;
    };
    const [id, quorum] = [count(0n), count(1n)];
    this.code.barrier({ kind, instance, ...rest, ...(id && { id }), ...(quorum && { quorum }) });
  }
}

/** The instructions that touch only registers. `type` is a pattern for what may follow the name of an operation. */
export const localRules = (type: string): Rule<ShaderOperands>[] => [
  [new RegExp(`^mov${type}$`), (cell) => cell.code.assign(cell.then(cell.name()), cell.value())],
  [
    new RegExp(`^(${ARITHMETIC})${type}$`),
    (cell, name) =>
      cell.code.assign(cell.then(cell.name()), binary(OPERATORS[name], 32, cell.then(cell.value()), cell.value())),
  ],
  [/^nop$/, () => {}],
  [/^(?:goto|bra)$/, (cell) => cell.code.jump(cell.label())],
  [
    /^b(eq|ne|lt|le|gt|ge)$/,
    (cell, test) => {
      const operands = [cell.then(cell.value()), cell.then(cell.value())];
      const [left, right] = test.startsWith("g") ? operands.reverse() : operands;
      cell.code.jump(cell.label(), binary(test.replace("g", "l") as Operator, 32, left, right));
    },
  ],
];
