import { codeOf, type Instruction, type Program } from "./program.js";

/** The variant under which accesses may overlap in part, and under which a model sees their parts. */
export const MIXED = "mixed";

export const accessSizes = (program: Pick<Program, "threads">): Set<number> =>
  new Set(codeOf(program).flatMap((step) => ("bytes" in step ? (step.bytes ?? []) : [])));

/** Whether two accesses may overlap in part. Aligned accesses of one size never do. */
export const mayOverlapInPart = (program: Program): boolean =>
  program.mixesSizes === true && accessSizes(program).size > 1;

/** Whether it has a pair of accesses that is single-copy atomic, such as `LDXP`. */
export const hasAtomicPairs = (program: Pick<Program, "threads">): boolean =>
  codeOf(program).some((step) => "pair" in step && step.pair?.atomic);

/** Whether some access may be several events. */
export const mayHaveParts = (program: Program): boolean => mayOverlapInPart(program) || hasAtomicPairs(program);

/** The first 128-bit `LDXP`. It is one access here, as in herd7, but on a processor only if its `STXP` succeeds. */
export const firstWideExclusive = (program: Pick<Program, "threads">): Instruction | undefined =>
  codeOf(program).find(
    (step) => step.op === "load" && step.kind.pairing === "lxsx" && step.pair?.atomic && step.bytes === 8,
  );
