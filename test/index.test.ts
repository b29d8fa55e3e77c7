import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import * as library from "../src/index.js";

// Users' programs import these names, so none may go, and a new one is a promise to keep it.
const VALUES = `InputError bundledModels checkDrf checkHistory checkMapping checkTransformation compare orderModels prove
  refines reorderings repair robust run runAll serve synth`;
const TYPES = `BatchOptions BundledModel CheckOptions CompareOptions Comparison Counterexample DrfOptions DrfResult Edge Event
  Execution Hang HistoryCheck HistoryInput MappingOptions MappingResult ModelInput ModelOrder ModelVerdict OrderOptions
  Progress Proof ProveOptions Refinement RefinesOptions Relation ReorderingTable Repair RepairOptions RobustOptions Robustness RulesInput
  RunOptions ServeOptions Step Stopped SynthOptions Synthesis Termination Test TestFailure TestInput TestResult TransformOptions
  TransformResult Violation Witness`;

test("the library exports these values", () => {
  expect(Object.keys(library).sort()).toEqual(VALUES.split(/\s+/));
});

test("the library exports these types", () => {
  const lists = readFileSync("src/index.ts", "utf8").matchAll(/^export type \{([^}]*)\}/gm);
  expect([...lists].flatMap(([, names]) => names.match(/\w+/g) ?? []).sort()).toEqual(TYPES.split(/\s+/));
});
