import { AARCH64 } from "./aarch64/index.js";
import { ARM } from "./arm/index.js";
import { BPF } from "./bpf/index.js";
import type { InstructionSet } from "./instruction-set.js";
import { LISA } from "./lisa/index.js";
import { PPC } from "./ppc/index.js";
import { PTX } from "./ptx/index.js";
import { RISCV } from "./riscv/index.js";
import { SPARC } from "./sparc/index.js";
import { VULKAN } from "./vulkan/index.js";
import { X86, X86_64 } from "./x86/index.js";

export const INSTRUCTION_SETS: readonly InstructionSet[] = [
  X86,
  X86_64,
  AARCH64,
  ARM,
  PPC,
  RISCV,
  SPARC,
  PTX,
  VULKAN,
  BPF,
  LISA,
];

export const findInstructionSet = (header: string | undefined): InstructionSet | undefined =>
  INSTRUCTION_SETS.find((each) => header === each.header || each.otherHeaders?.includes(header ?? ""));
