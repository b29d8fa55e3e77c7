import type { CheckOptions } from "../../api/check.js";
import type { CompareOptions, OrderOptions } from "../../api/compare.js";
import type { HistoryInput } from "../../api/load/history.js";
import { listModels, type BundledModel, type ModelInput } from "../../api/load/model.js";
import type { RulesInput } from "../../api/load/rules.js";
import type { RunOptions } from "../../api/load/runner.js";
import type { TestInput } from "../../api/load/test.js";
import type { MappingOptions } from "../../api/mapping.js";
import type { ProveOptions } from "../../api/prove.js";
import type { RefinesOptions } from "../../api/refines.js";
import type { RepairOptions, RobustOptions } from "../../api/repair.js";
import type { BatchOptions } from "../../api/run.js";
import type { SynthOptions } from "../../api/synth.js";
import type { DrfOptions, TransformOptions } from "../../api/transform.js";
import type { HistoryCheck } from "../../history/check/check.js";
import type { Stopped } from "../../jobs/budget.js";
import type { Comparison } from "../../search/compare/compare.js";
import type { EmitFormat } from "../../search/compare/emit.js";
import type { ModelOrder } from "../../search/compare/order.js";
import type { Proof } from "../../search/compare/prove.js";
import type { Refinement } from "../../search/refines/refines.js";
import type { Repair } from "../../search/repair/repair.js";
import type { Robustness } from "../../search/repair/robust.js";
import type { TestResult } from "../../search/run/answer.js";
import type { TestFailure } from "../../search/run/batch.js";
import type { DrfResult } from "../../search/soundness/drf.js";
import type { MappingResult } from "../../search/soundness/mapping.js";
import type { ReorderingTable } from "../../search/soundness/reorderings.js";
import type { TransformResult } from "../../search/soundness/transform.js";
import type { Synthesis } from "../../search/synth/synth.js";
import { node } from "./platform.js";
import type { ServeOptions } from "./queue/serve.js";

// The public functions: each is a function of api/ on Node's platform. Each loads only its own code, when first called.

/** Says how model A relates to model B on executions of up to `options.events` events. */
export async function compare(a: ModelInput, b: ModelInput, options: CompareOptions = {}): Promise<Comparison> {
  return (await import("../../api/compare.js")).compare(node, a, b, options);
}

/** Compares every two of the models, and orders them by strength. */
export async function orderModels(models: readonly ModelInput[], options: OrderOptions = {}): Promise<ModelOrder> {
  return (await import("../../api/compare.js")).orderModels(node, models, options);
}

/** One formula that is satisfiable exactly if the comparison finds a difference. */
export async function emitComparison(
  a: ModelInput,
  b: ModelInput,
  format: EmitFormat,
  options: CompareOptions,
): Promise<string | Stopped> {
  return (await import("../../api/compare.js")).emitComparison(node, a, b, format, options);
}

/** Proves that B allows all that A allows, for every size, or finds an execution that it does not. */
export async function prove(a: ModelInput, b: ModelInput, options: ProveOptions = {}): Promise<Proof> {
  return (await import("../../api/prove.js")).prove(node, a, b, options);
}

/** Finds minimal litmus tests whose outcome `allow` allows and `forbid` forbids, from small to large. */
export async function synth(options: SynthOptions): Promise<Synthesis> {
  return (await import("../../api/synth.js")).synth(node, options);
}

/** Runs one litmus test. */
export async function run(test: TestInput, options: RunOptions = {}): Promise<TestResult> {
  return (await import("../../api/run.js")).run(node, test, options);
}

/** Runs tests, folders and `@` lists in order. A bad test yields a failure, and the rest still run. */
export async function* runAll(
  tests: Iterable<TestInput>,
  options: BatchOptions = {},
): AsyncGenerator<TestResult | TestFailure> {
  yield* (await import("../../api/run.js")).runAll(node, tests, options);
}

/** Says whether every execution that the model allows a program is sequentially consistent. */
export async function robust(test: TestInput, options: RobustOptions = {}): Promise<Robustness> {
  return (await import("../../api/repair.js")).robust(node, test, options);
}

/** Finds the cheapest fences and modes under which a test has no race, no failed assertion and no bad outcome. */
export async function repair(test: TestInput, options: RepairOptions = {}): Promise<Repair> {
  return (await import("../../api/repair.js")).repair(node, test, options);
}

/** Says whether an optimised program has only the outcomes and races of the original, and shows a new one if not. */
export async function refines(before: TestInput, after: TestInput, options: RefinesOptions = {}): Promise<Refinement> {
  return (await import("../../api/refines.js")).refines(node, before, after, options);
}

/** Checks that compiling a race-free program of up to `options.events` events adds no behaviour. */
export async function checkMapping(mapping: RulesInput, options: MappingOptions = {}): Promise<MappingResult> {
  return (await import("../../api/mapping.js")).checkMapping(node, mapping, options);
}

/** Checks that applying each rule once to a race-free program adds no behaviour and no race. */
export async function checkTransformation(
  rules: RulesInput,
  model: ModelInput,
  options: TransformOptions = {},
): Promise<TransformResult> {
  return (await import("../../api/transform.js")).checkTransformation(node, rules, model, options);
}

/** Says which adjacent events a model lets a compiler reorder. */
export async function reorderings(model: ModelInput, options: TransformOptions = {}): Promise<ReorderingTable> {
  return (await import("../../api/transform.js")).reorderings(node, model, options);
}

/** Checks that a program whose SC executions race only on SC atomics has only SC outcomes, and no race. */
export async function checkDrf(model: ModelInput, options: DrfOptions = {}): Promise<DrfResult> {
  return (await import("../../api/transform.js")).checkDrf(node, model, options);
}

/** Decides whether each model allows some `rf` and `co` that explain an observed history. */
export async function checkHistory(
  history: HistoryInput,
  models: ModelInput | readonly ModelInput[],
  options: CheckOptions = {},
): Promise<HistoryCheck> {
  return (await import("../../api/check.js")).checkHistory(node, history, models, options);
}

/** Does the jobs of a queue, until it is idle for `options.idle` seconds or the signal aborts. */
export async function serve(queue: string, options: ServeOptions = {}): Promise<void> {
  return (await import("./queue/serve.js")).serve(queue, options);
}

/** The models that come with Fenceline, by name. */
export function bundledModels(): BundledModel[] {
  return listModels(node.files);
}
