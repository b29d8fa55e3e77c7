import type { Visible } from "../../algebra/visible.js";
import { ATTRIBUTES, DESCEND, TRANSACTION_RELATIONS } from "../../execution/transactions.js";
import type { Vocabulary } from "../../execution/vocabulary.js";
import { FALSE, not, TRUE, type Lit } from "../../logic/circuit.js";
import { indices } from "../relations/matrix.js";
import { assertTransitive, equivalence, guess, tabulate, type FreeEvents, type Pairs } from "./pairs.js";

type Named = [name: string, pairs: Pairs][];

/** The relations that only some vocabularies, or only some models, have. */
export function extraRelationsOf(events: FreeEvents, vocabulary: Vocabulary, { relations }: Visible): Named {
  const hasTransactions = vocabulary.transactions && TRANSACTION_RELATIONS.some((name) => relations.has(name));
  return [
    ...fenceRelations(events, vocabulary, relations),
    ...scopes(events, vocabulary),
    ...(hasTransactions ? transactions(events, relations) : []),
    ...(relations.has("rt") ? realTime(events) : []),
  ];
}

/** A fence relation holds across the gaps between events where such a fence, or a stronger one, stands. */
function fenceRelations(
  { circuit, n, threads }: FreeEvents,
  vocabulary: Vocabulary,
  visible: ReadonlySet<string>,
): Named {
  const fences = Object.entries(vocabulary.fenceRelations ?? {});
  const gaps = fences.map(([name]) =>
    indices(n).map((i) => (visible.has(name) ? guess(circuit, threads.continues[i]) : FALSE)),
  );
  return fences.map(([name]) => {
    const own = gaps.filter((_, f) => fences[f][0] === name || fences[f][1].includes(name));
    const crossed = (i: number, j: number): Lit => circuit.or(own.flatMap((gap) => gap.slice(i + 1, j + 1)));
    return [name, tabulate(n, (i, j) => circuit.and2(threads.po(i, j), crossed(i, j)))];
  });
}

function scopes({ circuit, n, threads }: FreeEvents, vocabulary: Vocabulary): Named {
  let narrower: Pairs = (i, j) => threads.sameThread(i, j);
  return (vocabulary.scopes ?? []).map((name) => {
    const same = equivalence(circuit, new Array<Lit>(n).fill(TRUE));
    for (const j of indices(n)) for (const i of indices(j)) circuit.assert([not(narrower(i, j)), same(i, j)]);
    return [name, (narrower = same)];
  });
}

/** A forest of transactions, which may be suspended and may span threads. */
function transactions(events: FreeEvents, visible: ReadonlySet<string>): Named {
  const { circuit, n } = events;
  const inside = indices(n).map(() => circuit.variable());
  const descend = tabulate(n, (i, j) => (i === j ? inside[i] : guess(circuit, inside[i], inside[j])));
  assertTransitive(circuit, n, descend, false);
  const [aborted, relaxed, undoable] = Object.values(ATTRIBUTES).map((name) =>
    inside.map((lit) => (visible.has(name) ? guess(circuit, lit) : FALSE)),
  );
  for (const i of indices(n)) {
    circuit.assert([not(relaxed[i]), not(undoable[i])]);
    for (const j of indices(n).filter((other) => other !== i)) {
      circuit.assert([not(descend(i, j)), not(aborted[i]), aborted[j]]);
      for (const has of [relaxed, undoable])
        circuit.assert([not(descend(i, j)), not(descend(j, i)), not(has[i]), has[j]]);
      for (const k of indices(n))
        if (i < j) circuit.assert([not(descend(i, k)), not(descend(j, k)), descend(i, j), descend(j, i)]);
      const isOneInstruction = circuit.or2(events.edge("amo", i, j), events.edge("amo", j, i));
      circuit.assert([not(isOneInstruction), not(inside[i]), descend(i, j)]);
    }
  }
  const diagonal =
    (lits: Lit[]): Pairs =>
    (i, j) =>
      i === j ? lits[i] : FALSE;
  return [
    [DESCEND, descend],
    [ATTRIBUTES.aborted, diagonal(aborted)],
    [ATTRIBUTES.relaxed, diagonal(relaxed)],
    [ATTRIBUTES.undoable, diagonal(undoable)],
  ];
}

/** Each event is an interval, and precedes those that start after its end (Fishburn's condition). */
function realTime({ circuit, n }: FreeEvents): Named {
  const before = tabulate(n, (i, j) => (i === j ? FALSE : circuit.variable()));
  const pairs = indices(n).flatMap((i) => indices(n).map((j) => [i, j]));
  for (const [a, b] of pairs)
    for (const [c, d] of pairs)
      if (a < c) circuit.assert([not(before(a, b)), not(before(c, d)), before(a, d), before(c, b)]);
  return [["rt", before]];
}
