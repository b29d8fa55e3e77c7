import * as t from "../../../algebra/build.js";
import { mentionsCo, termsOf, type Axiom } from "../../../algebra/model.js";
import { allowsForEver, ROUNDS, singlesOf, type Unending } from "../../../algebra/periodic-judge.js";
import { subterms } from "../../../algebra/term.js";
import type { ProgramSpace } from "../../../encode/program/program-space.js";
import { Encoder } from "../../../encode/relations/encoder.js";
import type { Matrix } from "../../../encode/relations/matrix.js";
import { selectEvents, type Execution } from "../../../execution/execution.js";
import type { SearchContext } from "../../../jobs/context.js";
import { not } from "../../../logic/circuit.js";
import type { Valuation } from "../../../logic/cnf.js";
import type { Instruction, LitmusTest } from "../../../program/program.js";
import type { Lasso } from "../../../program/termination/fair-cycles.js";
import { straightLine, type Stop } from "../../../program/termination/paths.js";
import { isAdded, isWait } from "../../../program/termination/waiting.js";
import { locate } from "../../../text/source.js";
import { allowedBy, solveConfirmed } from "../../core/separation.js";
import { Semantics } from "../semantics.js";
import { spaceOf, unlessTooLarge } from "../unrolling.js";
import { lastValues, type Beginning } from "./beginnings.js";

/** A thread that never ends. */
export interface StuckThread {
  /** Its number, from 0. */
  readonly thread: number;
  /** Whether it goes round a `loop`, waits for a `lock`, or waits at a `barrier`. */
  readonly at: "loop" | "lock" | "barrier";
  /** The line of that loop, lock or barrier. */
  readonly line: number;
}

/** An execution that never ends. */
export interface Hang {
  /** Its events, up to the end of the first round of those that repeat. */
  readonly execution: Execution;
  /** The events that repeat for ever, in an order in which they can. There are none in a deadlock. */
  readonly cycle: readonly number[];
  /** The threads that do not end. */
  readonly stuck: readonly StuckThread[];
}

/** A hang, and a solution that has its first rounds. */
export interface FoundHang {
  readonly hang: Hang;
  readonly space: ProgramSpace;
  readonly valuation: Valuation;
  /** The events of each round, in the execution that the solution stands for. */
  readonly rounds: Unending["rounds"];
}

const CO_FOLLOWS_CAUSES: Axiom = {
  name: "co-follows-causes",
  role: "consistency",
  test: "irreflexive",
  negated: false,
  term: t.seq(t.plus(t.union(t.PO, t.RF)), t.CO),
  forall: [],
};

/**
 * The model that must allow a hang. One that never mentions `co` would let a write be the last although its own thread
 * has overwritten it, and the later write would then never be seen.
 */
export function forHangs(semantics: Semantics): Semantics {
  const { model, vocabulary } = semantics;
  return mentionsCo(model)
    ? semantics
    : new Semantics({ ...model, axioms: [...model.axioms, CO_FOLLOWS_CAUSES] }, vocabulary);
}

export function stuckAt(thread: number, step: Instruction): StuckThread {
  const waits = step.op === "block" || isWait(step);
  return { thread, at: step.op === "barrier" ? "barrier" : waits ? "lock" : "loop", line: locate(step.at).line };
}

/** The instruction at which a thread's part of a cycle goes round, or if it has no loop, waits. */
function turningPoint({ cycle }: Lasso, thread: number, isHead: (label: string) => boolean): Instruction | undefined {
  const steps = cycle
    .flatMap((move) => (move.thread === thread ? move.steps : []))
    .map(({ instruction }) => instruction);
  return steps.find((step) => step.op === "label" && isHead(step.name)) ?? steps.find(({ op }) => op === "block");
}

/**
 * The execution that runs the lasso, after a beginning that ends in the state where the lasso starts, if the model is
 * sure to allow it. In the lasso each read sees the last write, and each write comes last.
 */
export async function confirmHang(
  test: LitmusTest,
  lasso: Lasso,
  beginning: Beginning | undefined,
  isHead: (thread: number, label: string) => boolean,
  semantics: Semantics,
  context: SearchContext,
): Promise<FoundHang | undefined> {
  const { stem, cycle } = lasso;
  // A round may end in the middle of an instruction, so its register events are complete only if another follows.
  const count = ROUNDS + Number(semantics.seesRegisters);
  const moves = [stem, ...new Array<typeof cycle>(count).fill(cycle)].flat();
  const lines = test.threads.map((_, thread) => straightLine(moves, thread, (label) => isHead(thread, label)));
  const stops: readonly (Stop | undefined)[] = beginning?.stops ?? [];
  const threads = test.threads.map((thread, i) => ({
    ...thread,
    code: [...(beginning?.code[i] ?? []), ...lines[i].keys()],
  }));
  const space = unlessTooLarge(() => spaceOf({ ...test, threads }, { ...semantics, seesSdep: false }));
  if (!space) return undefined;
  const { circuit, run, size } = space;
  const times = run.slots.map(
    ({ thread, instruction }) => (thread === null ? undefined : lines[thread].get(instruction as Instruction)) ?? -1,
  );
  for (const name of ["rf", "co", "fr"]) {
    const edges = space.base(name, "relation") as Matrix;
    times.forEach((from, a) => times.forEach((to, b) => from > to && circuit.assert([not(edges[a * size + b])])));
  }
  for (const { when } of run.faults) circuit.assert([not(when)]);
  for (const [location, value] of beginning?.memory ?? []) {
    const values = lastValues(space, location, (slot) => times[slot] < 0);
    if (values) circuit.assert([...values].flatMap(([each, lit]) => (each === value ? lit : [])));
  }
  if (subterms(termsOf(semantics.model)).has(t.UNOBSERVED)) space.base("unobserved", "relation");
  // With no beginning there is one execution, and the evaluator alone judges it.
  const allowed = beginning ? [allowedBy(semantics.on(space), new Encoder(space))] : [];
  const valuation = await context.withSolver(circuit, (solver) => solveConfirmed(solver, allowed, context));
  if (!valuation) return undefined;

  const { execution, slots } = space.decode(valuation);
  const timeOf = (event: number): number => times[slots[event]];
  const inOrder = [...execution.events.keys()].sort((a, b) => timeOf(a) - timeOf(b));
  const rounds = [...new Array<number>(count).keys()].map((round) =>
    inOrder.filter((event) => Math.floor((timeOf(event) - stem.length) / cycle.length) === round),
  );
  const events = lines.flatMap((line) => [...line.keys()]).filter((step) => "kind" in step);
  // A thread that was to go on may have been held up at a barrier.
  if (inOrder.filter((event) => timeOf(event) >= 0).length !== events.length) return undefined;
  const spins = (thread: number): boolean =>
    cycle.some(
      (move) =>
        move.thread === thread && move.type !== "ended" && !move.steps.every(({ instruction }) => isAdded(instruction)),
    );
  // A loop with no access or fence has register events that no round would hold.
  const isSilent = (thread: number): boolean => !rounds[0].some((event) => execution.events[event].thread === thread);
  if (execution.registers && test.threads.some((_, thread) => spins(thread) && isSilent(thread))) return undefined;
  if (!(await allowsForEver(semantics.model, { execution, rounds }, context.pause))) return undefined;
  const shown = singlesOf({ execution, rounds });
  const stuck = test.threads.flatMap((_, thread) => {
    const step = stops.at(thread)?.barrier ?? turningPoint(lasso, thread, (label) => isHead(thread, label));
    return step ? stuckAt(thread, step) : [];
  });
  const hang = {
    execution: selectEvents({ events: execution.events, relations: execution.relations }, shown),
    cycle: rounds[0].map((event) => shown.indexOf(event)),
    stuck,
  };
  return { hang, space, valuation, rounds };
}
