import { STORAGE_CLASSES, VULKAN_SCOPES, type VulkanOperation } from "../../../execution/vulkan.js";
import { InputError } from "../../../text/diagnostic.js";
import type { Position } from "../../../text/source.js";
import { OPERATORS } from "../shader.js";

export const OPERATIONS: Readonly<Record<string, VulkanOperation["op"]>> = {
  ld: "R",
  st: "W",
  rmw: "RMW",
  membar: "membar",
  cbar: "cbar",
};

const ACCESSES = {
  R: ["atom", "vis", "nonpriv"],
  W: ["atom", "av", "nonpriv"],
  RMW: ["atom"],
  membar: [],
  cbar: [],
} as const;
const ORDERS = ["acq", "rel", "acq_rel"] as const;
const FLAGS: Readonly<Record<string, readonly string[]>> = {
  acq: ["semvis"],
  rel: ["semav"],
  acq_rel: ["semav", "semvis"],
};
const SCOPES = [...VULKAN_SCOPES.keys()].reverse();
const oneOf = (words: readonly string[]): string => `${words.slice(0, -1).join(", ")} or ${words.at(-1)}`;

type SoFar = Partial<VulkanOperation> & Pick<VulkanOperation, "op">;

/** The rule of SPIR-V that a word breaks, if it is one of Vulkan's and this instruction cannot have it. */
function ruleAgainst(word: string, { op, access, order }: SoFar): string | undefined {
  const isAccess = op !== "membar" && op !== "cbar";
  const canOrder = !isAccess || access === "atom";
  if (word === "sc" || word === "seq_cst") return "Vulkan has no sequentially consistent order";
  if (word === "rlx" || word === "relaxed") return "a relaxed operation is written with no order";
  if (word === "av" && op !== "W") return "only a store can have 'av'";
  if (word === "vis" && op !== "R") return "only a load can have 'vis'";
  if (["av", "vis", "nonpriv"].includes(word) && access) return "an access is at most one of atom, av, vis and nonpriv";
  if (ORDERS.some((each) => each === word) && !order) {
    if (op === "R" && word !== "acq") return "a load cannot release";
    if (op === "W" && word !== "rel") return "a store cannot acquire";
    if (!canOrder) return "only an atomic access can acquire or release, with 'atom' before its order";
  }
  if (SCOPES.includes(word) && (op === "R" || op === "W") && (access === undefined || access === "nonpriv"))
    return "an access has a scope only after 'atom', 'av' or 'vis'";
  if (/^sc\d$/.test(word) && !isAccess) return "a barrier has no storage class of its own";
  if (/^semsc\d$/.test(word) && !order) return "only an acquire or a release orders storage classes";
  if (word === "semav" && (!order || order === "acq")) return "'semav' needs 'rel' or 'acq_rel'";
  if (word === "semvis" && (!order || order === "rel")) return "'semvis' needs 'acq' or 'acq_rel'";
  return undefined;
}

/** Reads a mnemonic such as `st.atom.rel.wg.sc0.semsc0`. For an `rmw`, the operator is absent if it exchanges. */
export function parseMnemonic(mnemonic: string, at: Position): VulkanOperation & { readonly operator?: string } {
  const words = mnemonic.split(".");
  const op = OPERATIONS[words[0]];
  let soFar: SoFar = { op };
  let next = 1;
  const accept = <Word extends string>(choices: readonly Word[]): Word | undefined => {
    const found = choices.find((word) => word === words[next]);
    if (found) next++;
    return found;
  };
  const fail = (what: string): never => {
    const offset = at.offset + Math.min(mnemonic.length, words.slice(0, next).join(".").length + 1);
    const found = next < words.length ? `'${words[next]}'` : "its end";
    const rule = next < words.length ? ruleAgainst(words[next], soFar) : undefined;
    const reason = rule
      ? `'${mnemonic}' cannot have ${found}: ${rule}`
      : `expected ${what} in '${mnemonic}', found ${found}`;
    throw new InputError(reason, { source: at.source, offset });
  };
  const classes = (prefix: string): string[] => STORAGE_CLASSES.map((each) => `${prefix}${each}`);

  const isAccess = op !== "membar" && op !== "cbar";
  const access = accept<NonNullable<VulkanOperation["access"]>>(ACCESSES[op]);
  soFar = { op, access };
  if (op === "RMW" && !access) fail("'atom'");
  const orders = op === "R" ? (["acq"] as const) : op === "W" ? (["rel"] as const) : ORDERS;
  const order = access === "atom" || !isAccess ? accept<(typeof ORDERS)[number]>(orders) : undefined;
  soFar = { op, access, order };
  if (op === "membar" && !order) fail(oneOf(ORDERS));
  const isScoped = !isAccess || (access !== undefined && access !== "nonpriv");
  const scope = isScoped ? (accept(SCOPES) ?? fail(`a scope (${oneOf(SCOPES)})`)) : undefined;
  const storageClass = isAccess
    ? Number((accept(classes("sc")) ?? fail(`a storage class (${oneOf(classes("sc"))})`)).at(-1))
    : undefined;
  const named = new Set<number>();
  for (let word; order && (word = accept(classes("semsc")));) named.add(Number(word.at(-1)));
  if (order && named.size === 0) fail(`the storage classes that it orders (${oneOf(classes("semsc"))})`);
  const flags = order === undefined ? [] : FLAGS[order];
  const given = [accept(flags), accept(flags)];
  const [semav, semvis] = [given.includes("semav"), given.includes("semvis")];
  const operator = op === "RMW" ? accept(Object.keys(OPERATORS)) : undefined;
  if (next < words.length) {
    if (order && /^semsc/.test(words[next]) && !semav && !semvis) fail(`a storage class (${oneOf(classes("semsc"))})`);
    fail(op === "RMW" && !operator ? `an operator (${oneOf(Object.keys(OPERATORS))})` : "nothing more");
  }
  return { op, access, order, scope, storageClass, semantics: [...named].sort(), semav, semvis, operator };
}
