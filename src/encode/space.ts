import type { Sort } from "../algebra/term.js";
import type { Execution } from "../execution/execution.js";
import type { Circuit } from "../logic/circuit.js";
import type { Valuation } from "../logic/cnf.js";
import type { Matrix } from "./matrix.js";

export interface Decoded {
  readonly execution: Execution;
  /** The slot of each event of the execution. */
  readonly slots: readonly number[];
}

/**
 * A family of executions over `size` slots, each of which may hold an event. A space asserts its own
 * well-formedness. The set `_` says which slots are in use, and no other set or relation touches the rest.
 */
export interface EventSpace {
  readonly circuit: Circuit;
  readonly size: number;
  /** A base set or relation, or `undefined` if it is always empty here. */
  base(name: string, sort: Sort): Matrix | undefined;
  decode(valuation: Valuation): Decoded;
}
