import { narrowed, visibleTo } from "../../algebra/visible.js";
import type { Execution } from "../../execution/execution.js";
import type { SearchContext } from "../../jobs/context.js";
import type { Job, Work } from "../../jobs/work.js";
import { findExecution, isCoHidden, reduced, separationOf, tidy } from "../core/difference.js";
import type { Question } from "../core/question.js";
import { sealQuestion, type SealedQuestion } from "../core/sealed-question.js";
import { separates, type Separation } from "../core/separation.js";
import { macroTrials, trialVocabularies, within } from "../core/trials.js";
import { isWellFormed } from "../core/well-formed.js";

export interface DifferenceJob extends Job {
  /** Indices into the question's models. */
  readonly allow: number;
  readonly forbid: number;
  readonly events: number;
  /** The threads' lengths, or a ring of any lengths, or if absent, every shape. */
  readonly shape?: readonly number[] | "ring";
  /** Indices of the forbidding model's axioms that are proved, and so need no search. */
  readonly skip: readonly number[];
}

export interface CompareDescription {
  readonly command: "compare";
  readonly question: SealedQuestion;
  readonly hide?: "co";
}

/** The jobs of `compare`. An outcome is an execution that only one model allows, or `null`. */
export class Differences implements Work<DifferenceJob, Execution | null> {
  private readonly separations = new Map<string, Separation>();
  private readonly reductions = new Map<string, Promise<Separation>>();

  constructor(
    private readonly question: Question,
    private readonly options: { readonly hide?: "co"; readonly oneWay?: boolean; readonly prove?: boolean },
  ) {}

  describe(): CompareDescription {
    return { command: "compare", question: sealQuestion(this.question), hide: this.options.hide };
  }

  identify(): unknown {
    return { oneWay: this.options.oneWay === true };
  }

  separation({ allow, forbid }: Pick<DifferenceJob, "allow" | "forbid">): Separation {
    const { models, assume } = this.question;
    const [key, a, b] = [`${allow} ${forbid}`, models[allow], models[forbid]];
    if (!this.separations.has(key))
      this.separations.set(key, separationOf(a, b, assume, isCoHidden(a, b, this.options)));
    return this.separations.get(key) as Separation;
  }

  async perform(job: DifferenceJob, context: SearchContext): Promise<Execution | null> {
    const { events, shape, skip } = job;
    const [{ vocabulary }, whole] = [this.question, this.separation(job)];
    const axioms = whole.forbid.axioms.filter((_, i) => !skip.includes(i));
    const open = { ...whole, forbid: { ...whole.forbid, axioms } };
    if (vocabulary.primitives && events >= macroTrials.from && shape !== "ring") {
      const seen = narrowed(vocabulary, visibleTo([...whole.allow, whole.forbid], vocabulary));
      for (const part of trialVocabularies(open, seen)) {
        const found = await findExecution(within(open, part), { vocabulary: part, events, lengths: shape }, context);
        if (found) return tidy(found, whole, vocabulary, context);
      }
    }
    const key = JSON.stringify([job.allow, job.forbid, events, skip]);
    const found = await (shape === "ring"
      ? findExecution(open, { vocabulary, events, ring: true }, context)
      : findExecution(
          await this.once(key, () => reduced(open, vocabulary, events, context)),
          { vocabulary, events, lengths: shape },
          context,
        ));
    return found && tidy(found, whole, vocabulary, context);
  }

  async replay(job: DifferenceJob, found: Execution | null, context: SearchContext): Promise<boolean> {
    return (
      found === null ||
      (isWellFormed(found, this.question.vocabulary, job.events) && separates(this.separation(job), found, context))
    );
  }

  /** The jobs of one size share their lemmas. If the job that proves them is cancelled, the next starts again. */
  private once(key: string, reduce: () => Promise<Separation>): Promise<Separation> {
    const reduction = this.reductions.get(key)?.catch(reduce) ?? reduce();
    this.reductions.set(key, reduction);
    return reduction;
  }
}
