import { Circuit } from "../logic/circuit.js";
import { InputError } from "../text/diagnostic.js";
import type { Listers } from "./lister.js";
import { SolverFailure, type SolverLauncher } from "./protocol.js";
import { Solver, SOLVERS, type SolverChoice } from "./solver.js";

export interface SolverOptions {
  /** `auto`, the default, is Fenceline's own solver `cdcl`, or none where a small test can do without. */
  readonly solver?: SolverChoice;
  /** A program and its arguments that solve in place of the bundled solvers. It is given the path of a DIMACS file. */
  readonly solverCommand?: readonly string[];
}

export function checkSolver({ solver = "auto", solverCommand }: SolverOptions): void {
  if (solverCommand && !solverCommand[0]) throw new InputError("the solver's command is empty");
  if (solverCommand && solver !== "auto") throw new InputError("give either a solver or a solver's command");
  if (!SOLVERS.includes(solver))
    throw new InputError(`the solver must be one of ${SOLVERS.join(", ")}, not '${solver}'`);
}

/** Makes the solvers that the user has chosen. */
export class SolverFactory {
  private readonly choice: SolverChoice | readonly string[];

  constructor(
    private readonly launcher: SolverLauncher,
    options: SolverOptions,
  ) {
    checkSolver(options);
    this.choice = options.solverCommand ?? options.solver ?? "auto";
  }

  /** Whether the user has left the choice open, so that a question may do without a solver. */
  get isAutomatic(): boolean {
    return this.choice === "auto";
  }

  /** What decides a small test with no solver. */
  get listers(): Listers {
    return this.launcher.listers;
  }

  /** Starts the thread of a solver that has one, which then loads while the models are read. */
  warmUp(): void {
    if (this.choice === "z3" || this.choice === "minisat") this.launcher.acquire(this.choice).release();
  }

  /** Whether an SMT-LIB script on bit-vectors is satisfiable. That is for Z3, whichever solver was chosen. */
  async isSatisfiable(script: string, signal: AbortSignal): Promise<boolean> {
    const thread = this.launcher.acquire("z3");
    try {
      const reply = await thread.ask({ script, reset: false, clauses: [], assumption: 0, limit: 1 }, signal);
      if ("solutions" in reply) return reply.solutions.length > 0;
      signal.throwIfAborted();
      throw new SolverFailure(`z3 gave up: ${reply.failure}`);
    } finally {
      thread.release();
    }
  }

  /** The caller closes it. */
  create(circuit: Circuit, signal: AbortSignal): Solver {
    return new Solver(circuit, this.choice, this.launcher, signal);
  }
}
