import { completeRun, litmus } from "./litmus.js";
import type { RunOptions } from "../../src/index.js";

const WORDS = {
  wi: "memory_scope_work_item",
  wg: "memory_scope_work_group",
  dev: "memory_scope_device",
  all: "memory_scope_all_svm_devices",
  G: "CLK_GLOBAL_MEM_FENCE",
  L: "CLK_LOCAL_MEM_FENCE",
};

/** Where two threads are: in one work-group, on one device, or on two. */
export const PLACES = { group: ["0 0", "0 0"], device: ["0 0", "1 0"], system: ["0 0", "0 1"] };

/**
 * A test in OpenCL C. x, y and z are global, and a and b local. A place is a work-group and a device.
 * `load(x, acquire, wg)`, `fence(G | L, release, dev)` and the like stand for the explicit calls.
 */
export function kernel(threads: string[], condition: string, places: string[] = threads.map(() => "0 0")) {
  const expand = (body: string) =>
    body
      .replace(/\b(load|store|exchange|fetch_\w+|compare_exchange_\w+)\(/g, "atomic_$1_explicit(")
      .replace(/\bfence\(/g, "atomic_work_item_fence(")
      .replace(/\b(relaxed|acquire|release|acq_rel|seq_cst)\b/g, "memory_order_$1")
      .replace(/\b(wi|wg|dev|all|G|L)\b/g, (word) => WORDS[word]);
  const parameters = "global int* x, global int* y, global int* z, local int* a, local int* b";
  const functions = threads.map(
    (body, t) => `P${t}@wg ${places[t].replace(" ", ", dev ")} (${parameters}) {\n${expand(body)}\n}`,
  );
  return litmus(`OPENCL test\n{}\n${functions.join("\n")}\n${condition}\n`);
}

/** Message passing of `data`. `receive` sets r0, and the outcome is that the data is stale. */
export const passing = (send: string, receive: string, places = PLACES.group, data = "x") =>
  kernel(
    [`*${data} = 1; ${send};`, `int r0; ${receive}; int r1 = -1; if (r0) r1 = *${data};`],
    "exists (1:r1=0)",
    places,
  );

/** `racy`, or else whether the outcome is `allowed` or `forbidden`. */
export async function answerTo(test, options: RunOptions = {}) {
  const { verdict, observation, flags, states } = await completeRun(test, options);
  if (states.length === 0) throw new Error("no execution ends");
  if (verdict === "Undef" || flags.includes("data_race")) return "racy";
  return observation === "Never" ? "forbidden" : "allowed";
}
