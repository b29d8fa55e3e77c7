import type { InstructionSet } from "../instruction-set.js";
import { READER } from "./read.js";
import { kindsBeside, respell } from "./spellings.js";
import { printSystemSync, VulkanWriter } from "./write.js";

export const VULKAN: InstructionSet = {
  header: "VULKAN",
  otherHeaders: ["Vulkan", "vulkan"],
  ...READER,
  Writer: VulkanWriter,
  respell,
  kindsBeside,
  printPrologue: printSystemSync,
};
