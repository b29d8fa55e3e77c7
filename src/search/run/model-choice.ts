import { withoutChecks } from "../../algebra/model.js";
import { elaborateForProgram, type CatModel } from "../../cat/elaborate.js";
import { ANNOTATED, bellVocabulary, NO_BELL } from "../../execution/bell.js";
import { hasRegisterEvents, untransacted } from "../../execution/registry.js";
import type { Vocabulary } from "../../execution/vocabulary.js";
import { codeOf, type LitmusTest } from "../../program/program.js";
import { mayHaveParts } from "../../program/sizes.js";
import { InputError } from "../../text/diagnostic.js";
import type { Position } from "../../text/source.js";
import { suits, vocabularyNamed, type ModelSettings } from "../core/question.js";
import { Coverage, type Unmodelled, type UnmodelledOptions, type Use } from "../core/unmodelled.js";
import { DEFAULT_UNROLL, type LoopOptions } from "./loops.js";
import { checkSdepApplies } from "./semantic-dependencies.js";
import { Semantics } from "./semantics.js";
import { unrollTest } from "./unrolling.js";

/** The bundled models that run a test when none is named, or that a question measures others against. */
export interface DefaultModels {
  /** `use` is an architecture or a question. */
  nameFor(use: string, at?: Position): string;
  load(name: string): CatModel;
}

export interface ChoiceOptions extends Pick<ModelSettings, "variants">, UnmodelledOptions, Pick<LoopOptions, "unroll"> {
  /** The names of checks of the model that are not applied. */
  readonly skipChecks?: readonly string[];
}

interface Elaborated {
  readonly semantics: Semantics;
  readonly coverage: Coverage;
}

/** The model for one test, and the features of the test that it has no meaning for. */
export interface TestFit extends Elaborated {
  readonly unmodelled: readonly Unmodelled[];
  /** The way out of a refusal. */
  readonly advice?: string;
}

/** Whether a model for another architecture is written for a generic vocabulary too. */
function namesFencesOf(cat: CatModel, vocabulary: Vocabulary, variants: readonly string[]): boolean {
  if (!vocabulary.generic) return false;
  try {
    return !new Coverage(cat, elaborateForProgram(cat, vocabulary, variants), vocabulary).isForeign;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** Gives each test its model, and elaborates each model once. */
export class ModelChoice {
  /** A fault in a model would recur with every test, so it ends a batch. */
  readonly errors = new WeakSet<InputError>();
  private readonly known = new Map<string, Elaborated>();

  constructor(
    private readonly options: ChoiceOptions,
    private readonly defaults: DefaultModels,
    /** The model of every test, if there is one. */
    private readonly given: CatModel | undefined,
    /** The name of the mapping that the tests were compiled by. */
    private readonly mapping: string | undefined,
  ) {}

  fit(test: LitmusTest): TestFit {
    const { arch, at } = test;
    const uses = codeOf(test).filter((step) => "kind" in step);
    const fitOf = (model: CatModel | string): TestFit => {
      const elaborated = this.elaborated(model, test);
      // No option lifts this refusal: with no register events, such a model would have no dependencies.
      const { seesRegisters, vocabulary, model: whole } = elaborated.semantics;
      if (seesRegisters && !hasRegisterEvents(vocabulary)) {
        const which = "which only AArch64 and ARM tests with no transactions have";
        throw new InputError(`${whole.name} uses register and branch events (catdep), ${which}: this is ${arch}`, at);
      }
      if (elaborated.semantics.seesSdep) checkSdepApplies(test, whole);
      const unmodelled = elaborated.coverage.unmodelled(this.withoutInert(uses, elaborated, test));
      if (test.systemSync) unmodelled.push(...elaborated.coverage.ordersThreads(test.systemSync[0].at));
      return { ...elaborated, unmodelled: [...unmodelled, ...this.torn(test, elaborated)] };
    };
    if (!this.given && arch === ANNOTATED)
      throw new InputError("this test has no default model: name one with --model, and its bell file with --bell", at);
    const fit = fitOf(this.given ?? this.defaults.nameFor(arch, at));
    const lender = fit.unmodelled.find(({ borrowedFrom }) => borrowedFrom)?.borrowedFrom;
    if (!this.given) return lender ? fitOf(this.defaults.nameFor(`${arch}+${lender}`, at)) : fit;
    if (this.mapping !== undefined || !(lender || fit.coverage.isForeign)) return fit;
    const canCompile = fit.coverage.isForeign && untransacted(arch) === "c";
    return { ...fit, advice: `${canCompile ? "compile the test with --mapping MAP, " : ""}leave out --model` };
  }

  /** The first access that is several events, if the model cannot see that they belong together. */
  private torn(test: LitmusTest, { coverage, semantics }: Elaborated): Unmodelled[] {
    if (coverage.seesParts || !mayHaveParts(test)) return [];
    const { slots } = unrollTest(test, semantics, this.options.unroll ?? this.given?.settings?.unroll ?? DEFAULT_UNROLL)
      .space.run;
    const part = slots.find(({ access }, slot) => access !== undefined && access !== slot);
    return part?.instruction ? [coverage.tears(part.instruction.at)] : [];
  }

  /** A fence that its architecture's own model ignores, such as `fence.i`, orders no data, and is worth no warning. */
  private withoutInert(uses: readonly Use[], { coverage }: Elaborated, test: LitmusTest): readonly Use[] {
    if (this.mapping !== undefined || test.arch === ANNOTATED) return uses;
    const isIgnored = (by: Coverage, { kind }: Use): boolean =>
      kind.type === "F" && by.unmodelled([{ kind }]).some(({ feature, refused }) => feature === "fence" && !refused);
    const usual = (): Coverage => this.elaborated(this.defaults.nameFor(untransacted(test.arch)), test, []).coverage;
    return uses.filter((use) => !(isIgnored(coverage, use) && isIgnored(usual(), use)));
  }

  private elaborated(
    model: CatModel | string,
    { arch, at, variants: own }: LitmusTest,
    skipChecks: readonly string[] = this.options.skipChecks ?? [],
  ): Elaborated {
    const { allowUnmodelled } = this.options;
    const variants = [...(this.options.variants ?? []), ...own];
    const key = [typeof model === "string" ? model : "", arch, skipChecks.length, ...variants].join();
    const known = this.known.get(key);
    if (known) return known;
    const cat = typeof model === "string" ? this.defaults.load(model) : model;
    const vocabulary = arch === ANNOTATED ? (cat.vocabulary ?? bellVocabulary(NO_BELL)) : vocabularyNamed(arch, {});
    // C tests stand in for plain ones.
    const isMismatch = !suits(cat, vocabulary) && untransacted(arch) !== "c" && !allowUnmodelled;
    if (isMismatch && !namesFencesOf(cat, vocabulary, variants)) {
      const subject = this.mapping === undefined ? "this is a test for" : `${this.mapping} compiles to`;
      const advice = "leave out --model, or go ahead with --allow-unmodelled";
      throw new InputError(`${subject} ${arch}, and ${cat.name} is a model for ${cat.declared}: ${advice}`, at);
    }
    try {
      const whole = elaborateForProgram(cat, vocabulary, variants);
      const semantics = new Semantics(withoutChecks(whole, skipChecks), vocabulary);
      const made = { semantics, coverage: new Coverage(cat, whole, vocabulary) };
      this.known.set(key, made);
      return made;
    } catch (error) {
      if (error instanceof InputError) this.errors.add(error);
      throw error;
    }
  }
}
