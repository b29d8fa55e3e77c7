import type { ModelInput } from "../files/models.js";
import { InputError } from "../text/diagnostic.js";
import { Budget, type Stopped } from "./budget.js";
import { comparePairs, type CompareOptions, type Comparison, type Relation } from "./compare.js";
import { prepareQuestion } from "./question.js";
import type { Backing } from "./work/work.js";

export type OrderOptions = Omit<CompareOptions, "oneWay">;

export interface ModelOrder {
  readonly arch: string;
  readonly events: number;
  /** The models in groups of equivalent ones, each group before those that allow more. */
  readonly classes: readonly (readonly string[])[];
  /** The Hasse diagram, on indices into `classes`. `pair` indexes the comparison that separates the two. */
  readonly edges: readonly { readonly stronger: number; readonly weaker: number; readonly pair: number }[];
  /** One comparison for every two models. */
  readonly pairs: readonly Comparison[];
  /** Set if some pair is `unknown`. Such a pair has no edge. */
  readonly stopped: Stopped | null;
}

const MAX_MODELS = 64;

/** Compares every two of the models, and orders them by strength. */
export async function orderModels(
  inputs: readonly ModelInput[],
  options: OrderOptions = {},
  backing?: Backing,
): Promise<ModelOrder> {
  if (inputs.length < 2 || inputs.length > MAX_MODELS) throw new InputError(`an order needs 2 to ${MAX_MODELS} models`);
  const budget = new Budget(options);
  const question = prepareQuestion(inputs, options);
  const all = [...inputs.keys()];
  const ends = all.flatMap((i) => all.slice(i + 1).map((j) => [i, j]));
  const pairs = await comparePairs(question, ends, budget, { ...options, oneWay: false }, backing);

  const pairOf = (i: number, j: number): number => ends.findIndex((pair) => pair.includes(i) && pair.includes(j));
  const table = all.map((i) =>
    all.map((j): Relation => {
      const relation = i === j ? "equivalent" : pairs[pairOf(i, j)].relation;
      return i < j ? relation : relation === "weaker" ? "stronger" : relation === "stronger" ? "weaker" : relation;
    }),
  );
  // A model with no co can be equivalent to two that differ on co, so a class needs the same relation to all.
  const classOf = (i: number): number[] =>
    all.filter((j) => table[i].join() === table[j].join() && table[i][j] === "equivalent");
  const below = (i: number, j: number): boolean => table[i][j] === "stronger";
  const height = (i: number): number => all.filter((j) => below(j, i)).length;
  const leaders = all.filter((i) => classOf(i)[0] === i).sort((i, j) => height(i) - height(j));
  const edges = leaders.flatMap((i, stronger) =>
    leaders.flatMap((j, weaker) =>
      below(i, j) && !leaders.some((k) => below(i, k) && below(k, j)) ? [{ stronger, weaker, pair: pairOf(i, j) }] : [],
    ),
  );
  return {
    arch: question.vocabulary.name,
    events: question.events,
    classes: leaders.map((leader) => classOf(leader).map((i) => question.models[i].name)),
    edges,
    pairs,
    stopped: pairs.find((pair) => pair.relation === "unknown")?.stopped ?? null,
  };
}
