import { MUTEX_STATES } from "../../execution/mutexes.js";
import type { Scalar } from "../program.js";
import { UNKNOWN } from "../unknown.js";
import type { Automata, Move } from "./automaton.js";
import { isHalfPassed, isMet, loosely, strictly } from "./meetings.js";

// The threads interleaved, with some locations in a sequentially consistent memory. A read of any other location may
// see any of some given values.

/** A location with more values than this is taken to count without end. */
const MAX_VALUES = 256;

export interface MachineState {
  /** The state of each thread's automaton. */
  readonly threads: readonly number[];
  /** The locations that the machine keeps, with their values. */
  readonly memory: ReadonlyMap<string, Scalar>;
}

export interface Transition {
  readonly from: number;
  readonly to: number;
  readonly move: Move;
  /** Whether it is a failure with no reason, or a wait at a barrier that is met. */
  readonly isSpurious: boolean;
  /** Whether it writes a location that is kept, or loads from it another value than the last. */
  readonly effect?: "writes" | "stale";
}

/** The states that a machine can reach. They are numbered from 0, the start, by their distance from it. */
export interface StateGraph {
  readonly threads: number;
  /** For each state, the transitions from it. */
  readonly transitions: readonly (readonly Transition[])[];
  /** If not, a limit was reached, and some states have lost their transitions. */
  readonly isComplete: boolean;
  /** Whether some threads have passed a barrier there, and others that meet them not yet. */
  splitsMeeting(state: number): boolean;
}

interface Node {
  readonly threads: readonly number[];
  readonly values: readonly Scalar[];
  /** For each location, a bit for each thread that has it reserved. */
  readonly reservations: readonly bigint[];
  readonly counts: readonly number[];
}

export interface MachineOptions {
  readonly maxStates: number;
  /** What a read may see at a location that is not kept. The default is any value. */
  readonly valuesElsewhere?: (location: string) => readonly Scalar[];
  /** Lets a load that is no half of a pair see those values at a location that is kept, too. */
  readonly hasStaleLoads?: boolean;
  /** Leaves out each move that a real run may be unable to make. Without it, none is left out that it may make. */
  readonly isStrict?: boolean;
}

export function explore(
  automata: Automata,
  start: MachineState,
  { maxStates, valuesElsewhere = () => [UNKNOWN], hasStaleLoads = false, isStrict = false }: MachineOptions,
): StateGraph {
  const cells = new Map([...start.memory.keys()].map((location, cell) => [location, cell]));
  const seen = [...cells].map(() => new Set<Scalar>());
  const nodes: Node[] = [];
  const numbers = new Map<string, number>();
  const numberOf = (node: Node): number => {
    const key = `${node.threads.join()} ${node.values.join()} ${node.reservations.join()} ${node.counts.join()}`;
    if (!numbers.has(key)) numbers.set(key, nodes.push(node) - 1);
    return numbers.get(key) as number;
  };
  numberOf({
    threads: start.threads,
    values: [...start.memory.values()],
    reservations: seen.map(() => 0n),
    counts: automata.meetings.initial,
  });

  const take = (from: number, move: Move): Transition | undefined => {
    let { values, reservations, counts } = nodes[from];
    const [cell, own] = [cells.get(move.location ?? ""), 1n << BigInt(move.thread)];
    let isSpurious = move.reason === "none";
    if (move.seat) {
      const next = (isStrict ? strictly : loosely)(counts, move.seat, move.type === "passes");
      if (!next) return undefined;
      counts = next;
      isSpurious = !isStrict && move.type === "waits" && isMet(counts, move.seat);
    } else if (isStrict && move.type !== "runs" && move.type !== "ended") return undefined;
    let effect: Transition["effect"];
    if (cell !== undefined) {
      if (move.read !== undefined && move.read !== values[cell]) {
        if (move.half || move.written !== undefined) return undefined;
        effect = "stale";
      }
      const isReserved = (reservations[cell] & own) !== 0n;
      if (move.half === "store" && !isReserved) return undefined;
      if (move.reason === "lost") isSpurious = isReserved;
      if (move.reason === "held") isSpurious = values[cell] !== MUTEX_STATES.held && values[cell] !== UNKNOWN;
      if (move.half === "load") reservations = reservations.with(cell, reservations[cell] | own);
      if (move.written !== undefined) {
        [values, reservations] = [values.with(cell, move.written), reservations.with(cell, reservations[cell] & own)];
        seen[cell].add(move.written);
        effect = "writes";
      }
    }
    if (!move.keepsReservation && reservations.some((all) => all & own))
      reservations = reservations.map((all) => all & ~own);
    const to = numberOf({ threads: nodes[from].threads.with(move.thread, move.to), values, reservations, counts });
    return { from, to, move, isSpurious, effect };
  };

  const transitions: Transition[][] = [];
  for (const [from, { threads, values }] of nodes.entries()) {
    if (nodes.length > maxStates || seen.some(({ size }) => size > MAX_VALUES)) break;
    const valuesAt = (location: string): readonly Scalar[] => {
      const cell = cells.get(location);
      if (cell === undefined) return valuesElsewhere(location);
      return hasStaleLoads ? [...new Set([values[cell], ...valuesElsewhere(location)])] : [values[cell]];
    };
    const moves = threads.flatMap((state, thread) => automata.threads[thread].movesFrom(state, valuesAt));
    transitions.push(moves.flatMap((move) => take(from, move) ?? []));
  }
  const isComplete = transitions.length === nodes.length;
  return {
    threads: start.threads.length,
    transitions: nodes.map((_, i) => transitions.at(i) ?? []),
    isComplete,
    splitsMeeting: (state) => isHalfPassed(nodes[state].counts),
  };
}

/** The start of the program, with these locations kept. */
export function initialState({ slice, threads }: Automata, locations: readonly string[]): MachineState {
  const valueAt = (location: string): Scalar =>
    slice.isRelevant(location) ? (slice.program.memory.get(location) ?? 0n) : 0n;
  return {
    threads: threads.map(({ initial }) => initial),
    memory: new Map(locations.map((location) => [location, valueAt(location)])),
  };
}

/** Every location on which the course of the program may depend. */
export const watchedLocations = ({ slice }: Automata): string[] =>
  [...slice.watched].flatMap((object) => slice.locationsIn(object));
