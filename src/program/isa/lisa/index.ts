import type { InstructionSet } from "../instruction-set.js";
import { printTree } from "./placement.js";
import { readerFor } from "./read.js";
import { LisaWriter } from "./write.js";

export const LISA: InstructionSet = {
  header: "LISA",
  otherHeaders: ["Bell"],
  ...readerFor(undefined),
  readerFor,
  Writer: LisaWriter,
  printPlacement: (execution, { scopes = [], widestScope }) =>
    widestScope === undefined ? [] : [printTree(execution, scopes, widestScope)],
};
