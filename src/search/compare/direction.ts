import { explainChoosing } from "../../algebra/explain-choices.js";
import type { Model } from "../../algebra/model.js";
import { openAxioms } from "../../algebra/subsumption.js";
import type { Execution } from "../../execution/execution.js";
import type { SearchContext } from "../../jobs/context.js";
import { JobLost } from "../../jobs/lost.js";
import type { Scheduler } from "../../jobs/scheduler.js";
import { Unconfirmed } from "../../jobs/unconfirmed.js";
import { proveInclusion, type Obstacle } from "../../proof/inclusion.js";
import { shortcut } from "../../shortcut.js";
import { SolverFailure } from "../../solver/protocol.js";
import { differenceOf, isCoHidden, shapesOf, type Difference } from "../core/difference.js";
import type { Pace } from "../core/progress.js";
import type { Question } from "../core/question.js";
import type { DifferenceJob, Differences } from "./jobs.js";
import { EFFORT, tryInclusion } from "./prove.js";
import { testFor, type WitnessTest } from "./witness-test.js";

/** An execution that only one model allows, and a litmus test that shows the difference. */
export interface Witness extends Difference, WitnessTest {
  /** False if the search ended before every smaller size was settled. */
  readonly smallest: boolean;
}

/** What the directions of one question share. */
export interface Searches {
  readonly question: Question;
  readonly work: Differences;
  readonly scheduler: Scheduler<DifferenceJob, Execution | null>;
  readonly pace: Pace;
  readonly options: {
    readonly hide?: "co";
    readonly prove?: boolean;
    readonly any?: boolean;
    readonly onWarning?: (message: string) => void;
  };
}

/**
 * The sizes after which a proof is tried. Most claims that are false fail by the first, sooner than a proof of them
 * would. Most proofs are quick, and a longer attempt costs about as much as the search up to the second.
 */
const PROVE_AFTER = { quick: 4, tried: 6 };
/** From this size, rings are searched first, and ahead of their turn. */
export const rings = { ...shortcut(), from: 10 };
/** From this size, the axioms that can be proved one by one are left out of the search. */
export const provedAxioms = { ...shortcut(), from: 7 };
const LOOK_AHEAD_MS = 120_000;

/** The search for what one model allows and another forbids, as it goes from small to large. */
export class Direction {
  found: Witness | null = null;
  proved = false;
  /** There is no difference up to this size. */
  settled = 0;
  readonly allow: Model;
  readonly forbid: Model;
  readonly coHidden: boolean;
  private skip: number[] = [];
  private obstacle: Obstacle | undefined;
  private ringsSettled = rings.from - 1;
  private readonly started = performance.now();

  constructor(
    private readonly searches: Searches,
    private readonly ends: { readonly allow: number; readonly forbid: number },
  ) {
    [this.allow, this.forbid] = [ends.allow, ends.forbid].map((i) => searches.question.models[i]);
    this.coHidden = isCoHidden(this.allow, this.forbid, searches.options);
  }

  /** Whether it is known if there is a difference within the bound. */
  get isAnswered(): boolean {
    return this.found !== null || this.proved || this.settled === this.searches.question.events;
  }

  async search(events: number, context: SearchContext): Promise<void> {
    const { question, scheduler, pace, options } = this.searches;
    if (this.proved || this.found?.smallest) return;
    if (rings.enabled && events >= rings.from - 1 && !this.found) await this.lookAhead(events, context);
    if (this.found?.events === events && this.settled === events - 1)
      return void (this.found = { ...this.found, smallest: true });
    if (this.found && options.any) return;
    const proves = options.prove ?? true;
    if (proves && provedAxioms.enabled && events === provedAxioms.from) await this.proveAxioms(context);

    const shapes = [
      ...(rings.enabled && events > this.ringsSettled ? ["ring" as const] : []),
      ...shapesOf(events, question.vocabulary),
    ];
    const known = this.found ? `, smaller than the one of ${this.found.events} that was found` : "";
    const onDone = pace.add(
      `allowed by ${this.allow.name}, forbidden by ${this.forbid.name}${known}`,
      events,
      shapes.length,
    );
    const execution = await scheduler.first(
      shapes.map((shape) => this.job(events, shape)),
      context,
      onDone,
    );
    if (execution) return this.take(execution, true, context);
    this.settled = events;
    const isQuick = events === Math.min(PROVE_AFTER.quick, question.events);
    if (!proves || !(isQuick || (events === PROVE_AFTER.tried && this.obstacle?.cause === "effort"))) return;
    const effort = { ...(isQuick ? EFFORT.quick : { steps: EFFORT.tried }), pause: context.pause };
    this.obstacle = await tryInclusion(question, this.allow, this.forbid, this.coHidden, effort);
    this.proved = !this.obstacle;
  }

  async findTest(context: SearchContext): Promise<void> {
    const { found, ends, coHidden } = this;
    if (!found) return;
    const { question, pace, options } = this.searches;
    pace.add(`a test that only ${this.allow.name} allows`, found.events, 0);
    try {
      this.found = { ...found, ...(await testFor(found, question, [ends.allow, ends.forbid], coHidden, context)) };
    } catch (error) {
      // The verdict stands, and the other directions may still have their tests.
      if (!(error instanceof Unconfirmed)) throw error;
      options.onWarning?.(error.message);
    }
  }

  private job(events: number, shape: DifferenceJob["shape"]): DifferenceJob {
    const { ends, skip } = this;
    const parts = [
      `model ${ends.allow} not ${ends.forbid}`,
      `${events} events`,
      shape?.toString(),
      skip.length > 0 && `skip ${skip.join()}`,
    ];
    return { id: parts.filter(Boolean).join("; "), ...ends, events, shape, skip };
  }

  private async take(execution: Execution, smallest: boolean, { pause }: SearchContext): Promise<void> {
    const { work, question } = this.searches;
    const separation = work.separation(this.ends);
    const difference = differenceOf(execution, separation, question.vocabulary);
    this.found = { ...difference, smallest, test: null, testStatus: "unknown" };
    if (execution.events.every(({ type }) => type !== "L")) return;
    const { violation } = await explainChoosing(separation.forbid, difference.execution, pause);
    this.found = { ...this.found, violation };
  }

  /** Where the whole inclusion has no proof, some of its axioms may. */
  private async proveAxioms({ pause }: SearchContext): Promise<void> {
    const { allow: models, forbid } = this.searches.work.separation(this.ends);
    const [open, premises] = [openAxioms(forbid, models), { models, vocabulary: this.searches.question.vocabulary }];
    for (const axiom of open.length > 1 ? open : []) {
      // The other axioms have a say in the witnesses, so this one must hold for every choice, not just for some.
      const claim = { ...forbid, witnesses: [], axioms: [axiom] };
      if (!(await proveInclusion(premises, claim, { steps: EFFORT.tried / open.length, pause })))
        this.skip = [...this.skip, forbid.axioms.indexOf(axiom)];
    }
  }

  /** Searches the rings of larger sizes, for about as long as the search has taken so far. */
  private async lookAhead(events: number, context: SearchContext): Promise<void> {
    const { question, scheduler, pace } = this.searches;
    const sizes = Array.from({ length: question.events - this.ringsSettled }, (_, i) => this.ringsSettled + 1 + i);
    if (sizes.length === 0 || events === question.events) return;
    const limit = AbortSignal.timeout(Math.ceil(Math.max(LOOK_AHEAD_MS, performance.now() - this.started)));
    const onDone = pace.add(`rings of up to ${question.events} events`, events, sizes.length);
    try {
      const jobs = sizes.map((size) => this.job(size, "ring"));
      for await (const execution of scheduler.run(jobs, context.within(limit), { ends: Boolean, onDone })) {
        if (execution) return await this.take(execution, false, context);
        this.ringsSettled++;
      }
    } catch (error) {
      // A ring that is given up is searched again when its size comes.
      if (error !== limit.reason && !(error instanceof SolverFailure) && !(error instanceof JobLost)) throw error;
    }
  }
}
