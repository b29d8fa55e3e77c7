export {
  bundledModels,
  checkDrf,
  checkHistory,
  checkMapping,
  checkTransformation,
  compare,
  orderModels,
  prove,
  refines,
  reorderings,
  repair,
  robust,
  run,
  runAll,
  serve,
  synth,
} from "./platform/node/library.js";
export { InputError } from "./text/diagnostic.js";

export type { Step, Violation } from "./algebra/explain.js";
export type { CheckOptions } from "./api/check.js";
export type { CompareOptions, OrderOptions } from "./api/compare.js";
export type { HistoryInput } from "./api/load/history.js";
export type { BundledModel, ModelInput } from "./api/load/model.js";
export type { RulesInput } from "./api/load/rules.js";
export type { RunOptions } from "./api/load/runner.js";
export type { TestInput } from "./api/load/test.js";
export type { MappingOptions } from "./api/mapping.js";
export type { ProveOptions } from "./api/prove.js";
export type { RefinesOptions } from "./api/refines.js";
export type { RepairOptions, RobustOptions } from "./api/repair.js";
export type { BatchOptions } from "./api/run.js";
export type { SynthOptions } from "./api/synth.js";
export type { DrfOptions, TransformOptions } from "./api/transform.js";
export type { Edge, Event, Execution } from "./execution/execution.js";
export type { HistoryCheck, ModelVerdict } from "./history/check/check.js";
export type { Stopped } from "./jobs/budget.js";
export type { ServeOptions } from "./platform/node/queue/serve.js";
export type { Comparison, Relation } from "./search/compare/compare.js";
export type { Witness } from "./search/compare/direction.js";
export type { ModelOrder } from "./search/compare/order.js";
export type { Proof } from "./search/compare/prove.js";
export type { Progress } from "./search/core/progress.js";
export type { Refinement } from "./search/refines/refines.js";
export type { Repair } from "./search/repair/repair.js";
export type { Robustness } from "./search/repair/robust.js";
export type { Termination, TestResult } from "./search/run/answer.js";
export type { TestFailure } from "./search/run/batch.js";
export type { Hang } from "./search/run/termination/hang.js";
export type { Counterexample } from "./search/soundness/counterexample.js";
export type { DrfResult } from "./search/soundness/drf.js";
export type { MappingResult } from "./search/soundness/mapping.js";
export type { ReorderingTable } from "./search/soundness/reorderings.js";
export type { TransformResult } from "./search/soundness/transform.js";
export type { Test } from "./search/synth/separating-tests.js";
export type { Synthesis } from "./search/synth/synth.js";
