import { MUTEX_KINDS, MUTEX_STATES } from "../../execution/mutexes.js";
import { c } from "../../execution/architectures.js";
import { kindNamed, type EventKind } from "../../execution/vocabulary.js";
import { InputError } from "../../text/diagnostic.js";
import { binary, constant, isZero, ONE, register, select, ZERO, type Code } from "../code.js";
import { INT } from "../litmus/tokens.js";
import { constantOf } from "../loops/flow.js";
import type { Access, Expression, Instruction } from "../program.js";
import { FOUND_BUSY } from "../spurious.js";
import type { Call, Node } from "./syntax.js";
import type { Lowering, Typed } from "./typed.js";

// The mutexes of <threads.h> and <pthread.h>. A lock is an acquire exchange that finds the mutex free, and an unlock is
// a release store. A thread that waits has no event. Each thread keeps a register for each mutex, which says whether it
// holds it, so that misuse is found with no further event.

/** The values are those of glibc. */
export const MUTEX_CONSTANTS: ReadonlyMap<string, number> = new Map(
  Object.entries({ thrd_success: 0, thrd_busy: 1, thrd_error: 2, EBUSY: 16 }),
);

const FAMILIES = [
  { prefix: "mtx_", type: "mtx_t", busy: 1, plain: "mtx_plain" },
  { prefix: "pthread_mutex_", type: "pthread_mutex_t", busy: 16, plain: "NULL" },
] as const;

export const MUTEX_FUNCTIONS: readonly string[] = FAMILIES.flatMap(({ prefix }) =>
  ["init", "lock", "trylock", "unlock", "destroy"].map((action) => prefix + action),
);

const UNSUPPORTED: readonly (readonly [RegExp, string])[] = [
  [/^(mtx|pthread_mutex)_(timed|clock)lock$/, "timed locks"],
  [/^pthread_mutexattr_/, "the attributes of mutexes"],
  [/^(cnd|pthread_cond)_/, "condition variables"],
];

/** What a function belongs to, if it is a part of the two libraries that is not supported. */
export const unsupportedFeature = (name: string): string | undefined =>
  UNSUPPORTED.find(([pattern]) => pattern.test(name))?.[1];

const [FREE, HELD, DESTROYED] = [MUTEX_STATES.free, MUTEX_STATES.held, MUTEX_STATES.destroyed].map(constant);
const independent = (operand: Expression): Expression => ({ op: "independent", operand });
const differs = (left: Expression, right: Expression): Expression => binary("ne", 64, left, right);
const holds = (mutex: string): string => ` holds ${mutex}`;

/** The operations on the mutex at one address. */
class Mutex {
  /** The mutexes that the address may name, each with the condition under which it does. */
  private readonly named: readonly (readonly [mutex: string, is: Expression])[];

  constructor(
    private readonly code: Code,
    private readonly address: Expression,
    declared: readonly string[],
  ) {
    const fixed = constantOf(address);
    this.named = declared
      .filter((mutex) => fixed === undefined || fixed === mutex)
      .map((mutex) => [mutex, fixed ? ONE : independent(binary("eq", 64, address, constant(mutex)))]);
    const isDeclared = this.whichever(() => ONE);
    this.require(isDeclared, "this is not the address of a mutex that the initial state or this thread declares");
  }

  lock(): void {
    const { code, address } = this;
    this.require(isZero(this.isHeld()), "this thread already holds the mutex, and recursive locks are not supported");
    code.when(code.coin(), () => code.emit({ op: "block", cause: "waiting", mutex: address }));
    this.acquire();
  }

  /** Gives 0 or `busy`. If it fails with no reason, it has no event. */
  tryLock(busy: number, mayFailFreely: boolean): Expression {
    const { code } = this;
    const result = code.fresh();
    const succeed = (): void => {
      this.acquire();
      code.assign(result, ZERO);
    };
    const fail = (): void => {
      if (mayFailFreely) code.assign(FOUND_BUSY, this.address);
      else code.assume(isZero(differs(code.load(this.access(MUTEX_KINDS.failed)), HELD)));
      code.assign(result, constant(busy));
    };
    code.when(code.coin(), succeed, fail);
    return register(result);
  }

  unlock(): void {
    this.require(this.isHeld(), "this unlocks a mutex that the thread does not hold");
    this.code.store(this.access(MUTEX_KINDS.unlock), FREE);
    this.setHeld(ZERO);
  }

  /** Neither this nor `destroy` is atomic, so each races with a use of the mutex that is not ordered with it. */
  initialise(): void {
    this.require(differs(this.plainState(), HELD), "this initialises a mutex that is locked");
    this.code.store(this.access(kindNamed(c, "W.na")), FREE);
  }

  destroy(): void {
    const state = this.plainState();
    this.require(differs(state, HELD), "this destroys a mutex that is locked");
    this.require(differs(state, DESTROYED), "this mutex has been destroyed");
    this.code.store(this.access(kindNamed(c, "W.na")), DESTROYED);
  }

  private plainState(): Expression {
    return this.code.load(this.access(kindNamed(c, "R.na")));
  }

  private acquire(): void {
    const { code } = this;
    const old = code.fresh();
    code.emit({ op: "update", ...this.access(MUTEX_KINDS.lock), register: old, value: HELD });
    code.assume(differs(register(old), HELD));
    this.require(differs(register(old), DESTROYED), "this mutex has been destroyed");
    this.setHeld(ONE);
  }

  private access(kind: EventKind): Access {
    return { kind, address: this.address, bytes: INT.bits / 8 };
  }

  private require(condition: Expression, fault: string): void {
    this.code.emit({ op: "assert", condition, fault });
  }

  private whichever(value: (mutex: string) => Expression): Expression {
    return this.named.reduce((rest, [mutex, is]) => this.code.snapshot(select(is, value(mutex), rest)), ZERO);
  }

  private isHeld(): Expression {
    return this.whichever((mutex) => register(holds(mutex)));
  }

  private setHeld(value: Expression): void {
    for (const [mutex, is] of this.named)
      this.code.assign(holds(mutex), is === ONE ? value : select(is, value, register(holds(mutex))));
  }
}

function checkPlain({ at, form }: Node, plain: string): void {
  if (form === "name" ? at.text === plain : at.text === "0") return;
  throw new InputError(`recursive and timed mutexes, and other attributes, are not supported: write ${plain}`, at);
}

/** Lowers a call of one of `MUTEX_FUNCTIONS`. `declared` has the addresses of the mutexes. */
export function lowerMutexCall(
  lowering: Lowering,
  { at, operands }: Call,
  declared: readonly string[],
): Typed | undefined {
  const { code } = lowering;
  const family = FAMILIES[at.text.startsWith("mtx_") ? 0 : 1];
  const action = at.text.slice(family.prefix.length);
  if (operands.length !== (action === "init" ? 2 : 1))
    throw new InputError(`${at.text} takes ${action === "init" ? "2 arguments" : "1 argument"}`, at);
  if (code.transaction) throw new InputError("mutexes are not supported inside a transaction", at);
  if (action === "init") checkPlain(operands[1], family.plain);
  const { value, type } = lowering.lower(operands[0]);
  if (type.pointee?.mutex !== family.type)
    throw new InputError(`${at.text} takes a pointer to a ${family.type}`, operands[0].at);
  return code.inCall(at, () => {
    const mutex = new Mutex(code, value, declared);
    // Since 2018, C lets mtx_trylock fail on a free mutex (7.26.4.5). POSIX does not.
    if (action === "trylock") return { value: mutex.tryLock(family.busy, family.type === "mtx_t"), type: INT };
    if (action === "lock") mutex.lock();
    else if (action === "unlock") mutex.unlock();
    else if (action === "init") mutex.initialise();
    else mutex.destroy();
    return at.text === "mtx_destroy" ? undefined : { value: ZERO, type: INT };
  });
}

/** The code without the executions in which it waits for ever. They have no final state that a filter could keep. */
export const withoutWaiting = (code: readonly Instruction[]): Instruction[] =>
  code.flatMap((step): Instruction[] =>
    step.op === "block" && step.cause === "waiting" ? [{ op: "assume", condition: ZERO, at: step.at }, step] : [step],
  );
