import type { Scalar } from "../program.js";
import { UNKNOWN } from "../unknown.js";
import type { Automata } from "./automaton.js";
import { fairComponents, reachable, type Filter } from "./fair-cycles.js";
import { explore, initialState, watchedLocations, type StateGraph, type Transition } from "./machine.js";

// A proof of termination for any number of iterations. Seen at one coherent location, a fair execution is a fair run of
// the machine that keeps that location alone. Each thread makes the same moves in all those runs, and repeats the same
// ones. So the moves that one machine cannot make, or cannot repeat, are taken from the others, until some machine has no
// fair cycle left. docs/termination.md has the argument.

/** A location with more values than this is taken to have any. */
const MAX_VALUES = 32;
const MAX_NARROWINGS = 4;
/** How many states the search may visit, as a multiple of the limit on one machine. */
const EFFORT = 200;

export interface Guarantees {
  /**
   * Whether the accesses to a location are sequentially consistent among themselves, and its updates atomic. Without
   * `loads`, those that are no half of a pair are left out.
   */
  isCoherent(location: string, loads: boolean): boolean;
  /** Whether `po | rf` is acyclic. */
  readonly isCausal: boolean;
}

type Values = ReadonlyMap<string, readonly Scalar[]>;

const limited = (values: readonly Scalar[]): Scalar[] =>
  values.includes(UNKNOWN) || new Set(values).size > MAX_VALUES ? [UNKNOWN] : [...new Set(values)];

function writtenIn({ transitions }: StateGraph, location: string): Scalar[] {
  const values = new Set<Scalar>();
  for (const own of transitions)
    for (const { move } of own) if (move.location === location && move.written !== undefined) values.add(move.written);
  return [...values];
}

/** Machines of which every execution has a run, with the same moves in each. There are none if they are too large. */
async function projections(
  automata: Automata,
  guarantees: Guarantees,
  maxStates: number,
  pause: () => unknown,
): Promise<StateGraph[]> {
  const locations = watchedLocations(automata);
  const { memory } = initialState(automata, locations);
  const initial = (location: string): Scalar => memory.get(location) as Scalar;
  // Without causality a value may justify itself, so the values are narrowed from any, and not gathered from the first.
  const { isCausal } = guarantees;
  let values: Values = new Map(locations.map((each) => [each, [isCausal ? initial(each) : UNKNOWN]]));
  const tooLarge = new Set<string | undefined>();
  for (let round = 0; ; round++) {
    const given = values;
    const graphs = new Map<string | undefined, StateGraph>();
    let first: StateGraph | undefined;
    for (const location of [...locations, undefined]) {
      const isNeeded = !first || (location !== undefined && writtenIn(first, location).length > 0);
      if (!isNeeded || tooLarge.has(location)) continue;
      const hasStaleLoads = location !== undefined && !guarantees.isCoherent(location, true);
      if (hasStaleLoads && !guarantees.isCoherent(location, false)) continue;
      await pause();
      const start = initialState(automata, location === undefined ? [] : [location]);
      const graph = explore(automata, start, {
        maxStates,
        hasStaleLoads,
        valuesElsewhere: (other) => given.get(other) ?? [UNKNOWN],
      });
      if (graph.isComplete) graphs.set(location, graph);
      else tooLarge.add(location);
      first = [...graphs.values()].at(0);
    }
    if (!first) return [];
    const some = first;
    const found = (each: string): Scalar[] => limited([initial(each), ...writtenIn(graphs.get(each) ?? some, each)]);
    const next = (each: string, old: readonly Scalar[]): readonly Scalar[] =>
      isCausal ? limited([...old, ...found(each)]) : found(each).includes(UNKNOWN) ? old : found(each);
    values = new Map([...given].map(([each, old]) => [each, next(each, old)]));
    const isSettled = [...values].every(([each, now]) => now.join() === given.get(each)?.join());
    if (!isSettled && (isCausal || round < MAX_NARROWINGS)) continue;
    // A machine that knows a value which the others do not has other moves than they have.
    const agrees = (each: string | undefined): boolean =>
      each === undefined || found(each).every((value) => value !== UNKNOWN && given.get(each)?.includes(value));
    const agreeing = [...graphs].flatMap(([each, graph]) => (agrees(each) ? [graph] : []));
    return agreeing.length > 0 ? agreeing : [first];
  }
}

/** How often a run may make a move. */
const [NEVER, FINITELY, FOR_EVER] = [0, 1, 2];

/** For each way in which a run of the machine can go on for ever within these bounds, the bounds that it keeps to. */
function* narrowed(graph: StateGraph, bounds: Uint8Array): Generator<Uint8Array> {
  const isAllowed: Filter = ({ move }) => bounds[move.id] > NEVER;
  const states = reachable(graph, isAllowed);
  const byMoves = new Map<string, Transition[][]>();
  for (const part of fairComponents(graph, states, ({ move }) => bounds[move.id] === FOR_EVER)) {
    const key = [...new Set(part.map(({ move }) => move.id))].sort().join();
    byMoves.set(key, [...(byMoves.get(key) ?? []), part]);
  }
  if (byMoves.size === 0) return;
  const into = graph.transitions.map((): Transition[] => []);
  for (const state of states)
    for (const each of graph.transitions[state]) if (isAllowed(each)) into[each.to].push(each);
  for (const parts of byMoves.values()) {
    const next = new Uint8Array(bounds.length);
    const leading = new Set(parts.map(([{ from }]) => from));
    for (const state of leading) {
      for (const { from, move } of into[state]) {
        next[move.id] = FINITELY;
        leading.add(from);
      }
    }
    for (const { move } of parts[0]) next[move.id] = FOR_EVER;
    yield next;
  }
}

/** Whether the machines show that no fair execution goes on for ever. */
export async function projectionsTerminate(
  automata: Automata,
  guarantees: Guarantees,
  maxStates: number,
  pause: () => unknown,
): Promise<boolean> {
  const graphs = await projections(automata, guarantees, maxStates, pause);
  let effort = EFFORT * maxStates;
  /** `agreed` machines in a row have left the bounds as they are. */
  const isRefuted = async (bounds: Uint8Array, turn: number, agreed: number): Promise<boolean> => {
    if (agreed === graphs.length) return false;
    const graph = graphs[turn % graphs.length];
    for (const next of narrowed(graph, bounds)) {
      await pause();
      effort -= graph.transitions.length;
      const isSame = next.every((bound, move) => bound === bounds[move]);
      if (effort < 0 || !(await isRefuted(next, turn + 1, isSame ? agreed + 1 : 1))) return false;
    }
    return true;
  };
  return isRefuted(new Uint8Array(automata.moves.length).fill(FOR_EVER), 0, 0);
}
