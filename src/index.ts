export type { Step, Violation } from "./algebra/explain.js";
export type { Edge, Event, Execution } from "./execution/execution.js";
export { bundledModels, type BundledModel, type ModelInput } from "./files/models.js";
export type { Stopped } from "./query/budget.js";
export { compare, type CompareOptions, type Comparison, type Relation } from "./query/compare.js";
export type { Difference } from "./query/difference.js";
export { orderModels, type ModelOrder, type OrderOptions } from "./query/order.js";
export { InputError } from "./text/diagnostic.js";
