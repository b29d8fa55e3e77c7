import { classifyKinds } from "../../algebra/visible.js";
import type { CatModel } from "../../cat/elaborate.js";
import { seal, type SealedModel } from "../../cat/sealed.js";
import { identity } from "../../encode/translation/translation.js";
import { c } from "../../execution/architectures.js";
import { lockBased, withMutexStates } from "../../execution/mutexes.js";
import type { Vocabulary } from "../../execution/vocabulary.js";
import type { SearchContext } from "../../jobs/context.js";
import type { Executor } from "../../jobs/work.js";
import { InputError } from "../../text/diagnostic.js";
import { vocabularyNamed } from "../core/question.js";
import type { SealedVocabulary } from "../core/sealed-question.js";
import type { Test } from "../synth/separating-tests.js";
import { boundOf, onEvents, onPrograms, sideOf, type Soundness, type SoundnessSettings } from "./claim-search.js";
import type { Side } from "./counterexample.js";
import { Decider, sealSide, type Claims } from "./jobs.js";
import type { ClaimExtent, TransformSettings } from "./transform.js";

/** The result of `checkDrf`. */
export interface DrfResult extends ClaimExtent, Omit<Soundness, "status"> {
  /** `holds` if there is no counterexample within the bound. */
  readonly status: "holds" | "fails" | "unknown";
}

/** Two critical sections of two accesses each. */
const EVENTS_WITH_LOCKS = 8;

/** The models of a DRF guarantee. */
export interface DrfModels<Model> {
  readonly model: Model;
  /** Sequential consistency, and what a race is. */
  readonly sc: Model;
  /** How a program uses its mutexes. With it, the programs have only those and plain accesses. */
  readonly discipline?: Model;
}

export interface DrfDescription extends DrfModels<SealedModel>, SealedVocabulary {
  readonly command: "drf";
  readonly variants: readonly string[];
}

/** That the translation which changes nothing is sound, from SC to the model. */
export function drfClaims(
  { model, sc, discipline }: DrfModels<CatModel>,
  vocabulary: Vocabulary,
  options: SoundnessSettings,
): Claims & { readonly target: Side } {
  const rules = discipline && sideOf(discipline, lockBased, options).whole.axioms;
  const [target, source] = [model, sc].map((cat) => {
    if (!rules) return sideOf(cat, vocabulary, options);
    const { whole, ...side } = sideOf(cat, lockBased, options);
    return onEvents({ ...side, whole: { ...whole, axioms: [...whole.axioms, ...rules] } }, lockBased);
  });
  return {
    target,
    describe: (): DrfDescription => ({
      command: "drf",
      ...sealSide({ cat: model, vocabulary }),
      sc: seal(sc),
      ...(discipline && { discipline: seal(discipline) }),
      variants: options.variants ?? [],
    }),
    claim() {
      const sides = onPrograms(source, target);
      return { ...sides, translator: identity, treatment: classifyKinds([sides.target.model], target.vocabulary) };
    },
  };
}

/** Checks that a program whose SC executions race only on SC atomics has only SC outcomes, and no race. */
export async function decideDrf(
  models: DrfModels<CatModel>,
  context: SearchContext,
  options: TransformSettings,
  executor?: Executor,
): Promise<DrfResult> {
  const { model, discipline } = models;
  if (discipline && options.arch !== undefined)
    throw new InputError("programs with mutexes are C, so no other events can be chosen");
  const vocabulary = vocabularyNamed(options.arch ?? model.declared ?? "plain", {});
  if (discipline && vocabulary.name !== c.name && !vocabulary.generic)
    throw new InputError(
      `mutexes are searched among the events of C, and ${model.name} is a model of ${vocabulary.name} events`,
    );
  const claims = drfClaims(models, discipline ? c : vocabulary, options);
  const events = boundOf({ events: options.events ?? (discipline && EVENTS_WITH_LOCKS) });
  const decider = new Decider(claims, events, options, executor);
  const { status, counterexample: found, ...extent } = await decider.decide("a race-free program", null, context);
  const shown = (test: Test): Test => (discipline ? { ...test, execution: withMutexStates(test.execution) } : test);
  return {
    model: claims.target.model.name,
    arch: claims.target.vocabulary.name,
    events,
    status: ({ sound: "holds", unsound: "fails", unknown: "unknown" } as const)[status],
    counterexample: found && { ...found, source: shown(found.source), target: shown(found.target) },
    ...extent,
  };
}
