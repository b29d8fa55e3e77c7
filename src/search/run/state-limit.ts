import type { Cases } from "../../encode/program/values.js";
import { not, TRUE, type Lit } from "../../logic/circuit.js";
import type { Valuation } from "../../logic/cnf.js";
import { ListedOutcomes, type Outcomes } from "./outcomes.js";

// Racing reads can each see a value of their own. A test with thirty of them has more final states than can be listed,
// and they say nothing that the race does not.

/** The flag of a test whose list of final states is cut short. Its verdict does not rest on that list. */
export const STATES_CUT = "states-not-all-listed";

const MAX_COMBINATIONS = 2 ** 24;
const MAX_LISTED = 16;

/** An execution for each final state, or for only some if the test is flagged and may have millions. */
export async function listStates(
  outcomes: Outcomes,
  finals: readonly Cases[],
  holds: Lit,
  isFlagged: boolean,
): Promise<{ executions: AsyncIterable<Valuation> | Iterable<Valuation>; isCut: boolean }> {
  const lits = new Array<Lit>().concat(...finals.map((cases) => [...cases.values()]));
  const combinations = finals.reduce((product, { size }) => product * size, 1);
  if (!isFlagged || combinations <= MAX_COMBINATIONS || outcomes instanceof ListedOutcomes)
    return { executions: outcomes.distinct(lits), isCut: false };

  const { circuit } = outcomes.space;
  // The verdict rests on these two, so they are always listed.
  const executions = [await outcomes.find(holds), await outcomes.find(not(holds))].filter((found) => found !== null);
  for (;;) {
    const isNew = executions.reduce((all, each) => circuit.and2(all, not(circuit.and(lits.filter(each)))), TRUE);
    const next = await outcomes.find(isNew);
    if (!next || executions.length === MAX_LISTED) return { executions, isCut: next !== null };
    executions.push(next);
  }
}
