import { Evaluator } from "../../algebra/evaluator.js";
import { axiomsOf, type Model } from "../../algebra/model.js";
import type { Pause } from "../../algebra/pause.js";
import { allowsForEver } from "../../algebra/periodic-judge.js";
import { findChoice } from "../../algebra/witness-search.js";
import type { ProgramSpace } from "../../encode/program/program-space.js";
import { edgesOf, selectEvents, type Execution } from "../../execution/execution.js";
import { withFences } from "../../execution/fenced.js";
import { withKind, type EventKind } from "../../execution/vocabulary.js";
import type { Valuation } from "../../logic/cnf.js";
import type { Version } from "./editor.js";
import type { EditPoint } from "./edits.js";

/** An execution that a repair must rule out, kept apart from the fences and modes that it was found with. */
export class BadExecution {
  private readonly execution: Execution;
  /** For each choice, the events that it gives a kind, or that its fence stands before. */
  private readonly events: number[][];
  /** The events of the rounds of its cycle, if it never ends. */
  private readonly rounds: readonly (readonly number[])[];

  constructor(
    space: ProgramSpace,
    valuation: Valuation,
    private readonly choices: readonly EditPoint[],
    { offsetBefore, rounds = [] }: Omit<Version, "text">,
    private readonly isRace: boolean,
  ) {
    const { execution, slots: all } = space.decode(valuation);
    const slots = all.slice(0, execution.events.length);
    const offsets = slots.map((slot) => {
      const at = space.run.slots[slot].instruction?.at;
      return at && offsetBefore(at.offset);
    });
    const isChosenFence = (i: number): boolean =>
      offsets[i] === -1 ||
      (execution.events[i].type === "F" &&
        choices.some(({ site, start, end }) => site && end > start && start === offsets[i]));
    const kept = [...slots.keys()].filter((i) => !isChosenFence(i));
    this.execution = selectEvents(execution, kept);
    this.rounds = rounds.map((round) => round.map((event) => kept.indexOf(event)).filter((event) => event >= 0));
    this.events = choices.map(({ start, site }) => {
      if (!site) return [...kept.keys()].filter((i) => offsets[kept[i]] === start);
      const passes = space.run.passes.filter(
        (pass) => offsetBefore(pass.site.cell?.mnemonic ?? pass.site.start) === start && valuation(pass.when),
      );
      return passes
        .map(({ slot, thread }) => kept.findIndex((i) => slots[i] >= slot && execution.events[i].thread === thread))
        .filter((i) => i >= 0);
    });
  }

  /** Whether it is still there when these options are taken. */
  async survives(taken: readonly number[], model: Model, pause: Pause): Promise<boolean> {
    const events = [...this.execution.events];
    const fences: [number, EventKind][] = [];
    this.choices.forEach(({ site, options }, choice) => {
      const { kinds } = options[taken[choice]];
      for (const event of this.events[choice]) {
        const isAtomic = (tags: readonly string[]): boolean => !tags.includes("NA");
        const kind = site
          ? kinds.at(0)
          : kinds.find(
              ({ type, tags }) => type === events[event].type && isAtomic(tags) === isAtomic(events[event].tags),
            );
        if (kind && site) fences.push([event, kind]);
        else if (kind) events[event] = withKind(events[event], kind);
      }
    });
    const execution = withFences({ ...this.execution, events }, fences);
    if (this.rounds.flat().length > 0) return this.goesOnForEver(execution, fences, model, pause);
    const evaluator = Evaluator.of(execution);
    for (const race of this.isRace ? axiomsOf(model, "undefined") : [undefined])
      if (await findChoice(model, evaluator, pause, race)) return true;
    return false;
  }

  /** A fence is in the round of the event that it stands before. */
  private async goesOnForEver(
    execution: Execution,
    fences: readonly (readonly [before: number, kind: EventKind])[],
    model: Model,
    pause: Pause,
  ): Promise<boolean> {
    if (edgesOf(execution, "same-access").length > 0) return false;
    const withOwnFences = (event: number): number[] => {
      const first = event + fences.filter(([before]) => before < event).length;
      return [event, ...fences.filter(([before]) => before === event)].map((_, i) => first + i);
    };
    const rounds = this.rounds.map((round) => round.flatMap(withOwnFences));
    const kinds = rounds.map((round) => round.map((event) => execution.events[event].kind).join());
    return new Set(kinds).size === 1 && allowsForEver(model, { execution, rounds }, pause);
  }
}
