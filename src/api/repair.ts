import { findVocabulary } from "../execution/registry.js";
import { findRepair, type Repair, type RepairSettings } from "../search/repair/repair.js";
import { decideRobustness, type Robustness } from "../search/repair/robust.js";
import { InputError } from "../text/diagnostic.js";
import { loadRunnerFor, type RunOptions } from "./load/runner.js";
import type { TestInput } from "./load/test.js";
import { contextFor, type Platform } from "./platform.js";

/** The options of `robust`. */
export type RobustOptions = Omit<RunOptions, "verdictOnly" | "explain" | "mapping" | "termination">;
/** The options of `repair`. */
export interface RepairOptions extends RobustOptions, RepairSettings {}

export function robust(platform: Platform, test: TestInput, options: RobustOptions): Promise<Robustness> {
  const [context, { runner, source }] = [contextFor(platform, options), loadRunnerFor(platform.files, test, options)];
  return decideRobustness(runner.read(source), runner, context, options);
}

export function repair(platform: Platform, test: TestInput, options: RepairOptions): Promise<Repair> {
  const [context, { runner, source }] = [contextFor(platform, options), loadRunnerFor(platform.files, test, options)];
  const read = runner.read(source);
  if (findVocabulary(read.arch, "herd")?.kinds.every(({ type }) => type !== "F"))
    throw new InputError(`repair does not support ${read.arch} tests, which have no fence to add`, read.at);
  return findRepair(read, runner, context, options);
}
