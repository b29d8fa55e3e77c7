import fc from "fast-check";
import { loadHistory } from "../../src/api/load/history.js";
import { loadModel } from "../../src/api/load/model.js";
import { elaborate } from "../../src/cat/elaborate.js";
import { findVocabulary } from "../../src/execution/registry.js";
import { HistoryProblem } from "../../src/history/check/problem.js";
import type { History } from "../../src/history/history.js";
import { traceOf } from "../../src/history/trace.js";
import type { ModelInput } from "../../src/index.js";
import { files } from "../../src/platform/node/files.js";

export const historyOf = (text: string) => loadHistory(files, { name: "h", text });
const models = new Map();

export interface Question {
  readonly text: string;
  readonly model: ModelInput;
  readonly arch: string;
}

export function problemOf({ text, model, arch }: Question, history: History = historyOf(text)): HistoryProblem {
  const [vocabulary, key] = [findVocabulary(arch, "herd")!, JSON.stringify([model, arch])];
  const elaborated = models.get(key) ?? elaborate(loadModel(files, model, {}), vocabulary);
  if (models.size < 200) models.set(key, elaborated);
  return new HistoryProblem(traceOf(history, vocabulary), elaborated);
}

export const under = (
  arch: string,
  model: fc.Arbitrary<ModelInput>,
  text: fc.Arbitrary<string>,
): fc.Arbitrary<Question> => fc.record({ text, model, arch: fc.constant(arch) });
