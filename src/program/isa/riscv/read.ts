import { riscv } from "../../../execution/architectures.js";
import type { EventKind } from "../../../execution/vocabulary.js";
import { binary, constant, END, extended, inverted, register, sum, ZERO } from "../../code.js";
import { dispatch, Operands, type AssemblyReader, type Rule } from "../../litmus/assembly.js";
import { isNamed, numbered } from "../../litmus/named-registers.js";
import { integer } from "../../litmus/tokens.js";
import type { Expression, Operator } from "../../program.js";

const ABI_NAMES =
  "zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6".split(" ");

const REGISTERS = new Map([["fp", "x8"]]);
ABI_NAMES.forEach((name, i) => REGISTERS.set(name, `x${i}`).set(`x${i}`, `x${i}`));

const registerNamed = (spelling: string): string | undefined =>
  REGISTERS.get(spelling.toLowerCase()) ?? (isNamed(spelling) ? spelling : undefined);

/** Device input and output are not modelled, so `i` and `o` add nothing to a fence's sets. */
const FENCE_SETS = new Map(
  ["r", "w", "rw"].flatMap((set) => ["", "i", "o", "io"].map((device) => [device + set, set] as const)),
);

class RiscvOperands extends Operands {
  name(): string {
    return this.named(registerNamed);
  }

  value(): Expression {
    const name = this.name();
    return name === "x0" ? ZERO : register(name);
  }

  write(name: string, value: Expression): void {
    if (name !== "x0") this.code.assign(name, value);
  }

  immediate(): Expression {
    return constant(integer(this.tokens));
  }

  address(): Expression {
    const offset = this.tokens.at("(") ? ZERO : this.immediate();
    this.tokens.expect("(");
    const base = this.value();
    this.tokens.expect(")");
    return sum(base, offset);
  }

  /** The kind with the annotations of a suffix such as `.aq.rl`, even where the ISA gives them no use. */
  annotated(name: string, suffix: string): EventKind {
    const plain = this.kind(name);
    if (suffix === "") return plain;
    const [acquire, release] = [suffix.includes("aq"), suffix.includes("rl")];
    const full = [name, acquire && "aq", release && "rl"].filter(Boolean).join(".");
    const tag = acquire && release ? "AcqRel" : acquire ? "Acq" : "Rel";
    return riscv.kinds.find((known) => known.name === full) ?? { ...plain, name: full, tags: [...plain.tags, tag] };
  }
}

const SIZES: Record<string, number> = { b: 1, h: 2, w: 4, d: 8 };
const ORDER = String.raw`((?:\.aq)?(?:\.?rl)?)`;

const ALU: Record<string, Operator> = {
  add: "add",
  sub: "sub",
  and: "and",
  or: "or",
  xor: "xor",
  slt: "lt",
  sltu: "ltu",
  sll: "shl",
  srl: "shru",
  sra: "shr",
  mul: "mul",
  div: "div",
  divu: "divu",
  rem: "rem",
  remu: "remu",
};

function arithmetic(cell: RiscvOperands, name: string, word: string, operand: () => Expression): void {
  const [target, left, right] = [cell.then(cell.name()), cell.then(cell.value()), operand()];
  const bits = word ? 32 : 64;
  const isShift = /^s[lr][la]$/.test(name);
  cell.write(target, binary(ALU[name], bits, left, isShift ? binary("and", 64, right, constant(bits - 1)) : right));
}

function comparison(name: string, left: Expression, right: Expression): Expression {
  const mirrored = name.startsWith("g");
  const operator = name.replace("gt", "lt").replace("ge", "le") as Operator;
  return mirrored ? binary(operator, 64, right, left) : binary(operator, 64, left, right);
}

const RULES: Rule<RiscvOperands>[] = [
  [/^(nop|pause)$/, () => {}],
  [/^(fence\.tso|fence\.i)$/, (cell, name) => cell.code.fence(cell.kind(name))],
  [
    /^fence$/,
    (cell) => {
      const set = (): string => cell.word(FENCE_SETS, "r, w or rw");
      cell.code.fence(cell.tokens.done ? cell.kind("fence.rw.rw") : cell.kind("fence", cell.then(set()), set()));
    },
  ],
  [
    new RegExp(`^l(r\\.)?([bhwd])(u?)${ORDER}$`),
    (cell, reserve, size, unsigned, order) => {
      const [target, bytes] = [cell.then(cell.name()), SIZES[size]];
      const value = cell.code.load({
        kind: cell.annotated(reserve ? "R.x" : "R", order),
        address: cell.address(),
        bytes,
      });
      cell.write(target, extended(8 * bytes, !unsigned, value));
    },
  ],
  [
    new RegExp(`^s([bhwd])${ORDER}$`),
    (cell, size, order) => {
      const value = cell.then(cell.value());
      cell.code.store({ kind: cell.annotated("W", order), address: cell.address(), bytes: SIZES[size] }, value);
    },
  ],
  [
    new RegExp(`^sc\\.([wd])${ORDER}$`),
    (cell, size, order) => {
      const [status, value] = [cell.then(cell.name()), cell.then(cell.value())];
      const access = { kind: cell.annotated("W.x", order), address: cell.address(), bytes: SIZES[size] };
      cell.write(status, cell.code.storeConditional(access, value, true));
    },
  ],
  [
    new RegExp(`^amo(swap|add|and|or|xor|maxu?|minu?)\\.([bhwd])${ORDER}$`),
    (cell, name, size, order) => {
      const [target, operand, old, bytes] = [
        cell.then(cell.name()),
        cell.then(cell.value()),
        cell.code.fresh(),
        SIZES[size],
      ];
      const value = name === "swap" ? operand : binary(name as Operator, 8 * bytes, register(old), operand);
      cell.code.emit({
        op: "update",
        register: old,
        value,
        kind: cell.annotated("RMW", order),
        address: cell.address(),
        bytes,
      });
      cell.write(target, extended(8 * bytes, true, register(old)));
    },
  ],
  [/^li$/, (cell) => cell.write(cell.then(cell.name()), cell.immediate())],
  [/^la$/, (cell) => cell.write(cell.then(cell.name()), constant(cell.tokens.expectKind("name", "a location").text))],
  [/^lui$/, (cell) => cell.write(cell.then(cell.name()), binary("shl", 32, cell.immediate(), constant(12)))],
  [
    /^(mv|not|negw?|seqz|snez|sltz|sgtz|[sz]ext\.[bhw])$/,
    (cell, name) => {
      const [target, source] = [cell.then(cell.name()), cell.value()];
      if (name.includes("ext"))
        return cell.write(target, extended(8 * SIZES[name.slice(-1)], name.startsWith("s"), source));
      if (name.startsWith("neg")) return cell.write(target, binary("sub", name === "neg" ? 64 : 32, ZERO, source));
      cell.write(
        target,
        name === "mv" ? source : name === "not" ? inverted(64, source) : comparison(name.slice(1, 3), source, ZERO),
      );
    },
  ],
  [
    new RegExp(`^(${Object.keys(ALU).join("|")})(w?)$`),
    (cell, name, word) => arithmetic(cell, name, word, () => cell.value()),
  ],
  [
    /^(add|and|or|xor|slt|sll|srl|sra)i(w?)$/,
    (cell, name, word) => arithmetic(cell, name, word, () => cell.immediate()),
  ],
  [/^sltiu$/, (cell) => arithmetic(cell, "sltu", "", () => cell.immediate())],
  [/^j$/, (cell) => cell.code.jump(cell.label())],
  [/^ret$/, ({ code }) => code.jump(END)],
  [
    /^b(eq|ne|[lg][te]u?)(z?)$/,
    (cell, name, zero) => {
      const [left, right] = [cell.then(cell.value()), zero ? ZERO : cell.then(cell.value())];
      cell.code.jump(cell.label(), comparison(name, left, right));
    },
  ],
];

const REFUSED = [
  [/^(sfence|csr|ecall)/, "virtual memory and exceptions are not modelled"],
  [/^(jal|jalr|jr|call|auipc)$/, "calls and code addresses are not modelled"],
] as const;

export const READER: AssemblyReader = {
  vocabulary: riscv,
  registerNamed,
  spareRegisters: numbered("x", 5, 31),
  lower: (tokens, code) => dispatch(new RiscvOperands(tokens, code, riscv), RULES, REFUSED),
};
