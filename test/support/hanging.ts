import { expect } from "vitest";
import type { RunOptions } from "../../src/index.js";
import { completeRun, litmus } from "./litmus.js";

/** The status of termination, which the flags must agree with. */
export async function endingOf(test, options: RunOptions = {}) {
  const { termination, flags } = await completeRun(test, { termination: true, verdictOnly: true, ...options });
  const flag = { terminates: [], "may-hang": ["may-hang"], unknown: ["termination-unknown"] }[termination.status];
  expect(flags.filter((each) => /may-hang|termination/.test(each))).toEqual(flag);
  return termination.status;
}

/** A test in C or OpenCL whose threads all have these parameters. `load(x, acquire)` and the like are spelt out. */
export function withParameters(header: string, parameters: string, threads: string[], place = () => "") {
  const expand = (body: string) =>
    body
      .replace(/\b(load|store|exchange|fetch_\w+|compare_exchange_\w+)\(/g, "atomic_$1_explicit(")
      .replace(/\b(relaxed|acquire|release|acq_rel|seq_cst)\b/g, "memory_order_$1");
  const functions = threads.map((body, t) => `P${t}${place()} (${parameters}) { ${expand(body)} }`);
  return litmus(`${header} test\n{}\n${functions.join("\n")}\nexists (x=1)\n`);
}
