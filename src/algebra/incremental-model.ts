import type { Execution } from "../execution/execution.js";
import { Evaluator } from "./evaluator.js";
import { IncrementalJudge } from "./incremental-judge.js";
import { IncrementalEvaluator } from "./incremental.js";
import type { Model } from "./model.js";
import { LEVELS, Plan } from "./plan.js";

/** Judges many unrelated executions by one model, with none of the evaluator's allocations for each term. */
export class IncrementalModel {
  private readonly plan: Plan;
  private readonly bySize = new Map<number, [IncrementalEvaluator, IncrementalJudge]>();
  private bases!: Evaluator;

  constructor(model: Model) {
    this.plan = new Plan(model);
  }

  /** `undefined` if it takes more than so many choices of witnesses to tell. */
  allows(execution: Execution, choices: number): boolean | undefined {
    if (!this.plan.isUsable) return undefined;
    const { length } = execution.events;
    const [evaluator, judge] = this.bySize.get(length) ?? this.prepare(length);
    this.bases = Evaluator.of(execution);
    evaluator.changed(LEVELS.path);
    return judge.allows(choices);
  }

  private prepare(size: number): [IncrementalEvaluator, IncrementalJudge] {
    const evaluator = new IncrementalEvaluator(this.plan, size, (term, heap, to) => {
      heap.words.set(this.bases.value(term).words, to);
      return LEVELS.path;
    });
    const made: [IncrementalEvaluator, IncrementalJudge] = [evaluator, new IncrementalJudge(this.plan, evaluator)];
    this.bySize.set(size, made);
    return made;
  }
}
