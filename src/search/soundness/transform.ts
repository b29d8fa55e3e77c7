import type { CatModel } from "../../cat/elaborate.js";
import { sealText } from "../../cat/sealed.js";
import { transformer } from "../../encode/translation/translation.js";
import type { EventKind } from "../../execution/vocabulary.js";
import type { SearchContext } from "../../jobs/context.js";
import type { Executor } from "../../jobs/work.js";
import { readTransformations, writesBack, type Transformation } from "../../rules/transformation.js";
import type { Source } from "../../text/source.js";
import { taskAmong } from "../core/progress.js";
import { vocabularyNamed } from "../core/question.js";
import { boundOf, onPrograms, sideOf, type Soundness, type SoundnessSettings } from "./claim-search.js";
import type { Claim, Side } from "./counterexample.js";
import { Decider, sealSide, type Claims, type SealedSide } from "./jobs.js";

export interface TransformSettings extends SoundnessSettings {
  /** The vocabulary of events. The default is the one that the model declares, else `plain`. */
  readonly arch?: string;
}

export interface ClaimExtent {
  /** The name of the model. */
  readonly model: string;
  /** The vocabulary of the events that were searched. */
  readonly arch: string;
  /** The bound that was asked for. */
  readonly events: number;
}

/** The result of `checkTransformation`. */
export interface TransformResult extends ClaimExtent {
  /** `unsound` if any rule is. */
  readonly status: Soundness["status"];
  /** The answer for each rule. */
  readonly rules: readonly (Soundness & { readonly rule: string })[];
}

export interface TransformDescription {
  readonly command: "transform";
  readonly rules: Source;
  readonly side: SealedSide;
  readonly variants: readonly string[];
}

export function prepareSide(cat: CatModel, options: TransformSettings): { side: Side; scope: ClaimExtent } {
  const side = sideOf(cat, vocabularyNamed(options.arch ?? cat.declared ?? "plain", {}), options);
  return { side, scope: { model: side.model.name, arch: side.vocabulary.name, events: boundOf(options) } };
}

function claimOf(side: Side, rule: Transformation): Claim {
  const matched = rule.form === "rewrite" ? rule.before : [];
  const treatment = (kind: EventKind): string => matched.map(({ kinds }) => kinds.includes(kind)).join();
  return {
    ...onPrograms(side, side),
    translator: transformer(rule, side.vocabulary.scopes),
    treatment,
    writesBack: writesBack(rule),
  };
}

/** By its number, that each rule of a file is sound. */
export function transformClaims(
  text: Source,
  side: Side,
  variants: readonly string[] = [],
): Claims & { readonly rules: readonly Transformation[] } {
  const rules = readTransformations(text, side.vocabulary);
  return {
    rules,
    describe: (): TransformDescription => ({
      command: "transform",
      rules: sealText("transformation", text),
      side: sealSide(side),
      variants,
    }),
    noun: "rule",
    claim: (index) => claimOf(side, rules[index ?? 0]),
  };
}

/** Checks that applying each rule once to a race-free program adds no behaviour and no race. */
export async function decideTransformations(
  text: Source,
  model: CatModel,
  context: SearchContext,
  options: TransformSettings,
  executor?: Executor,
): Promise<TransformResult> {
  const { side, scope } = prepareSide(model, options);
  const claims = transformClaims(text, side, options.variants);
  const decider = new Decider(claims, scope.events, options, executor);
  const rules: (Soundness & { rule: string })[] = [];
  for (const [index, { text: rule }] of claims.rules.entries())
    rules.push({ rule, ...(await decider.decide(taskAmong(rule, index, claims.rules.length), index, context)) });
  const status =
    (["unsound", "unknown"] as const).find((worst) => rules.some((rule) => rule.status === worst)) ?? "sound";
  return { ...scope, status, rules };
}
