import { asAllowed, explainFlag, type RaisedFlag } from "../../algebra/explain-choices.js";
import { termsOf } from "../../algebra/model.js";
import { subterms } from "../../algebra/term.js";
import type { Violation } from "../../algebra/explain.js";
import { isDeadlocked } from "../../encode/program/deadlock.js";
import { toValue, type ProgramSpace } from "../../encode/program/program-space.js";
import type { Cases } from "../../encode/program/values.js";
import type { Execution, Value } from "../../execution/execution.js";
import type { Stopped } from "../../jobs/budget.js";
import type { SearchContext } from "../../jobs/context.js";
import { FALSE, not, type Lit } from "../../logic/circuit.js";
import type { Valuation } from "../../logic/cnf.js";
import type { LitmusTest, Place, Scalar } from "../../program/program.js";
import type { Precondition } from "../../program/sdep/explain.js";
import { shortcut } from "../../shortcut.js";
import { locate } from "../../text/source.js";
import { Behaviours, type BehaviourOptions } from "./behaviours.js";
import { explainForbidden } from "./explain-forbidden.js";
import { DEFAULT_UNROLL, type BoundOptions, type LoopOptions } from "./loops.js";
import { ListedOutcomes, type Outcomes } from "./outcomes.js";
import type { Semantics } from "./semantics.js";
import { listStates, STATES_CUT } from "./state-limit.js";
import type { Hang } from "./termination/hang.js";

export interface AnswerOptions extends LoopOptions {
  /** Decides the condition without listing the final states. */
  readonly verdictOnly?: boolean;
  /** Adds an execution that has the outcome, or the reason why none does. */
  readonly explain?: boolean;
  /** Also decides whether some fair execution never ends. If one does, the flag `may-hang` is raised. */
  readonly termination?: boolean;
}

/** Whether every execution ends in which each thread is scheduled and each write is eventually seen. */
export interface Termination {
  /** `terminates` and `may-hang` are proved, for any number of iterations. */
  readonly status: "terminates" | "may-hang" | "unknown";
  /** If it is `unknown`, why. */
  readonly reason?: string;
  /** With the option `explain`: an execution that never ends, if there is one. */
  readonly hang?: Hang;
}

/** A final state: the value of each register (`0:r1`) and location (`[x]`) that the test shows. */
export interface FinalState {
  /** The values, by register or location. */
  readonly values: Readonly<Record<string, Value>>;
  /** Whether the condition's proposition holds in it. */
  readonly satisfies: boolean;
}

/** About the outcome that a test asks after: its proposition, or under `forall`, the opposite. */
export interface Explanation {
  /** Whether the model allows the outcome. */
  readonly allowed: boolean;
  /** A candidate execution that has the outcome, or `null` if none was found. */
  readonly execution: Execution | null;
  /** If none was found: whether all were tried, so that no model allows the outcome. */
  readonly exhaustive?: boolean;
  /** Why the model forbids that execution. */
  readonly violation: Violation | null;
  /** An execution for each of the model's flags that the test raises, if it raises any. */
  readonly flags?: readonly RaisedFlag[];
  /** Under a model that names `sdep`: the precondition of each write of `execution`, and the reads that it needs. */
  readonly preconditions?: readonly Precondition[];
}

/** The result of running one litmus test. */
export interface TestResult {
  /** The path of the test, or the `name` that came with its text. */
  readonly file: string;
  /** The name on the test's first line. */
  readonly name: string;
  /** The name of the model. */
  readonly model: string;
  /** The mapping that the test was compiled by, if any. */
  readonly mapping?: string;
  /** What the model ignored of the test, if anything. */
  readonly warnings?: readonly string[];
  /** The word that opens the test's condition. */
  readonly quantifier: "exists" | "~exists" | "forall";
  /** The test's condition, as text. */
  readonly condition: string;
  /** `Ok` if the condition holds, `No` if not, and `Undef` if the test has undefined behaviour. */
  readonly verdict: "Ok" | "No" | "Undef" | "unknown";
  /** In how many final states the proposition holds. */
  readonly observation: "Never" | "Sometimes" | "Always" | null;
  /** The final states that the model allows, or `null` if they were not listed. */
  readonly states: readonly FinalState[] | null;
  /** The flags that some allowed execution raises, as the `Flag` lines of the log name them. */
  readonly flags: readonly string[];
  /** The lines of the assertions that can fail. */
  readonly failedAssertions: readonly number[];
  /** Whether executions may have been left out, because a loop may run past the bound. */
  readonly loop: boolean;
  /** With the option `explain`: why the outcome is allowed or forbidden. */
  readonly explanation: Explanation | null;
  /** With the option `termination`: whether the test always ends. It is absent if the search was stopped. */
  readonly termination?: Termination;
  /** Why the search ended early, or `null` if it did not. */
  readonly stopped: Stopped | null;
  /** How long the test took. */
  readonly seconds: number;
}

export const NO_ANSWER: Answer = {
  verdict: "unknown",
  observation: null,
  states: null,
  flags: [],
  failedAssertions: [],
  loop: false,
  explanation: null,
};

/** The final states, flags and verdict of a test under a model. */
export async function decide(
  test: LitmusTest,
  semantics: Semantics,
  context: SearchContext,
  options: AnswerOptions & BehaviourOptions,
): Promise<Answer> {
  if (!options.termination) return decideOutcomes(test, semantics, context, options);
  const { decideTermination } = await import("./termination/termination.js");
  const found = await decideTermination(test, semantics, context, options);
  const keepsWriting = found.status === "may-hang" && cutByHang.enabled ? writesOf(found.hang) : undefined;
  const answer = await decideOutcomes(test, semantics, context, { ...options, keepsWriting });
  if (found.status === "terminates") return { ...answer, termination: found };
  if (found.status === "unknown") return { ...answer, flags: [...answer.flags, UNDECIDED], termination: found };
  const termination = { status: found.status, ...(options.explain && { hang: found.hang }) };
  return { ...answer, flags: [...answer.flags, found.status], termination };
}

/** A hang that writes for ever shows that a loop passes its bound, so the solver is not asked. */
export const cutByHang = shortcut();

/** If a location gets two values in each round, then some write of each round changes it. */
function writesOf({ execution, cycle }: Hang): BoundOptions["keepsWriting"] {
  const writes = cycle.map((event) => execution.events[event]).filter(({ written }) => written !== undefined);
  if (writes.some((a) => writes.some((b) => a.location === b.location && a.written !== b.written))) return "changes";
  return writes.length > 0 ? "silently" : undefined;
}

async function decideOutcomes(
  test: LitmusTest,
  semantics: Semantics,
  context: SearchContext,
  options: AnswerOptions & BehaviourOptions,
): Promise<Answer> {
  const outcome = (space: ProgramSpace): Lit =>
    test.quantifier === "forall" ? not(space.satisfies(test.condition)) : space.satisfies(test.condition);
  const flags: RaisedFlag[] = [];
  const explained = async (behaviours: Behaviours): ReturnType<typeof observe> => {
    flags.push(...(await explainFlags(behaviours, semantics, context)));
    return observe(test, behaviours, options);
  };
  const asked = (space: ProgramSpace): Lit[] => {
    const lits = [space.satisfies(test.condition), isDeadlocked(space)];
    if (!options.verdictOnly) test.shown.forEach((place) => space.final(place).forEach((lit) => lits.push(lit)));
    return lits;
  };
  const { answer: found, finals } = await (options.explain
    ? Behaviours.of(test, semantics, context, explained, options)
    : Behaviours.observing(test, semantics, context, asked, (all) => observe(test, all, options), options));
  const addsNothing = (behaviours: Behaviours): Promise<boolean> => isCovered(test, behaviours, found, finals);
  const isComplete =
    found.flags.includes(THIN_AIR) &&
    !options.verdictOnly &&
    hiddenThinAir.enabled &&
    (await Behaviours.withUnknownValues(test, semantics, context, addsNothing, options));
  const answer = isComplete ? { ...found, flags: found.flags.filter((flag) => flag !== THIN_AIR) } : found;
  if (!options.explain) return answer;
  const flagged = flags.length > 0 && { flags };
  if (answer.explanation?.execution) {
    const execution = await asAllowed(semantics.model, answer.explanation.execution, context.pause);
    return { ...answer, explanation: { ...answer.explanation, execution, ...flagged } };
  }
  const candidate = await explainForbidden(test, semantics, outcome, context, options.unroll ?? DEFAULT_UNROLL);
  return { ...answer, explanation: { allowed: false, execution: null, violation: null, ...candidate, ...flagged } };
}

async function explainFlags(
  behaviours: Behaviours,
  { model }: Semantics,
  { pause }: SearchContext,
): Promise<RaisedFlag[]> {
  const flags: RaisedFlag[] = [];
  for await (const { valuation, raised } of behaviours.raised("flag")) {
    if (flags.some(({ name }) => name === raised.name)) continue;
    flags.push(await explainFlag(model, raised, behaviours.space.decode(valuation).execution, pause));
  }
  return flags;
}

type Answer = Pick<
  TestResult,
  "verdict" | "observation" | "states" | "flags" | "failedAssertions" | "loop" | "explanation" | "termination"
>;

const DEADLOCK = "deadlock";
const UNDECIDED = "termination-unknown";
const THIN_AIR = "thin-air-values-not-all-listed";

/** The flag is dropped if no value out of thin air can show in the answer. */
export const hiddenThinAir = shortcut();

/** Whether the answer already has each final state, race and flag of behaviours with unknown values. */
async function isCovered(
  { shown }: LitmusTest,
  behaviours: Behaviours,
  { verdict, flags }: Answer,
  finals: readonly (readonly Scalar[])[],
): Promise<boolean> {
  const { space, model } = behaviours;
  const { circuit, run } = space;
  // Whether two unknown values are equal is not known.
  if ([...subterms(termsOf(model))].some((term) => term.op === "base" && term.name === "same-value")) return false;
  const isListed = circuit.or(
    finals.map((values) => circuit.and(shown.map((place, i) => space.final(place).get(values[i]) ?? FALSE))),
  );
  return (
    !(await behaviours.find(not(isListed))) &&
    !(await behaviours.search(circuit.or(run.failures.map(({ when }) => when)))) &&
    (flags.includes(DEADLOCK) || !(await behaviours.search(isDeadlocked(space)))) &&
    (verdict === "Undef" || !(await behaviours.isUndefined())) &&
    (await behaviours.flags()).every((flag) => flags.includes(flag))
  );
}

async function observe(
  test: LitmusTest,
  behaviours: Outcomes,
  { verdictOnly, explain }: AnswerOptions,
): Promise<{ answer: Answer; finals: Scalar[][] }> {
  const { space } = behaviours;
  const [undefinedBehaviour, flags] = [await behaviours.isUndefined(), await behaviours.flags()];
  const deadlocks = (await behaviours.search(isDeadlocked(space))) !== null;
  const holds = space.satisfies(test.condition);
  const failedAssertions = [...new Set([...behaviours.failures.keys()].map((at) => locate(at).line))].sort(
    (a, b) => a - b,
  );
  const fails = failedAssertions.length > 0;
  let positive = null as Valuation | null;
  let negative = null as Valuation | null;
  const found: { values: Scalar[]; satisfies: boolean }[] = [];
  if (verdictOnly) [positive, negative] = [await behaviours.find(holds), await behaviours.find(not(holds))];
  else {
    const finals = test.shown.map((place) => space.final(place));
    const { executions, isCut } = await listStates(behaviours, finals, holds, undefinedBehaviour || flags.length > 0);
    if (isCut) flags.push(STATES_CUT);
    const readers = finals.map(readerOf);
    const note = (valuation: Valuation): void => {
      const satisfies = valuation(holds);
      found.push({ values: readers.map((read) => read(valuation)), satisfies });
      if (satisfies) positive ??= valuation;
      else negative ??= valuation;
    };
    if (Symbol.iterator in executions) for (const valuation of executions) note(valuation);
    else for await (const valuation of executions) note(valuation);
  }
  const states = found
    .sort((a, b) => compareValues(a.values, b.values))
    .map(({ values, satisfies }) => ({
      values: labelled(test.shown, values),
      satisfies,
    }));
  const example = test.quantifier === "forall" ? negative : positive;
  if (example && behaviours instanceof ListedOutcomes) behaviours.replay(example);
  const dependencies = explain && behaviours instanceof Behaviours ? behaviours.dependencies : undefined;
  const preconditions = example && dependencies && { preconditions: await dependencies.explain(example) };
  const answer: Answer = {
    verdict: undefinedBehaviour
      ? "Undef"
      : (example !== null) === (test.quantifier === "exists") && !(fails && test.quantifier !== "exists")
        ? "Ok"
        : "No",
    observation: !positive ? "Never" : negative ? "Sometimes" : "Always",
    states: verdictOnly ? null : states,
    flags: [
      ...(undefinedBehaviour ? ["*undef*"] : []),
      ...failedAssertions.map((line) => `assertion-failed-at-line-${line}`),
      ...(deadlocks ? [DEADLOCK] : []),
      ...flags,
      ...(behaviours.gaps.thinAir ? [THIN_AIR] : []),
    ],
    failedAssertions,
    loop: behaviours.gaps.loop,
    explanation:
      explain && example
        ? { allowed: true, execution: space.decode(example).execution, violation: null, ...preconditions }
        : null,
  };
  return { answer, finals: found.map(({ values }) => values) };
}

/** Gives the value in one solution after another. */
function readerOf(cases: Cases): (valuation: Valuation) => Scalar {
  const values = [...cases.keys()];
  const lits = [...cases.values()];
  return (valuation) => {
    for (let i = 0; i < lits.length; i++) if (valuation(lits[i])) return values[i];
    throw new Error("a solution gives a value none of its cases");
  };
}

function labelled(places: readonly Place[], values: readonly Scalar[]): Record<string, Value> {
  const state: Record<string, Value> = {};
  for (let i = 0; i < places.length; i++) {
    const { label, array } = places[i];
    if (array) Object.defineProperty(state, array, { ...ORDINARY, value: wholeArray(places, values, array) });
    else state[label] = toValue(values[i]);
  }
  return state;
}

/** An array may have any name, `__proto__` too, so it is not assigned. */
const ORDINARY = { enumerable: true, writable: true, configurable: true };

const wholeArray = (places: readonly Place[], values: readonly Scalar[], array: string): string =>
  `{${values.filter((_, i) => places[i].array === array).join()}}`;

/** Numbers in order, then addresses. */
function compareValues(a: readonly Scalar[], b: readonly Scalar[]): number {
  let i = 0;
  while (i < a.length && a[i] === b[i]) i++;
  if (i === a.length) return 0;
  return (typeof a[i] === typeof b[i] ? a[i] < b[i] : typeof a[i] === "bigint") ? -1 : 1;
}
