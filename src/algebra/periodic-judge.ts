import { SDEP, type Edge, type Execution } from "../execution/execution.js";
import { BitMatrix } from "./bit-matrix.js";
import * as t from "./build.js";
import { Evaluator } from "./evaluator.js";
import { axiomsOf, possibleEdges, type Axiom, type Model, type WitnessRelation } from "./model.js";
import type { Pause } from "./pause.js";
import {
  areEqual,
  BACK,
  EVERY_DISTANCE,
  FAR,
  FAR_BACK,
  NEXT,
  PeriodicEvaluator,
  SAME,
  type Bound,
} from "./periodic.js";
import { DEPENDENCY_BASES } from "./restriction.js";
import { mentionsSdep } from "./sdep.js";
import { findChoice } from "./witness-search.js";

// Whether a model allows an infinite execution, given its beginning and the first three rounds of its cycle. The first
// round may read from what came before it, so it counts among the single events. A base relation treats all distances
// from 2 on alike, so three rounds show all of it.

export const ROUNDS = 3;

export interface Unending {
  readonly execution: Execution;
  /** For each round, its events in an order that `po`, `rf`, `co` and `fr` follow. Register events need a fourth. */
  readonly rounds: readonly (readonly number[])[];
}

/** The events up to the end of the first round, of those below `count`. */
export function singlesOf({ execution, rounds }: Unending, count: number = execution.events.length): number[] {
  const later = new Set(rounds.slice(1).flat());
  return [...new Array<number>(count).keys()].filter((event) => !later.has(event));
}

/** In a thread, a round gets the register events from the instruction of its first event on. They must repeat too. */
function withRegisterEvents({ execution, rounds }: Unending): Unending | undefined {
  const { events, registers } = execution;
  if (!registers) return { execution, rounds };
  const { instances } = registers;
  const added = rounds.map((): number[] => []);
  registers.events.forEach(({ thread }, i) => {
    const isBefore = (event: number): boolean =>
      events[event].thread === thread && instances[event] <= instances[events.length + i];
    const round = rounds.findLastIndex((own) => own.some(isBefore));
    if (round >= 0) added[round].push(events.length + i);
  });
  const shapes = added
    .slice(0, ROUNDS)
    .map((own) => JSON.stringify(own.map((event) => registers.events[event - events.length])));
  if (rounds.length <= ROUNDS || new Set(shapes).size > 1) return undefined;
  return { execution, rounds: rounds.map((own, round) => [...own, ...added[round]]) };
}

/** The evaluator of a part of an execution. */
function onEvents(whole: Evaluator, events: readonly number[]): Evaluator {
  const all = [...events.keys()];
  return new Evaluator({
    size: events.length,
    base(name, sort) {
      const value = whole.value(t.base(name, sort));
      if (sort === "set")
        return BitMatrix.set(
          events.length,
          all.filter((i) => value.has(0, events[i])),
        );
      return BitMatrix.relation(
        events.length,
        all.flatMap((a) => all.flatMap((b): Edge[] => (value.has(events[a], events[b]) ? [[a, b]] : []))),
      );
    },
  });
}

function evaluatorOf(finite: Evaluator, singles: readonly number[], rounds: Unending["rounds"]): PeriodicEvaluator {
  const inRound = (event: number, round: number): number => singles.at(event) ?? rounds[round][event - singles.length];
  const isSingle = (event: number): boolean => event < singles.length;
  const size = singles.length + rounds[0].length;
  const extended = (edges: BitMatrix): Bound =>
    periodic.relation((a, b) => {
      const has = (from: number, to: number, bit: number): number =>
        edges.has(inRound(a, from), inRound(b, to)) ? bit : 0;
      return has(1, 1, SAME) | has(1, 2, NEXT) | has(0, 2, FAR) | has(2, 1, BACK) | has(2, 0, FAR_BACK);
    });
  const periodic: PeriodicEvaluator = new PeriodicEvaluator({
    singles: singles.length,
    size,
    base(name, sort, upper) {
      const term = t.base(name, sort);
      const value = finite.value(term);
      if (sort === "set") return new Uint8Array(size).map((_, event) => Number(value.has(0, inRound(event, 1))));
      // These can differ from round to round, or are not in the execution at all.
      if (name === SDEP)
        return periodic.bound(upper ? t.inter(t.INT, t.product(t.READS, t.WRITES)) : t.none(sort), true);
      const widest = term === t.SAME_VALUE ? t.EVERY_PAIR : DEPENDENCY_BASES.includes(term) ? t.PO : undefined;
      if (!widest) return extended(value);
      const [exact, loose] = [extended(value), periodic.bound(upper ? widest : t.none(sort), true)];
      return periodic.relation((a, b) => (isSingle(a) && isSingle(b) ? exact : loose)[a * size + b]);
    },
  });
  return periodic;
}

/**
 * A witness that is as `chosen` on the single events. An order goes on in the order of the rounds, and an event's
 * source is in each round as in the first. The result is `undefined` unless that is sure to be one of its values.
 */
function extendWitness(
  witness: WitnessRelation,
  chosen: BitMatrix,
  scope: PeriodicEvaluator,
  inFirstRound: (event: number) => number,
): Bound | undefined {
  const { singles, size } = scope.structure;
  const [lower, upper] = [false, true].map((side) => scope.bound(possibleEdges(witness), side));
  if (witness.kind === "coin") return chosen.isEmpty() ? lower.map(() => 0) : lower;
  if (witness.kind === "order") {
    const order = scope.relation((a, b) => {
      const isBefore = a < singles && b < singles ? chosen.has(a, b) : a < b;
      return ((isBefore ? SAME : 0) | NEXT | FAR) & lower[a * size + b];
    });
    const isTotal = order.every((mask, i) => {
      const [a, b] = [Math.floor(i / size), i % size];
      return a >= singles || b >= singles || (mask | order[b * size + a]) === lower[i];
    });
    return isTotal && areEqual(lower, upper) ? order : undefined;
  }
  const repeats = (single: number): boolean =>
    [...new Array(size - singles).keys()].some((i) => inFirstRound(singles + i) === single);
  const sources = scope.relation((a, b) => {
    if (!chosen.has(inFirstRound(a), inFirstRound(b))) return 0;
    return a < singles && !repeats(a) ? EVERY_DISTANCE : a < singles === b < singles ? SAME : 0;
  });
  const hasSource = (b: number): boolean => sources.some((mask, i) => mask !== 0 && i % size === b);
  const isValid = sources.every((mask, i) => (mask & ~lower[i]) === 0 && (upper[i] === 0 || hasSource(i % size)));
  return isValid ? sources : undefined;
}

function surelyHolds(axiom: Axiom, scope: PeriodicEvaluator, level: number = 0): boolean {
  const { singles, size } = scope.structure;
  if (level < axiom.forall.length) {
    const { variable, range } = axiom.forall[level];
    return scope.bound(range, true).every((isMember, event, all) => {
      // The variable is the event of one round, which may be any.
      const upper = all.map((_, other) => Number(other === event));
      const lower = event < singles ? upper : all.map(() => 0);
      return !isMember || surelyHolds(axiom, scope.with([[variable, [lower, upper]]]), level + 1);
    });
  }
  const value = scope.bound(axiom.test === "acyclic" ? t.plus(axiom.term) : axiom.term, !axiom.negated);
  const offends = value.some((mask, i) => (axiom.test === "empty" ? mask : i % (size + 1) === 0 && mask & SAME));
  return offends === axiom.negated;
}

/** Whether the model is sure to allow the execution in which the rounds go on for ever. */
export async function allowsForEver(model: Model, given: Unending, pause: Pause): Promise<boolean> {
  const unending = withRegisterEvents(given);
  if (!unending) return false;
  const [{ rounds }, finite] = [unending, Evaluator.of(unending.execution)];
  const singles = singlesOf(unending, finite.size);
  const choice = await findChoice(model, onEvents(finite, singles), pause);
  if (!choice) return false;
  if (rounds[0].length === 0 && !mentionsSdep(model)) return true;
  const inFirstRound = (event: number): number =>
    event < singles.length ? event : singles.indexOf(rounds[0][event - singles.length]);
  let scope = evaluatorOf(finite, singles, rounds);
  for (const witness of model.witnesses) {
    const value = extendWitness(witness, choice.get(witness.variable) as BitMatrix, scope, inFirstRound);
    if (!value) return false;
    scope = scope.with([[witness.variable, [value, value]]]);
  }
  for (const axiom of axiomsOf(model, "consistency")) {
    await pause();
    if (!surelyHolds(axiom, scope)) return false;
  }
  return true;
}
