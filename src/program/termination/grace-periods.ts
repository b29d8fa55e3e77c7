import { Flow, isAlways } from "../loops/flow.js";
import type { Instruction, Program } from "../program.js";
import { staysOf } from "./waiting.js";

// A grace period of RCU waits for the readers that began before it. No instruction shows that wait: the model just has
// no execution in which it does not end. So termination is left undecided unless every reader is sure to finish.

const MAX_DEPTH = 16;

const hasName = (step: Instruction, pattern: RegExp): boolean => "kind" in step && pattern.test(step.kind.name);
const isGracePeriod = (step: Instruction): boolean => hasName(step, /\bsync-s?rcu\b/i);

/** A step of a read-side critical section at which it may never end, if the program has a grace period. */
export function stalledReader({ threads }: Program): Instruction | undefined {
  if (!threads.some(({ code }) => code.some(isGracePeriod))) return undefined;
  for (const { code } of threads) {
    const flow = new Flow(code, []);
    const stays = staysOf(flow);
    const reached = new Map([["0 0", [0, 0]]]);
    for (const [pc, depth] of reached.values()) {
      const step = code[pc];
      const stalls = pc === code.length - 1 || isGracePeriod(step) || (step.op === "label" && stays.has(step.name));
      if (depth > MAX_DEPTH || (depth > 0 && stalls)) return step;
      const after = Math.max(
        0,
        depth + Number(hasName(step, /\bs?rcu-lock\b/i)) - Number(hasName(step, /\bs?rcu-unlock\b/i)),
      );
      for (const next of [isAlways(step) ? Infinity : pc + 1, flow.targetOf(pc)])
        if (next < code.length) reached.set(`${next} ${after}`, [next, after]);
    }
  }
  return undefined;
}
