import {
  axiomsOf,
  checkValueless,
  mentionsTime,
  onFreeExecutions,
  termsOf,
  usesWitness,
  withRoles,
  type Model,
} from "../../algebra/model.js";
import { warnIfSyntactic } from "../../algebra/sdep.js";
import { subterms } from "../../algebra/term.js";
import type { CatModel } from "../../cat/elaborate.js";
import { ANNOTATED } from "../../execution/bell.js";
import { declaredVocabulary, findVocabulary, untransacted, vocabulariesOf } from "../../execution/registry.js";
import { familyOf, generatedTags, type Dialect, type Vocabulary } from "../../execution/vocabulary.js";
import { didYouMean, InputError } from "../../text/diagnostic.js";
import type { Position } from "../../text/source.js";
import { withFenceStrengths } from "./fence-strength.js";
import { macroVocabulary } from "./macro-vocabulary.js";
import { withFinerEvents } from "./finer-events.js";
import { impliedArchitecture, warnIfCounting } from "./register-models.js";
import { warnIfBehind, warnIfForeign, warnIfMixed, type UnmodelledOptions } from "./unmodelled.js";
import { elaborateAt, hasMacros } from "./views.js";

export const DEFAULT_EVENTS = 6;
export const MAX_EVENTS = 32;

/** How a model is read. */
export interface ModelSettings {
  /** `memalloy` reads MemAlloy's variant of cat. The default is `herd`. */
  readonly dialect?: Dialect;
  /** The names that `if "name"` finds true. */
  readonly variants?: readonly string[];
}

/** Which executions a search ranges over. */
export interface QuestionSettings extends ModelSettings, UnmodelledOptions {
  /** The most events in an execution: fences count, and initial writes do not. The default is 6. */
  readonly events?: number;
  /** The vocabulary of events. The default is the one that the models declare, else `plain`. */
  readonly arch?: string;
}

/** Models, elaborated for the free executions of one vocabulary. */
export interface Question {
  readonly vocabulary: Vocabulary;
  /** The vocabulary before the finer instructions that the models can see were added to it. */
  readonly chosen: Vocabulary;
  readonly events: number;
  /** The models as they were read, followed by those that are assumed. */
  readonly cats: readonly CatModel[];
  readonly variants: readonly string[] | undefined;
  readonly models: readonly Model[];
  readonly assume: readonly Model[];
  /** The sets that the models mention and that no execution of the vocabulary fills. */
  readonly unsearched: readonly string[];
}

export function checkCount(what: string, value: number, most: number): number {
  if (Number.isInteger(value) && value >= 1 && value <= most) return value;
  throw new InputError(`${what} must be a whole number from 1 to ${most}`);
}

export function vocabularyNamed(arch: string, { dialect = "herd" }: ModelSettings, at?: Position): Vocabulary {
  const vocabulary = findVocabulary(arch, dialect);
  if (vocabulary) return vocabulary;
  const names = vocabulariesOf(dialect).map(({ name }) => name);
  throw new InputError(`the architecture '${arch}' is not one of ${names.join(", ")}${didYouMean(arch, names)}`, at);
}

/** A model would silently ignore the fences and modes of another architecture. */
export function suits({ declared = "plain", dialect }: CatModel, vocabulary: Vocabulary): boolean {
  const home = untransacted(declared);
  const own = findVocabulary(home, dialect);
  // The versions of a GPU's model share their tests. What only a later one has is refused where a test uses it.
  const isVersion =
    own?.scopes !== undefined && own.syntax === vocabulary.syntax && familyOf(own) === familyOf(vocabulary);
  return home === untransacted(vocabulary.name) || own?.generic === true || isVersion;
}

export function prepareQuestion(
  given: readonly CatModel[],
  assumed: readonly CatModel[],
  options: QuestionSettings,
): Question {
  const { arch, dialect = "herd", variants } = options;
  const events = checkCount("the number of events", options.events ?? DEFAULT_EVENTS, MAX_EVENTS);
  const cats = [...given, ...assumed];
  const vocabulary = arch === undefined ? defaultVocabulary(cats, dialect, variants) : vocabularyNamed(arch, options);
  const question = elaborateAll({ cats, variants, events }, given.length, vocabulary);
  // MemAlloy's vocabularies refine each other, and its models are meant for more than their own.
  if (arch !== undefined && dialect === "herd") for (const cat of given) warnIfForeign(cat, vocabulary, options);
  for (const cat of given) warnIfBehind(cat, question.models, vocabulary, options);
  warnIfMixed(options);
  for (const model of [...question.models, ...question.assume]) warnIfCounting(model, options.onWarning);
  for (const model of [...question.models, ...question.assume]) warnIfSyntactic(model, options.onWarning);
  if (!vocabulary.primitives) return question;
  for (const { name } of given.filter(({ bell }) => !bell))
    options.onWarning?.(`${name} has no bell file, so it ignores the tags of accesses and fences`);
  return { ...question, vocabulary: withFenceStrengths(vocabulary, question.models[0]) };
}

/** What the macro files can spell, or else what all the bell files allow, or else what the models declare. */
function defaultVocabulary(cats: readonly CatModel[], dialect: Dialect, variants: readonly string[] = []): Vocabulary {
  if (cats.some(hasMacros)) return macroVocabulary(cats, variants);
  const bells = cats.flatMap(({ declared, vocabulary }) => (declared === ANNOTATED && vocabulary) || []);
  const declared = cats.map((cat) => cat.declared ?? impliedArchitecture(cat));
  if (bells.length === 0) return declaredVocabulary(declared, dialect);
  const isCommon = (name: string): boolean => bells.every(({ kinds }) => kinds.some((kind) => kind.name === name));
  const others = bells[0].kinds.filter(({ name }) => !isCommon(name)).flatMap(({ tags }) => tags);
  return {
    ...bells[0],
    kinds: bells[0].kinds.filter(({ name }) => isCommon(name)),
    testOnlyTags: [...(bells[0].testOnlyTags ?? []), ...others],
  };
}

export function checkDeadness(model: Model): Model {
  const axiom = axiomsOf(model, "deadness").find((candidate) => usesWitness(model, candidate));
  if (axiom)
    throw new InputError(`${model.name}: a deadness condition (${axiom.name}) cannot use an existential order`);
  return model;
}

export function checkTimeless(model: Model): Model {
  if (mentionsTime(model))
    throw new InputError(`${model.name} uses the real-time order rt, which a program does not have`);
  return model;
}

/** The same question on other events. */
export function onVocabulary(question: Question, vocabulary: Vocabulary): Question {
  return elaborateAll(question, question.models.length, vocabulary);
}

export function elaborateAll(
  { cats, variants, events }: Pick<Question, "cats" | "variants" | "events">,
  count: number,
  chosen: Vocabulary,
): Question {
  const whole = cats.map((_, i) => elaborateAt(cats, i, chosen, variants));
  const vocabulary = withFinerEvents(chosen, whole, count);
  whole.forEach(checkDeadness);
  for (const model of whole) checkValueless(model, "a search");

  const filled = new Set(["_", "R", "W", "F", "IW", ...generatedTags(vocabulary)]);
  const mentioned = subterms(whole.flatMap((model) => termsOf(withRoles(model, "consistency"))));
  const unsearched = [...mentioned].flatMap((term) =>
    term.op === "base" && term.sort === "set" && !filled.has(term.name) ? [term.name] : [],
  );
  const models = whole.map((model) => onFreeExecutions(model, vocabulary));
  return {
    vocabulary,
    chosen,
    events,
    cats,
    variants,
    models: models.slice(0, count),
    assume: models.slice(count),
    unsearched: unsearched.sort(),
  };
}
