import type { Pause } from "../../algebra/pause.js";
import { edgesOf } from "../../execution/execution.js";
import { MemoryOrderSearch } from "../check/memory-order.js";
import type { Candidate, HistoryProblem } from "../check/problem.js";
import { ForcedOrder } from "./forced.js";
import type { Graph } from "./graph.js";
import { machineOrders, ordersOf, type Order } from "./orders.js";
import { Schedule } from "./schedule.js";
import { Skeleton } from "./skeleton.js";

/** Each search for one order gets a step for so many events. */
const EVENTS_A_STEP = { schedule: 20, sources: 400 };
/** Where values repeat, it is not worth going on with more events than this to choose from. */
const MAX_CHOICES = 4096;

/** Whether the edges that the model seems to force make a cycle. */
export async function seemsCyclic(problem: HistoryProblem, pause: Pause): Promise<boolean> {
  return !(await new ForcedOrder(new Skeleton(problem)).saturate(ordersOf(problem.model), pause));
}

/** Candidates that the model may well allow, in space that is linear in the trace. `null`, if it comes, is a cycle. */
export async function* proposals(skeleton: Skeleton, pause: Pause): AsyncGenerator<Candidate | null, void, void> {
  const own = ordersOf(skeleton.problem.model);
  // What a simple machine does, most models allow, even those whose own orders say too little.
  const tried = [own, machineOrders(own, true), machineOrders(own, false)].filter(
    (orders, i) => i === 0 || orders.length > 0,
  );
  for (const orders of tried) {
    const forced = new ForcedOrder(skeleton);
    const global = orders.find(({ isGlobal }) => isGlobal);
    if (!(await forced.saturate(orders, pause))) {
      if (orders === own) return yield null;
    } else if (skeleton.isSourced) {
      const order = await (global ? schedule(skeleton, forced, global, pause) : forced.extension(pause));
      if (order) yield { sources: skeleton.sources, order };
    } else if (global && (orders !== own || tried.length === 1)) {
      // Where values repeat, the methods on bit matrices do better than a second try.
      const candidate = await chooseSources(skeleton, forced, global, pause);
      if (candidate) yield candidate;
      return;
    }
  }
}

async function graphOf({ problem }: Skeleton, { paths }: ForcedOrder, { term }: Order, pause: Pause): Promise<Graph> {
  const graph = await paths.of(term, pause);
  for (const [read, write] of edgesOf(problem.trace, "rmw")) graph.add(read, write);
  return graph;
}

async function schedule(skeleton: Skeleton, forced: ForcedOrder, order: Order, pause: Pause): Promise<number[] | null> {
  const graph = await graphOf(skeleton, forced, order, pause);
  const times = graph.times();
  return times
    ? within(new Schedule(skeleton, graph, times).search(), graph.events / EVENTS_A_STEP.schedule, pause)
    : null;
}

async function chooseSources(
  skeleton: Skeleton,
  forced: ForcedOrder,
  order: Order,
  pause: Pause,
): Promise<Candidate | null> {
  const graph = await graphOf(skeleton, forced, order, pause);
  const times = graph.times();
  if (!times) return null;
  // An event that waits for itself never happens.
  for (const event of skeleton.useless) graph.add(event, event);
  const successors = Array.from({ length: graph.nodes }, (_, node) => graph.successors(node));
  const optional = Array.from(skeleton.present, (is) => !is);
  const search = new MemoryOrderSearch(skeleton.problem, successors, times, optional);
  return within(search.search(), graph.events / EVENTS_A_STEP.sources, pause, () => search.choices <= MAX_CHOICES);
}

/** The result of a search, or `null` if it takes more than about so many steps. */
async function within<T>(
  search: Generator<void, T | null>,
  steps: number,
  pause: Pause,
  isHopeful: () => boolean = () => true,
): Promise<T | null> {
  for (let left = steps + 4; left > 0 && isHopeful(); left--) {
    await pause();
    const { done, value } = search.next();
    if (done) return value;
  }
  return null;
}
