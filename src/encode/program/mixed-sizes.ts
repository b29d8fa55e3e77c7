import { FALSE, TRUE, type Lit } from "../../logic/circuit.js";
import { displace, extend } from "../../program/arithmetic.js";
import type { Instruction, Program, Scalar } from "../../program/program.js";
import { UNKNOWN } from "../../program/unknown.js";
import type { Fault, ProgramContext } from "./program-context.js";

/** The start of the reason why a mixed-size access is refused. */
export const needsVariant = ({ canMixSizes }: Pick<Program, "canMixSizes">): string =>
  canMixSizes
    ? "mixed-size accesses need the variant 'mixed' (--variant mixed, or a line Variant=mixed in the test)"
    : "mixed-size accesses are not supported";

/** Without the variant `mixed`: the accesses that cover part of a location, or more than one. */
export function mixedSizes(
  program: Program,
  { circuit, slots }: Pick<ProgramContext, "circuit" | "slots">,
  address: string,
): Fault[] {
  const sized: { when: Lit; instruction: Instruction; bytes: number }[] = [];
  slots.forEach(({ instruction, locations }) => {
    const when = locations.get(address);
    if (when !== undefined && instruction?.bytes) sized.push({ when, instruction, bytes: instruction.bytes });
  });
  const initial = program.memory.get(address) ?? 0n;
  const declared = program.sizes.get(address) ?? 4;
  if (sized.every(({ bytes }) => bytes === declared)) return [];
  // Until the location holds such a value, the bytes that only the larger accesses cover are zero.
  const exceeds = (bytes: number): Lit => {
    const isLarge = (value: Scalar): boolean => value === UNKNOWN || extend(value, 8 * bytes, false) !== value;
    const writes = slots.flatMap(({ locations, written = [] }) =>
      [...written].map(([value, lit]) => (isLarge(value) ? circuit.and2(lit, locations.get(address) ?? FALSE) : FALSE)),
    );
    return isLarge(initial) ? TRUE : circuit.or(writes);
  };
  return sized.flatMap(({ when, instruction, bytes }) => {
    const reason = (other: string): string =>
      `${needsVariant(program)}: this accesses ${bytes} byte${bytes === 1 ? "" : "s"} of ${address}, ${other}`;
    const overlaps = bytes > declared && program.memory.has(displace(address, BigInt(declared)));
    // A narrow load takes the low bytes of the initial value. A narrow store would have to leave the others.
    const isLarger = typeof initial === "bigint" && BigInt.asUintN(8 * bytes, initial) !== initial;
    const truncates = bytes < declared && isLarger && instruction.op !== "load";
    if (overlaps || truncates) return [{ when, instruction, reason: reason(`which has ${declared}`) }];
    return sized
      .filter((other) => other.bytes > bytes)
      .map((other) => ({
        when: circuit.and([when, other.when, program.sizesMayDiffer ? exceeds(bytes) : TRUE]),
        instruction,
        reason: reason(`and another instruction ${other.bytes}`),
      }));
  });
}
