import type { InstructionSet } from "../instruction-set.js";
import { READER } from "./read.js";
import { PtxWriter } from "./write.js";

const atEachScope = (...orders: string[]): string[] =>
  orders.flatMap((order) => ["cta", "gpu", "sys"].map((scope) => `${order}.${scope}`));

export const PTX: InstructionSet = {
  header: "PTX",
  otherHeaders: ["ptx"],
  ...READER,
  Writer: PtxWriter,
  modes: [
    [/^(ld\.)(?:relaxed|acquire)\.\w+(.*)$/, atEachScope("relaxed", "acquire")],
    [/^(st\.)(?:relaxed|release)\.\w+(.*)$/, atEachScope("relaxed", "release")],
    [
      /^((?:atom|red)\.)(?:relaxed|acquire|release|acq_rel)(?:\.(?:cta|gpu|sys))?(\..*)$/,
      atEachScope("relaxed", "acquire", "release", "acq_rel"),
    ],
  ],
};
