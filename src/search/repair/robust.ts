import { Evaluator } from "../../algebra/evaluator.js";
import { explainChoosing, explainFlag, type RaisedFlag } from "../../algebra/explain-choices.js";
import type { Violation } from "../../algebra/explain.js";
import { withRoles, type Model } from "../../algebra/model.js";
import { findChoice } from "../../algebra/witness-search.js";
import { elaborate } from "../../cat/elaborate.js";
import type { Execution } from "../../execution/execution.js";
import { withFences } from "../../execution/fenced.js";
import { ANNOTATED } from "../../execution/bell.js";
import { kindsOf } from "../../execution/named-kinds.js";
import type { EventKind } from "../../execution/vocabulary.js";
import type { Stopped } from "../../jobs/budget.js";
import type { SearchContext } from "../../jobs/context.js";
import { TRUE } from "../../logic/circuit.js";
import type { Valuation } from "../../logic/cnf.js";
import { Flow } from "../../program/loops/flow.js";
import type { LitmusTest } from "../../program/program.js";
import { lockEventOf } from "../../rules/macro-mapping.js";
import { locate } from "../../text/source.js";
import { forbiddenBy } from "../core/separation.js";
import { Behaviours } from "../run/behaviours.js";
import type { Gaps } from "../run/outcomes.js";
import type { LoopOptions } from "../run/loops.js";
import type { DefaultModels } from "../run/model-choice.js";
import { Runner } from "../run/runner.js";
import type { Semantics } from "../run/semantics.js";
import { measureStrengths } from "./macros/strengths.js";

/** An event of the execution, and the line of the test that it comes from. */
export interface Placed {
  /** An index into the execution's `events`. */
  readonly event: number;
  /** The line, counted from 1. */
  readonly line: number;
}

/** The result of `robust`. */
export interface Robustness {
  /** The name on the test's first line. */
  readonly name: string;
  /** The name of the model. */
  readonly model: string;
  /** `robust` if the program has no race, and every execution that the model allows is sequentially consistent. */
  readonly status: "robust" | "not-robust" | "unknown";
  /** An execution that the model allows and SC forbids, or if `racy`, one with a data race. */
  readonly execution: Execution | null;
  /** Whether `execution` has a data race. */
  readonly racy: boolean;
  /** Under a model with a bell file: the flag that `execution` raises, if that is why the program is not robust. */
  readonly flag?: RaisedFlag;
  /** Why SC forbids `execution`. It is `null` for a race. */
  readonly violation: Violation | null;
  /** The pairs of accesses of one thread that took effect out of order. */
  readonly reordered: readonly (readonly [Placed, Placed])[];
  /** Why the search ended early, or `null` if it did not. */
  readonly stopped: Stopped | null;
}

/** Why a search that found nothing is no answer, if it is not. */
export function stoppedAt({ loop, thinAir }: Gaps): Stopped | null {
  if (loop) return { cause: "loop", message: "a loop may go round more often than it was unrolled" };
  return thinAir ? { cause: "thin-air", message: "values may come out of thin air, and not all were tried" } : null;
}

/** Sequential consistency on the events of a test, as its model sees them. */
export function referenceFor(test: LitmusTest, { vocabulary }: Semantics, defaults: DefaultModels): Model {
  // Lock events have no rf or co, so plain SC would let two threads hold one lock.
  const locks = test.threads.some(({ code }) => code.some((step) => "kind" in step && lockEventOf(step.kind)));
  // It would also let a thread pass a barrier early.
  const waits = test.systemSync ?? test.threads.some(({ code }) => code.some(({ op }) => op === "barrier"));
  const use = locks ? "robust+locks" : waits ? "robust+barriers" : "robust";
  return withRoles(elaborate(defaults.load(defaults.nameFor(use)), vocabulary, test.variants), "consistency");
}

export function findNonSc(behaviours: Behaviours, reference: Model): Promise<Valuation | null> {
  return behaviours.search(TRUE, forbiddenBy(reference, [], behaviours.encoder));
}

/** A cycle through idle iterations is dearer to look for, so that waits until nothing else is found. */
export async function findWithCycles<T>(
  test: LitmusTest,
  semantics: Semantics,
  context: SearchContext,
  find: (behaviours: Behaviours) => Promise<T | undefined>,
  options: LoopOptions,
): Promise<T | undefined> {
  const found = await Behaviours.of(test, semantics, context, find, options);
  const mayIdle = options.reduce !== false && test.threads.some(({ code }) => new Flow(code, []).loops.length > 0);
  return found ?? (mayIdle ? Behaviours.of(test, semantics, context, find, options, true) : undefined);
}

/** Says whether every execution that the model allows a program is sequentially consistent. */
export async function decideRobustness(
  test: LitmusTest,
  runner: Runner,
  context: SearchContext,
  options: LoopOptions,
): Promise<Robustness> {
  const semantics = runner.semanticsFor(test);
  const reference = referenceFor(test, semantics, runner.defaults);
  let result: Omit<Robustness, "name" | "model"> = {
    status: "unknown",
    execution: null,
    racy: false,
    violation: null,
    reordered: [],
    stopped: null,
  };
  const fullFence = async (): Promise<EventKind | undefined> => {
    const { model, vocabulary } = semantics;
    const language = runner.languageOf(test);
    return language
      ? (await measureStrengths(language.primitives, model, vocabulary)).full
      : kindsOf("F", vocabulary)?.at(0);
  };
  const decide = async (behaviours: Behaviours): Promise<true | undefined> => {
    const { space } = behaviours;
    const fault = await behaviours.fault(test.arch === ANNOTATED);
    const found = fault?.valuation ?? (await findNonSc(behaviours, reference));
    const gap = stoppedAt(behaviours.gaps);
    if (!found) return void (result = { ...result, status: gap ? "unknown" : "robust", stopped: gap });
    const { execution, slots } = space.decode(found);
    const violation = fault ? null : (await explainChoosing(reference, execution, context.pause)).violation;
    const isFlag = fault?.raised.role === "flag";
    const flag = isFlag ? await explainFlag(semantics.model, fault.raised, execution, context.pause) : undefined;
    const placed = (event: number): Placed => ({
      event,
      line: locate(space.run.slots[slots[event]].instruction?.at ?? test.at).line,
    });
    const pairs = violation
      ? await reorderedPairs(execution, violation, semantics.model, await fullFence(), context)
      : [];
    result = {
      ...result,
      status: "not-robust",
      execution,
      racy: fault !== null && (!flag || flag.name.includes("rac")),
      ...(flag && { flag }),
      violation,
      reordered: pairs.map(([a, b]) => [placed(a), placed(b)]),
      stopped: null,
    };
    return true;
  };
  const stopped = await context.run(async () => void (await findWithCycles(test, semantics, context, decide, options)));
  return { name: test.name, model: semantics.model.name, ...result, ...(stopped && { status: "unknown", stopped }) };
}

/**
 * The steps of the cycle in program order that the model does not keep, even with all the others fenced. If there is
 * none, those where one fence would forbid the execution.
 */
async function reorderedPairs(
  execution: Execution,
  { cycle }: Violation,
  model: Model,
  fence: EventKind | undefined,
  { pause }: SearchContext,
): Promise<[number, number][]> {
  const steps = cycle.filter(({ relation }) => relation === "po").map(({ from, to }): [number, number] => [from, to]);
  const survives = async (fenced: readonly [number, number][]): Promise<boolean> => {
    const fences = fence ? fenced.map(([, to]) => [to, fence] as const) : [];
    return (await findChoice(model, Evaluator.of(withFences(execution, fences)), pause)) !== undefined;
  };
  const [loose, decisive]: [number, number][][] = [[], []];
  for (const step of steps) if (await survives(steps.filter((other) => other !== step))) loose.push(step);
  for (const step of loose.length > 0 ? [] : steps) if (!(await survives([step]))) decisive.push(step);
  return [loose, decisive].find(({ length }) => length > 0) ?? steps;
}
