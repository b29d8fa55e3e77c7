import type { CatModel } from "../../cat/elaborate.js";
import { threadLengths } from "../../encode/free/threads.js";
import { sizeOf, type Execution } from "../../execution/execution.js";
import { unobservableKinds } from "../../execution/written-as.js";
import type { Stopped } from "../../jobs/budget.js";
import { SearchContext } from "../../jobs/context.js";
import { Scheduler } from "../../jobs/scheduler.js";
import type { Executor } from "../../jobs/work.js";
import { hasSyntax } from "../../program/litmus/write.js";
import { Pace, type ProgressOptions } from "../core/progress.js";
import {
  checkCount,
  checkTimeless,
  MAX_EVENTS,
  prepareQuestion,
  type Question,
  type QuestionSettings,
} from "../core/question.js";
import type { Searched } from "../core/searched.js";
import { macroTrials } from "../core/trials.js";
import { Suites, type SuiteJob } from "./jobs.js";
import { plainest, withoutSpareCalls } from "./minimal-tests.js";
import type { Test } from "./separating-tests.js";
import { Suite } from "./suite.js";

/** Up to this size, a trial that finds nothing takes little time. */
const QUICK_EVENTS = 5;

export interface SynthSettings extends ProgressOptions {
  /** Finds every minimal test, and not only a smallest one. */
  readonly all?: boolean;
  /** With macro files, ends at the first test that is found, which need not be a smallest one. */
  readonly any?: boolean;
  /** Adds the tests one weakening away, which `forbid` allows. */
  readonly neighbours?: boolean;
  /** The most threads in a test. */
  readonly threads?: number;
  /** The most locations in a test. */
  readonly locations?: number;
  /** Called with each test as the search goes on, in the order of the result. */
  readonly onTest?: (test: Test) => void | Promise<void>;
}

/** The result of `synth`. */
export interface Synthesis {
  /** The name of the model that allows each outcome, if one was given. */
  readonly allow: string | null;
  /** The name of the model that forbids each outcome. */
  readonly forbid: string;
  /** The vocabulary of the events that were searched. */
  readonly arch: string;
  /** The bound that was asked for. */
  readonly events: number;
  /** The limit on threads, if one was given. */
  readonly threads: number | null;
  /** The limit on locations, if one was given. */
  readonly locations: number | null;
  /** The names of the models that were assumed. */
  readonly assume: readonly string[];
  /** Whether every minimal test was asked for. */
  readonly all: boolean;
  /** `unknown` if the search was stopped before it was complete. `tests` then has those found so far. */
  readonly status: "found" | "none" | "unknown";
  /** The tests that were found. */
  readonly tests: readonly Test[];
  /** The largest size up to which the search is complete. */
  readonly settled: number;
  /** Why the search ended early, or `null` if it did not. */
  readonly stopped: Stopped | null;
  /** Whether outcomes leave memory out, because a model has no `co` to say what is left in it. */
  readonly coHidden: boolean;
  /** Which programs the search covered. */
  readonly searched: Searched;
}

/**
 * The question on plain events, if no vocabulary was asked for and the declared one has no syntax. So it is too for a
 * generic vocabulary in assembly, whose models run the tests of every architecture.
 */
export function prepareForTests(
  cats: readonly CatModel[],
  assumed: readonly CatModel[],
  options: QuestionSettings,
): Question {
  const question = prepareQuestion(cats, assumed, options);
  for (const { name } of unobservableKinds(question.vocabulary))
    options.onWarning?.(`no test has the kind ${name}, which returns nothing: compare searches executions that do`);
  const { generic, readAs } = question.vocabulary;
  const isOwn = hasSyntax(question.vocabulary) && (!generic || readAs !== undefined);
  const keep = isOwn || options.arch !== undefined || options.dialect === "memalloy";
  return keep ? question : prepareQuestion(cats, assumed, { ...options, arch: "plain" });
}

/** Finds minimal litmus tests, from small to large. The question's first model forbids them, and any second allows them. */
export async function synthesise(
  question: Question,
  context: SearchContext,
  options: SynthSettings,
  executor?: Executor,
): Promise<Synthesis> {
  const limit = (what: string, value?: number): number | undefined =>
    value === undefined ? undefined : checkCount(`the number of ${what}`, value, MAX_EVENTS);
  const limits = { maxThreads: limit("threads", options.threads), maxLocations: limit("locations", options.locations) };
  [...question.models, ...question.assume].forEach(checkTimeless);
  const [forbid, allow] = [question.models[0], question.models.at(1)];
  const all = options.all === true || !allow;
  const work = new Suites(question, all, limits);
  const { goal, coHidden } = work;
  const [suite, scheduler, pace] = [
    new Suite(goal.flagFree ?? goal, options),
    new Scheduler(work, executor),
    new Pace(question.events, options),
  ];

  const jobsOf = (events: number, smaller: readonly Execution[] = []): SuiteJob[] =>
    threadLengths(events).map((lengths) => ({ id: `threads ${lengths.join()}`, lengths, smaller }));
  const firstOf = async (jobs: readonly SuiteJob[], events: number): Promise<Execution | undefined> => {
    const onDone = pace.add("0 smaller tests found", events, jobs.length);
    for await (const tests of scheduler.run(jobs, context, { ends: ({ length }) => length > 0, onDone }))
      if (tests.length > 0) return tests[0];
    return undefined;
  };
  const tryParts = async (events: number, trials: readonly number[]): Promise<Execution | undefined> => {
    const jobs = trials.map((trial) => ({
      id: `${events} events; trial ${trial}`,
      lengths: [events],
      smaller: [],
      trial,
    }));
    const found = jobs.length > 0 ? await firstOf(jobs, events) : undefined;
    return found && goal.afterTrial(await withoutSpareCalls(goal, found, context), context);
  };
  /** A test stays one with idle events added, and it is far quicker to find one than to show that there is none. */
  const lookAhead = async (events: number): Promise<Execution | undefined> => {
    const widest = [...goal.trials.keys()].slice(-1);
    if (events === QUICK_EVENTS - 1) return tryParts(Math.min(question.events, QUICK_EVENTS), widest);
    if (events !== QUICK_EVENTS || question.events === QUICK_EVENTS) return undefined;
    // Where the difference needs calls of its own, they and three simple ones mostly show it.
    const narrowest = goal.trials.at(0)?.vocabulary.kinds.at(3) ? [0] : [];
    return tryParts(question.events, [...new Set([...narrowest, ...widest])]);
  };

  let settled = 0;
  /** A test that is in hand while a smaller one, or one with no flag, is looked for. */
  let inHand: Test | undefined;
  const findOne = async (): Promise<void> => {
    let [found, sampled]: (Execution | undefined)[] = [];
    for (let events = 1; !found && events <= question.events; events++) {
      if (events === macroTrials.from && question.events > QUICK_EVENTS) {
        sampled = await goal.sample(question.events, context);
        if (sampled) inHand = await goal.publish(sampled, context);
      }
      // Past the quick sizes, to show that no test is smaller would take far longer than it did to find this one.
      if (sampled && (options.any || events >= Math.min(sizeOf(sampled), QUICK_EVENTS + 1)))
        return suite.add(sampled, context);
      if (!options.any && events >= macroTrials.from) found = await tryParts(events, [...goal.trials.keys()]);
      else if (events >= macroTrials.from) found = await lookAhead(events);
      found ??= await firstOf(jobsOf(events), events);
      if (!found) settled = events;
    }
    if (!found) return;
    const test = await goal.withoutRaces(await plainest(goal, found, context), context);
    if (goal.flagFree) inHand = await goal.publish(test, context);
    const least = await goal.withoutFlags(test, context, !options.any);
    await suite.add(options.any ? least : await goal.orLargerWithoutFlags(least, context), context);
  };
  const findAll = async (): Promise<void> => {
    const minimal: Execution[] = [];
    for (let events = 1; events <= question.events; settled = events++) {
      const jobs = jobsOf(events, [...minimal]);
      const onDone = pace.add(`${suite.tests.length} smaller tests found`, events, jobs.length);
      for await (const tests of scheduler.run(jobs, context, { ends: () => false, onDone })) {
        for (const test of tests) {
          minimal.push(test);
          await suite.add(await goal.withoutRaces(test, context), context);
        }
      }
      // A suite keeps to the tests that raise no flag. That it has none must not be taken to mean that there is none.
      if (!goal.flagFree || suite.tests.length > 0) continue;
      const test = await firstOf(
        jobs.map((job) => ({ ...job, id: `${job.id}; any flags`, anyFlags: true })),
        events,
      );
      if (test) await suite.add(test, context);
    }
  };
  const stopped = await context.run(all ? findAll : findOne);
  if (inHand && suite.tests.length === 0) await suite.include(inHand);
  return {
    allow: allow?.name ?? null,
    forbid: forbid.name,
    arch: question.vocabulary.name,
    events: question.events,
    threads: options.threads ?? null,
    locations: options.locations ?? null,
    assume: question.assume.map(({ name }) => name),
    all,
    status: stopped ? "unknown" : suite.tests.length > 0 ? "found" : "none",
    tests: suite.tests,
    settled,
    stopped: stopped ?? null,
    coHidden,
    searched: goal.searched,
  };
}
