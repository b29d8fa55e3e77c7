import type { Violation } from "../algebra/explain.js";
import { mentionsTransactions } from "../algebra/model.js";
import { elaborate, type CatModel } from "../cat/elaborate.js";
import { toValue, type ProgramSpace } from "../encode/program-space.js";
import { caseIn } from "../encode/values.js";
import type { Execution, Value } from "../execution/execution.js";
import { untransacted } from "../execution/registry.js";
import { defaultModel, loadModel, type ModelInput, type ModelOptions } from "../files/models.js";
import { loadTest, type TestInput } from "../files/tests.js";
import { not, type Lit } from "../logic/circuit.js";
import type { Valuation } from "../logic/cnf.js";
import { printProposition } from "../program/litmus/print.js";
import { checkVariants } from "../program/litmus/read.js";
import type { LitmusTest, Place, Scalar } from "../program/program.js";
import { InputError } from "../text/diagnostic.js";
import { locate } from "../text/source.js";
import { Behaviours, DEFAULT_UNROLL, explainForbidden, type LoopOptions } from "./behaviours.js";
import { Budget, type SolveOptions, type Stopped } from "./budget.js";
import { suits, vocabularyNamed } from "./question.js";
import { Semantics } from "./semantics.js";

export interface RunOptions extends Omit<ModelOptions, "dialect">, SolveOptions, LoopOptions {
  /** The default follows the test's architecture. */
  readonly model?: ModelInput;
  /** Decides the condition without listing the final states. */
  readonly verdictOnly?: boolean;
  /** Adds an execution that has the outcome, or the reason why none does. */
  readonly explain?: boolean;
}

/** A final state: the value of each register (`0:r1`) and location (`[x]`) that the test shows. */
export interface FinalState {
  readonly values: Readonly<Record<string, Value>>;
  /** Whether the condition's proposition holds in it. */
  readonly satisfies: boolean;
}

/** About the outcome that a test asks after: its proposition, or under `forall`, the opposite. */
export interface Explanation {
  readonly allowed: boolean;
  /** `null` if no execution has the outcome under any model. */
  readonly execution: Execution | null;
  /** Why the model forbids that execution. */
  readonly violation: Violation | null;
}

export interface TestResult {
  readonly file: string;
  readonly name: string;
  readonly model: string;
  readonly quantifier: "exists" | "~exists" | "forall";
  readonly condition: string;
  /** `Ok` if the condition holds, `No` if not, and `Undef` if the test has undefined behaviour. */
  readonly verdict: "Ok" | "No" | "Undef" | "unknown";
  /** In how many final states the proposition holds. */
  readonly observation: "Never" | "Sometimes" | "Always" | null;
  /** `null` if they were not listed. */
  readonly states: readonly FinalState[] | null;
  readonly flags: readonly string[];
  /** The lines of the assertions that can fail. */
  readonly failedAssertions: readonly number[];
  /** Whether executions were left out because a loop ran past the bound. */
  readonly loop: boolean;
  readonly explanation: Explanation | null;
  readonly stopped: Stopped | null;
  readonly seconds: number;
}

const MAX_UNROLL = 100;

/** Runs one litmus test. */
export async function run(test: TestInput, options: RunOptions = {}): Promise<TestResult> {
  return new Runner(options).run(test);
}

/** Runs tests within one budget, reading and elaborating each model once. */
export class Runner {
  /** A fault in a model would recur with every test, so it ends a batch. */
  readonly modelErrors = new WeakSet<InputError>();
  readonly budget: Budget;
  private readonly semantics = new Map<string, Semantics>();
  private readonly bound: number;

  constructor(
    private readonly options: RunOptions,
    /** The model of every test, if there is one. */
    readonly given: CatModel | undefined = options.model === undefined
      ? undefined
      : loadModel(options.model, { include: options.include }),
  ) {
    const { unroll = DEFAULT_UNROLL, variants = [] } = options;
    if (!Number.isInteger(unroll) || unroll < 0 || unroll > MAX_UNROLL)
      throw new InputError(`the unrolling bound must be a whole number from 0 to ${MAX_UNROLL}`);
    checkVariants(variants);
    this.bound = unroll;
    this.budget = new Budget(options);
  }

  async run(input: TestInput, budget: Budget = this.budget): Promise<TestResult> {
    const started = performance.now();
    const test = loadTest(input);
    const semantics = this.semanticsFor(test);
    let answer: Answer = {
      verdict: "unknown",
      observation: null,
      states: null,
      flags: [],
      failedAssertions: [],
      loop: false,
      explanation: null,
    };
    const stopped = await budget.run(async () => void (answer = await this.decide(test, semantics, budget)));
    return {
      file: test.at.source.name,
      name: test.name,
      model: semantics.model.name,
      quantifier: test.quantifier,
      condition: printProposition(test.condition),
      ...answer,
      stopped: stopped ?? null,
      seconds: Math.round(performance.now() - started) / 1000,
    };
  }

  semanticsFor({ arch, at, variants: own }: LitmusTest): Semantics {
    const variants = [...(this.options.variants ?? []), ...own];
    const key = [arch, ...variants].join();
    if (!this.semantics.has(key)) {
      const [vocabulary, model] = [vocabularyNamed(arch, {}), this.given ?? loadModel(defaultModel(arch, at), {})];
      // C tests stand in for plain ones.
      if (!suits(model, vocabulary) && untransacted(arch) !== "c") {
        throw new InputError(`this is a test for ${arch}, and ${model.name} is a model for ${model.declared}`, at);
      }
      try {
        this.semantics.set(key, new Semantics(elaborate(model, vocabulary, variants), vocabulary));
      } catch (error) {
        if (error instanceof InputError) this.modelErrors.add(error);
        throw error;
      }
    }
    return this.semantics.get(key) as Semantics;
  }

  private async decide(test: LitmusTest, semantics: Semantics, budget: Budget): Promise<Answer> {
    const { bound, options } = this;
    const outcome = (space: ProgramSpace): Lit =>
      test.quantifier === "forall" ? not(space.satisfies(test.condition)) : space.satisfies(test.condition);
    let answer = await Behaviours.of(
      test,
      semantics,
      budget,
      (behaviours) => observe(test, behaviours, options),
      options,
    );
    if (semantics.vocabulary.transactions && !mentionsTransactions(semantics.model))
      answer = { ...answer, flags: [...answer.flags, "transactions-are-not-modelled"] };
    if (!options.explain || answer.explanation) return answer;
    const candidate = await explainForbidden(test, semantics, outcome, budget, bound);
    return { ...answer, explanation: { allowed: false, execution: null, violation: null, ...candidate } };
  }
}

type Answer = Pick<
  TestResult,
  "verdict" | "observation" | "states" | "flags" | "failedAssertions" | "loop" | "explanation"
>;

async function observe(
  test: LitmusTest,
  behaviours: Behaviours,
  { verdictOnly, explain }: RunOptions,
): Promise<Answer> {
  const { space } = behaviours;
  const [undefinedBehaviour, flags] = [await behaviours.isUndefined(), await behaviours.flags()];
  const holds = space.satisfies(test.condition);
  const failedAssertions = [...new Set([...behaviours.failures.keys()].map((at) => locate(at).line))].sort(
    (a, b) => a - b,
  );
  const fails = failedAssertions.length > 0;
  let [positive, negative]: (Valuation | null)[] = [null, null];
  const found: { values: Scalar[]; satisfies: boolean }[] = [];
  if (verdictOnly) [positive, negative] = [await behaviours.find(holds), await behaviours.find(not(holds))];
  else {
    const finals = test.shown.map((place) => space.final(place));
    for await (const valuation of behaviours.distinct(finals.flatMap((cases) => [...cases.values()]))) {
      found.push({ values: finals.map((cases) => caseIn(cases, valuation)), satisfies: valuation(holds) });
      if (valuation(holds)) positive ??= valuation;
      else negative ??= valuation;
    }
  }
  const states = found
    .sort((a, b) => compareValues(a.values, b.values))
    .map(({ values, satisfies }) => ({
      values: labelled(test.shown, values),
      satisfies,
    }));
  const example = test.quantifier === "forall" ? negative : positive;
  return {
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
      ...flags,
    ],
    failedAssertions,
    loop: behaviours.cut,
    explanation:
      explain && example ? { allowed: true, execution: space.decode(example).execution, violation: null } : null,
  };
}

function labelled(places: readonly Place[], values: readonly Scalar[]): Record<string, Value> {
  const whole = (array: string): string => `{${values.filter((_, i) => places[i].array === array).join()}}`;
  return Object.fromEntries(
    places.map(({ label, array }, i) => (array ? [array, whole(array)] : [label, toValue(values[i])])),
  );
}

/** Numbers in order, then addresses. */
function compareValues(a: readonly Scalar[], b: readonly Scalar[]): number {
  const i = a.findIndex((value, at) => value !== b[at]);
  if (i < 0) return 0;
  return (typeof a[i] === typeof b[i] ? a[i] < b[i] : typeof a[i] === "bigint") ? -1 : 1;
}
