import type { Pause } from "../algebra/judge.js";
import type { Circuit } from "../logic/circuit.js";
import { Solver, SOLVERS, type SolverChoice } from "../solver/solver.js";
import { SolverFailure } from "../solver/thread.js";
import { InputError } from "../text/diagnostic.js";

export interface SolveOptions {
  /** `auto`, the default, starts with MiniSat and hands over to Z3 when a problem outgrows it. */
  readonly solver?: SolverChoice;
  /** In seconds. When they have passed, the answer is `unknown`. */
  readonly timeout?: number;
  /** Aborting it ends the search like a time-out: the promise resolves with what was settled. */
  readonly signal?: AbortSignal;
}

/** Why a search ended with no answer. */
export interface Stopped {
  readonly cause: "timeout" | "aborted" | "solver" | "unconfirmed" | "loop";
  readonly message: string;
}

const SLICE_MS = 20;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** The solver, the time limit and the abort signal of one question. */
export class Budget {
  readonly signal: AbortSignal;
  private readonly controller = new AbortController();
  private readonly choice: SolverChoice;
  private readonly deadline: number;
  private readonly external: AbortSignal | undefined;
  private yielded = performance.now();

  constructor({ solver = "auto", timeout = Infinity, signal }: SolveOptions) {
    if (!SOLVERS.includes(solver))
      throw new InputError(`the solver must be one of ${SOLVERS.join(", ")}, not '${solver}'`);
    if (!(timeout > 0)) throw new InputError("the time-out must be a positive number of seconds");
    this.choice = solver;
    this.deadline = performance.now() + timeout * 1000;
    this.external = signal;
    this.signal = this.controller.signal;
    Solver.warmUp(solver);
  }

  /** Lets timers and signal handlers run during a long computation, and throws once the question is stopped. */
  readonly pause: Pause = () => {
    this.signal.throwIfAborted();
    if (performance.now() - this.yielded < SLICE_MS) return undefined;
    return new Promise<void>((resolve) => setImmediate(resolve)).then(() => {
      this.yielded = performance.now();
      this.signal.throwIfAborted();
    });
  };

  /** Runs `work` with a solver for the circuit, and gives the solver's thread back afterwards. */
  async withSolver<T>(circuit: Circuit, work: (solver: Solver) => Promise<T>): Promise<T> {
    const solver = new Solver(circuit, this.choice, this.signal);
    try {
      return await work(solver);
    } finally {
      solver.close();
    }
  }

  /** Runs a search. Returns why it was stopped, or `undefined` if it ran to its end. */
  async run(search: () => Promise<void>): Promise<Stopped | undefined> {
    const stop = (cause: Stopped["cause"], message: string): void => this.controller.abort({ cause, message });
    const onAbort = (): void => stop("aborted", "interrupted");
    let timer: NodeJS.Timeout | undefined;
    const watch = (): void => {
      const left = this.deadline - performance.now();
      if (left <= 0) stop("timeout", "timed out");
      else timer = setTimeout(watch, Math.min(left, MAX_TIMER_MS)).unref();
    };
    watch();
    if (this.external?.aborted) onAbort();
    this.external?.addEventListener("abort", onAbort);
    try {
      this.signal.throwIfAborted();
      await search();
      return undefined;
    } catch (error) {
      if (error instanceof SolverFailure) return { cause: "solver", message: error.message };
      if (this.signal.aborted && error === this.signal.reason) return error as Stopped;
      throw error;
    } finally {
      clearTimeout(timer);
      this.external?.removeEventListener("abort", onAbort);
    }
  }
}
