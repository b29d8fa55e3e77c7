import { ALIASED, SYNCBAR, SYSTEM_SYNC } from "../../execution/execution.js";
import { isBarrier, type Vocabulary } from "../../execution/vocabulary.js";
import { FALSE, not, type Circuit } from "../../logic/circuit.js";
import { indices } from "../relations/matrix.js";
import { assertTransitive, equivalence, guess, tabulate, type FreeEvents, type Pairs } from "./pairs.js";

/** Barriers, aliases and system synchronisation, where the vocabulary has them and the models see them. */
export function gpuRelationsOf(
  events: FreeEvents,
  vocabulary: Vocabulary,
  visible: ReadonlySet<string>,
): [string, Pairs][] {
  const relations: [string, Pairs][] = [];
  if (vocabulary.virtualAliases && visible.has(ALIASED)) relations.push([ALIASED, aliased(events)]);
  const ordered = vocabulary.systemSync && visible.has(SYSTEM_SYNC) ? systemSync(events) : undefined;
  if (ordered) relations.push([SYSTEM_SYNC, ordered]);
  if (vocabulary.barriers && visible.has(SYNCBAR))
    relations.push([SYNCBAR, meetings(events, vocabulary, vocabulary.barriers.group, ordered)]);
  return relations;
}

const pairsOf = (n: number): [number, number][] =>
  indices(n).flatMap((i) => indices(n).map((j): [number, number] => [i, j]));

function aliased(events: FreeEvents): Pairs {
  const { circuit, n } = events;
  const same = equivalence(
    circuit,
    indices(n).map((i) => events.edge("loc", i, i)),
  );
  for (const [i, j] of pairsOf(n)) {
    if (i < j) circuit.assert([not(same(i, j)), events.edge("loc", i, j)]);
    if (j === i + 1) circuit.assert([not(events.edge("rmw", i, j)), same(i, j)]);
  }
  return tabulate(n, (i, j) => circuit.and2(events.edge("loc", i, j), not(same(i, j))));
}

/** An order that holds a relation, and so shows that it has no cycle. */
function guessOrder(circuit: Circuit, n: number): Pairs {
  const before = tabulate(n, (i, j) => (i === j ? FALSE : circuit.variable()));
  assertTransitive(circuit, n, before, false);
  for (const [i, j] of pairsOf(n)) if (i < j) circuit.assert([not(before(i, j)), not(before(j, i))]);
  return before;
}

/** It relates whole threads, and has no cycle. */
function systemSync({ circuit, n, threads }: FreeEvents): Pairs {
  const before = guessOrder(circuit, n);
  const edges = tabulate(n, (i, j) => guess(circuit, not(threads.sameThread(i, j)), before(i, j)));
  for (const [i, j] of pairsOf(n).filter(([first]) => first > 0)) {
    circuit.assert([not(threads.continues[i]), circuit.iff(edges(i, j), edges(i - 1, j))]);
    circuit.assert([not(threads.continues[i]), circuit.iff(edges(j, i), edges(j, i - 1))]);
  }
  return edges;
}

/** Barriers meet across the threads of one group, in an order in which all can be passed. No branch leads round one. */
function meetings(events: FreeEvents, vocabulary: Vocabulary, group: string, ordered: Pairs | undefined): Pairs {
  const { circuit, n, threads } = events;
  const barriers = indices(n).map((i) => events.is(i, (kind) => isBarrier(kind, vocabulary)));
  const meet = equivalence(circuit, barriers);
  const before = guessOrder(circuit, n);
  for (const [i, j] of pairsOf(n).filter(([a, b]) => a !== b)) {
    circuit.assert([not(meet(i, j)), events.edge(group, i, j)]);
    if (vocabulary.dependencies?.guards) circuit.assert([not(barriers[j]), not(events.edge("ctrl", i, j))]);
    const precedes = circuit.or2(threads.po(i, j), ordered?.(i, j) ?? FALSE);
    circuit.assert([not(precedes), before(i, j)]);
    for (const k of indices(n)) if (k !== j) circuit.assert([not(precedes), not(meet(j, k)), before(i, k)]);
  }
  return meet;
}
