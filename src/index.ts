export type { Step, Violation } from "./algebra/explain.js";
export type { Edge, Event, Execution } from "./execution/execution.js";
export { bundledModels, type BundledModel, type ModelInput } from "./files/models.js";
export type { Stopped } from "./query/budget.js";
export {
  checkMapping,
  compare,
  orderModels,
  runAll,
  serve,
  synth,
  type BatchOptions,
  type CompareOptions,
  type MappingOptions,
  type OrderOptions,
  type SynthOptions,
} from "./jobs/questions.js";
export type { ServeOptions } from "./jobs/serve.js";
export type { Progress } from "./query/progress.js";
export type { Comparison, Relation, Witness } from "./query/compare.js";
export type { ModelOrder } from "./query/order.js";
export type { TestFailure } from "./query/batch.js";
export { run, type RunOptions, type TestResult } from "./query/run.js";
export type { Test } from "./query/separating-tests.js";
export type { Synthesis } from "./query/synth.js";
export type { Counterexample } from "./query/counterexample.js";
export type { MappingResult } from "./query/mapping.js";
export {
  checkDrf,
  checkTransformation,
  reorderings,
  type DrfResult,
  type ReorderingTable,
  type TransformOptions,
  type TransformResult,
} from "./query/transform.js";
export type { RulesInput } from "./files/rules.js";
export { checkHistory, type CheckOptions, type HistoryCheck, type ModelVerdict } from "./query/check.js";
export type { HistoryInput } from "./files/histories.js";
export { prove, type Proof, type ProveOptions } from "./query/prove.js";
export { repair, type Repair, type RepairOptions } from "./query/repair.js";
export { robust, type Robustness, type RobustOptions } from "./query/robust.js";
export type { TestInput } from "./files/tests.js";
export { InputError } from "./text/diagnostic.js";
