import { GROUPS, ptx, ptx75, throughProxy } from "../../../execution/scoped-architectures.js";
import type { EventKind } from "../../../execution/vocabulary.js";
import { didYouMean, InputError } from "../../../text/diagnostic.js";
import { binary, select } from "../../code.js";
import { dispatch, type AssemblyReader, type Rule } from "../../litmus/assembly.js";
import { isNamed, numbered } from "../../litmus/named-registers.js";
import type { Expression } from "../../program.js";
import { ARITHMETIC, localRules, OPERATORS, ShaderOperands } from "../shader.js";

/** The registers that the hardware fills, which must not be taken for named ones. */
const SPECIAL =
  /^%(n?(tid|ctaid|warpid|smid|clusterid)|cluster_\w+|gridid|lane(id|mask_\w+)|clock(64|_hi)?|globaltimer(_\w+)?|(pm|envreg)\d\w*|\w+_smem_size)(\.\w+)?$/;

function registerNamed(spelling: string): string | undefined {
  if (/^%?r\d+$/.test(spelling)) return spelling.replace("%", "");
  return isNamed(spelling) && !SPECIAL.test(spelling) ? spelling : undefined;
}

const MODES: Record<string, string> = { relaxed: "rlx", acquire: "acq", release: "rel" };
const SCOPE = "(cta|gpu|sys)";
/** State spaces and 32-bit types change nothing here. */
const [SPACE, TYPE] = ["(?:\\.global)?", "(?:\\.[bs]32)?"];
const PROXIES = ["surface", "texture", "constant"];

class PtxOperands extends ShaderOperands {
  override value(): Expression {
    const at = this.tokens.peek();
    if (SPECIAL.test(at.text)) throw new InputError(`the special register ${at.text} is not supported`, at);
    return super.value();
  }

  /** With `su`, the access is through the surface proxy. */
  access(su: string, ...parts: string[]): EventKind {
    return su ? throughProxy(this.kind(...parts), "SUR") : this.kind(...parts);
  }
}

const modeOf = (mode: string, scope: string): string[] =>
  mode === "volatile" ? ["rlx", "sys"] : scope ? [MODES[mode], scope] : ["weak"];

/** A compare-and-swap that fails writes back what it read. */
function atomic(cell: PtxOperands, su: string, form: string, order: string, scope: string, operation: string): void {
  const { code } = cell;
  if (form === "red" && (operation === "cas" || operation === "exch"))
    throw new InputError(`red has no operation ${operation}`, code.at);
  const target = form === "atom" ? cell.then(cell.name()) : code.fresh();
  const given = cell.then(cell.address());
  const place = { ...given, address: code.snapshot(given.address) };
  const expected = operation === "cas" ? cell.then(cell.value()) : undefined;
  const operand = cell.value();
  const half = (type: string, mode: string): EventKind =>
    cell.access(su, type, "amo", order === "acq_rel" || MODES[order] === mode ? mode : "rlx", scope || "gpu");
  const read = half("R", "acq");
  // PTX has no red that acquires. Published tests do, and mean what atom does.
  const isReduction = form === "red" && read.tags.includes("RLX");
  const old = code.load({ kind: isReduction ? { ...read, tags: [...read.tags, "NoRet"] } : read, ...place });
  const value = expected
    ? select(binary("eq", 32, old, expected), operand, old)
    : operation === "exch"
      ? operand
      : binary(OPERATORS[operation], 32, old, operand);
  code.store({ kind: half("W", "rel"), ...place }, value);
  code.assign(target, old);
}

function proxyFence(cell: PtxOperands, proxy: string): void {
  const known = ["alias", "generic", ...PROXIES];
  if (!known.includes(proxy))
    throw new InputError(
      `the proxy '${proxy}' is not one of ${known.join(", ")}${didYouMean(proxy, known)}`,
      cell.code.at,
    );
  // From the generic proxy to itself there is nothing to order.
  if (proxy !== "generic") cell.code.fence(cell.kind("fence", "proxy", proxy));
}

function barrier(cell: PtxOperands, cta: string, mode: string): void {
  if (!cta && cell.tokens.peek(1).text === ",")
    throw new InputError("a count of threads is not supported: write bar.cta.sync INSTANCE, ID, QUORUM", cell.code.at);
  cell.barrier(cell.kind("bar", "cta", mode), { group: GROUPS.cta, ...(mode === "arrive" && { arrives: true }) });
}

const pattern = (text: string): RegExp => new RegExp(`^${text}$`);

const RULES: readonly Rule<PtxOperands>[] = [
  [
    pattern(`(su)?ld(?:\\.(weak|volatile)|\\.(relaxed|acquire)\\.${SCOPE})?${SPACE}${TYPE}`),
    (cell, su, plain, mode, scope) => {
      const target = cell.then(cell.name());
      // A bare `ld r0, 1` sets a register.
      const isMove = !su && !plain && !mode && cell.tokens.peek().kind !== "name" && !cell.tokens.at("[");
      const kind = cell.access(su, "R", ...modeOf(plain || mode, scope));
      cell.code.assign(target, isMove ? cell.value() : cell.code.load({ kind, ...cell.address() }));
    },
  ],
  [
    pattern(`(t|co)ld(?:\\.weak)?${TYPE}`),
    (cell, proxy) =>
      cell.code.assign(
        cell.then(cell.name()),
        cell.code.load({ kind: cell.kind("R", proxy === "t" ? "tex" : "con", "weak"), ...cell.address() }),
      ),
  ],
  [
    pattern(`(su)?st(?:\\.(weak|volatile)|\\.(relaxed|release)\\.${SCOPE})?${SPACE}${TYPE}`),
    (cell, su, plain, mode, scope) =>
      cell.code.store(
        { kind: cell.access(su, "W", ...modeOf(plain || mode, scope)), ...cell.then(cell.address()) },
        cell.value(),
      ),
  ],
  [
    pattern(
      `(su)?(atom|red)(?:\\.(relaxed|acquire|release|acq_rel))?(?:\\.${SCOPE})?${SPACE}\\.(${ARITHMETIC}|cas|exch)${TYPE}`,
    ),
    atomic,
  ],
  [
    pattern(`fence(?:\\.(sc|acq_rel))?\\.${SCOPE}`),
    (cell, order, scope) => cell.code.fence(cell.kind("fence", order || "acq_rel", scope)),
  ],
  [/^(?:fence|membar)\.proxy\.(\w+)$/, proxyFence],
  [/^membar\.(cta|gl|sys)$/, (cell, scope) => cell.code.fence(cell.kind("fence", "sc", scope.replace("gl", "gpu")))],
  [/^bar(?:rier)?(\.cta)?\.(sync|arrive)(?:\.aligned)?$/, barrier],
  ...localRules(TYPE),
];

const REFUSED = [
  [/^m?bar/, "the barriers are bar.cta.sync and bar.cta.arrive"],
  [/^(tld|cold)\./, "a load through the texture or the constant proxy is weak"],
  [/^(fence|membar)\.proxy/, `the proxy fences are alias, ${PROXIES.join(", ")}`],
  [
    /^((su)?(ld|st|atom|red)|fence)\.(relaxed|acquire|release|acq_rel|sc)(?!\.(cta|gpu|sys)(\.|$))/,
    "its scope must be cta, gpu or sys",
  ],
] as const;

export const READER: AssemblyReader = {
  vocabulary: ptx,
  extension: ptx75,
  proxies: PROXIES,
  registerNamed,
  spareRegisters: numbered("r", 0, 63),
  lower: (tokens, code, aliases) =>
    dispatch(new PtxOperands(tokens, code, ptx75, registerNamed, aliases), RULES, REFUSED),
};
