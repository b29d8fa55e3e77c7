import { Evaluator } from "../../algebra/evaluator.js";
import { holds } from "../../algebra/judge.js";
import { axiomsOf } from "../../algebra/model.js";
import { containerOf, extensions, type Container } from "../../encode/free/extension.js";
import type { FreeSpace } from "../../encode/free/free-space.js";
import { threadsWith } from "../../encode/free/threads.js";
import { canonical, type Canonical } from "../../execution/canonical.js";
import { writeOrders, type Execution } from "../../execution/execution.js";
import { callsOf } from "../../execution/calls.js";
import { plainerExecutions } from "../../execution/plainer.js";
import { sameOutcome, withWriteOrders } from "../../execution/runs.js";
import { finalWrites, lastingWrites } from "../../execution/transactions.js";
import type { Vocabulary } from "../../execution/vocabulary.js";
import { weakerExecutions, withoutEvents } from "../../execution/weaken.js";
import type { SearchContext } from "../../jobs/context.js";
import { not } from "../../logic/circuit.js";
import type { FreeEncoding } from "../core/difference.js";
import { solveConfirmed } from "../core/separation.js";
import { addBlockingClause, findAlternative, type Judge } from "./alternatives.js";

// The search for minimal litmus tests. The solver proposes an execution that one model allows and the other forbids.
// If its program has an alternative execution, it is blocked. Otherwise it is weakened, on bitsets, until no step leaves
// it a test, and every execution that contains the result is blocked. So each solution is a new test or rules some out.

/** An execution makes a test if one model can reach its outcome, and the judge can neither reach it nor find a race. */
export interface TestCriteria {
  /** With only the kinds that the search uses. */
  readonly vocabulary: Vocabulary;
  readonly judge: Judge;
  /** Whether the one side allows an execution, on bitsets. */
  allows(execution: Execution, context: SearchContext): Promise<boolean>;
}

/** A question whose answers are tests. */
export interface TestGoal extends TestCriteria {
  /** The executions with these thread lengths that the one side allows and the judge forbids, if there can be any. */
  encode(lengths: readonly number[], context: SearchContext): Promise<FreeEncoding | null>;
  /** Whether the test has both verdicts when it is read back from its printed text. */
  confirm(execution: Execution, context: SearchContext): Promise<boolean>;
}

/** An execution with the same outcome that answers the goal, decided on bitsets. */
export async function asTest(
  goal: TestCriteria,
  given: Execution,
  context: SearchContext,
): Promise<Execution | undefined> {
  const { judge } = goal;
  const deadness = axiomsOf(judge.model, "deadness");
  if (await findAlternative(judge, given, context)) return undefined;
  for (const execution of sameOutcome(given, judge.showsMemory)) {
    const evaluator = Evaluator.of(execution);
    if (deadness.every((axiom) => holds(axiom, evaluator)) && (await goal.allows(execution, context))) return execution;
  }
  return undefined;
}

/** The tests one step weaker with the same events. Where a last write is lost, any of the others may be last. */
function* weakerTests(test: Execution, vocabulary: Vocabulary): Generator<Execution> {
  const last = finalWrites(test);
  for (const weaker of weakerExecutions(test, vocabulary)) {
    const orders = writeOrders(weaker);
    const lasting = lastingWrites(weaker);
    const open = lasting.findIndex((order) => order.length > 0 && !last.includes(order[order.length - 1]));
    if (open < 0) yield weaker;
    else
      for (const write of lasting[open])
        yield withWriteOrders(weaker, orders.with(open, [...orders[open].filter((w) => w !== write), write]));
  }
}

/** Weakens a test for as long as it stays one. The tests in `rejected` do not count. */
export async function minimise(
  goal: TestCriteria,
  test: Execution,
  context: SearchContext,
  rejected: ReadonlySet<string> = new Set(),
): Promise<Execution> {
  for (const weaker of weakerTests(test, goal.vocabulary)) {
    const next = await asTest(goal, weaker, context);
    if (next && !(rejected.size > 0 && rejected.has(canonical(next, goal.judge.showsMemory).key)))
      return minimise(goal, next, context, rejected);
  }
  return test;
}

/** Takes aliases and proxies out of a test, and weakens it, for as long as it stays a confirmed test. */
export async function plainest(goal: TestGoal, test: Execution, context: SearchContext): Promise<Execution> {
  for (const plainer of plainerExecutions(test, goal.vocabulary)) {
    const next = await asTest(goal, plainer, context);
    const least = next && (await minimise(goal, next, context));
    if (least && (await goal.confirm(least, context))) return plainest(goal, least, context);
  }
  return test;
}

/** Takes calls out of a test, and weakens it, for as long as it stays a confirmed test. */
export async function withoutSpareCalls(goal: TestGoal, test: Execution, context: SearchContext): Promise<Execution> {
  const { vocabulary, judge } = goal;
  const calls = callsOf(test, vocabulary) ?? [];
  for (const { events } of calls.length > 1 ? calls : []) {
    const smaller = await asTest(goal, withoutEvents(test, events), context);
    const least = smaller && canonical(await minimise(goal, smaller, context), judge.showsMemory).execution;
    const settled = least && (await asTest(goal, least, context));
    if (settled && (await goal.confirm(settled, context))) return withoutSpareCalls(goal, settled, context);
  }
  return test;
}

export function isExtension({ vocabulary, judge }: TestGoal, large: Execution, small: Execution): boolean {
  return !extensions(small, containerOf(large, vocabulary), vocabulary, judge.showsMemory).next().done;
}

function containerIn(space: FreeSpace, lengths: readonly number[]): Container {
  return {
    threads: threadsWith(lengths),
    is: (...args) => space.is(...args),
    edge: (...args) => space.edge(...args),
    isLast: (write) => space.isLast(write),
  };
}

/**
 * Finds the confirmed tests with the given thread lengths that extend none of `smaller`, and that no one step
 * weakens. `found` is told of each, and returns whether to go on.
 */
export async function findMinimalTests(
  goal: TestGoal,
  lengths: readonly number[],
  smaller: readonly Execution[],
  context: SearchContext,
  found: (test: Canonical) => boolean,
): Promise<void> {
  await context.pause();
  const problem = await goal.encode(lengths, context);
  if (!problem) return;
  const { space } = problem;
  const { vocabulary, judge } = goal;
  const container = containerIn(space, lengths);
  const excludeExtensions = (test: Execution): void => {
    for (const lits of extensions(test, container, vocabulary, judge.showsMemory)) space.circuit.assert(lits.map(not));
  };
  for (const test of smaller) {
    await context.pause();
    excludeExtensions(test);
  }
  await solveForTests(goal, problem, context, (test) => {
    if (!found(test)) return false;
    excludeExtensions(test.execution);
    return true;
  });
}

/** Tells `found` of each confirmed test that a solution weakens to, for as long as it returns true. */
export async function solveForTests(
  goal: TestGoal,
  { space, constraints }: FreeEncoding,
  context: SearchContext,
  found: (test: Canonical) => boolean,
): Promise<void> {
  const { judge } = goal;
  const rejected = new Set<string>();
  const confirmedBelow = async (candidate: Execution): Promise<Canonical | undefined> => {
    for (;;) {
      const { execution, key } = canonical(await minimise(goal, candidate, context, rejected), judge.showsMemory);
      if (rejected.has(key)) return undefined;
      // This settles the part of co that the outcome leaves open in the same way, however the test was found.
      const settled = await asTest(goal, execution, context);
      if (settled && (await goal.confirm(settled, context))) return { execution: settled, key };
      rejected.add(key);
    }
  };
  await context.withSolver(space.circuit, async (solver) => {
    for (let solution; (solution = await solveConfirmed(solver, constraints, context));) {
      const decoded = space.decode(solution);
      space.exclude(solution);
      const alternative = await findAlternative(judge, decoded.execution, context);
      if (alternative) addBlockingClause(judge, space, decoded, alternative);
      const test = alternative ? undefined : await confirmedBelow(decoded.execution);
      if (test && !found(test)) return;
    }
  });
}
