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
const SCOPES = [...VULKAN_SCOPES.keys()].reverse();
const oneOf = (words: readonly string[]): string => `${words.slice(0, -1).join(", ")} or ${words.at(-1)}`;

/** Reads a mnemonic such as `st.atom.rel.wg.sc0.semsc0`. For an `rmw`, the operator is absent if it exchanges. */
export function parseMnemonic(mnemonic: string, at: Position): VulkanOperation & { readonly operator?: string } {
  const words = mnemonic.split(".");
  let next = 1;
  const accept = <Word extends string>(choices: readonly Word[]): Word | undefined => {
    const found = choices.find((word) => word === words[next]);
    if (found) next++;
    return found;
  };
  const fail = (what: string): never => {
    const offset = at.offset + Math.min(mnemonic.length, words.slice(0, next).join(".").length + 1);
    const found = next < words.length ? `'${words[next]}'` : "its end";
    throw new InputError(`expected ${what} in '${mnemonic}', found ${found}`, { source: at.source, offset });
  };
  const classes = (prefix: string): string[] => STORAGE_CLASSES.map((each) => `${prefix}${each}`);

  const op = OPERATIONS[words[0]];
  const isAccess = op !== "membar" && op !== "cbar";
  const access = accept<NonNullable<VulkanOperation["access"]>>(ACCESSES[op]);
  if (op === "RMW" && !access) fail("'atom'");
  const orders = op === "R" ? (["acq"] as const) : op === "W" ? (["rel"] as const) : ORDERS;
  const order = access === "atom" || !isAccess ? accept<(typeof ORDERS)[number]>(orders) : undefined;
  if (op === "membar" && !order) fail(oneOf(ORDERS));
  const isScoped = !isAccess || (access !== undefined && access !== "nonpriv");
  const scope = isScoped ? (accept(SCOPES) ?? fail(`a scope (${oneOf(SCOPES)})`)) : undefined;
  const storageClass = isAccess
    ? Number((accept(classes("sc")) ?? fail(`a storage class (${oneOf(classes("sc"))})`)).at(-1))
    : undefined;
  const named = new Set<number>();
  for (let word; order && (word = accept(classes("semsc")));) named.add(Number(word.at(-1)));
  if (order && named.size === 0) fail(`the storage classes that it orders (${oneOf(classes("semsc"))})`);
  const semav = order !== undefined && order !== "acq" && accept(["semav"]) !== undefined;
  const semvis = order !== undefined && order !== "rel" && accept(["semvis"]) !== undefined;
  const operator = op === "RMW" ? accept(Object.keys(OPERATORS)) : undefined;
  if (next < words.length)
    fail(order && /^semsc/.test(words[next]) ? `a storage class (${oneOf(classes("semsc"))})` : "nothing more");
  return { op, access, order, scope, storageClass, semantics: [...named].sort(), semav, semvis, operator };
}
