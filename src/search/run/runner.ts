import { mentionsTransactions } from "../../algebra/model.js";
import type { CatModel } from "../../cat/elaborate.js";
import { ANNOTATED } from "../../execution/bell.js";
import { SearchContext } from "../../jobs/context.js";
import { readHeader } from "../../program/litmus/header.js";
import { printProposition } from "../../program/litmus/print.js";
import { checkVariants, readLitmus } from "../../program/litmus/read.js";
import { languageOf, type MacroLanguage } from "../../program/primitives/language.js";
import type { LitmusTest } from "../../program/program.js";
import { firstWideExclusive } from "../../program/sizes.js";
import { InputError } from "../../text/diagnostic.js";
import { locate, type Source } from "../../text/source.js";
import { testSyntaxOf } from "../core/syntax.js";
import { admit } from "../core/unmodelled.js";
import { decide, NO_ANSWER, type AnswerOptions, type TestResult } from "./answer.js";
import { Compiler } from "./compiler.js";
import { DEFAULT_UNROLL } from "./loops.js";
import { ModelChoice, type ChoiceOptions, type DefaultModels } from "./model-choice.js";
import type { Semantics } from "./semantics.js";

const MAX_UNROLL = 100;

export interface RunSettings extends AnswerOptions, ChoiceOptions {}

/** Runs tests, and elaborates each model once. */
export class Runner {
  readonly models: ModelChoice;

  constructor(
    private readonly options: RunSettings,
    readonly defaults: DefaultModels,
    /** The model of every test, if there is one. */
    readonly given?: CatModel,
    readonly compiler?: Compiler,
  ) {
    const { unroll = given?.settings?.unroll ?? DEFAULT_UNROLL, variants = [] } = options;
    if (!Number.isInteger(unroll) || unroll < 0 || unroll > MAX_UNROLL)
      throw new InputError(`the unrolling bound must be a whole number from 0 to ${MAX_UNROLL}`);
    checkVariants(variants);
    this.models = new ModelChoice(options, defaults, given, compiler?.name);
  }

  /** Reads a test with the bell and macro files of the given model, or of the mapping's source. */
  read(source: Source): LitmusTest {
    return readLitmus(source, this.compiler?.syntax ?? testSyntaxOf(this.given, this.options.variants));
  }

  /** The macros that a test is written with, if it is C under a bell file. */
  languageOf({ arch, at }: LitmusTest): MacroLanguage | undefined {
    const isC = arch === ANNOTATED && readHeader(at.source).arch === "C";
    return isC ? languageOf(testSyntaxOf(this.given, this.options.variants)) : undefined;
  }

  /** The same runner, with a model that was found for some tests. */
  withModel(model: CatModel): Runner {
    return new Runner(this.options, this.defaults, model, this.compiler);
  }

  async run(source: Source, context: SearchContext): Promise<TestResult> {
    const started = performance.now();
    const { compiler } = this;
    const { allowUnmodelled, explain, reduce, termination, verdictOnly } = this.options;
    const unroll = this.options.unroll ?? this.given?.settings?.unroll;
    const written = this.read(source);
    const test = compiler?.compile(written) ?? written;
    const { semantics, unmodelled, advice } = this.models.fit(test);
    const warnings = admit(unmodelled, { allowUnmodelled }, advice);
    const exclusive = firstWideExclusive(test);
    if (exclusive)
      warnings.push(
        `line ${locate(exclusive.at).line} of ${test.name} loads an exclusive pair of 128 bits, which is taken to be atomic: on a processor it may tear unless its store-exclusive succeeds`,
      );
    let answer = NO_ANSWER;
    const stopped = await context.run(async () => {
      answer = await decide(test, semantics, context, {
        explain,
        reduce,
        termination,
        unroll,
        verdictOnly,
        onOutOfBounds({ outOfBounds, instruction }) {
          const where = `line ${locate(instruction.at).line} of ${test.name}`;
          warnings.push(`${where} can access ${outOfBounds}, which is out of bounds: such executions are left out`);
        },
      });
      if (semantics.vocabulary.transactions && !mentionsTransactions(semantics.model))
        answer = { ...answer, flags: [...answer.flags, "transactions-are-not-modelled"] };
    });
    return {
      file: test.at.source.name,
      name: test.name,
      model: semantics.model.name,
      ...(compiler && { mapping: compiler.name }),
      quantifier: test.quantifier,
      condition: printProposition(test.condition),
      ...answer,
      ...(warnings.length > 0 && { warnings }),
      stopped: stopped ?? null,
      seconds: Math.round(performance.now() - started) / 1000,
    };
  }

  /**
   * The model for a test, which is refused if the model cannot see all of it. With `rewrites`, fences are going to be
   * added, so a model that sees none of them is refused too.
   */
  semanticsFor(test: LitmusTest, rewrites: boolean = false): Semantics {
    if (this.compiler) throw new InputError("only run takes a mapping");
    const { semantics, coverage, unmodelled, advice } = this.models.fit(test);
    admit(unmodelled, this.options, advice?.replace("--mapping", "run --mapping"));
    if (rewrites && coverage.isForeign) {
      const fences = semantics.vocabulary.kinds.filter(({ type }) => type === "F");
      const unseen = coverage.unmodelled(fences.map((kind) => ({ kind, at: test.at })));
      if (unseen.length === fences.length)
        admit(unseen, this.options, `a repair adds the fences of ${test.arch}, so choose a model for that`);
    }
    return semantics;
  }
}
