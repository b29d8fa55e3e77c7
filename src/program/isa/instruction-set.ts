import type { Bell } from "../../execution/bell.js";
import type { Execution } from "../../execution/execution.js";
import type { EventKind, Vocabulary } from "../../execution/vocabulary.js";
import type { AssemblyReader } from "../litmus/assembly.js";
import type { ThreadWriter } from "../litmus/thread-writer.js";

/** All that the rest of the code knows of an instruction set. */
export interface InstructionSet extends AssemblyReader {
  /** The first word of its litmus tests. Tests are written in it for the vocabularies that have this `syntax`. */
  readonly header: string;
  /** The other first words that its tests may have. */
  readonly otherHeaders?: readonly string[];
  /** The variants of herd7 that change what instructions do, and that a test in it may ask for. In lower case. */
  readonly variants?: readonly string[];
  /** The reader, where a bell file declares the instructions or a variant changes them. */
  readonly readerFor?: (bell: Bell | undefined, variants: readonly string[]) => AssemblyReader;
  /** The lines after the code that say where the threads run, if their titles do not. */
  readonly printPlacement?: (execution: Execution, vocabulary: Vocabulary) => string[];
  /** The lines between the initial state and the code. */
  readonly printPrologue?: (execution: Execution) => string[];
  /** The file of herd7's library that runs its tests, where no model is bundled. */
  readonly herdModel?: string;
  /** Absent if its tests are only read. */
  readonly Writer?: new (...args: ConstructorParameters<typeof ThreadWriter>) => ThreadWriter;
  /** The instruction that `repair` inserts for a kind of fence. The default is the kind's name. */
  readonly fenceText?: (kind: string) => string;
  /**
   * The mnemonics that `repair` may exchange. A pattern's two groups are the text before and after the access mode,
   * and each of the modes is tried between them. Those that the reader refuses are dropped.
   */
  readonly modes?: readonly (readonly [pattern: RegExp, modes: readonly string[]])[];
  /** In place of `modes`: the mnemonics of the same operation with each of some kinds. */
  readonly respell?: (mnemonic: string, kinds: readonly EventKind[]) => string[];
  /** The kinds that `repair` tries in a test that has these, where they are not the vocabulary's. */
  readonly kindsBeside?: (used: readonly EventKind[]) => EventKind[];
  /** Whether an assembler takes a mnemonic with these operands, where the reader takes more. */
  readonly takesOperands?: (mnemonic: string, operands: string) => boolean;
}
