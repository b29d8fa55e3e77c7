import { EMPTY, type Address } from "./bit-heap.js";
import { BitMatrix } from "./bit-matrix.js";
import type { IncrementalEvaluator } from "./incremental.js";
import { LEVELS, type Plan, type PlannedAxiom } from "./plan.js";

/** Tries every choice of a model's witnesses on the current execution of an evaluator. */
export class IncrementalJudge {
  private readonly axioms: PlannedAxiom[];
  private readonly buffers: readonly Address[];

  constructor(
    private readonly plan: Plan,
    private readonly evaluator: IncrementalEvaluator,
  ) {
    this.axioms = plan.axioms.filter(({ axiom }) => axiom.role === "consistency");
    this.buffers = plan.witnesses.map(() => evaluator.heap.allocate(evaluator.heap.square));
  }

  /** Whether some choice allows the execution. `undefined` if that takes more than so many choices to tell. */
  allows(choices: number): boolean | undefined {
    let [left, isAllowed, failed] = [choices, false, -1];

    /** Returns the levels on which it rests that no further choice is needed here. */
    const search = (index: number): number => {
      if (index === this.plan.witnesses.length) {
        left--;
        isAllowed = this.isConsistent();
        return isAllowed ? -1 : this.evaluator.read;
      }
      this.forEachValue(index, () => {
        const levels = search(index + 1);
        // An axiom that failed without reading this witness, or a later one, fails for its other values too.
        if (levels >>> (LEVELS.witness + index) === 0) failed = levels;
        return left < 0 || isAllowed || failed !== -1;
      });
      const levels = failed;
      failed = -1;
      return levels;
    };
    search(0);
    return left < 0 ? undefined : isAllowed;
  }

  /** If not, the evaluator's `read` is that of the axiom that fails. */
  private isConsistent(): boolean {
    for (const axiom of this.axioms) {
      this.evaluator.read = 0;
      if (!this.evaluator.holds(axiom)) return false;
    }
    return true;
  }

  /** Assigns each value of a witness in turn, until `visit` returns true. */
  private forEachValue(index: number, visit: () => boolean): void {
    const { evaluator } = this;
    const { heap } = evaluator;
    const [witness, to] = [this.plan.witnesses[index], this.buffers[index]];
    const possible = evaluator.value(witness.possible);
    const assigned = (): boolean => (evaluator.assign(witness.variable, to), visit());
    heap.copy(to, EMPTY, heap.square);
    if (possible === EMPTY) return void assigned();
    const edges = this.toMatrix(possible);
    const flip = (a: number, b: number): void => void (heap.words[to + a * heap.stride + (b >> 5)] ^= 1 << b);
    const { kind } = this.plan.model.witnesses[index];
    if (kind === "coin") return void (assigned() || (edges.edges().forEach(([a, b]) => flip(a, b)), assigned()));
    if (kind === "sources") return void eachFunction(edges.inverse(), edges.range().members(), flip, assigned);
    const before = this.toMatrix(evaluator.value(witness.seed)).inter(edges).inverse();
    if (before.plus().firstLoop() < 0) eachOrder(edges, before, edges.domain().members(), flip, assigned);
  }

  private toMatrix(at: Address): BitMatrix {
    const { n, square, words } = this.evaluator.heap;
    const matrix = BitMatrix.relation(n);
    if (at !== EMPTY) matrix.words.set(words.subarray(at, at + square));
    return matrix;
  }
}

/** Adds an edge, or takes it away again. */
type Flip = (from: number, to: number) => void;

function eachFunction(sources: BitMatrix, targets: readonly number[], flip: Flip, visit: () => boolean): boolean {
  if (targets.length === 0) return visit();
  return sources.members(targets[0]).some((source) => {
    flip(source, targets[0]);
    const isDone = eachFunction(sources, targets.slice(1), flip, visit);
    flip(source, targets[0]);
    return isDone;
  });
}

/** Orders one group of `rivals` after another. `before` has, for each event, those that must precede it. */
function eachOrder(
  rivals: BitMatrix,
  before: BitMatrix,
  left: readonly number[],
  flip: Flip,
  visit: () => boolean,
): boolean {
  if (left.length === 0) return visit();
  const group = left.filter((event) => event === left[0] || rivals.has(left[0], event));
  return group.some((first) => {
    if (group.some((other) => before.has(first, other))) return false;
    const flipAll = (): void => group.forEach((other) => other !== first && flip(first, other));
    flipAll();
    const isDone = eachOrder(
      rivals,
      before,
      left.filter((event) => event !== first),
      flip,
      visit,
    );
    flipAll();
    return isDone;
  });
}
