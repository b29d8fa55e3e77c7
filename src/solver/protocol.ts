import type { Clauses } from "../logic/cnf.js";
import type { Listers } from "./lister.js";

export type EngineName = "cdcl" | "z3" | "minisat";

/** An assignment, indexed by variable: 1 is true. */
export type Assignment = Uint8Array;

/** A SAT solver, as the thread that runs it sees it. */
export interface Engine {
  /** Forgets every clause. */
  reset(): void;
  add(clauses: Clauses): void;
  /** A solution in which the variable `assumption` is true (0 assumes nothing), or `null` if there is none. */
  solve(assumption: number): Promise<Assignment | null> | Assignment | null;
  /** Whether an SMT-LIB script on bit-vectors is satisfiable. It leaves the clauses alone. */
  isSatisfiable?(script: string): Promise<boolean>;
}

export interface SolverRequest {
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
  /** If set, this SMT-LIB script is solved in place of the clauses. A solution then assigns nothing. */
  readonly script?: string;
}

export type SolverReply = { readonly solutions: Assignment[] } | { readonly failure: string };

/** The clause that excludes one value of the given variables. */
export function blockingClause(solution: Assignment, variables: readonly number[]): Clauses {
  const literals = Int32Array.from([...variables.map((variable) => (solution[variable] ? -variable : variable)), 0]);
  return { literals, variables: solution.length - 1, count: 1 };
}

/** A solver gave up, in practice because its fixed heap is full. */
export class SolverFailure extends Error {}

/** A solver's command names no program that can be run. */
export class CannotStart extends Error {}

/** One bundled solver, on a thread of its own or between the turns of the caller's. */
export interface EngineThread {
  readonly engine: EngineName;
  /** If the signal aborts, the solver is ended and the reply is a failure. */
  ask(request: SolverRequest, signal: AbortSignal): Promise<SolverReply>;
  /** Keeps the thread for another problem. */
  release(): void;
}

export interface ProgramOutput {
  readonly text: string;
  /** The exit code, or the name of the signal or error that ended the program. */
  readonly code: number | string | null | undefined;
}

/** How a platform starts solvers. */
export interface SolverLauncher {
  acquire(engine: EngineName): EngineThread;
  readonly listers: Listers;
  /** Runs an installed solver on a DIMACS text. Throws `CannotStart` if there is no such program. */
  execute(command: readonly string[], problem: string, signal: AbortSignal): Promise<ProgramOutput>;
}
