import type { Model } from "../algebra/model.js";
import { onWrittenTests } from "../algebra/written-as.js";
import { elaborate, type CatModel } from "../cat/elaborate.js";
import { familyOf, type Vocabulary } from "../execution/vocabulary.js";
import { readLitmus } from "../program/litmus/read.js";
import type { LitmusTest } from "../program/program.js";
import { Behaviours } from "./behaviours.js";
import type { Budget } from "./budget.js";
import { vocabularyNamed } from "./question.js";
import { Semantics } from "./semantics.js";

export const readBack = (text: string): LitmusTest => readLitmus({ name: "<synthesised>", text });

/** Runs the printed tests of one vocabulary under one model, as `run` would. */
export class Referee {
  /** A model that keeps to herd7's `po` must give the same verdict with the processor's. */
  private readonly readings: readonly Semantics[];

  constructor(cat: CatModel, vocabulary: Vocabulary, variants: readonly string[] | undefined) {
    const written = vocabulary.writtenAs?.vocabulary ?? vocabulary;
    const read = familyOf(written) === "plain" ? vocabularyNamed(written.transactions ? "c+txn" : "c", {}) : written;
    const model: Model = vocabulary.writtenAs
      ? onWrittenTests(elaborate(cat, vocabulary, variants), vocabulary)
      : elaborate(cat, read, variants);
    this.readings = [model, ...(model.herdOrder ? [{ ...model, herdOrder: false }] : [])].map(
      (reading) => new Semantics(reading, read),
    );
  }

  allows(test: LitmusTest, budget: Budget): Promise<boolean> {
    return this.always(
      test,
      budget,
      async (behaviours) => (await behaviours.find(behaviours.space.satisfies(test.condition))) !== null,
    );
  }

  /** The outcome cannot be reached, and the program has no undefined behaviour. */
  forbids(test: LitmusTest, budget: Budget): Promise<boolean> {
    return this.always(
      test,
      budget,
      async (behaviours) =>
        !(await behaviours.find(behaviours.space.satisfies(test.condition))) && !(await behaviours.isUndefined()),
    );
  }

  isUndefined(test: LitmusTest, budget: Budget): Promise<boolean> {
    return this.always(test, budget, (behaviours) => behaviours.isUndefined());
  }

  private async always(
    test: LitmusTest,
    budget: Budget,
    claim: (behaviours: Behaviours) => Promise<boolean>,
  ): Promise<boolean> {
    const hasSwap = test.threads.some(({ code }) =>
      code.some((step) => "kind" in step && step.kind.tags.includes("AMO")),
    );
    for (const semantics of hasSwap ? this.readings : this.readings.slice(0, 1))
      if (!(await Behaviours.of(test, semantics, budget, claim))) return false;
    return true;
  }
}
