import type { InstructionSet } from "../instruction-set.js";
import { READER } from "./read.js";
import { PtxWriter } from "./write.js";

export const PTX: InstructionSet = {
  header: "PTX",
  otherHeaders: ["ptx"],
  ...READER,
  Writer: PtxWriter,
  modes: [
    [/^(ld\.)(?:relaxed|acquire)(\..*)$/, ["relaxed", "acquire"]],
    [/^(st\.)(?:relaxed|release)(\..*)$/, ["relaxed", "release"]],
    [/^((?:atom|red)\.)(?:relaxed|acquire|release|acq_rel)(\..*)$/, ["relaxed", "acquire", "release", "acq_rel"]],
  ],
};
