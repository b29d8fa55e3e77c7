import { c } from "../../execution/architectures.js";
import type { EventType } from "../../execution/execution.js";
import { kind, type EventKind } from "../../execution/vocabulary.js";
import { didYouMean, InputError } from "../../text/diagnostic.js";
import { binary, isZero, ONE, register, ZERO } from "../code.js";
import { INT } from "../litmus/tokens.js";
import type { Expression } from "../program.js";
import { SPURIOUS } from "../spurious.js";
import { ACTIONS } from "../transactions.js";
import { MUTEX_FUNCTIONS, unsupportedFeature } from "./mutexes.js";
import type { Call, Node, Type } from "./syntax.js";
import { arithmetic, converted, storable, type Lowering, type Typed } from "./typed.js";

// The operations of <stdatomic.h>.

/** The name of each order, and its mode in the vocabulary. */
export const ORDERS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    relaxed: "rlx",
    consume: "con",
    acquire: "acq",
    release: "rel",
    acq_rel: "acq_rel",
    seq_cst: "sc",
  }).map(([name, mode]) => [`memory_order_${name}`, mode]),
);

type Combine = (old: Typed, operand: Typed) => Expression;

const byOperator =
  (symbol: string): Combine =>
  (old, operand) =>
    arithmetic(symbol, old, operand).value;

/** The operand is converted to the object's type first, and that type says whether the order is signed. */
const byOrder =
  (name: "max" | "min"): Combine =>
  ({ value, type }, operand) =>
    binary(type.signed ? name : `${name}u`, type.bits, value, operand.value);

/** What `fetch_KEY` and `store_KEY` write. */
const COMBINATIONS: ReadonlyMap<string, Combine> = new Map(
  Object.entries({
    add: byOperator("+"),
    sub: byOperator("-"),
    or: byOperator("|"),
    xor: byOperator("^"),
    and: byOperator("&"),
    max: byOrder("max"),
    min: byOrder("min"),
  }).flatMap(([key, combine]) => ["fetch", "store"].map((form) => [`${form}_${key}`, combine] as const)),
);

/** C++26's `store_add` and its family: read-modify-writes that return nothing, and so acquire nothing. */
const isModifyWrite = (name: string): boolean => name.startsWith("store_");
const MODIFY_WRITE_MODES = ["rlx", "rel", "sc"];

/** The number of arguments before the orders, and the number of orders. */
const SIGNATURES = new Map<string, readonly [number, number]>([
  ...["load", "flag_test_and_set", "flag_clear"].map((name) => [name, [1, 1]] as const),
  ...["store", "exchange", ...COMBINATIONS.keys()].map((name) => [name, [2, 1]] as const),
  ...["compare_exchange_strong", "compare_exchange_weak"].map((name) => [name, [3, 2]] as const),
]);

/** The functions that make no event, and so suit any vocabulary. */
export const EVENTLESS: readonly string[] = ["assert", "assume", "__VERIFIER_assume"];

const OTHERS = new Map([
  ["atomic_thread_fence", 1],
  ["atomic_signal_fence", 1],
  ["atomic_init", 2],
  ["atomic_is_lock_free", 1],
  ["kill_dependency", 1],
  ...EVENTLESS.map((name) => [name, 1] as const),
]);

/** The functions that access an atomic object. */
export const OPERATIONS: readonly string[] = [...SIGNATURES.keys()].flatMap((base) => [
  `atomic_${base}`,
  `atomic_${base}_explicit`,
]);

const FUNCTIONS = [...OPERATIONS, ...OTHERS.keys(), ...MUTEX_FUNCTIONS];

/** How many arguments a function takes, apart from a scope. */
export function argumentCount(callee: string): number | undefined {
  const [, name = "", explicit] = /^atomic_(.*?)(_explicit)?$/.exec(callee) ?? [];
  const signature = SIGNATURES.get(name);
  return signature ? signature[0] + (explicit ? signature[1] : 0) : OTHERS.get(callee);
}

/** Whether a function needs no macro file. */
export const isBuiltIn = (name: string): boolean =>
  FUNCTIONS.includes(name) || ACTIONS.some((word) => name === `txn_${word}`);

export function unknownFunction(name: string, defined: readonly string[] = []): string {
  const feature = unsupportedFeature(name);
  return feature
    ? `${name}: ${feature} are not supported`
    : `the function '${name}' is not supported, only those of <stdatomic.h>, of mutexes and of the test itself are${didYouMean(name, [...defined, ...FUNCTIONS])}`;
}

/** The result of a function that returns nothing. */
export const NOTHING: Typed = { value: ZERO, type: INT };

/** The name of each scope, and OpenCL's for it. */
const SCOPES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    cta: "cta",
    gpu: "gpu",
    sys: "sys",
    work_group: "cta",
    device: "gpu",
    all_devices: "sys",
    all_svm_devices: "sys",
  }).map(([name, scope]) => [`memory_scope_${name}`, scope]),
);

/** `mode` is an order, perhaps with a scope after a dot. */
function kindOf(type: Exclude<EventType, "L">, mode: string): EventKind {
  const name = `${type}.${mode}`;
  const tags = `${{ F: "NA", RMW: "A RMW", R: "A", W: "A" }[type]} ${mode.toUpperCase().replace(".", " ")}`;
  return c.kinds.find((known) => known.name === name) ?? kind(name, type, tags);
}

/** The kind of an atomic access to an object of a type. */
type AccessKinds = (type: "R" | "W" | "RMW", mode: string, object: Type) => EventKind;

export function modeOf({ form, at }: Node): string {
  const mode = ORDERS.get(at.text);
  if (mode && form !== "name") throw new InputError(`${at.text} is not a function`, at);
  if (!mode)
    throw new InputError(`expected a memory order, found '${at.text}'${didYouMean(at.text, ORDERS.keys())}`, at);
  return mode;
}

export function lowerCall(lowering: Lowering, given: Call, kinds: AccessKinds = kindOf): Typed {
  const action = ACTIONS.find((word) => given.at.text === `txn_${word}`);
  if (action) {
    const stray = given.operands.find(({ form }) => form !== "name");
    if (stray) throw new InputError("expected the name or the kind of a transaction", stray.at);
    lowering.code.at = given.at;
    return {
      value:
        lowering.transactions.act(
          action,
          given.operands.map(({ at }) => at),
        ) ?? ZERO,
      type: INT,
    };
  }
  const scope = /_explicit$|thread_fence$/.test(given.at.text)
    ? SCOPES.get(given.operands.at(-1)?.at.text ?? "")
    : undefined;
  const call = scope ? { ...given, operands: given.operands.slice(0, -1) } : given;
  const scoped = (order: Node): string => [modeOf(order), scope].filter(Boolean).join(".");
  const { at, operands } = call;
  const [, name = "", explicit] = /^atomic_(.*?)(_explicit)?$/.exec(at.text) ?? [];
  const signature = SIGNATURES.get(name);
  const count = argumentCount(at.text);
  if (count === undefined) throw new InputError(unknownFunction(at.text), at);
  if (operands.length !== count)
    throw new InputError(`${at.text} takes ${count} argument${count === 1 ? "" : "s"}`, at);
  if (!signature) return lowerOther(lowering, call, scoped);
  if (isModifyWrite(name) && explicit && !MODIFY_WRITE_MODES.includes(modeOf(operands[2])))
    throw new InputError(`${at.text} returns nothing, so its order is relaxed, release or seq_cst`, operands[2].at);
  const modes = explicit ? operands.slice(signature[0]).map(scoped) : ["sc", "sc"];
  return signature[1] === 2
    ? compareExchange(lowering, call, modes, name.endsWith("weak"), kinds)
    : lowerAccess(lowering, call, name, modes[0], kinds);
}

function lowerOther(
  lowering: Lowering,
  { at, operands: [first, second] }: Call,
  scoped: (order: Node) => string,
): Typed {
  switch (at.text) {
    case "atomic_init":
      lowering.pointee(first).write(lowering.lower(second).value);
      return NOTHING;
    case "assert": {
      const condition = lowering.lower(first).value;
      lowering.code.at = at;
      lowering.code.emit({ op: "assert", condition });
      return NOTHING;
    }
    case "assume":
    case "__VERIFIER_assume":
      lowering.code.when(isZero(lowering.lower(first).value), () =>
        lowering.code.emit({ op: "block", cause: "assumed" }),
      );
      return NOTHING;
    case "atomic_is_lock_free":
      lowering.lower(first);
      return { value: ONE, type: INT };
    case "kill_dependency": {
      const { value, type } = lowering.lower(first);
      return { value: { op: "independent", operand: value }, type };
    }
    default: {
      // A signal fence orders a thread only with its own signal handlers.
      const fence = kindOf("F", scoped(first));
      if (at.text === "atomic_thread_fence") lowering.code.fence(fence);
      return NOTHING;
    }
  }
}

function atomicObject(lowering: Lowering, pointer: Node): { address: Expression; type: Typed["type"] } {
  const { address, type } = lowering.pointee(pointer);
  if (!address) throw new InputError("an atomic operation needs a shared location, not a local", pointer.at);
  return { address, type };
}

function lowerAccess(
  lowering: Lowering,
  { at, operands }: Call,
  name: string,
  mode: string,
  kinds: AccessKinds,
): Typed {
  const { code } = lowering;
  const implied: Typed = { value: name === "flag_test_and_set" ? ONE : ZERO, type: INT };
  const [{ address, type }, operand] = lowering.unsequenced(
    () => atomicObject(lowering, operands[0]),
    () => (SIGNATURES.get(name)?.[0] === 2 ? lowering.lower(operands[1]) : implied),
  );
  const access = lowering.access(address, type);
  code.at = at;
  if (name === "load") return { value: converted(code.load({ ...access, kind: kinds("R", mode, type) }), type), type };
  if (name === "store" || name === "flag_clear") {
    code.store({ ...access, kind: kinds("W", mode, type) }, storable(operand.value, type));
    return NOTHING;
  }
  const old = code.fresh();
  const result = { value: converted(register(old), type), type };
  const value = COMBINATIONS.get(name)?.(result, operand) ?? operand.value;
  // A modify-write keeps the name of its kind, so that a mapping compiles it as any other read-modify-write.
  const usual = kinds("RMW", mode, type);
  const own = isModifyWrite(name) ? { ...usual, tags: [...usual.tags, "NoRet"] } : usual;
  code.emit({ op: "update", ...access, kind: own, register: old, value: storable(value, type) });
  return isModifyWrite(name) ? NOTHING : result;
}

/** A failure is a read with the second order, which stores what it saw as the expected value. */
function compareExchange(
  lowering: Lowering,
  { at, operands }: Call,
  [success, failure]: string[],
  weak: boolean,
  kinds: AccessKinds,
): Typed {
  const { code } = lowering;
  const [{ address, type }, holder, desired] = lowering.unsequenced(
    () => atomicObject(lowering, operands[0]),
    () => lowering.pointee(operands[1]),
    () => lowering.lower(operands[2]),
  );
  code.at = at;
  const [expected, succeeds, access] = [holder.read(), code.coin(), lowering.access(address, type)];
  const matches = (old: Expression): Expression => binary("eq", type.bits, old, expected);
  const exchange = (): void => {
    const old = code.fresh();
    code.emit({
      op: "update",
      ...access,
      kind: kinds("RMW", success, type),
      register: old,
      value: storable(desired.value, type),
      comparison: expected,
    });
    code.assume(matches(register(old)));
    code.assign(result, binary("or", 64, ONE, matches(register(old))));
  };
  const fail = (): void => {
    const old = code.load({ ...access, kind: kinds("R", failure, type) });
    if (weak) code.assign(SPURIOUS, matches(old));
    else code.assume(isZero(matches(old)));
    holder.write(converted(old, type));
    code.assign(result, binary("and", 64, ZERO, matches(old)));
  };
  // The result is constant on each side, but written so that it depends on the value that was read.
  const result = code.fresh();
  code.when(succeeds, exchange, fail);
  return { value: register(result), type: INT };
}
