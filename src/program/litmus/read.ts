import { findVocabulary } from "../../execution/registry.js";
import { ANNOTATED, type Bell } from "../../execution/bell.js";
import { scopedC } from "../../execution/scoped-architectures.js";
import { didYouMean, InputError } from "../../text/diagnostic.js";
import type { Position, Source } from "../../text/source.js";
import { dialectOf } from "../c/dialect.js";
import { withoutWaiting } from "../c/mutexes.js";
import { readCThreads } from "../c/read.js";
import { findInstructionSet, INSTRUCTION_SETS } from "../isa/registry.js";
import { codeOf, type Instruction, type LitmusTest, type Scalar, type Thread, type ThreadPair } from "../program.js";
import { hasAtomicPairs, MIXED } from "../sizes.js";
import { Aliases } from "./aliases.js";
import { readAssembly, type AssemblyReader, type AssemblyThread } from "./assembly.js";
import { CodeState } from "./code-state.js";
import { defaultGroups } from "./groups.js";
import { readHeader } from "./header.js";
import { Layout } from "./layout.js";
import { NamedRegisters } from "./named-registers.js";
import { StateReader } from "./state.js";
import { litmusTokens } from "./tokens.js";

const MAX_THREADS = 64;
const C_HEADERS = ["C", "OPENCL"];

/** The variants that change what herd7's instructions do, and not only which branch of a model is taken. */
const MACHINE_VARIANTS =
  /^(vmsa|kvm|mte|memtag.*|tagmem|morello|neon|sve.*|sme.*|self|ifetch|f?pac|pauth[12]|no-key-[di][ab]|const-pac-field|shadowstack|store-only|nv2|[sd]128|asl.*|cos-spec|oota|deps|instr|success|(special|amo)?x0|normw|acqrelasfence|splittedrmw|(full)?scdepend|switchdepsc.*|lrscdiffok|notweakpred(icated)?|constrainedunpredictable|cu|unaligned|telechat|cutoff|fatal|handled|skip|(im)?precise|a?sync|asym.*|lkmm(?!v[12]$).*|t\d\d)$/i;

const IMPLEMENTED = INSTRUCTION_SETS.flatMap(({ variants = [] }) => variants);
const isImplemented = (variant: string): boolean => IMPLEMENTED.includes(variant.toLowerCase());

export function checkVariants(
  variants: readonly string[],
  at?: Position,
  known: readonly string[] = IMPLEMENTED,
): void {
  const refused = variants.find((variant) => MACHINE_VARIANTS.test(variant) && !known.includes(variant.toLowerCase()));
  if (refused) throw new InputError(`the variant '${refused}' changes what instructions do, and is not supported`, at);
}

/** What a model says of how tests are read. */
export interface TestSyntax {
  readonly bell?: Bell;
  readonly macros?: Source;
  readonly variants?: readonly string[];
}

function vocabularyOf({ vocabulary, extension }: AssemblyReader, code: readonly Instruction[]): string {
  const isNew = (step: Instruction): boolean =>
    "reference" in step || ("kind" in step && !vocabulary.kinds.some(({ name }) => name === step.kind.name));
  return (extension && code.some(isNew) ? extension : vocabulary).name;
}

const ownScopes = (thread: number, { scopes = [] }: Bell): Record<string, string> =>
  Object.fromEntries(scopes.map((scope) => [scope, `of P${thread}`]));

export function readLitmus(source: Source, syntax: TestSyntax = {}): LitmusTest {
  const { arch, at, name, info, end } = readHeader(source);
  const variants =
    info
      .get("variant")
      ?.value.split(/[\s,]+/)
      .filter(Boolean) ?? [];
  const found = findInstructionSet(arch);
  const instructionSet = found?.readerFor?.(syntax.bell, [...(syntax.variants ?? []), ...variants]) ?? found;
  if (!instructionSet && !C_HEADERS.includes(arch)) {
    const known = [...INSTRUCTION_SETS.map(({ header }) => header), ...C_HEADERS];
    throw new InputError(`the architecture '${arch}' is not one of ${known.join(", ")}${didYouMean(arch, known)}`, at);
  }
  checkVariants(variants, info.get("variant")?.at, found?.variants ?? []);
  // What the user asks for may be implemented by another instruction set only.
  checkVariants((syntax.variants ?? []).filter(isImplemented), at, found?.variants ?? []);
  const memoryTypes = info.get("mt");
  if (memoryTypes) throw new InputError("memory types (MT) are not supported", memoryTypes.at);

  const aliases = instructionSet?.proxies && new Aliases(instructionSet.proxies, instructionSet.registerNamed);
  const state = new StateReader(
    instructionSet?.registerNamed ?? ((spelling) => spelling),
    instructionSet?.pageTables,
    instructionSet?.codeValues ? new CodeState() : undefined,
    aliases,
  );
  let codes: (Omit<Thread, "registers"> & Partial<AssemblyThread>)[];
  let tokens;
  let isAnnotated = false;
  let usesLayout: Position | undefined;
  let systemSync: readonly ThreadPair[] = [];
  if (instructionSet) {
    tokens = litmusTokens(source, end, undefined, !instructionSet.hashIsImmediate, instructionSet);
    state.initialState(tokens);
    systemSync = instructionSet.systemSync?.(tokens) ?? [];
    const unlinked = readAssembly(tokens, instructionSet, aliases);
    const linked = instructionSet.codeValues ? state.link(new Layout(unlinked)) : undefined;
    codes = linked ? unlinked.map((thread, index) => ({ ...thread, code: linked.codes[index] })) : unlinked;
    usesLayout = linked?.usesLayout ?? unlinked.find(({ firstOffset }) => firstOffset)?.firstOffset;
  } else {
    const dialect = dialectOf(syntax.bell, syntax.macros, [...(syntax.variants ?? []), ...variants]);
    isAnnotated = dialect.annotations !== undefined;
    ({ codes, tokens } = readCThreads(source, end, state, Object.assign({ opencl: arch === "OPENCL" }, dialect)));
  }
  if (codes.length > MAX_THREADS) throw new InputError(`a test has at most ${MAX_THREADS} threads`, at);
  for (const pair of systemSync) {
    const last = Math.max(pair.from, pair.to);
    if (last >= codes.length) throw new InputError(`there is no thread P${last}`, pair.at);
  }

  const all = codeOf({ threads: codes });
  instructionSet?.check?.(all);

  const placement = instructionSet?.placement?.(tokens, codes.length);
  const inCode = codes.map(({ spelled = new Set<string>() }) => spelled);
  const epilogue = state.epilogue(tokens, codes.length, new NamedRegisters(inCode, instructionSet?.spareRegisters));
  const threads = codes.map(({ code, groups }, index) => ({
    code: epilogue.filter ? withoutWaiting(code) : code,
    groups:
      placement?.groups[index] ??
      groups ??
      (syntax.bell
        ? { ...defaultGroups(index, instructionSet?.vocabulary), ...ownScopes(index, syntax.bell) }
        : defaultGroups(index, instructionSet?.vocabulary)),
    registers: new Map<string, Scalar>(),
  }));
  state.registers.forEach(({ thread, name, value }) => threads[thread].registers.set(name, value));
  const isScoped =
    codes.some(({ groups }) => groups) ||
    all.some((step) => "kind" in step && step.kind.tags.some((tag) => scopedC.scopeTags?.includes(tag)));
  const [base, transacts] = [
    instructionSet
      ? vocabularyOf(instructionSet, all)
      : arch === "OPENCL"
        ? "opencl"
        : isAnnotated
          ? ANNOTATED
          : isScoped
            ? scopedC.name
            : "c",
    all.find(({ op }) => op === "begin"),
  ];
  if (transacts && (isScoped || instructionSet?.vocabulary.scopes))
    throw new InputError("transactions and scopes are not supported together", transacts.at);
  if (transacts && !findVocabulary(`${base}+txn`, "herd"))
    throw new InputError(`transactions are not supported in ${arch} tests`, transacts.at);
  const mixesSizes = found?.traits?.canMixSizes && [...(syntax.variants ?? []), ...variants].includes(MIXED);
  if (transacts && mixesSizes)
    throw new InputError("transactions and the variant 'mixed' are not supported together", transacts.at);
  return {
    name,
    at,
    arch: transacts ? `${base}+txn` : base,
    // The halves of an atomic pair are parts of one access, which a model sees only under the variant.
    variants: mixesSizes || hasAtomicPairs({ threads }) ? [...new Set([...variants, MIXED])] : variants,
    ...(mixesSizes && { mixesSizes }),
    threads,
    ...(systemSync.length > 0 && { systemSync }),
    memory: state.memory,
    sizes: state.sizes,
    ...(placement?.regions && { regions: placement.regions }),
    ...(usesLayout && { usesLayout }),
    ...found?.traits,
    ...epilogue,
  };
}
