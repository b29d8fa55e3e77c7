import type { Axiom } from "../../algebra/model.js";
import type { ProgramSpace } from "../../encode/program/program-space.js";
import type { SearchContext } from "../../jobs/context.js";
import type { Valuation } from "../../logic/cnf.js";
import { didYouMean, InputError } from "../../text/diagnostic.js";
import type { Cheapest } from "./cheapest.js";
import type { Edited, EditPoint } from "./edits.js";

const MAX_COST = 100;

/** The edited test that a fault was found in. */
export interface Version extends Edited {
  /** If it was run into a cycle, the events of the first rounds. */
  readonly rounds?: readonly (readonly number[])[];
}

/** An execution of an edited test that a repair must rule out. */
export interface RepairFault {
  readonly space: ProgramSpace;
  readonly valuation: Valuation;
  readonly version: Version;
  /** The flag or the undefined behaviour that it raises, if that is what is wrong with it. */
  readonly raised?: Axiom;
}

/** The edits that one language of tests allows. */
export interface Editor {
  readonly points: readonly EditPoint[];
  /** The cost of each option of each point. */
  readonly costs: readonly (readonly number[])[];
  /** A statement that does nothing. It keeps the place of a fence that is taken out. */
  readonly placeholder: string;
  /** Rules out edits that leave the fault, which was found with the options in `tried`. */
  exclude(fault: RepairFault, tried: readonly number[], cheapest: Cheapest, context: SearchContext): Promise<void>;
}

export type Costs = Readonly<Record<string, number>>;

/** `lacks` opens the sentence about a name that is not among the `names`. */
export function checkCosts(costs: Costs, names: readonly string[], lacks: string): void {
  for (const [name, cost] of Object.entries(costs)) {
    if (!names.includes(name)) throw new InputError(`${lacks} '${name}' to give a cost${didYouMean(name, names)}`);
    if (!Number.isInteger(cost) || cost < 0 || cost > MAX_COST)
      throw new InputError(`a cost is a whole number from 0 to ${MAX_COST}`);
  }
}
