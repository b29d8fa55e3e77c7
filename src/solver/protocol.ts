import type { Clauses } from "../logic/cnf.js";

export type EngineName = "z3" | "minisat";

/** An assignment, indexed by variable: 1 is true. */
export type Assignment = Uint8Array;

/** A SAT solver inside a solver thread. */
export interface Engine {
  /** Forgets every clause. */
  reset(): void;
  add(clauses: Clauses): void;
  /** A solution in which the variable `assumption` is true (0 assumes nothing), or `null` if there is none. */
  solve(assumption: number): Promise<Assignment | null> | Assignment | null;
}

export interface Request {
  readonly reset: boolean;
  readonly clauses: readonly Clauses[];
  readonly assumption: number;
  /**
   * If set, finds one solution for each distinct value of these variables, and excludes each for good.
   * Doing that in the solver's thread saves a round trip for every solution.
   */
  readonly distinctOn?: readonly number[];
  /** The most solutions to find. */
  readonly limit: number;
}

export type Reply = { readonly solutions: Assignment[] } | { readonly failure: string };

/** The clause that excludes one value of the given variables. */
export function blockingClause(solution: Assignment, variables: readonly number[]): Clauses {
  const literals = Int32Array.from([...variables.map((variable) => (solution[variable] ? -variable : variable)), 0]);
  return { literals, variables: solution.length - 1, count: 1 };
}
