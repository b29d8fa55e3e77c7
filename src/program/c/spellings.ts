import { OPENCL_HEADER, SHARED_SCOPES } from "../../execution/opencl.js";
import type { Vocabulary } from "../../execution/vocabulary.js";
import { ORDERS } from "./atomics.js";
import { FLAGS, SCOPE_NAMES } from "./opencl.js";

// How C and OpenCL C spell the kinds of event, for a generated test or for a repair.

const keyOf = <T>(map: ReadonlyMap<string, T>, value: T): string | undefined =>
  [...map].find(([, own]) => own === value)?.[0];

/** The flags of a fence, by the last part of its kind's name. */
const MEMORIES: ReadonlyMap<string, string> = new Map(
  Object.entries({ ...FLAGS, both: Object.values(FLAGS).join(" | "), none: "0" }),
);

/** The memory that a kind of OpenCL's names. C's kinds name none. */
export const memoryOf = (kind: string): string | undefined => kind.split(".").find((part) => MEMORIES.has(part));

/** The last arguments of an atomic call: its order, and its scope if it has one. A kind with no mode is relaxed. */
export function orderAndScope(kind: string): string {
  const [, mode = "rlx", ...scopes] = kind.split(".");
  const named = memoryOf(kind) ? [keyOf(SCOPE_NAMES, scopes[0])] : scopes.map((scope) => `memory_scope_${scope}`);
  return [keyOf(ORDERS, mode), ...named].join(", ");
}

/** The statement for a kind of fence, such as `F.acq`, `F.sc.gpu` or `F.rel.wg.local`, or of barrier. */
export function fenceCall(kind: string): string {
  const [[type, scope], flags] = [kind.split("."), MEMORIES.get(memoryOf(kind) ?? "")];
  if (flags === undefined) return `atomic_thread_fence(${orderAndScope(kind)});`;
  if (type === "F") return `atomic_work_item_fence(${flags}, ${orderAndScope(kind)});`;
  return scope === "wg" ? `barrier(${flags});` : `work_group_barrier(${flags}, ${keyOf(SCOPE_NAMES, scope)});`;
}

/** The same call of C with each other order. Where a compare-exchange has two, `which` says which one changes. */
export function callsLike(call: string, which: number): string[] {
  const orders = /memory_order_\w+/g;
  const count = call.startsWith("atomic_compare") ? 2 : 1;
  const explicit =
    call.search(orders) >= 0
      ? call
      : call.replace(/^\w+/, "$&_explicit").replace(/\)$/, `${", memory_order_seq_cst".repeat(count)})`);
  const token = [...explicit.matchAll(orders)].slice(-count).at(which);
  const others = [...ORDERS.keys()].filter((order) => !order.endsWith("consume"));
  return token
    ? others.map((order) => explicit.slice(0, token.index) + order + explicit.slice(token.index + token[0].length))
    : [];
}

/** A call that names its order, as it is and at each scope of the vocabulary. A fence of OpenCL also gets each flag. */
export function atEachScope(call: string, { syntax, scopeTags }: Vocabulary): string[] {
  if (!scopeTags) return [call];
  const scopes =
    syntax === OPENCL_HEADER
      ? SHARED_SCOPES.map((scope) => keyOf(SCOPE_NAMES, scope))
      : scopeTags.map((tag) => `memory_scope_${tag.toLowerCase()}`);
  const flagged = [...MEMORIES.values()].map((flags) =>
    call.replace(/^(atomic_work_item_fence\s*\()[^,]*/, `$1${flags}`),
  );
  return [...new Set([call, ...flagged])].flatMap((each) => [
    each,
    ...scopes.map((scope) => each.replace(/(?:,\s*memory_scope_\w+)?\s*\)$/, `, ${scope})`)),
  ]);
}
