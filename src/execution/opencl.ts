import { scopedC } from "./scoped-architectures.js";
import type { Vocabulary } from "./vocabulary.js";

export const opencl: Vocabulary = { ...scopedC, name: "opencl" };
