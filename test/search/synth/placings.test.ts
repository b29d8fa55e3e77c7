import { expect, test } from "vitest";
import { loadQuestion } from "../../../src/api/load/question.js";
import { contextFor } from "../../../src/api/platform.js";
import { containerOf, extensions } from "../../../src/encode/free/extension.js";
import { canonical } from "../../../src/execution/canonical.js";
import { ptx75 } from "../../../src/execution/scoped-architectures.js";
import { weakerExecutions } from "../../../src/execution/weaken.js";
import { node } from "../../../src/platform/node/platform.js";
import { onVocabulary } from "../../../src/search/core/question.js";
import { synthesise } from "../../../src/search/synth/synth.js";
import { cat } from "../../support/helpers.js";

const kinds = ptx75.kinds.filter(({ name }) => /^([RW]\.weak|bar.cta.sync)$/.test(name));
const keyOf = (execution) => canonical(execution, true).key;

test.each([
  ["no placing matters", "empty rf & ext & (_ \\ IW) * _", 2],
  ["a GPU matters", "empty [W \\ IW]; (rf & sgpu); rf^-1 \\ int", 3],
  ["threads must be apart", "empty [W \\ IW]; rf & sgpu \\ scta", 2],
  ["a barrier keeps them together", "empty syncbar \\ id; po; [R]", 3],
])("a suite has a test only with its threads as far apart as they can be, where %s", async (_, axiom, events) => {
  const question = loadQuestion(node.files, [cat(`PTX75 "x"\n${axiom}`)], { events });
  const vocabulary = { ...ptx75, kinds, dependencies: undefined };
  const suiteWith = async (partsThreads: boolean) => {
    const { tests } = await synthesise(
      onVocabulary(question, { ...vocabulary, partsThreads }),
      contextFor(node, {}),
      {},
    );
    return tests.map(({ execution }) => execution);
  };
  const [parted, every] = [await suiteWith(true), await suiteWith(false)];
  const keys = every.map(keyOf);
  const below = (execution) =>
    [...weakerExecutions(execution, vocabulary)].flatMap((weaker) => [weaker, ...below(weaker)]);
  const furthest = every.filter((execution) => !below(execution).some((weaker) => keys.includes(keyOf(weaker))));
  for (const { relations } of every.flatMap(below)) {
    const edges = (name: string) => (relations[name] ?? []).map(String);
    expect(edges("scta")).toEqual(expect.arrayContaining(edges("syncbar")));
    expect(edges("sgpu")).toEqual(expect.arrayContaining(edges("scta")));
  }
  expect(furthest.length).toBeGreaterThan(0);
  expect(parted.map(keyOf).sort()).toEqual(furthest.map(keyOf).sort());
  for (const large of every)
    expect(
      parted.some((small) => !extensions(small, containerOf(large, vocabulary), vocabulary, true).next().done),
    ).toBe(true);
});
