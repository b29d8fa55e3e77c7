import { FALSE, not } from "../../logic/circuit.js";
import { indices } from "../relations/matrix.js";
import { guess, type FreeEvents, type Pairs } from "./pairs.js";

/** Two neighbours of one of the kinds may be one instruction. Its locations are the two elements of an array. */
export function orderedPairs(events: FreeEvents, kinds: readonly string[]): Pairs {
  const { circuit, n, threads } = events;
  const starts = indices(n - 1).map((i) => {
    const both = kinds.map((kind) =>
      circuit.and([i, i + 1].map((each) => events.is(each, ({ name }) => name === kind))),
    );
    return guess(circuit, threads.po(i, i + 1), circuit.or(both));
  });
  for (const [i, first] of starts.entries()) {
    for (const [j, second] of starts.entries()) {
      const unless = [not(first), not(second)];
      circuit.assert([...unless, not(events.edge("loc", i + 1, j))]);
      if (i < j) circuit.assert([...unless, circuit.iff(events.edge("loc", i, j), events.edge("loc", i + 1, j + 1))]);
    }
  }
  return (i, j) => (j === i + 1 && j < n ? starts[i] : FALSE);
}
