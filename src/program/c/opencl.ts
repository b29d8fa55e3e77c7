import type { EventType } from "../../execution/execution.js";
import {
  barrierKind,
  openclKind,
  throughGeneric,
  WORK_GROUP,
  type Memories,
  type OpenclScope,
} from "../../execution/opencl.js";
import type { EventKind } from "../../execution/vocabulary.js";
import { didYouMean, InputError } from "../../text/diagnostic.js";
import type { Position } from "../../text/source.js";
import type { Token, TokenStream } from "../../text/tokens.js";
import type { AddressSpace, Type } from "./address-spaces.js";
import { argumentCount, EVENTLESS, isBuiltIn, lowerCall, modeOf, NOTHING, OPERATIONS } from "./atomics.js";
import { partsOf, type Call, type Node } from "./syntax.js";
import type { Lowering, Typed } from "./typed.js";

// What OpenCL C adds to C: a scope for each atomic, fences with flags, and barriers.

/** The first name of each scope is the one that is written. */
export const SCOPE_NAMES: ReadonlyMap<string, OpenclScope> = new Map([
  ["memory_scope_work_item", "wi"],
  ["memory_scope_work_group", "wg"],
  ["memory_scope_device", "dev"],
  ["memory_scope_all_svm_devices", "all"],
  ["memory_scope_all_devices", "all"],
]);

export const FLAGS = { global: "CLK_GLOBAL_MEM_FENCE", local: "CLK_LOCAL_MEM_FENCE" } as const;

/** The fences of OpenCL 1, each with its mode. Their scope is the work-group. */
const OLD_FENCES = new Map(Object.entries({ mem_fence: "acq_rel", read_mem_fence: "acq", write_mem_fence: "rel" }));
const BARRIERS = ["barrier", "work_group_barrier"];
const ATOMICS = OPERATIONS.filter((name) => !/^atomic_store_(?!explicit)/.test(name));

export const OPENCL_FUNCTIONS: readonly string[] = [...OLD_FENCES.keys(), ...BARRIERS, "atomic_work_item_fence"];

const PLACEMENT = [/^@$/, /^wg$/, /^\d+$/, /^,$/, /^dev$/, /^\d+$/, /^\($/];

/** Refuses a placement of another form. It comes next, if the thread has one. */
export function checkPlacement(tokens: TokenStream): void {
  const wrong = tokens.at("@") ? PLACEMENT.findIndex((form, i) => !form.test(tokens.peek(i).text)) : -1;
  if (wrong < 0) return;
  const at = tokens.peek(wrong);
  throw new InputError(`expected a work-group and a device, as in '@wg 0, dev 0', found '${at.text}'`, at);
}

function scopeOf({ form, at }: Node): OpenclScope {
  const scope = form === "name" ? SCOPE_NAMES.get(at.text) : undefined;
  if (scope) return scope;
  if (at.text === "memory_scope_sub_group") throw new InputError("sub-groups are not supported", at);
  const known = [...SCOPE_NAMES.keys()];
  throw new InputError(
    `expected a memory scope, found '${at.text}'${didYouMean(at.text, known) || `; there are ${known.join(", ")}`}`,
    at,
  );
}

function flagsIn(node: Node): string[] {
  const { form, at } = node;
  if (form === "operator" && at.text === "|") return partsOf(node).flatMap(flagsIn);
  if (form === "number" && at.text === "0") return [];
  const known: readonly string[] = Object.values(FLAGS);
  if (form === "name" && known.includes(at.text)) return [at.text];
  if (at.text === "CLK_IMAGE_MEM_FENCE") throw new InputError("images are not supported", at);
  throw new InputError(
    `expected a fence flag, found '${at.text}'${didYouMean(at.text, known) || `; there are ${known.join(", ")}`}`,
    at,
  );
}

function memoriesOf(flags: Node): Memories {
  const [global, local] = Object.values(FLAGS).map((flag) => flagsIn(flags).includes(flag));
  return global ? (local ? "both" : "global") : local ? "local" : "none";
}

function checkCount({ at, operands }: Call, least: number, most: number = least): void {
  if (operands.length >= least && operands.length <= most) return;
  const counts = most > least ? `${least} or ${most}` : least;
  throw new InputError(`${at.text} takes ${counts} argument${most === 1 ? "" : "s"}`, at);
}

/** The accesses, fences and barriers of one OpenCL test. */
export class OpenclEvents {
  /** For each parameter of a thread, the first address space that any thread gives it. */
  constructor(readonly spaces: ReadonlyMap<string, AddressSpace>) {}

  /** The kind of an access to an object of the type. */
  access(type: EventType, mode: string, scope: OpenclScope, { space }: Type, at: Position): EventKind {
    if (!space && [...this.spaces.values()].includes("local"))
      throw new InputError("this pointer could reach global or local memory: declare it with its address space", at);
    const own = openclKind(type, mode, scope, space === "local" ? space : "global");
    return space === "generic" ? throughGeneric(own) : own;
  }

  /** `defined` are the test's own functions. */
  call(lowering: Lowering, call: Call, defined: readonly string[]): Typed {
    const { at, operands } = call;
    const consume = operands.find((operand) => operand.at.text === "memory_order_consume");
    if (consume) throw new InputError("OpenCL has no memory_order_consume", consume.at);
    if (ATOMICS.includes(at.text)) return this.atomic(lowering, call);
    if (["atomic_init", ...EVENTLESS].includes(at.text)) return lowerCall(lowering, call);
    if (!OPENCL_FUNCTIONS.includes(at.text)) throw unknown(at, defined);
    lowering.code.at = at;
    if (BARRIERS.includes(at.text)) barrier(lowering, call);
    else lowering.code.fence(fenceOf(call));
    return NOTHING;
  }

  private atomic(lowering: Lowering, call: Call): Typed {
    const { at, operands } = call;
    const count = argumentCount(at.text) as number;
    checkCount(call, count, at.text.endsWith("_explicit") ? count + 1 : count);
    // With the scope taken off, what is left must end in an order.
    if (at.text.endsWith("_explicit")) modeOf(operands[count - 1]);
    const scope = operands.length > count ? scopeOf(operands[count]) : "dev";
    return lowerCall(lowering, { ...call, operands: operands.slice(0, count) }, (type, mode, object) =>
      this.access(type, mode, scope, object, operands[0].at),
    );
  }
}

function unknown(at: Token, defined: readonly string[]): InputError {
  const name = at.text;
  if (name === "atomic_thread_fence") return new InputError(`OpenCL has no ${name}: use atomic_work_item_fence`, at);
  if (isBuiltIn(name)) return new InputError(`OpenCL has no ${name}`, at);
  if (name.startsWith("sub_group_")) return new InputError("sub-groups are not supported", at);
  const hint = didYouMean(name, [...defined, ...ATOMICS, ...OPENCL_FUNCTIONS]);
  return new InputError(
    `the function '${name}' is not supported, only the atomics of OpenCL 2, fences, barriers and those of the test itself are${hint}`,
    at,
  );
}

function fenceOf(call: Call): EventKind {
  const old = OLD_FENCES.get(call.at.text);
  checkCount(call, old ? 1 : 3);
  const [flags, order, scope] = call.operands;
  const memories = memoriesOf(flags);
  if (memories === "none") throw new InputError("a fence needs at least one flag", flags.at);
  return old ? openclKind("F", old, "wg", memories) : openclKind("F", modeOf(order), scopeOf(scope), memories);
}

/** The scope is that of the barrier's two fences. Whatever it is, the work-items of one work-group meet. */
function barrier({ code }: Lowering, call: Call): void {
  checkCount(call, 1, 2);
  const { operands, label } = call;
  const scope = operands.length > 1 ? scopeOf(operands[1]) : "wg";
  if (scope === "wi") throw new InputError("the scope of a barrier is at least the work-group", operands[1].at);
  const kind = barrierKind(scope, memoriesOf(operands[0]));
  code.barrier({ kind, group: WORK_GROUP, instance: label?.text ?? "" });
}

/** The call after a label, as in `B1: barrier(…)`. */
export function labelled(label: Token, node: Node): Call {
  if (node.form !== "call" || !BARRIERS.includes(node.at.text))
    throw new InputError("only a barrier can have a label", label);
  return { ...node, label };
}
