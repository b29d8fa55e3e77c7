import { MUTEX_STATES } from "../../execution/mutexes.js";
import { compute, extend } from "../arithmetic.js";
import { isEvent, type Flow } from "../loops/flow.js";
import type { Expression, Instruction, Scalar } from "../program.js";
import { accessSizes, hasAtomicPairs } from "../sizes.js";
import { isLockEvent } from "../spurious.js";
import { onUnknown, UNKNOWN } from "../unknown.js";
import { Meetings, type Seat } from "./meetings.js";
import { addressOf, type Slice } from "./slice.js";
import { isBarrier, labelOf, reasonOf, RESERVED, staysOf, type Reason } from "./waiting.js";

// Each thread as an automaton, which knows nothing of memory. A state is a place in the code with the values of the
// registers that matter there. A move has at most one event. States and moves are made as they are asked for.

/** An instruction as it was run, with the outcome of a branch or of a choice. */
export interface Step {
  readonly instruction: Instruction;
  readonly outcome?: boolean;
}

export interface Move {
  /** Its number among the moves of all threads. */
  readonly id: number;
  readonly thread: number;
  readonly to: number;
  /** A thread that has ended, has faulted or waits at a barrier has a move to the state that it is in. */
  readonly type: "runs" | "ended" | "faulted" | "waits" | "passes";
  /** Its place at the barrier that it waits at or passes, if the machines can count the arrivals there. */
  readonly seat?: Seat;
  readonly steps: readonly Step[];
  readonly location?: string;
  /** What it writes. That is 0 at a location whose value does not matter. */
  readonly written?: Scalar;
  /** What it reads, if that matters. */
  readonly read?: Scalar;
  /** Whether its event is the load or the store of an atomic pair. */
  readonly half?: "load" | "store";
  /** Set if it is a failure, with the reason that it may have. */
  readonly reason?: Reason;
  /** Whether the thread may use a reservation after it. */
  readonly keepsReservation: boolean;
}

/** A thread between two instructions. */
interface Point {
  readonly pc: number;
  readonly registers: ReadonlyMap<string, Scalar>;
  readonly steps: readonly Step[];
  readonly faulted?: boolean;
}

type Effect = Partial<Pick<Move, "type" | "seat" | "location" | "read" | "written" | "half" | "reason">>;

/** The ways on from a state that share their first event. Those of a read depend on its value. */
interface Branch {
  /** The location, if the value that is read there matters. */
  readonly reads?: string;
  movesOn(value: Scalar): readonly Move[];
}

/** Stands for the value of an expression that has none. */
const FAULT = " fault";

/** What each event of a kernel's spinlock finds there, and what it leaves. */
const LOCK_EFFECTS = [
  ["LKR", MUTEX_STATES.free, MUTEX_STATES.held],
  ["UL", undefined, MUTEX_STATES.free],
  ["LF", MUTEX_STATES.held, undefined],
  ["RL", MUTEX_STATES.held, undefined],
  ["RU", MUTEX_STATES.free, undefined],
] as const;

/** Whether the automata cover the program. They know no transactions, and no access to several objects or parts. */
export function hasAutomata({ program, flows }: Slice): boolean {
  const sizes = [...accessSizes(program)];
  const isWhole =
    sizes.length === 1 && !hasAtomicPairs(program) && [...program.sizes.values()].every((size) => size >= sizes[0]);
  return (!program.mixesSizes || isWhole) && flows.every(({ code }) => code.every(({ transaction }) => !transaction));
}

function evaluate(expression: Expression, registers: Point["registers"]): Scalar {
  switch (expression.op) {
    case "constant":
      return expression.value;
    case "register":
      return registers.get(expression.name) ?? 0n;
    case "independent":
      return evaluate(expression.operand, registers);
    case "extend":
      return extend(evaluate(expression.operand, registers), expression.bits, expression.signed);
    case "select": {
      const condition = evaluate(expression.condition, registers);
      if (condition === FAULT || condition === UNKNOWN) return condition;
      return evaluate(condition === 0n ? expression.no : expression.yes, registers);
    }
  }
  const [left, right] = [evaluate(expression.left, registers), evaluate(expression.right, registers)];
  if (left === FAULT || right === FAULT) return FAULT;
  if (left === UNKNOWN || right === UNKNOWN) {
    const results = onUnknown(expression.op, left, right, false);
    return results.length === 1 ? results[0] : UNKNOWN;
  }
  const result = compute(expression.op, expression.bits, left, right);
  return typeof result === "object" ? FAULT : result;
}

const truths = (value: Scalar): boolean[] => (value === UNKNOWN ? [false, true] : [value !== 0n]);

/** The automata of all the threads of a program. */
export class Automata {
  /** Every move that has been made so far. */
  readonly moves: Move[] = [];
  readonly threads: readonly Automaton[];
  readonly meetings: Meetings;

  constructor(readonly slice: Slice) {
    this.meetings = new Meetings(slice.program);
    this.threads = slice.flows.map((flow, thread) => new Automaton(slice, flow, thread, this.moves, this.meetings));
  }
}

export class Automaton {
  readonly initial: number;
  private readonly points: Point[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly branches = new Map<number, readonly Branch[]>();
  private readonly stays: ReadonlySet<string>;

  constructor(
    private readonly slice: Slice,
    private readonly flow: Flow,
    private readonly thread: number,
    private readonly all: Move[],
    private readonly meetings: Meetings,
  ) {
    this.stays = staysOf(flow);
    this.initial = this.stateAt(0, slice.program.threads[thread].registers);
  }

  stateAt(pc: number, registers: Point["registers"], faulted: boolean = false): number {
    const live = faulted ? [] : [...this.slice.liveAt(this.thread, pc)];
    const values = live.map((name) => [name, registers.get(name) ?? 0n] as const);
    const key = faulted ? FAULT : `${pc} ${values.map(([, value]) => value).join()}`;
    if (!this.numbers.has(key)) {
      this.numbers.set(key, this.points.length);
      this.points.push({ pc, registers: new Map(values), steps: [], faulted });
    }
    return this.numbers.get(key) as number;
  }

  /** The moves from a state, if a read may see these values. */
  movesFrom(state: number, valuesAt: (location: string) => readonly Scalar[]): Move[] {
    let branches = this.branches.get(state);
    if (!branches) {
      branches = this.run(this.points[state], false).flatMap((point) => this.branchesAt(point));
      this.branches.set(state, branches);
    }
    const moves: Move[] = [];
    for (const branch of branches)
      for (const value of branch.reads === undefined ? [0n] : valuesAt(branch.reads))
        moves.push(...branch.movesOn(value));
    return moves;
  }

  /** The points that follow up to the next event, head of a loop or end. After an event, also up to the next choice. */
  private run(start: Point, isAfterEvent: boolean): Point[] {
    const stopped: Point[] = [];
    for (let open = [start], point; (point = open.pop());) {
      const step = this.flow.code.at(point.pc);
      const stops = !step || point.faulted || this.acts(step) || this.staysAt(point);
      if (stops || (isAfterEvent && step.op === "choose")) stopped.push(point);
      else open.push(...this.after(point, step));
    }
    return stopped;
  }

  private acts(step: Instruction): boolean {
    return isEvent(step) || isBarrier(step) || reasonOf(step) !== undefined;
  }

  private staysAt({ pc, steps }: Point): boolean {
    const step = this.flow.code[pc];
    return step.op === "label" && steps.length > 0 && this.stays.has(step.name);
  }

  /** The point after the instruction, which sets a register to the value. */
  private next({ pc, registers, steps }: Point, name?: string, value: Scalar = 0n, outcome?: boolean): Point {
    return {
      pc: pc + 1,
      registers: name === undefined ? registers : new Map(registers).set(name, value),
      steps: [...steps, { instruction: this.flow.code[pc], outcome }],
    };
  }

  /** Runs an instruction that has no event. */
  private after(point: Point, step: Instruction): Point[] {
    const fault = { ...point, faulted: true };
    const test = (condition: Expression, then: (holds: boolean) => Point[]): Point[] => {
      const value = evaluate(condition, point.registers);
      return value === FAULT ? [fault] : truths(value).flatMap(then);
    };
    switch (step.op) {
      case "assign": {
        if (!this.slice.liveAt(this.thread, point.pc + 1).has(step.register)) return [this.next(point)];
        const value = evaluate(step.value, point.registers);
        return [value === FAULT ? fault : this.next(point, step.register, value)];
      }
      case "choose":
        return [false, true].map((outcome) => this.next(point, step.register, BigInt(outcome), outcome));
      case "assume":
        return test(step.condition, (holds) => (holds ? [this.next(point)] : []));
      case "assert":
        return step.fault ? test(step.condition, (holds) => [holds ? this.next(point) : fault]) : [this.next(point)];
      case "branch":
        return test(step.condition, (holds) => [
          { ...this.next(point, undefined, 0n, holds), pc: holds ? this.flow.targetOf(point.pc) : point.pc + 1 },
        ]);
      case "block":
        return step.loop ? [{ ...this.next(point), pc: this.flow.labels.get(labelOf(step.loop)) as number }] : [];
      default:
        return [this.next(point)];
    }
  }

  private move({ pc, registers, steps, faulted }: Point, effect: Effect): Move {
    const to = this.stateAt(pc, registers, faulted);
    const keepsReservation = RESERVED.some((name) => (this.points[to].registers.get(name) ?? 0n) !== 0n);
    const move: Move = {
      id: this.all.length,
      thread: this.thread,
      to,
      type: "runs",
      steps,
      keepsReservation,
      ...effect,
    };
    this.all.push(move);
    return move;
  }

  private branchesAt(point: Point): Branch[] {
    const fixed = (moves: readonly Move[]): Branch[] => [{ movesOn: () => moves }];
    const fault = (): Branch[] => fixed([this.move({ ...point, faulted: true }, { type: "faulted" })]);
    const step = this.flow.code.at(point.pc);
    if (point.faulted) return fault();
    if (!step) return fixed([this.move(point, { type: "ended" })]);
    if (!this.acts(step)) return fixed([this.move(point, {})]);
    if (step.op === "barrier") {
      const seat = this.meetings.seatAt(this.thread, step);
      const waiting = step.arrives ? [] : [this.move(point, { type: "waits", seat })];
      return fixed([...waiting, ...this.onward(this.next(point), { type: "passes", seat })]);
    }
    const [pointer, reason] = [addressOf(step), reasonOf(step)];
    if (!pointer || reason === "none") return fixed(this.onward(this.next(point), { reason }));
    const address = evaluate(pointer, point.registers);
    if (address === FAULT || !this.slice.isLocation(address)) return fault();
    const anywhere = (): string[] =>
      this.slice.objectsOf(this.thread, step).flatMap((object) => this.slice.locationsIn(object));
    // An address that is not known may be that of no location.
    if (address === UNKNOWN) return [...fault(), ...anywhere().map((each) => this.branchOn(point, step, each))];
    return [this.branchOn(point, step, address)];
  }

  private onward(point: Point, effect: Effect): Move[] {
    return this.run(point, true).map((end) => this.move(end, effect));
  }

  private branchOn(point: Point, step: Instruction, location: string): Branch {
    const known = new Map<Scalar, readonly Move[]>();
    const isRelevant = this.slice.isRelevant(location);
    const isUsed = step.op === "load" && this.slice.liveAt(this.thread, point.pc + 1).has(step.register);
    const [, finds, leaves] = LOCK_EFFECTS.find(([kind]) => isLockEvent(step, kind)) ?? [];
    const reads = isRelevant && (isUsed || step.op === "update" || finds !== undefined) ? location : undefined;
    const make = (value: Scalar): Move[] => {
      const read = reads === undefined ? undefined : value;
      if (step.op === "sync") {
        if (finds !== undefined && value !== finds && value !== UNKNOWN) return [];
        return this.onward(this.next(point, step.register), { location, written: leaves });
      }
      if (step.op !== "load" && step.op !== "store" && step.op !== "update")
        return this.onward(this.next(point), { location, reason: reasonOf(step) });
      const sized = (whole: Scalar): Scalar => extend(whole, 8 * (step.bytes ?? 8), false);
      const next = step.op === "store" ? this.next(point, step.status) : this.next(point, step.register, sized(value));
      const half = step.op !== "update" && step.kind.pairing ? step.op : undefined;
      if (step.op === "load") return this.onward(next, { location, read, half });
      const written = isRelevant ? sized(evaluate(step.value, (step.op === "store" ? point : next).registers)) : 0n;
      if (written === FAULT) return [this.move({ ...point, faulted: true }, {})];
      return this.onward(next, { location, read, half, written });
    };
    return {
      reads,
      movesOn(value) {
        if (!known.has(value)) known.set(value, make(value));
        return known.get(value) as Move[];
      },
    };
  }
}
