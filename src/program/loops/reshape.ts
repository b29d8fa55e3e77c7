import { isZero, ONE } from "../code.js";
import type { Instruction } from "../program.js";
import { Flow, isEvent, spelt, type Loop } from "./flow.js";

// Kokologiannakis, Ren and Vafeiadis, "Dynamic Partial Order Reductions for Spinloops", FMCAD 2021, section IV.
// These changes keep every execution as it is. They move a loop's head to where fewer registers are live.

/** How many instructions before a loop are compared with its end. */
const MAX_MERGED = 60;

const namesIn = (code: readonly Instruction[]): Set<string> => {
  const names = new Set<string>();
  spelt(code, (name) => (name.startsWith(" ") && names.add(name) ? name : name));
  return names;
};

/** The code with each jump back made one that is always taken, so that something can be put before it. */
export function withPlainBackEdges(flow: Flow): Instruction[] {
  return flow.code.flatMap((step, pc): Instruction[] => {
    if (step.op !== "branch" || flow.targetOf(pc) > pc || step.condition === ONE) return [step];
    const [name, { at, transaction }] = [` past ${pc}`, step];
    return [
      { ...step, condition: isZero(step.condition), target: name },
      { op: "branch", condition: ONE, target: step.target, at, transaction },
      { op: "label", name, at, transaction },
    ];
  });
}

/** Where the code before a loop is the code at its end, their nodes are bisimilar: the loop starts earlier instead. */
export function mergeBisimilar(flow: Flow, { name, head, last }: Loop): readonly Instruction[] {
  const { code } = flow;
  if (code.some((_, pc) => pc !== last && flow.targetOf(pc) === head)) return code;
  const isIdle = (step: Instruction): boolean =>
    step.op === "site" ||
    (step.op === "label" &&
      !code.some((other) => "target" in other && [other.target, other.until].includes(step.name)));
  const counted = (from: number, to: number): number[] =>
    [...code.keys()].slice(from, to).filter((pc) => !isIdle(code[pc]));
  const [before, inside] = [counted(0, head), counted(head + 1, last)];
  const canonical = (pcs: readonly number[], end: number): string | undefined => {
    const own = pcs.map((pc) => code[pc]);
    const [names, others] = [[...namesIn(own)], namesIn([...code.slice(0, pcs[0]), ...code.slice(end)])];
    const isClosed =
      own.every(({ op }) => op !== "label" && op !== "branch") ||
      pcs.every((pc) => code[pc].op !== "label" || names.includes((code[pc] as { name: string }).name));
    return isClosed && !names.some((each) => others.has(each))
      ? spelt(own, (each) => (names.includes(each) ? ` ${names.indexOf(each)}` : each))
      : undefined;
  };
  for (let length = Math.min(before.length, inside.length, MAX_MERGED); length > 0; length--) {
    const [first, second] = [before.slice(-length), inside.slice(-length)];
    if (!first.every((pc, i) => code[pc].op === code[second[i]].op) || !first.some((pc) => isEvent(code[pc]))) continue;
    const text = canonical(first, head);
    if (text === undefined || text !== canonical(second, last)) continue;
    return [
      ...code.slice(0, first[0]),
      { op: "label", name, at: code[head].at },
      ...code.slice(first[0], head),
      ...code.slice(head + 1, second[0]),
      ...code.slice(last),
    ];
  }
  return code;
}

/** Loop rotation: each jump back first runs a copy of the loop's start, and goes on from a better head. */
export function rotate(flow: Flow, loop: Loop): readonly Instruction[] {
  const { code } = flow;
  const { name, head, last } = loop;
  // The new head lies on every lap, and outside any inner loop.
  const isOnEveryLap = (point: number): boolean =>
    code.every((_, pc) => {
      const target = flow.targetOf(pc);
      if (pc < head || pc > last) return true;
      return pc < point
        ? (target > pc && target < point) || target > last
        : target === head || target >= point || target < head;
    });
  const points = [...code.keys()].slice(head + 1, last).filter((pc) => flow.targetOf(pc) !== head && isOnEveryLap(pc));
  const best = points.reduce((a, b) => (flow.carried(loop, b).length < flow.carried(loop, a).length ? b : a), head);
  if (best === head) return code;

  const [start, moved] = [code.slice(head + 1, best), ` rotated${name}`];
  const inner = new Set(start.flatMap((step) => (step.op === "label" ? step.name : [])));
  return code.flatMap((step, pc): Instruction[] => {
    if (pc === best) return [{ op: "label", name: moved, at: step.at }, step];
    if (pc < best || step.op !== "branch" || step.target !== name) return [step];
    const renamed = (label: string): string => (inner.has(label) ? ` ${pc}${label}` : label);
    const copy = start.map((each) => {
      if (each.op === "label") return { ...each, name: renamed(each.name) };
      return each.op === "branch"
        ? { ...each, target: renamed(each.target), until: each.until && renamed(each.until) }
        : each;
    });
    return [...copy, { ...step, target: moved }];
  });
}

/** Applies a change to each loop that is entered only at its head. */
export function forEachLoop(
  given: readonly Instruction[],
  shown: readonly string[],
  change: (flow: Flow, loop: Loop) => readonly Instruction[],
): readonly Instruction[] {
  return new Flow(given, shown).loops.reduce((code, { name }) => {
    const flow = new Flow(code, shown);
    const loop = flow.loops.find((each) => each.name === name);
    return loop && flow.isEnteredOnlyAt(loop.head, loop.last) ? change(flow, loop) : code;
  }, given);
}
