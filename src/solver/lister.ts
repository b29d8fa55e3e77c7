// What lists the candidate executions of a small test and judges them, with no solver. Its source is assembly/listing.ts,
// which is compiled to the same WebAssembly module as the solver.

export const PROGRESS = { done: 0, paused: 1, spent: 2, unsettled: 3 } as const;

/** What assembly/listing.ts exports, in the order of the calls. */
export interface NativeLister {
  readonly memory: { readonly buffer: ArrayBuffer };
  /** Forgets the last question. */
  beginListing(): void;
  /** The address for the next input, of so many numbers. */
  reserveInput(count: number): number;
  /** Reads a circuit. The result is -1 if its solutions take more steps than this to count. */
  countCandidates(maxSteps: number): number;
  /** Reads a plan and its bases. */
  beginJudging(): void;
  raiseLimits(tried: number, work: number): void;
  /** Goes on for about `work`, and returns one of `PROGRESS`. */
  judgeCandidates(work: number, triedPerOutcome: number, workPerOutcome: number): number;
  /** The words of the outcomes. Each has a bit for each node of the circuit, and then a relation for each witness. */
  outcomesAddress(): number;
  outcomesLength(): number;
  isFlagRaised(index: number): number;
}

/** An instance cannot give memory back, so one that has grown past this is not kept. */
const KEPT_BYTES = 1 << 26;

/** A listing pauses now and then, so each that is under way needs an instance of its own. */
export class Listers {
  private idle: NativeLister | undefined;

  constructor(private readonly instantiate: () => NativeLister) {}

  acquire(): NativeLister {
    const lister = this.idle ?? this.instantiate();
    this.idle = undefined;
    return lister;
  }

  release(lister: NativeLister): void {
    if (lister.memory.buffer.byteLength <= KEPT_BYTES) this.idle = lister;
  }
}
