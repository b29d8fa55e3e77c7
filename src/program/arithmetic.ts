import { isCode } from "./code-values.js";
import type { Operator, Scalar } from "./program.js";

/** An operation that has no value, with the reason. */
export interface Undefined {
  readonly reason: string;
}

/** An address keeps its identity through any change of width. */
export function extend(value: Scalar, bits: number, signed: boolean): Scalar {
  return typeof value === "string" ? value : signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value);
}

export function splitAddress(address: string): [location: string, offset: bigint] {
  const [location, offset = "0"] = isCode(address) ? [address] : address.split("+");
  return [location, BigInt(offset)];
}

export function displace(address: string, by: bigint): string {
  if (by === 0n && !address.includes("+")) return address;
  const [location, offset] = splitAddress(address);
  return offset + by === 0n ? location : `${location}+${offset + by}`;
}

export function compute(operator: Operator, bits: number, left: Scalar, right: Scalar): Scalar | Undefined {
  if (typeof left === "string" || typeof right === "string") return onAddresses(operator, bits, left, right);
  const unsigned = operator.endsWith("u");
  const a = unsigned ? BigInt.asUintN(bits, left) : BigInt.asIntN(bits, left);
  const b = unsigned ? BigInt.asUintN(bits, right) : BigInt.asIntN(bits, right);
  const result = onIntegers(operator, bits, a, b);
  return typeof result === "bigint" ? BigInt.asIntN(bits, result) : result;
}

function onIntegers(operator: Operator, bits: number, a: bigint, b: bigint): bigint | Undefined {
  // Past the width, a shift has moved every bit out.
  const distance = b < 0n || b > bits ? BigInt(bits) : b;
  switch (operator) {
    case "add":
      return a + b;
    case "sub":
      return a - b;
    case "mul":
      return a * b;
    case "div":
    case "divu":
    case "rem":
    case "remu":
      return b === 0n ? { reason: "a division by zero" } : operator.startsWith("div") ? a / b : a % b;
    case "and":
      return a & b;
    case "or":
      return a | b;
    case "xor":
      return a ^ b;
    case "shl":
      return a << distance;
    case "shr":
    case "shru":
      return a >> distance;
    case "min":
    case "minu":
      return a < b ? a : b;
    case "max":
    case "maxu":
      return a > b ? a : b;
    case "eq":
      return BigInt(a === b);
    case "ne":
      return BigInt(a !== b);
    case "lt":
    case "ltu":
      return BigInt(a < b);
    case "le":
    case "leu":
      return BigInt(a <= b);
    case "mulh":
    case "mulhu":
      return (a * b) >> BigInt(bits);
    case "reverse":
      return BigInt(`0b${(digits(bits, a).match(new RegExp(`.{${b}}`, "g")) ?? []).reverse().join("")}`);
    case "leading-zeros":
      return BigInt(`${digits(bits, a)}1`.indexOf("1"));
    case "ones":
      return BigInt(digits(bits, a).replaceAll("0", "").length);
    case "crc32":
    case "crc32c":
      return crc(BigInt.asUintN(bits, a), b, operator === "crc32" ? 0xedb88320n : 0x82f63b78n);
    case "flags-add":
      return flags(bits, a + b, BigInt.asUintN(bits, a) + BigInt.asUintN(bits, b) >= 1n << BigInt(bits));
    case "flags-sub":
      return flags(bits, a - b, BigInt.asUintN(bits, a) >= BigInt.asUintN(bits, b));
  }
}

const digits = (bits: number, value: bigint): string => BigInt.asUintN(bits, value).toString(2).padStart(bits, "0");

/** The polynomial is written with its lowest power first. */
function crc(message: bigint, steps: bigint, polynomial: bigint): bigint {
  return steps === 0n ? message : crc((message >> 1n) ^ (message & 1n ? polynomial : 0n), steps - 1n, polynomial);
}

function flags(bits: number, exact: bigint, carry: boolean): bigint {
  const result = BigInt.asIntN(bits, exact);
  return BigInt(8 * Number(result < 0n) + 4 * Number(result === 0n) + 2 * Number(carry) + Number(result !== exact));
}

/** Addresses have no numeric value, so only what holds of every placement in memory is defined. */
function onAddresses(operator: Operator, bits: number, a: Scalar, b: Scalar): Scalar | Undefined {
  if (typeof a === "string" && typeof b === "string") {
    const [[first, i], [second, j]] = [splitAddress(a), splitAddress(b)];
    if (first === second && /^(sub|flags-sub|eq|ne|l[te]u?)$/.test(operator)) return compute(operator, bits, i, j);
    if (first === second && /^m(ax|in)u?$/.test(operator)) return i > j === operator.startsWith("max") ? a : b;
    if (a === b && /^(and|or|xor)$/.test(operator)) return operator === "xor" ? 0n : a;
  }
  const address = typeof a === "string" ? a : (b as string);
  const other = typeof a === "string" ? b : a;
  if (typeof other === "bigint") {
    const offset = BigInt.asIntN(bits, other);
    // Code has no offsets, and the encoding of an instruction is not known.
    if (isCode(address) && other !== 0n) return { reason: `arithmetic on ${address}` };
    if (operator === "add") return displace(address, offset);
    if (operator === "sub" && a === address) return displace(address, -offset);
    if (other === 0n && (operator === "or" || operator === "xor")) return address;
    if (other === 0n && (operator === "and" || operator === "mul" || operator === "flags-add")) return 0n;
  }
  if (operator === "eq" || operator === "ne") return BigInt(operator === "ne");
  // Not zero. Addresses are taken to be above every integer, as null checks expect.
  if (operator === "flags-sub") return a === address ? 2n : 8n;
  return { reason: `arithmetic on ${isCode(address) ? "" : "the address of "}${address}` };
}
