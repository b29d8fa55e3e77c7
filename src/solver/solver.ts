import { FALSE, not, TRUE, type Circuit, type Lit } from "../logic/circuit.js";
import { CnfWriter, type Clauses, type Valuation } from "../logic/cnf.js";
import { askExternal } from "./external.js";
import {
  blockingClause,
  SolverFailure,
  type Assignment,
  type EngineName,
  type EngineThread,
  type SolverLauncher,
  type SolverRequest,
} from "./protocol.js";

export const SOLVERS = ["auto", "cdcl", "z3", "minisat"] as const;
/** The bundled solver to use. */
export type SolverChoice = (typeof SOLVERS)[number];

/** Solves a circuit incrementally: each call takes in what has been asserted since the last. */
export class Solver {
  private readonly cnf: CnfWriter;
  /** Every clause so far: an installed solver starts afresh each time. */
  private readonly batches: Clauses[] = [];
  private sent = 0;
  private thread: EngineThread | undefined;

  constructor(
    private readonly circuit: Circuit,
    /** A bundled solver, or the command of an installed one. */
    private readonly choice: SolverChoice | readonly string[],
    private readonly launcher: SolverLauncher,
    private readonly signal: AbortSignal,
  ) {
    this.cnf = new CnfWriter(circuit);
  }

  /** A solution in which `assumption` holds, or `null` if there is none. */
  async solve(assumption: Lit = TRUE): Promise<Valuation | null> {
    if (assumption === FALSE) return null;
    const [solution] = await this.ask({ assumption: this.selector(assumption), limit: 1 });
    return solution ? this.cnf.valuation(solution) : null;
  }

  /** Up to `limit` solutions that differ on `lits`. Their values of `lits` are excluded from later solutions. */
  async enumerate(lits: readonly Lit[], limit: number): Promise<Valuation[]> {
    const open = [...new Set(lits.map((lit) => lit & ~1))].filter((lit) => lit !== FALSE);
    // Both polarities are stated, so that each variable has exactly its gate's value.
    const distinctOn = open.map((lit) => Math.max(this.cnf.literal(lit), this.cnf.literal(not(lit))));
    const solutions = await this.ask({ assumption: 0, distinctOn, limit });
    for (const solution of solutions) this.batches.push(blockingClause(solution, distinctOn));
    this.sent = this.batches.length;
    return solutions.map((solution) => this.cnf.valuation(solution));
  }

  /** The whole problem as it stands. */
  clauses(): readonly Clauses[] {
    this.batches.push(this.cnf.flush());
    return this.batches;
  }

  close(): void {
    this.thread?.release();
    this.thread = undefined;
  }

  /** MiniSat can assume one positive variable, so a new one stands for the literal. */
  private selector(assumption: Lit): number {
    if (assumption === TRUE) return 0;
    const selector = this.circuit.variable();
    this.circuit.assert([not(selector), assumption]);
    return this.cnf.literal(selector);
  }

  private async ask(question: Omit<SolverRequest, "reset" | "clauses">): Promise<Assignment[]> {
    const batches = this.clauses();
    const { choice } = this;
    if (typeof choice !== "string") return askExternal(this.launcher, choice, batches, question, this.signal);
    const engine: EngineName = choice === "auto" ? "cdcl" : choice;
    const reset = !this.thread;
    this.thread ??= this.launcher.acquire(engine);
    const clauses = batches.slice(reset ? 0 : this.sent);
    this.sent = batches.length;
    const reply = await this.thread.ask({ ...question, reset, clauses }, this.signal);
    if ("solutions" in reply) return reply.solutions;
    this.signal.throwIfAborted();
    const reason = /enlarge memory|abort\(/.test(reply.failure) ? "out of memory" : reply.failure;
    throw new SolverFailure(`${engine} gave up: ${reason}`);
  }
}
