import { BitMatrix } from "../../algebra/bit-matrix.js";
import { Evaluator } from "../../algebra/evaluator.js";
import { allowingScope } from "../../algebra/judge.js";
import type { Axiom } from "../../algebra/model.js";
import type { Plan } from "../../algebra/plan.js";
import { unsettled } from "../../algebra/term.js";
import type { ProgramSpace } from "../../encode/program/program-space.js";
import type { SearchContext } from "../../jobs/context.js";
import type { Circuit, Lit } from "../../logic/circuit.js";
import type { Valuation } from "../../logic/cnf.js";
import { shortcut } from "../../shortcut.js";
import { PROGRESS, type NativeLister } from "../../solver/lister.js";
import { flagsOf, sendCandidates, sendModel } from "./listing-input.js";

// Most litmus tests have few candidate executions. To list them and judge each on bitsets is then much quicker than to
// encode the model. Nothing is pruned but a candidate that could show nothing new, so the answer is the solver's.

/** A test with few candidate executions is decided with no solver. */
export const listedCandidates = shortcut();

/** How long the candidates may take to count, in clauses looked at. That is about 20 ms. */
const MAX_STEPS = 4_000_000;
/** Past this many candidates, they are judged only if that is little work. */
const FEW_CANDIDATES = 4096;
/**
 * The listing gives up once it has passed two limits: on the choices of witnesses tried, and on the words computed. Each
 * outcome raises both, since it would cost the solver a replay.
 */
const TRIED = { atFirst: 6000, perOutcome: 60 };
const WORK = { atFirst: 20_000_000, perOutcome: 50_000, perSlice: 2_000_000 };
const MAX_OUTCOME_WORDS = 8 << 20;

export interface Question {
  /** What tells outcomes apart. */
  readonly observed: readonly Lit[];
  /** Where a flag or an `undefined_unless` counts. */
  readonly counts: (axiom: Axiom) => Lit;
}

export interface Listing {
  /** An allowed execution for each value of the observed literals that has one. */
  readonly outcomes: readonly Valuation[];
  readonly raised: readonly Axiom[];
  /** Has the evaluator that shares no code with the listing confirm that an outcome is allowed. */
  replay(outcome: Valuation): void;
}

/** `undefined` if the solver is the better way. */
export async function listOutcomes(
  space: ProgramSpace,
  plan: Plan,
  { observed, counts }: Question,
  { solvers, pause }: SearchContext,
): Promise<Listing | undefined> {
  if (!listedCandidates.enabled || !solvers.isAutomatic || !plan.isUsable) return undefined;
  const flags = flagsOf(plan).map(({ axiom }) => axiom);
  const lister = solvers.listers.acquire();
  try {
    const known = sendCandidates(lister, space, flags.map(counts), observed);
    const candidates = lister.countCandidates(MAX_STEPS);
    if (candidates < 0) return undefined;
    sendModel(lister, space, plan, known);
    const nodes = space.circuit.size;
    lister.beginJudging();
    const isFew = candidates <= FEW_CANDIDATES;
    lister.raiseLimits(isFew ? TRIED.atFirst : 0, WORK.atFirst);
    for (;;) {
      await pause();
      const progress = lister.judgeCandidates(WORK.perSlice, isFew ? TRIED.perOutcome : 0, WORK.perOutcome);
      if (progress === PROGRESS.unsettled) throw unsettled();
      if (progress === PROGRESS.spent || lister.outcomesLength() > MAX_OUTCOME_WORDS) return undefined;
      if (progress === PROGRESS.done) return listingOf(lister, space, plan, nodes, flags);
    }
  } finally {
    solvers.listers.release(lister);
  }
}

function listingOf(lister: NativeLister, space: ProgramSpace, plan: Plan, nodes: number, flags: Axiom[]): Listing {
  const words = new Int32Array(lister.memory.buffer, lister.outcomesAddress(), lister.outcomesLength()).slice();
  const nodeWords = (nodes + 31) >> 5;
  const square = space.size * ((space.size + 31) >> 5);
  const length = nodeWords + plan.witnesses.length * square;
  const outcomes: Valuation[] = [];
  for (let at = 0; at < words.length; at += length) outcomes.push(valuationOf(space.circuit, nodes, words, at));
  const chosen = (outcome: Valuation, witness: number): BitMatrix => {
    const matrix = BitMatrix.relation(space.size);
    const at = outcomes.indexOf(outcome) * length + nodeWords + witness * square;
    matrix.words.set(words.subarray(at, at + square));
    return matrix;
  };
  return {
    outcomes,
    raised: flags.filter((_, index) => lister.isFlagRaised(index)),
    replay: (outcome) => replay(space, plan, outcome, (witness) => chosen(outcome, witness)),
  };
}

/** The first `nodes` have a bit each from `at` on. Later gates are computed, and later variables are false. */
function valuationOf(circuit: Circuit, nodes: number, words: Int32Array, at: number): Valuation {
  const value = (lit: Lit): boolean => {
    const node = lit >> 1;
    if (node < nodes) return (((words[at + (node >> 5)] >> node) ^ lit) & 1) === 1;
    const arity = circuit.arity(node);
    let result = arity > 0;
    for (let i = 0; result && i < arity; i++) result = value(circuit.input(node, i));
    return result !== ((lit & 1) === 1);
  };
  return value;
}

function replay(
  space: ProgramSpace,
  { model }: Plan,
  outcome: Valuation,
  chosen: (witness: number) => BitMatrix,
): void {
  const { execution, slots } = space.decode(outcome);
  const scope = allowingScope(model, Evaluator.of(execution), (witness) =>
    BitMatrix.relation(
      slots.length,
      chosen(model.witnesses.indexOf(witness))
        .edges()
        .map(([a, b]) => [slots.indexOf(a), slots.indexOf(b)]),
    ),
  );
  if (!scope) throw new Error(`the two evaluators disagree about ${model.name}`);
}
