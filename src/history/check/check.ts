import { Evaluator } from "../../algebra/evaluator.js";
import { explain, type Violation } from "../../algebra/explain.js";
import type { Model } from "../../algebra/model.js";
import type { CatModel } from "../../cat/elaborate.js";
import type { Execution, Value } from "../../execution/execution.js";
import type { Vocabulary } from "../../execution/vocabulary.js";
import type { Stopped } from "../../jobs/budget.js";
import { SearchContext } from "../../jobs/context.js";
import { orderOf } from "../../search/compare/order.js";
import { prepareQuestion, type ModelSettings } from "../../search/core/question.js";
import type { Feature, UnmodelledOptions } from "../../search/core/unmodelled.js";
import { lineFinder } from "../../text/source.js";
import { printHistory, printOperation, threadNames } from "../formats/text.js";
import { cellOf, initialValue, operationsOf, type History, type Operation } from "../history.js";
import { traceOf } from "../trace.js";
import { decide, likeliest, type Method } from "./decide.js";
import { fit } from "./fit.js";
import { executionOf } from "./full.js";
import { decideSparsely, MAX_DENSE, sparseSearch } from "./large.js";
import { HistoryProblem, type Candidate } from "./problem.js";
import { shrink } from "./shrink.js";

export interface CheckSettings extends Omit<ModelSettings, "dialect">, Pick<UnmodelledOptions, "allowUnmodelled"> {
  /** The vocabulary of the operations. The default is the first that suits the model and has them all. */
  readonly arch?: string;
  /** How the history is decided. The default, `auto`, chooses a method that suits the model and the history. */
  readonly method?: Method;
}

/** An operation of the history. */
export interface Observed {
  /** Its thread and its place there, as in `P0#3`. */
  readonly id: string;
  /** Its line in the history's file. */
  readonly line: number;
  /** The operation, written in the text form. */
  readonly text: string;
}

/** A part of a history that is inconsistent by itself. */
export interface Core {
  /** The part, written as a history in the text form. */
  readonly text: string;
  /** The operations of the history that it consists of. */
  readonly operations: readonly Observed[];
  /** The history's name for each thread of `execution`. */
  readonly threads: readonly string[];
  /** The part with one choice of `rf` and `co`, or `null` if it is too large to show. */
  readonly execution: Execution | null;
  /** Why the model forbids `execution`, or `null` if the part is too large to show. */
  readonly violation: Violation | null;
}

/** What one model says of a history. */
export interface ModelVerdict {
  /** The name of the model. */
  readonly model: string;
  /** `consistent` if the model allows some execution that explains the history. */
  readonly status: "consistent" | "inconsistent" | "unknown";
  /** If it is consistent: for the `id` of each read, the `id` of the write that it reads from, or `init`. */
  readonly rf: Readonly<Record<string, string>> | null;
  /** If it is consistent: for each location, its writes in coherence order. */
  readonly co: Readonly<Record<string, readonly string[]>> | null;
  /** The execution that explains the history, if it is consistent and small enough to draw. */
  readonly execution: Execution | null;
  /** The history's name for each thread of `execution`. */
  readonly threads: readonly string[];
  /** If it is inconsistent: a part of the history that shows why. */
  readonly core: Core | null;
  /** In words, what the model needs and the history lacks, and the other way round. */
  readonly caveats: readonly string[];
  /** The kinds of ordering feature that the history has and the model has no meaning for. */
  readonly ignored: readonly Feature[];
  /** Why the search ended early, or `null` if it did not. */
  readonly stopped: Stopped | null;
}

/** The result of `checkHistory`. */
export interface HistoryCheck {
  /** The name of the history. */
  readonly history: string;
  /** How many operations it has. */
  readonly operations: number;
  /** `inconsistent` if it is so under any of the models. */
  readonly status: ModelVerdict["status"];
  /** One verdict for each model. */
  readonly verdicts: readonly ModelVerdict[];
  /** The models that allow it, without those that another of them is strictly stronger than, within a bound. */
  readonly strongest: readonly string[];
  /** The reads of values that nobody wrote. */
  readonly unwritten: readonly (Observed & { readonly location: string; readonly value: Value })[];
}

/** The most events in an execution that is shown whole. */
const MAX_SHOWN = 200;
/** Each part of a history gets a few turns, and all of them together a fixed number, before it is left as it is. */
const SHRINKING = { turns: 4, undecided: 12 };

/** Decides whether each model allows some `rf` and `co` that explain the history. */
export async function judgeHistory(
  history: History,
  cats: readonly CatModel[],
  context: SearchContext,
  options: CheckSettings,
): Promise<HistoryCheck> {
  const { method = "auto" } = options;
  const checkers = cats.map((cat) => new Checker(history, cat, { ...options, method }, context));
  const unwritten = unwrittenReads(history);
  // Every verdict comes before any explanation, in case time runs out.
  for (const checker of checkers) await checker.decide(unwritten.length > 0);
  for (const checker of unwritten.length > 0 ? [] : checkers) await checker.explain();

  const verdicts = checkers.map(({ verdict }) => verdict);
  const describe = describer(history);
  return {
    history: history.name,
    operations: operationsOf(history).length,
    status:
      (["inconsistent", "unknown"] as const).find((worst) => verdicts.some(({ status }) => status === worst)) ??
      "consistent",
    verdicts,
    strongest: await strongestOf(
      cats.filter((_, i) => verdicts[i].status === "consistent"),
      checkers[0].vocabulary,
      history,
      context,
      options,
    ),
    unwritten: unwritten.map((read) => ({
      ...describe(read),
      location: read.location as string,
      value: read.read as Value,
    })),
  };
}

function unwrittenReads(history: History): Operation[] {
  const all = operationsOf(history);
  const writers = new Map<string, number>();
  for (const { location, written } of all)
    writers.set(cellOf(location, written), (writers.get(cellOf(location, written)) ?? 0) + 1);
  return all.filter(({ location = "", read, written, indeterminate }) => {
    if (read === undefined || indeterminate || read === initialValue(history, location)) return false;
    return (writers.get(cellOf(location, read)) ?? 0) <= Number(read === written);
  });
}

function describer({ threads }: History): (operation: Operation) => Observed {
  const names = new Map(
    threads.flatMap(({ name, operations }) => operations.map((operation) => [operation, name] as const)),
  );
  let lineOf: ((offset: number) => number) | undefined;
  return (operation) => ({
    id: `${names.get(operation)}#${operation.index}`,
    line: (lineOf ??= lineFinder(operation.at.source))(operation.at.offset),
    text: printOperation(operation),
  });
}

async function strongestOf(
  holding: readonly CatModel[],
  vocabulary: Vocabulary,
  history: History,
  context: SearchContext,
  options: CheckSettings,
): Promise<string[]> {
  const names = holding.map(({ name }) => name);
  if (holding.length < 2) return names;
  const isPlain =
    operationsOf(history).every(({ kind, transaction }) => (kind === "R" || kind === "W") && !transaction) &&
    !vocabulary.scopes;
  const question = prepareQuestion(holding, [], {
    ...options,
    // The verdicts say what each model ignores of this history. What else the vocabulary has is of no concern.
    onWarning: undefined,
    arch: isPlain ? "plain" : vocabulary.name,
    events: isPlain ? 7 : 5,
  });
  const { pairs } = await orderOf(question, context, { ...options, tests: false });
  const weaker = pairs.flatMap(({ a, b, relation }) =>
    relation === "weaker" ? [a] : relation === "stronger" ? [b] : [],
  );
  return names.filter((name) => !weaker.includes(name));
}

/** One history under one model. */
class Checker {
  verdict: ModelVerdict;
  readonly vocabulary: Vocabulary;
  private readonly model: Model;
  /** Where the search for a core starts. */
  private suspect: History;

  constructor(
    private readonly history: History,
    cat: CatModel,
    private readonly options: CheckSettings & { method: Method },
    private readonly context: SearchContext,
  ) {
    const { vocabulary, model, ignored, caveats } = fit(history, cat, options);
    [this.vocabulary, this.model] = [vocabulary, model];
    this.suspect = history;
    this.verdict = {
      model: cat.name,
      status: "unknown",
      rf: null,
      co: null,
      execution: null,
      threads: threadNames(history),
      core: null,
      caveats,
      ignored,
      stopped: null,
    };
  }

  async decide(isHopeless: boolean): Promise<void> {
    const stopped = await this.context.run(async () => {
      const problem = this.problemOf(this.history);
      const candidate = isHopeless ? null : await this.search(problem);
      this.verdict = {
        ...this.verdict,
        status: candidate ? "consistent" : "inconsistent",
        ...(candidate && this.witness(problem, candidate)),
      };
    });
    this.verdict = { ...this.verdict, stopped: stopped ?? null };
  }

  async explain(): Promise<void> {
    if (this.verdict.status !== "inconsistent") return;
    const { context, options } = this;
    const describe = describer(this.history);
    let [part, undecided] = [this.suspect, 0];
    let shown: Pick<Core, "execution" | "violation"> = { execution: null, violation: null };
    const fails = async (smaller: History): Promise<boolean> => {
      if (undecided >= SHRINKING.undecided) return false;
      const candidate = await decide(this.problemOf(smaller), context, options.method, SHRINKING.turns);
      undecided += Number(candidate === undefined);
      return candidate === null;
    };
    await context.run(async () => {
      for await (const smaller of shrink(part, fails)) part = smaller;
      const problem = this.problemOf(part);
      if (problem.size > MAX_SHOWN) return;
      const candidate = await likeliest(problem, context);
      if (candidate.order.some((event) => problem.reads.includes(event) && candidate.sources[event] < 0)) return;
      const { execution } = executionOf(problem, candidate);
      shown = { execution, violation: explain(this.model, Evaluator.of(execution)) };
    });
    this.verdict = {
      ...this.verdict,
      core: {
        text: printHistory(part),
        operations: operationsOf(part).map(describe),
        threads: threadNames(part),
        ...shown,
      },
    };
  }

  private async search(problem: HistoryProblem): Promise<Candidate | null | undefined> {
    const { history, vocabulary, context, options } = this;
    const isLarge = sparseSearch.enabled && options.method === "auto" && problem.size > MAX_DENSE;
    const found = isLarge && (await decideSparsely(history, problem, (part) => traceOf(part, vocabulary), context));
    if (!found) return decide(problem, context, options.method);
    if ("candidate" in found) return found.candidate;
    this.suspect = found.part;
    return null;
  }

  private problemOf(history: History): HistoryProblem {
    return new HistoryProblem(traceOf(history, this.vocabulary), this.model);
  }

  private witness(problem: HistoryProblem, candidate: Candidate): Pick<ModelVerdict, "rf" | "co" | "execution"> {
    const { events, operations } = problem.trace;
    const id = (event: number): string =>
      operations[event]
        ? `${this.history.threads[events[event].thread as number].name}#${operations[event].index}`
        : "init";
    const reads = candidate.order.filter((event) => events[event].read !== undefined).sort((a, b) => a - b);
    const orders = problem.writes.map((): string[] => []);
    for (const event of candidate.order) if (operations[event]) orders[problem.placeWritten(event)]?.push(id(event));
    return {
      rf: Object.fromEntries(reads.map((read) => [id(read), id(candidate.sources[read])])),
      co: Object.fromEntries(orders.map((order, place) => [events[place].location as string, order])),
      execution: problem.size > MAX_SHOWN ? null : executionOf(problem, candidate).execution,
    };
  }
}
