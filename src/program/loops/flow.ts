import { compute, extend } from "../arithmetic.js";
import type { Expression, Instruction, Scalar } from "../program.js";

/** The reservation of an exclusive load, as if it were a register. */
export const RESERVATION = " reservation";

export function registersIn(expression: Expression): string[] {
  if (expression.op === "register") return [expression.name];
  return Object.values(expression).flatMap((part: unknown) =>
    typeof part === "object" ? registersIn(part as Expression) : [],
  );
}

export function usesOf(step: Instruction): string[] {
  const { value, condition, address, comparison, mutex, id, quorum } = step as Partial<
    Record<"value" | "condition" | "address" | "comparison" | "mutex" | "id" | "quorum", Expression>
  >;
  const used = [value, condition, address, comparison, mutex, id, quorum].flatMap((part) =>
    part ? registersIn(part) : [],
  );
  if (step.op === "update") return used.filter((name) => name !== step.register);
  return step.op === "store" && step.kind.pairing ? [...used, RESERVATION] : used;
}

export function definitionsOf(step: Instruction): string[] {
  const reserves = step.op === "clear-reservation" || ("address" in step && step.kind.pairing !== undefined);
  return [
    ...("register" in step && step.register !== undefined ? [step.register] : []),
    ...(step.op === "store" && step.status ? [step.status] : []),
    ...(reserves ? [RESERVATION] : []),
  ];
}

export const isAlways = (step: Instruction): boolean =>
  step.op === "branch" && step.condition.op === "constant" && step.condition.value !== 0n;
export const isEvent = (step: Instruction): boolean => "kind" in step;
export const isWrite = (step: Instruction): step is Instruction & { op: "store" | "update" } =>
  step.op === "store" || step.op === "update";

/** The place of each label. */
export function labelsOf(code: readonly Instruction[]): Map<string, number> {
  const labels = new Map<string, number>();
  code.forEach((step, pc) => step.op === "label" && labels.set(step.name, pc));
  return labels;
}

export function jumpsBack(code: readonly Instruction[]): boolean {
  const passed = new Set<string>();
  return code.some((step) => {
    if (step.op === "label") passed.add(step.name);
    return step.op === "branch" && passed.has(step.target);
  });
}

/** The code from a label to the last jump back to it. */
export interface Loop {
  readonly name: string;
  readonly head: number;
  readonly last: number;
}

/** The control-flow graph of a thread. */
export class Flow {
  readonly labels: ReadonlyMap<string, number>;
  /** Inner loops come first. */
  readonly loops: readonly Loop[];
  private liveIn: Set<string>[] | undefined;

  constructor(
    readonly code: readonly Instruction[],
    /** The registers that the final state shows. */
    private readonly shown: readonly string[],
  ) {
    this.labels = labelsOf(code);
    const loops = new Map<string, Loop>();
    code.forEach(
      (step, last) =>
        step.op === "branch" &&
        this.targetOf(last) <= last &&
        loops.set(step.target, { name: step.target, head: this.targetOf(last), last }),
    );
    this.loops = [...loops.values()].sort((a, b) => a.last - a.head - (b.last - b.head));
  }

  /** Where an instruction may jump, or infinity. */
  targetOf(pc: number): number {
    const step = this.code[pc];
    return step.op === "branch" ? (this.labels.get(step.target) as number) : Infinity;
  }

  /** Whether control can get into the code after `start`, up to `end`, only by way of `start`. */
  isEnteredOnlyAt(start: number, end: number): boolean {
    return this.code.every(
      (_, pc) => (pc >= start && pc <= end) || this.targetOf(pc) <= start || this.targetOf(pc) > end,
    );
  }

  /** The registers whose values before an instruction may still be used. */
  liveAt(pc: number): ReadonlySet<string> {
    const { code } = this;
    if (!this.liveIn) {
      const live = (this.liveIn = [...code.map((step) => new Set(usesOf(step))), new Set(this.shown)]);
      const defined = code.map(definitionsOf);
      for (let grew = true; grew;) {
        grew = false;
        for (let at = code.length - 1; at >= 0; at--) {
          const { size } = live[at];
          for (const next of [isAlways(code[at]) ? Infinity : at + 1, this.targetOf(at)].filter(Number.isFinite))
            for (const name of live[next]) if (!defined[at].includes(name)) live[at].add(name);
          grew ||= live[at].size > size;
        }
      }
    }
    return this.liveIn[pc];
  }

  /** The registers that a loop may change, and that matter at one of its points. */
  carried({ head, last }: Loop, pc: number = head): string[] {
    return [...new Set(this.code.slice(head, last).flatMap(definitionsOf))].filter((name) => this.liveAt(pc).has(name));
  }

  /** The expression with each temporary that is assigned once replaced by its value. */
  resolved(expression: Expression): Expression {
    if (expression.op !== "register")
      return Object.fromEntries(
        Object.entries(expression).map(([key, part]) => [
          key,
          typeof part === "object" ? this.resolved(part as Expression) : part,
        ]),
      ) as Expression;
    const [only, other] = this.code.filter((step) => definitionsOf(step).includes(expression.name)) as (
      Instruction | undefined
    )[];
    const isAlias =
      expression.name.startsWith(" ") &&
      only?.op === "assign" &&
      !other &&
      !registersIn(only.value).includes(expression.name);
    return isAlias ? this.resolved(only.value) : expression;
  }
}

export function constantOf(expression: Expression): Scalar | undefined {
  if (expression.op === "constant") return expression.value;
  if (expression.op === "extend") {
    const value = constantOf(expression.operand);
    return value === undefined ? undefined : extend(value, expression.bits, expression.signed);
  }
  const [left, right] = "left" in expression ? [expression.left, expression.right].map(constantOf) : [];
  const result =
    "left" in expression && left !== undefined && right !== undefined
      ? compute(expression.op, expression.bits, left, right)
      : undefined;
  return typeof result === "object" ? undefined : result;
}
