import type { CatModel } from "../cat/elaborate.js";
import { findVocabulary } from "../execution/registry.js";
import type { SolveOptions } from "../jobs/context.js";
import { refuseBell } from "../search/core/syntax.js";
import { decideDrf, type DrfResult } from "../search/soundness/drf.js";
import { tabulateReorderings, type ReorderingTable } from "../search/soundness/reorderings.js";
import { decideTransformations, type TransformResult, type TransformSettings } from "../search/soundness/transform.js";
import { defaultModels, loadModel, type ModelInput, type ModelOptions } from "./load/model.js";
import { loadRules, type RulesInput } from "./load/rules.js";
import { contextFor, withExecutor, type JobOptions, type Platform } from "./platform.js";

/** The options of `checkTransformation` and `reorderings`. */
export interface TransformOptions extends Omit<ModelOptions, "dialect">, TransformSettings, SolveOptions, JobOptions {}

/** The options of `checkDrf`. */
export interface DrfOptions extends TransformOptions {
  /** Searches C programs whose only synchronisation is mutexes. The default for `events` is then 8. */
  readonly locks?: boolean;
}

const load = (
  { files }: Platform,
  model: ModelInput,
  { include, bell }: TransformOptions,
  command: string = "transform",
): CatModel => refuseBell(loadModel(files, model, { include, bell }), command);

export function checkTransformation(
  platform: Platform,
  rules: RulesInput,
  model: ModelInput,
  options: TransformOptions,
): Promise<TransformResult> {
  return withExecutor(platform, options, (executor) => {
    const [context, cat] = [contextFor(platform, options), load(platform, model, options)];
    return decideTransformations(loadRules(platform.files, rules, "transformation"), cat, context, options, executor);
  });
}

export function reorderings(
  platform: Platform,
  model: ModelInput,
  options: TransformOptions,
): Promise<ReorderingTable> {
  return withExecutor(platform, options, (executor) => {
    const context = contextFor(platform, options);
    return tabulateReorderings(load(platform, model, options), context, options, executor);
  });
}

export function checkDrf(platform: Platform, model: ModelInput, options: DrfOptions): Promise<DrfResult> {
  return withExecutor(platform, options, (executor) => {
    const [context, defaults] = [contextFor(platform, options), defaultModels(platform.files)];
    const cat = load(platform, model, options, "drf");
    // A vocabulary with scopes or barriers may have its own idea of a race.
    const own = `drf+${findVocabulary(options.arch ?? cat.declared ?? "plain", "herd")?.name}`;
    const sc = defaults.load(defaults.nameFor(defaults.has(own) ? own : "drf"));
    const discipline = options.locks ? defaults.load(defaults.nameFor("drf+locks")) : undefined;
    return decideDrf({ model: cat, sc, discipline }, context, options, executor);
  });
}
