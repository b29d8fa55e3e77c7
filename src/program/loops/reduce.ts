import { binary, extended, isZero, ONE, register, ZERO } from "../code.js";
import type { Expression, Instruction, Operation } from "../program.js";
import { addendOf, cancellingPair, scratchStores } from "./cancelling.js";
import { Flow, RESERVATION, type Loop } from "./flow.js";
import { forEachLoop, mergeBisimilar, rotate, withPlainBackEdges } from "./reshape.js";

// Kokologiannakis, Ren and Vafeiadis, "Dynamic Partial Order Reductions for Spinloops", FMCAD 2021. A lap that
// changes nothing can be left out of an execution, so the thread blocks at its end instead of going round.

/** Which laps a model lets go. Those that only read always can. */
export interface Reductions {
  /** Laps that assign to a register the value that it had. Its dependencies may differ. */
  readonly sameValues: boolean;
  /** Laps with a read-modify-write that writes what it read. */
  readonly silentUpdates: boolean;
  /** Laps whose writes cancel, or are overwritten on the next lap. That holds only if nobody sees them. */
  readonly provisionalWrites: boolean;
}

export function reduceLoops(
  given: readonly Instruction[],
  shown: readonly string[],
  reductions: Reductions,
): readonly Instruction[] {
  const flow = new Flow(given, shown);
  const commuting = given.map((step, pc) =>
    step.op === "update" && addendOf(flow, step) !== undefined && !flow.liveAt(pc + 1).has(step.register)
      ? { ...step, commutes: true }
      : step,
  );
  if (flow.loops.length === 0) return commuting;
  const changes = [mergeBisimilar, rotate, (own: Flow, loop: Loop) => blockIdleLaps(own, loop, reductions)];
  return changes.reduce<readonly Instruction[]>(
    (code, change) => forEachLoop(code, shown, change),
    withPlainBackEdges(new Flow(commuting, shown)),
  );
}

const all = (conditions: readonly Expression[]): Expression =>
  conditions.reduce((a, b) => binary("and", 64, a, b), ONE);

function blockIdleLaps(
  flow: Flow,
  loop: Loop,
  { sameValues, silentUpdates, provisionalWrites }: Reductions,
): readonly Instruction[] {
  const { code } = flow;
  const { name, head, last } = loop;
  const carried = flow.carried(loop);
  if (carried.includes(RESERVATION) || (carried.length > 0 && !sameValues)) return code;
  const pair = provisionalWrites ? cancellingPair(flow, loop) : undefined;
  const scratch = provisionalWrites && !pair ? scratchStores(flow, loop) : [];
  const own = (word: string): string => ` ${word} in${name}`;
  const set = (word: string, value: Expression): Operation => ({ op: "assign", register: own(word), value });
  const [wrote, incremented] = [register(own("wrote")), register(own("incremented"))];
  const isUnchanged = all([
    isZero(wrote),
    ...carried.map((each) => binary("eq", 64, register(each), register(own(`old ${each}`)))),
  ]);

  const around = (step: Instruction, pc: number): Operation[] => {
    const blockIf = (condition: Expression, cause: "idle" | "pending" | "supposed"): Operation[] => [
      { op: "branch", condition: isZero({ op: "independent", operand: condition }), target: own(`${cause} ${pc}`) },
      { op: "block", loop: name, cause },
      { op: "label", name: own(`${cause} ${pc}`) },
    ];
    if (pc === head)
      return [
        step,
        set("wrote", ZERO),
        set("incremented", ZERO),
        ...carried.map((each) => set(`old ${each}`, register(each))),
      ];
    if (flow.targetOf(pc) === head) return [...blockIf(all([isUnchanged, isZero(incremented)]), "idle"), step];
    if (!("address" in step)) return [step];
    const marked = (role: "increment" | "scratch" | "early read"): Operation => ({
      ...step,
      provisional: { loop: name, role },
    });
    // For the check that nobody sees an increment, it may also be left standing for no reason.
    if (pc === pair?.increment)
      return [
        marked("increment"),
        set("incremented", ONE),
        { op: "choose", register: own("coin") },
        ...blockIf(register(own("coin")), "supposed"),
      ];
    if (pc === pair?.decrement) return [...blockIf(isUnchanged, "pending"), step];
    if (scratch.includes(pc)) return [marked("scratch")];
    const access = step.op !== "store" && scratch.some((store) => pc < store) ? marked("early read") : step;
    if (step.op === "load") return [access, ...(step.kind.pairing ? [set("reserved", register(step.register))] : [])];
    const old = step.op === "update" ? register(step.register) : step.kind.pairing && register(own("reserved"));
    const cut = (value: Expression): Expression => extended(8 * (step.bytes ?? 8), false, value);
    const changes = silentUpdates && old ? binary("ne", 64, cut(old), cut(step.value)) : ONE;
    return [access, set("wrote", binary("or", 64, wrote, changes))];
  };
  return code.flatMap((step, pc) =>
    pc < head || pc > last
      ? step
      : around(step, pc).map((operation) => ({ at: step.at, transaction: step.transaction, ...operation })),
  );
}
