import * as t from "../../algebra/build.js";
import { contextsOf } from "../../algebra/context.js";
import { termsOf } from "../../algebra/model.js";
import { subterms } from "../../algebra/term.js";
import type { SearchContext } from "../../jobs/context.js";
import { SolverFailure } from "../../solver/protocol.js";
import { beamSearch, beamSearches, type OrderSearch } from "./beams.js";
import { MAX_FULL_EVENTS, solveFully } from "./full.js";
import { globalOrders, orderSearch, type GlobalOrder } from "./global-order.js";
import { InferredEdges } from "./inference.js";
import { extendOrder, lazyClauses, LazySearch } from "./lazy.js";
import { MemoryOrderSearch, successorsIn } from "./memory-order.js";
import { CO, FR, RF, type Candidate, type HistoryProblem } from "./problem.js";

/** `lazy` leaves out the search for a global order, and `full` all but the full encoding. */
export const METHODS = ["auto", "lazy", "full"] as const;
/** A way to decide a history. */
export type Method = (typeof METHODS)[number];

/** The most operations that any method on bit matrices is tried on. */
const MAX_OPERATIONS = 20_000;
/** The bytes of bit matrices that one problem may need. */
const MAX_BYTES = 6 * 2 ** 30;
/** A round of the lazy search takes about as long as this many events times a step of the search for an order. */
const EVENTS_A_STEP = 40;
/** Or as this many choices of a source, which are variables of the solver. */
const CHOICES_A_STEP = 40;
/** The least and the greatest width of a beam. */
const WIDTHS = [16, Infinity] as const;
/** The same for an order that only proposes candidates, and may well have none. */
const NARROW_WIDTHS = [16, 256] as const;

/** When each event probably happened: by what is known to precede and follow it, and else by its place in its thread. */
export function estimateTimes({ trace, size, fixed }: HistoryProblem, knowledge: InferredEdges): Float64Array {
  const known =
    knowledge.certain === fixed ? fixed.value(t.PO) : knowledge.certain.value(t.plus(t.union(t.PO, t.RT, RF, CO)));
  const [after, before] = [known.counts(), known.inverse().counts()];
  return Float64Array.from(trace.events, ({ thread }, i) =>
    thread === null ? -size : (before[i] + 1) / (before[i] + after[i] + 2),
  );
}

/** A candidate that has all that inference could force, whether or not the model allows it. */
export async function likeliest(problem: HistoryProblem, context: SearchContext): Promise<Candidate> {
  const knowledge = new InferredEdges(problem);
  await knowledge.saturate(context.pause);
  const [times, possible] = [estimateTimes(problem, knowledge), problem.possibleSources()];
  const sources = new Int32Array(problem.size).fill(-1);
  const present = new Set(knowledge.present.members());
  for (const event of present) {
    const writes = (knowledge.sources.next(event, 0) >= 0 ? knowledge.sources : possible).members(event);
    const distance = (write: number): number =>
      (times[write] < times[event] ? 0 : 2 * problem.size) + Math.abs(times[write] - times[event]);
    sources[event] = writes.sort((a, b) => distance(a) - distance(b)).at(0) ?? -1;
    if (sources[event] >= 0) for (const other of problem.unitOf(sources[event])) present.add(other);
  }
  return { sources, order: extendOrder([...present], knowledge.co, times) };
}

function checkRoom(problem: HistoryProblem): void {
  const { model, monotone, size, trace } = problem;
  if (size > MAX_OPERATIONS && new Set(trace.operations.filter(Boolean)).size > MAX_OPERATIONS)
    throw new SolverFailure(`${model.name} needs bit matrices here, which are limited to ${MAX_OPERATIONS} operations`);
  const terms = subterms([...termsOf(model), ...monotone.map(({ term }) => term), ...contextsOf(monotone, [CO, FR])]);
  const matrices = [...terms].filter(({ sort }) => sort === "relation").length;
  if ((matrices * size * size) / 8 > MAX_BYTES)
    throw new SolverFailure(`${size} events under ${model.name} need too much memory`);
}

function fully(problem: HistoryProblem, context: SearchContext): Promise<Candidate | null> {
  if (problem.size <= MAX_FULL_EVENTS) return solveFully(problem, context);
  throw new SolverFailure(
    `${problem.model.name} needs the full encoding here, which is limited to ${MAX_FULL_EVENTS} events`,
  );
}

function* depthFirst(problem: HistoryProblem, order: GlobalOrder, times: Float64Array): OrderSearch {
  const before = order.before();
  if (before.firstLoop() >= 0) return undefined;
  const search = new MemoryOrderSearch(problem, successorsIn(problem, before), times);
  return (yield* search.search()) ?? (order.isComplete && !search.gaveUp ? null : undefined);
}

/** Gives each search so many steps, in rotation, and removes those that end with no verdict. */
async function advance(
  problem: HistoryProblem,
  searches: Set<OrderSearch>,
  steps: number,
  { pause }: SearchContext,
): Promise<Candidate | null | undefined> {
  for (let step = 0; step < steps && searches.size > 0; step++) {
    for (const search of searches) {
      await pause();
      const { done, value } = search.next();
      if (!done) continue;
      if (value === null || (value && (await problem.accepts(value, pause)))) return value;
      searches.delete(search);
    }
  }
  return undefined;
}

/**
 * A candidate that the model allows, or `null` if there is none. The searches take turns, each turn twice as long as
 * the last. After `turns` of them the answer is `undefined`.
 */
export async function decide(
  problem: HistoryProblem,
  context: SearchContext,
  method: Method,
  turns: number = Infinity,
): Promise<Candidate | null | undefined> {
  if (method === "full") return fully(problem, context);
  checkRoom(problem);
  const knowledge = new InferredEdges(problem);
  const seeksOrder = method === "auto" && orderSearch.enabled;
  // Where values repeat, inference is slow and finds little.
  if (seeksOrder && beamSearch.enabled && knowledge.openChoices > problem.size && !problem.optional.includes(true)) {
    const blank = new InferredEdges(problem).inferNothing();
    const times = estimateTimes(problem, blank);
    const early = globalOrders(problem, blank).flatMap((order) =>
      order.isComplete
        ? [...beamSearches(problem, order, times, WIDTHS), depthFirst(problem, order, times)]
        : beamSearches(problem, order, times, NARROW_WIDTHS),
    );
    const steps = knowledge.openChoices / CHOICES_A_STEP / (turns === Infinity ? 4 : 40);
    const found = await advance(problem, new Set(early), steps, context);
    if (found !== undefined) return found;
  }
  if (!(await knowledge.saturate(context.pause))) return null;
  const times = estimateTimes(problem, knowledge);
  const orders = seeksOrder ? globalOrders(problem, knowledge) : [];
  const searches = new Set(orders.map((order) => depthFirst(problem, order, times)));
  const steps = 1 + problem.size / EVENTS_A_STEP + knowledge.openChoices / CHOICES_A_STEP;
  // Most histories end here, before anything is built for a beam or for the solver.
  const quick = await advance(problem, searches, 1 + problem.size / EVENTS_A_STEP, context);
  if (quick !== undefined) return quick;
  for (const order of orders.filter(({ isComplete }) => isComplete))
    for (const beam of beamSearches(problem, order, times, WIDTHS)) searches.add(beam);
  const isFinal = orders.some(({ isComplete }) => isComplete) && turns === Infinity;
  const lazy = new LazySearch(problem, knowledge, times);
  return context.withSolver(lazy.circuit, async (solver) => {
    let isStuck = !lazyClauses.enabled;
    for (let turn = 0; turn < turns; turn++) {
      for (let round = 0; round < 2 ** turn && !isStuck; round++) {
        const candidate = await lazy.step(solver, context);
        if (candidate === null || (candidate && (await problem.accepts(candidate, context.pause)))) return candidate;
        // It meets the monotone axioms, and no clause says what is wrong with it.
        isStuck = candidate !== undefined;
      }
      if (isStuck && (searches.size === 0 || problem.size <= MAX_FULL_EVENTS)) return fully(problem, context);
      const share = isFinal ? steps : 1 + problem.size / EVENTS_A_STEP;
      const found = await advance(problem, searches, 2 ** (turn + 1) * share, context);
      if (found !== undefined) return found;
    }
    return undefined;
  });
}
