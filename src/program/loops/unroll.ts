import { InputError } from "../../text/diagnostic.js";
import { END, ONE } from "../code.js";
import { isAlways, jumpsBack, labelsOf } from "./flow.js";
import type { Instruction } from "../program.js";

const MAX_INSTRUCTIONS = 20_000;

interface UnrolledNode {
  readonly name: string;
  readonly pc: number;
  /** How often each label that can still be reached has been jumped back to. */
  readonly taken: ReadonlyMap<number, number>;
  next?: UnrolledNode;
  /** Absent where a jump would pass the bound. */
  target?: UnrolledNode;
}

/** Code with forward jumps only. Each label is jumped back to at most `boundOf` times, as in herd7, and then cut. */
export function unroll(code: readonly Instruction[], boundOf: (label: string) => number): readonly Instruction[] {
  if (!jumpsBack(code)) return code;
  const labels = labelsOf(code);
  const targetOf = (pc: number): number => {
    const instruction = code[pc];
    return instruction.op === "branch" ? (labels.get(instruction.target) as number) : Infinity;
  };
  const backEdges = [...code.keys()].filter((pc) => targetOf(pc) <= pc);

  // Once no jump can lead back to a label its count is forgotten, so that the code after a loop is not copied.
  const earliest = (pc: number): number =>
    backEdges.reduceRight((low, edge) => (edge >= low ? Math.min(low, targetOf(edge)) : low), pc);
  const nodes = new Map<string, UnrolledNode>();
  const nodeAt = (pc: number, counts: ReadonlyMap<number, number>): UnrolledNode => {
    const low = earliest(pc);
    const taken = new Map([...counts].filter(([label]) => label >= low).sort(([a], [b]) => a - b));
    const name = ` ${pc}@${[...taken].join(" ")}`;
    if (!nodes.has(name)) nodes.set(name, { name, pc, taken });
    if (nodes.size > MAX_INSTRUCTIONS)
      throw new InputError(`unrolled, this thread has more than ${MAX_INSTRUCTIONS} steps`, code[pc].at);
    return nodes.get(name) as UnrolledNode;
  };
  const start = nodeAt(0, new Map());
  const waiting = new Map<UnrolledNode, number>();
  for (const node of nodes.values()) {
    const { pc, taken } = node;
    const target = targetOf(pc);
    const jumps = (taken.get(target) ?? 0) + 1;
    if (pc + 1 < code.length && !isAlways(code[pc])) node.next = nodeAt(pc + 1, taken);
    if (target > pc && target < Infinity) node.target = nodeAt(target, taken);
    else if (target <= pc && jumps <= boundOf((code[target] as { name: string }).name))
      node.target = nodeAt(target, new Map([...taken, [target, jumps]]));
    for (const successor of [node.next, node.target])
      if (successor) waiting.set(successor, (waiting.get(successor) ?? 0) + 1);
  }

  const result: Instruction[] = [];
  const { at } = code[code.length - 1];
  const [cut, last] = [" cut", " last"];
  for (let ready = [start], node = ready.pop(); node; node = ready.pop()) {
    const instruction = code[node.pc];
    const { name, taken, next, target } = node;
    result.push({ op: "label", name, at });
    if (instruction.op === "branch") result.push({ ...instruction, target: target?.name ?? cut });
    else if ("operands" in instruction) {
      const operands = instruction.operands?.map(
        ([operator, side]) => [`${operator} ${[...taken].join()}`, side] as const,
      );
      result.push({ ...instruction, operands });
    } else if (instruction.op !== "label" || instruction.name !== END) result.push(instruction);
    if (!isAlways(instruction)) result.push({ op: "branch", condition: ONE, target: next?.name ?? last, at });
    for (const successor of [target, next]) {
      if (!successor) continue;
      waiting.set(successor, (waiting.get(successor) ?? 0) - 1);
      if (waiting.get(successor) === 0) ready.push(successor);
    }
  }
  return [...result, { op: "label", name: cut, at }, { op: "cut", at }, { op: "label", name: last, at }];
}
