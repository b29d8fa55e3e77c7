import type { ModelInput } from "../files/models.js";
import type { RulesInput } from "../files/rules.js";
import type { TestInput } from "../files/tests.js";
import type * as Batch from "../query/batch.js";
import type * as Compare from "../query/compare.js";
import type * as Mapping from "../query/mapping.js";
import type * as Order from "../query/order.js";
import type { TestResult } from "../query/run.js";
import type * as Synth from "../query/synth.js";
import { backingFor, withBacking, type JobOptions } from "./backing.js";
import type { ServeOptions } from "./serve.js";

// The questions that split into jobs, with a pool, a journal or a queue behind them. Each loads only its own code.

export type CompareOptions = Compare.CompareOptions & JobOptions;
export type OrderOptions = Order.OrderOptions & JobOptions;
export type SynthOptions = Synth.SynthOptions & JobOptions;
export type MappingOptions = Mapping.MappingOptions & JobOptions;
export type BatchOptions = Batch.BatchOptions & JobOptions;

/** Says how model A relates to model B on executions of up to `options.events` events. */
export async function compare(a: ModelInput, b: ModelInput, options: CompareOptions = {}): Promise<Compare.Comparison> {
  const query = await import("../query/compare.js");
  return withBacking(options, (backing) => query.compare(a, b, options, backing));
}

/** Compares every two of the models, and orders them by strength. */
export async function orderModels(
  models: readonly ModelInput[],
  options: OrderOptions = {},
): Promise<Order.ModelOrder> {
  const query = await import("../query/order.js");
  return withBacking(options, (backing) => query.orderModels(models, options, backing));
}

/** Finds minimal litmus tests whose outcome `allow` allows and `forbid` forbids, from small to large. */
export async function synth(options: SynthOptions): Promise<Synth.Synthesis> {
  const query = await import("../query/synth.js");
  return withBacking(options, (backing) => query.synth(options, backing));
}

/** Checks that compiling a race-free program of up to `options.events` events adds no behaviour. */
export async function checkMapping(mapping: RulesInput, options: MappingOptions = {}): Promise<Mapping.MappingResult> {
  const query = await import("../query/mapping.js");
  return withBacking(options, (backing) => query.checkMapping(mapping, options, backing));
}

/** Runs tests, folders and `@` lists in order. A bad test yields a failure, and the rest still run. */
export async function* runAll(
  tests: Iterable<TestInput>,
  options: BatchOptions = {},
): AsyncGenerator<TestResult | Batch.TestFailure> {
  const [query, backing] = await Promise.all([import("../query/batch.js"), backingFor(options)]);
  try {
    yield* query.runAll(tests, options, backing);
  } finally {
    await backing.close();
  }
}

/** Does the jobs of a queue, until it is idle for `options.idle` seconds or the signal aborts. */
export async function serve(queue: string, options: ServeOptions = {}): Promise<void> {
  return (await import("./serve.js")).serve(queue, options);
}
