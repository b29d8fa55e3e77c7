import type { Pause } from "../algebra/pause.js";
import { InputError } from "../text/diagnostic.js";
import { inBackground, nextTurn } from "./timers.js";

export interface BudgetOptions {
  /** In seconds. When they have passed, the answer is `unknown`. */
  readonly timeout?: number;
  /** Aborting it ends the search like a time-out: the promise resolves with what was settled. */
  readonly signal?: AbortSignal;
}

/** Why a search ended with no answer. */
export interface Stopped {
  /**
   * `timeout` and `aborted` come from the options. `solver`: the solver failed. `job`: a job was lost. `unconfirmed`: a
   * counterexample did not hold when it was printed and run. `loop`: a loop may run more often than it was unrolled.
   * `thin-air`: values may come out of thin air, and not all were tried. `termination`: it was not decided whether a
   * program ends.
   */
  readonly cause: "timeout" | "aborted" | "solver" | "unconfirmed" | "loop" | "thin-air" | "termination" | "job";
  /** The same in words. */
  readonly message: string;
}

const SLICE_MS = 20;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** When this thread last let its timers and signal handlers run. */
let yielded = 0;

/** How long a question may run: its deadline, and the signals that end it sooner. */
export class Budget {
  readonly signal: AbortSignal;
  private readonly controller = new AbortController();
  private readonly deadline: number;
  private readonly external: AbortSignal | undefined;

  constructor(
    { timeout = Infinity, signal }: BudgetOptions,
    /** Signals that stop this part of a question. */
    others: readonly AbortSignal[] = [],
  ) {
    if (!(timeout > 0)) throw new InputError("the time-out must be a positive number of seconds");
    this.deadline = performance.now() + timeout * 1000;
    this.external = signal;
    this.signal = others.length > 0 ? AbortSignal.any([this.controller.signal, ...others]) : this.controller.signal;
  }

  /** A budget with which every search stops at once. */
  static spent(stopped: Stopped): Budget {
    const budget = new Budget({});
    budget.controller.abort(stopped);
    return budget;
  }

  /** The budget of a part of the search, which a signal can end without ending the whole. */
  within(signal: AbortSignal): Budget {
    return new Budget({}, [this.signal, signal]);
  }

  /** Lets timers and signal handlers run during a long computation, and throws once the question is stopped. */
  readonly pause: Pause = () => {
    this.signal.throwIfAborted();
    if (performance.now() - yielded < SLICE_MS) return undefined;
    return nextTurn().then(() => {
      yielded = performance.now();
      this.signal.throwIfAborted();
    });
  };

  /** Makes the time limit and the caller's signal stop the search, until the result is called. */
  watch(): () => void {
    const stop = (cause: Stopped["cause"], message: string): void => this.controller.abort({ cause, message });
    const onAbort = (): void => stop("aborted", "interrupted");
    let timer: ReturnType<typeof setTimeout> | undefined;
    const check = (): void => {
      const left = this.deadline - performance.now();
      if (left <= 0) stop("timeout", "timed out");
      else if (left < Infinity) timer = inBackground(check, Math.min(left, MAX_TIMER_MS));
    };
    check();
    if (this.external?.aborted) onAbort();
    this.external?.addEventListener("abort", onAbort);
    return () => {
      clearTimeout(timer);
      this.external?.removeEventListener("abort", onAbort);
    };
  }

  /** Whether an error is what `pause` throws once this budget has run out. */
  isSpentBy(error: unknown): error is Stopped {
    return this.controller.signal.aborted && error === this.controller.signal.reason;
  }
}
