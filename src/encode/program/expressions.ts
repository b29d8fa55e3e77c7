import { FALSE, not, TRUE, type Circuit, type Lit } from "../../logic/circuit.js";
import { oneOf } from "../../logic/one-hot.js";
import { compute } from "../../program/arithmetic.js";
import type { Expression, Operator, Scalar } from "../../program/program.js";
import { onUnknown, UNKNOWN } from "../../program/unknown.js";
import type { ProgramContext } from "./program-context.js";
import {
  casesOf,
  certain,
  extendCases,
  independent,
  isDependent,
  joinDependencies,
  joinTaints,
  known,
  mergeValues,
  withCases,
  type Cases,
  type SymbolicValue,
} from "./values.js";

/** What an expression needs of the thread that evaluates it, at the current instruction. */
export interface ThreadView {
  register(name: string): SymbolicValue;
  /** Records that the instruction has no meaning where the condition holds. */
  fault(condition: Lit, reason: string): void;
  /** Is told when a select takes its first side. */
  picked?(select: Expression, holds: Lit): void;
  /** Refuses the program if a value has too many cases. */
  checkCases(count: number): void;
}

/** The value, if it is known and can be no other. Most are so. */
function onlyCase(cases: Cases): Scalar | undefined {
  const value = cases.size === 1 ? cases.keys().next().value : undefined;
  return value !== undefined && value !== UNKNOWN && cases.get(value) === TRUE ? value : undefined;
}

/** Evaluates expressions on symbolic values. An operator is applied to every pair of its operands' cases. */
export class ExpressionEvaluator {
  private readonly circuit: Circuit;

  constructor(
    private readonly context: Pick<ProgramContext, "circuit" | "allPaths">,
    private readonly thread: ThreadView,
  ) {
    this.circuit = context.circuit;
  }

  evaluate(expression: Expression): SymbolicValue {
    const { circuit } = this;
    switch (expression.op) {
      case "constant":
        return known(expression.value);
      case "register":
        return this.thread.register(expression.name);
      case "independent": {
        // The search for possible values must still see that the value was loaded.
        const operand = this.evaluate(expression.operand);
        return this.context.allPaths ? operand : independent(operand.cases);
      }
      case "extend": {
        const operand = this.evaluate(expression.operand);
        const cases = extendCases(circuit, operand.cases, expression.bits, expression.signed);
        return cases === operand.cases ? operand : withCases(cases, operand);
      }
      case "select": {
        const condition = this.evaluate(expression.condition);
        const holds = this.truth(condition);
        this.thread.picked?.(expression, holds);
        const chosen = mergeValues(circuit, [
          [holds, this.evaluate(expression.yes)],
          [not(holds), this.evaluate(expression.no)],
        ]);
        return {
          ...chosen,
          pick: joinTaints(circuit, chosen.pick, joinTaints(circuit, condition.flow, condition.pick)),
        };
      }
    }
    return this.apply(expression.op, expression.bits, this.evaluate(expression.left), this.evaluate(expression.right));
  }

  private apply(operator: Operator, bits: number, left: SymbolicValue, right: SymbolicValue): SymbolicValue {
    const { circuit } = this;
    const isSame = left.cases === right.cases;
    const first = onlyCase(left.cases);
    const second = onlyCase(right.cases);
    const only = first !== undefined && second !== undefined ? compute(operator, bits, first, second) : undefined;
    if (only !== undefined && typeof only !== "object")
      return withCases(certain(only), joinDependencies(circuit, left, right));

    this.thread.checkCases(Math.sqrt(left.cases.size * right.cases.size));
    const results: [Scalar, Lit][] = [];
    const add = (a: Scalar, b: Scalar, holds: Lit): void => {
      if (a === UNKNOWN || b === UNKNOWN) {
        const values = this.freeChoice(onUnknown(operator, a, b, isSame));
        return values.forEach((lit, value) => results.push([value, circuit.and2(holds, lit)]));
      }
      const result = compute(operator, bits, a, b);
      if (typeof result === "object") this.thread.fault(holds, `this computes ${result.reason}, which has no value`);
      else results.push([result, holds]);
    };
    left.cases.forEach((aHolds, a) =>
      isSame ? add(a, a, aHolds) : right.cases.forEach((bHolds, b) => add(a, b, circuit.and2(aHolds, bHolds))),
    );
    const cases = casesOf(circuit, results);
    this.thread.checkCases(cases.size);
    return withCases(cases, joinDependencies(circuit, left, right));
  }

  /** Whether a value is not zero. */
  truth(value: SymbolicValue): Lit {
    // A cycle of control dependencies can justify itself, so a value must be kept even if no run seems to reach it.
    if (this.context.allPaths && isDependent(value)) return this.circuit.variable();
    return not(this.withoutUnknown(value.cases, () => [0n, 1n]).get(0n) ?? FALSE);
  }

  /** One of the values, for the solver to choose. */
  freeChoice(values: readonly Scalar[]): Cases {
    const { circuit } = this;
    this.thread.checkCases(values.length);
    const cases = new Map<Scalar, Lit>();
    if (values.length === 0) return cases;
    // The search for possible values never solves its circuit, so it needs no clauses.
    const lits =
      this.context.allPaths && values.length > 2 ? values.map(() => circuit.variable()) : oneOf(circuit, values.length);
    values.forEach((value, i) => cases.set(value, lits[i]));
    return cases;
  }

  /** The cases with a free choice of some values in place of the unknown one. */
  withoutUnknown(cases: Cases, values: () => readonly Scalar[]): Cases {
    const unknown = cases.get(UNKNOWN);
    if (unknown === undefined) return cases;
    const chosen = [...this.freeChoice(values())].map(
      ([value, lit]) => [value, this.circuit.and2(unknown, lit)] as const,
    );
    return casesOf(this.circuit, [...[...cases].filter(([value]) => value !== UNKNOWN), ...chosen]);
  }
}
