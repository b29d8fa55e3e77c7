import { binary, constant, extended, isZero, ONE, register, sum, ZERO } from "../code.js";
import type { Expression, Instruction, BareInstruction } from "../program.js";
import { Flow, RESERVATION, type Loop } from "./flow.js";
import { rotateLoops } from "./rotate.js";
import { addendOf, cancellingPair, overwrittenStores, polls } from "./shapes.js";

// An iteration of a loop is idle if it goes round having changed nothing. It can be left out of an execution, so the
// code is made to block at its end. Registers of our own record, for each loop, whether the iteration has written and
// what the live registers held at its start. After Kokologiannakis, Ren and Vafeiadis, "Dynamic Partial Order Reductions
// for Spinloops", FMCAD 2021; docs/loops.md has the conditions under which each step is sound.

/** Which iterations count as idle. Those that only read always do. */
export interface Reductions {
  /** Unless the model sees dependencies, an iteration may assign to a register the value that it had. */
  readonly seesDependencies: boolean;
  /** It may have a read-modify-write that writes what it read. */
  readonly silentUpdates: boolean;
  /** It may have stores that the next iteration overwrites, or an increment that it takes back. */
  readonly overwrittenStores: boolean;
  readonly cancellingUpdates: boolean;
  /** Makes the code for the check that nothing sees such writes. */
  readonly validating: boolean;
  /** How many idle iterations of a loop a thread runs before it blocks at the next. */
  kept(loop: string): number;
}

export interface ReducedLoop extends Loop {
  /** Its name among the loops of all threads. */
  readonly id: string;
  readonly carried: readonly string[];
  readonly polls: boolean;
  readonly overwritten: readonly number[];
  readonly pair: ReturnType<typeof cancellingPair>;
}

export interface ReducedCode {
  readonly code: readonly Instruction[];
  readonly loops: readonly ReducedLoop[];
  /** How often a label may be jumped back to, given how often for iterations that are not idle. */
  boundOf(label: string, bound: number): number;
}

export function reduceLoops(
  given: readonly Instruction[],
  thread: number,
  shown: readonly string[],
  reductions: Reductions,
): ReducedCode {
  const flow = rotateLoops(new Flow(given, shown), shown);
  const loops = flow.loops.flatMap((loop) => plan(flow, loop, `${thread} ${loop.name}`, reductions) ?? []);
  const code = flow.code.flatMap((plain, pc) => {
    const around = loops.filter(({ head, last }) => head <= pc && pc <= last);
    const commutes =
      plain.op === "update" && addendOf(flow, plain) !== undefined && !flow.liveAt(pc + 1).has(plain.register);
    let steps: BareInstruction[] = [commutes ? { ...plain, commutes } : plain];
    for (const loop of around) steps = instrumented(flow, loop, pc, steps, reductions);
    return steps.map((step) => ({ ...step, at: plain.at, loops: around.map(({ id }) => id) }));
  });
  const boundOf = (label: string, bound: number): number => {
    const own = flow.loops.find(({ name }) => name === label) as Loop;
    // An inner loop runs again in each idle iteration of an outer one.
    return loops
      .filter(({ head, last }) => head <= own.head && own.last <= last)
      .reduce((sum, { id, name, pair }) => {
        const extra = reductions.kept(id) + Number(pair !== undefined && reductions.validating);
        return sum + extra * (name === label ? 1 : bound);
      }, bound);
  };
  return { code, loops, boundOf };
}

function plan(flow: Flow, loop: Loop, id: string, reductions: Reductions): ReducedLoop | undefined {
  const carried = flow.carried(loop);
  if (!flow.isEnteredOnlyAt(loop.head, loop.last) || carried.includes(RESERVATION)) return undefined;
  // The model, and not the execution, says what a lock's events read and write, so none is known to be idle. Nor
  // is an iteration with a barrier, which other threads wait for.
  if (flow.code.slice(loop.head, loop.last).some(({ op }) => op === "sync" || op === "barrier")) return undefined;
  if (reductions.seesDependencies && (carried.length > 0 || carriesControl(flow, loop))) return undefined;
  const isInnermost = flow.loops.every((other) => other === loop || other.last < loop.head || other.last > loop.last);
  const pair = isInnermost && reductions.cancellingUpdates ? cancellingPair(flow, loop) : undefined;
  const overwritten = isInnermost && reductions.overwrittenStores ? overwrittenStores(flow, loop) : [];
  return { ...loop, id, carried, pair, overwritten, polls: polls(flow, loop) };
}

/** Whether a jump, such as `continue`, can skip the end of a control dependency, which a later iteration then ends. */
function carriesControl(flow: Flow, loop: Loop): boolean {
  const { head, last } = loop;
  const isNested = flow.loops.some((other) => other.head <= head && other.last > last);
  return flow.code.slice(head, last).some((step, offset) => {
    const end = step.op === "branch" && step.until !== undefined ? (flow.labels.get(step.until) as number) : Infinity;
    const targets = end > last ? [] : [...flow.code.keys()].slice(head + offset, end).map((pc) => flow.targetOf(pc));
    return targets.some((target) => target > end && (target <= last || (isNested && target < Infinity)));
  });
}

/** `steps` stand for the instruction at `pc`, with what inner loops have put around it. */
function instrumented(
  flow: Flow,
  { name, id, head, carried, overwritten, pair }: ReducedLoop,
  pc: number,
  steps: readonly BareInstruction[],
  reductions: Reductions,
): BareInstruction[] {
  const step = flow.code[pc];
  const own = (word: string): string => ` ${word} in ${name}`;
  const get = (word: string): Expression => register(own(word));
  const set = (word: string, value: Expression): BareInstruction => ({ op: "assign", register: own(word), value });
  const jump = (label: string, condition: Expression): BareInstruction => ({
    op: "branch",
    condition: { op: "independent", operand: condition },
    target: own(label),
  });
  const when = (word: string, condition: Expression, body: readonly BareInstruction[]): BareInstruction[] => [
    jump(`${word} ${pc}`, isZero(condition)),
    ...body,
    { op: "label", name: own(`${word} ${pc}`) },
  ];
  const block: BareInstruction = { op: "block", cause: "idle", loop: id };
  const coin: BareInstruction = { op: "choose", register: own("coin") };
  const blockAfter = (word: string, times: number): BareInstruction[] =>
    times === 0
      ? [block]
      : [...when(word, binary("eq", 64, get(word), constant(times)), [block]), set(word, sum(get(word), ONE))];
  const undo = (cancelled: boolean): BareInstruction => ({ op: "undo", value: get("writes"), cancelled });

  if (pc === head) {
    return [
      ...steps,
      // A thread that fails for ever has all of those iterations left out.
      ...(pair && !reductions.validating ? [coin, ...when("stop", get("coin"), [block])] : []),
      ...["wrote", "writes"].map((word) => set(word, ZERO)),
      ...carried.map((each) => set(`old ${each}`, register(each))),
    ];
  }
  if (flow.targetOf(pc) === head) {
    const isIdle = carried.reduce(
      (all, each) => binary("and", 64, all, binary("eq", 64, register(each), get(`old ${each}`))),
      isZero(get("wrote")),
    );
    const undone = reductions.validating && overwritten.length > 0 ? [undo(false)] : [];
    return [...when("idle", isIdle, [...undone, ...blockAfter("kept", reductions.kept(id))]), ...steps];
  }
  if (step.op === "load" && step.kind.pairing) return [...steps, set("reserved", register(step.register))];
  if (step.op !== "store" && step.op !== "update") return [...steps];

  // The loops with these three kinds of write have no inner ones, so `steps` is the write alone.
  if (step.op === "store" && overwritten.includes(pc)) {
    if (!reductions.validating) return [step];
    return [{ ...step, status: own("store") }, set("writes", binary("or", 64, get("writes"), get("store")))];
  }
  if (step.op === "update" && pc === pair?.increment && reductions.validating) {
    // The increment may fail because of others that were left out, so here it can fail for no reason.
    return [...steps, set("writes", register(step.register)), coin, jump("failed", get("coin"))];
  }
  if (step.op === "update" && pc === pair?.decrement) {
    if (!reductions.validating) return [block];
    const alone = { ...step, address: flow.resolved(step.address), value: flow.resolved(step.value), commutes: true };
    return [{ op: "label", name: own("failed") }, undo(true), ...blockAfter("failures", 1), alone, set("wrote", ONE)];
  }
  const old = step.op === "update" ? register(step.register) : step.kind.pairing && get("reserved");
  const stored = (value: Expression): Expression => extended(8 * (step.bytes ?? 8), false, value);
  const mayBeSilent = reductions.silentUpdates && (addendOf(flow, step) ?? 0n) === 0n;
  const changes = mayBeSilent && old ? binary("ne", 64, stored(old), stored(step.value)) : ONE;
  const note = set("wrote", binary("or", 64, get("wrote"), changes));
  // A store may set its status register, which its value may use; an update's value needs what it has read.
  const write = steps.findIndex(({ op }) => op === step.op);
  return write < 0 ? [...steps] : steps.toSpliced(step.op === "update" ? write + 1 : write, 0, note);
}
