import type { Clauses } from "../logic/cnf.js";
import { answerRequest } from "./engine.js";
import type { Assignment, Engine, EngineThread, SolverReply, SolverRequest } from "./protocol.js";

// Fenceline's own SAT solver. Its source is in assembly/, and is compiled to WebAssembly. It starts at once and works in
// short slices, so it needs no thread of its own.

/** What assembly/index.ts exports. */
export interface NativeCdcl {
  readonly memory: { readonly buffer: ArrayBuffer };
  reset(isTraced: boolean): void;
  inputFor(length: number): number;
  add(length: number, variables: number): void;
  begin(): void;
  search(assumption: number, ticks: number): number;
  solution(): number;
}

const [UNKNOWN, SATISFIABLE] = [0, 10];
/** About ten milliseconds. */
const SLICE_TICKS = 300_000;
/** An instance cannot give memory back, so one that has grown past this is not kept. */
const KEPT_BYTES = 1 << 26;

export function createCdcl(native: NativeCdcl, betweenSlices: () => Promise<void>, isTraced: boolean = false): Engine {
  let variables = 0;
  return {
    reset(): void {
      native.reset(isTraced);
      variables = 0;
    },

    add({ literals, variables: highest }: Clauses): void {
      const address = native.inputFor(literals.length);
      new Int32Array(native.memory.buffer, address, literals.length).set(literals);
      native.add(literals.length, (variables = Math.max(variables, highest)));
    },

    async solve(assumption: number): Promise<Assignment | null> {
      native.begin();
      let status: number;
      while ((status = native.search(assumption, SLICE_TICKS)) === UNKNOWN) await betweenSlices();
      if (status !== SATISFIABLE) return null;
      return new Uint8Array(native.memory.buffer, native.solution(), variables + 1).slice();
    },
  };
}

/** Hands out solvers that run on the caller's thread. */
export class CdclSolvers {
  private readonly idle: NativeCdcl[] = [];

  constructor(
    private readonly instantiate: () => NativeCdcl,
    /** Resolves once timers and messages have had their turn. */
    private readonly nextTurn: () => Promise<void>,
  ) {}

  acquire(): EngineThread {
    const native = this.idle.pop() ?? this.instantiate();
    let [signal, isUsable]: [AbortSignal | undefined, boolean] = [undefined, true];
    const engine = createCdcl(native, () => this.nextTurn().then(() => signal?.throwIfAborted()));
    return {
      engine: "cdcl",
      async ask(request: SolverRequest, given: AbortSignal): Promise<SolverReply> {
        (signal = given).throwIfAborted();
        isUsable = false;
        const reply = await answerRequest(engine, request);
        isUsable = true;
        // It traps only when it cannot allocate.
        return "failure" in reply && reply.failure.includes("unreachable") ? { failure: "out of memory" } : reply;
      },
      release: (): void => {
        if (isUsable && native.memory.buffer.byteLength <= KEPT_BYTES) this.idle.push(native);
        isUsable = false;
      },
    };
  }
}
