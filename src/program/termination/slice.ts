import { splitAddress } from "../arithmetic.js";
import { isCode } from "../code-values.js";
import { definitionsOf, Flow, isAlways, isWrite, registersIn } from "../loops/flow.js";
import type { Expression, Instruction, Program, Scalar } from "../program.js";
import { reasonOf, RESERVED } from "./waiting.js";

// Program slicing, after Weiser. Only the values that can decide a branch or an address matter to termination, so a
// count of attempts, or the data under a lock, is left out of the states that are compared.

const objectOf = (value: Scalar): string[] => (typeof value === "string" ? [splitAddress(value)[0]] : []);

/** Adds the items, and says whether any was new. */
function addAll(set: Set<string>, items: Iterable<string>): boolean {
  const { size } = set;
  for (const item of [...items]) set.add(item);
  return set.size > size;
}

/** The address that a step accesses, or that a failure is about. */
export const addressOf = (step: Instruction): Expression | undefined =>
  "address" in step ? step.address : step.op === "assign" && reasonOf(step) ? step.value : undefined;

export class Slice {
  readonly flows: readonly Flow[];
  /** The objects whose values matter. */
  readonly relevant = new Set<string>();
  /** Those, and the objects whose reservations matter. */
  readonly watched = new Set<string>();
  /** For each thread and register, the objects that it may point into. */
  private readonly pointees: readonly Map<string, Set<string>>[];
  /** The objects that a pointer in memory may point into. */
  private readonly escaped: Set<string>;
  private readonly live: readonly Set<string>[][];

  constructor(readonly program: Program) {
    const { threads, memory } = program;
    this.flows = threads.map(({ code }) => new Flow(code, []));
    this.escaped = new Set([...memory.values()].flatMap(objectOf));
    this.pointees = threads.map(
      ({ registers }) => new Map([...registers].map(([name, value]) => [name, new Set(objectOf(value))])),
    );
    this.live = threads.map(({ code }) => [...code, undefined].map(() => new Set()));
    while (threads.map((_, thread) => this.followPointers(thread)).includes(true));
    while (threads.map((_, thread) => this.followUses(thread)).includes(true));
    addAll(this.watched, this.relevant);
  }

  /** The registers whose values before an instruction matter. */
  liveAt(thread: number, pc: number): ReadonlySet<string> {
    return this.live[thread][pc];
  }

  /** The objects that a step may access. */
  objectsOf(thread: number, step: Instruction): string[] {
    const address = addressOf(step);
    return address ? [...new Set(this.objectsIn(thread, address))] : [];
  }

  locationsIn(object: string): string[] {
    return [...new Set([object, ...[...this.program.memory.keys()].filter((each) => objectOf(each)[0] === object)])];
  }

  isLocation(address: Scalar): address is string {
    if (typeof address !== "string") return false;
    return (!address.includes("+") && !isCode(address)) || this.program.memory.has(address);
  }

  isRelevant(location: string): boolean {
    return this.relevant.has(objectOf(location)[0]);
  }

  private objectsIn(thread: number, expression: Expression): string[] {
    if (expression.op === "constant") return objectOf(expression.value);
    if (expression.op === "register") return [...(this.pointees[thread].get(expression.name) ?? [])];
    if (/^(eq|ne|l[te]u?|flags-.*)$/.test(expression.op)) return [];
    return Object.values(expression).flatMap((part: unknown) =>
      typeof part === "object" ? this.objectsIn(thread, part as Expression) : [],
    );
  }

  private followPointers(thread: number): boolean {
    const pointees = this.pointees[thread];
    let grew = false;
    for (const step of this.flows[thread].code) {
      if (isWrite(step)) grew = addAll(this.escaped, this.objectsIn(thread, step.value)) || grew;
      if (step.op !== "assign" && step.op !== "load" && step.op !== "update") continue;
      const own = pointees.get(step.register) ?? new Set();
      pointees.set(step.register, own);
      grew = addAll(own, step.op === "assign" ? this.objectsIn(thread, step.value) : this.escaped) || grew;
    }
    return grew;
  }

  private followUses(thread: number): boolean {
    const [flow, live] = [this.flows[thread], this.live[thread]];
    let grew = false;
    for (const [pc, step] of [...flow.code.entries()].reverse()) {
      const successors = [isAlways(step) ? Infinity : pc + 1, flow.targetOf(pc)].filter(Number.isFinite);
      const after = new Set(successors.flatMap((next) => [...live[next]]));
      const [objects, { size }] = [this.objectsOf(thread, step), live[pc]];
      if (isWrite(step) && objects.some((object) => this.relevant.has(object))) {
        // An update's value may use what it has read. A store's may use the register that then gets its status.
        addAll(step.op === "update" ? after : live[pc], registersIn(step.value));
      }
      if (step.op === "store" && step.kind.pairing) addAll(live[pc], RESERVED);
      const defined = definitionsOf(step);
      const isUsed = defined.some((name) => after.has(name));
      const isLock = step.op === "sync" || reasonOf(step) === "held";
      if (isLock || (isUsed && (step.op === "load" || step.op === "update")))
        grew = addAll(this.relevant, objects) || grew;
      if (reasonOf(step) === "lost") addAll(this.watched, objects);
      const decides = step.op === "branch" || step.op === "assume" || (step.op === "assert" && step.fault);
      const used = [addressOf(step), decides && step.condition, isUsed && step.op === "assign" && step.value];
      const before = [...after].filter((name) => !defined.includes(name));
      addAll(live[pc], [...before, ...used.flatMap((part) => (part ? registersIn(part) : []))]);
      grew ||= live[pc].size > size;
    }
    return grew;
  }
}
