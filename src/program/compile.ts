import { MARKER } from "../execution/transactions.js";
import { usedName } from "../execution/unused.js";
import { isBarrier, type EventKind, type Vocabulary } from "../execution/vocabulary.js";
import { isDiscardedLoad } from "../execution/wide.js";
import { InputError } from "../text/diagnostic.js";
import { binary, isZero, MAX_BITS, ONE, register, sum, ZERO, refuseAt } from "./code.js";
import { Flow } from "./loops/flow.js";
import {
  placesOf,
  type Access,
  type BareInstruction,
  type Barrier,
  type Expression,
  type Instruction,
  type LitmusTest,
} from "./program.js";

// Compiles a test by a mapping: each access and fence becomes the sequence that its rule gives, and the rest stays, so
// registers, locations and lines keep their names. The source's dependencies stay too.
//
// An exclusive pair stands for a loop that retries until its store succeeds. Only that last iteration is emitted: a
// failed one writes nothing and its result is dead, so all that it could add is order.

/** An event of the target, or the name of a dependency from the sequence's load to all that follows. */
type RuleStep = EventKind | string;

export type EventInstruction = Instruction & { readonly op: "load" | "store" | "update" | "fence" | "barrier" };

/** The sequences that an event may become. `isUnused` says whether nothing needs the value that it reads. */
export type Rules = (event: EventInstruction, isUnused: () => boolean) => readonly (readonly RuleStep[])[];

export function compile(test: LitmusTest, rules: Rules, target: Vocabulary): LitmusTest {
  const observed = [...test.shown, ...(test.filter ? placesOf(test.filter) : [])];
  const threads = test.threads.map((thread, index) => {
    const shown = observed.flatMap((place) => (place.thread === index ? place.name : []));
    let flow: Flow | undefined;
    const sequences = thread.code.map((step, pc) => {
      if (step.op === "sync") return refuseAt(step, `a mapping cannot compile the event ${step.kind.name}`);
      if ("pair" in step && step.pair?.atomic) return refuseAt(step, "a mapping cannot compile an atomic pair");
      const isUnused = (): boolean =>
        "register" in step && !(flow ??= withoutDeadCode(thread.code, shown)).liveAt(pc + 1).has(step.register);
      return "kind" in step && step.kind !== MARKER ? rules(step, isUnused) : undefined;
    });
    const compiler = new ThreadCompiler(new Set(sequences.flat(2)), target);
    return { ...thread, code: thread.code.flatMap((step, pc) => compiler.compile(step, sequences[pc])) };
  });
  return { ...test, arch: target.name, threads, isCompiled: true };
}

/** The flow in which an assignment uses nothing if its own result is unused. Instructions keep their places. */
function withoutDeadCode(code: readonly Instruction[], shown: readonly string[]): Flow {
  for (let flow = new Flow(code, shown); ;) {
    const { code: before } = flow;
    const after = before.map((step, pc) =>
      step.op === "assign" && step.value !== ZERO && !flow.liveAt(pc + 1).has(step.register)
        ? { ...step, value: ZERO }
        : step,
    );
    if (after.every((step, pc) => step === before[pc])) return flow;
    flow = new Flow(after, shown);
  }
}

/** The register that gathers the loads from which a mapping's `addr` or `data` steps start. It is always zero. */
const carrier = (dependency: string): string => ` ${dependency} of the mapping`;

class ThreadCompiler {
  private counter = 0;

  constructor(
    /** Every step that the thread may come to have. */
    private readonly steps: ReadonlySet<RuleStep | undefined>,
    private readonly target: Vocabulary,
  ) {}

  compile(step: Instruction, alternatives: ReturnType<Rules> | undefined): Instruction[] {
    // In C a control dependency ends with its `if`. A processor knows of no such end.
    if (step.op === "branch" && this.target.dependencies?.ctrlPersists !== false)
      return [{ ...step, until: undefined }];
    if (!alternatives) return [step];
    const { at, transaction } = step;
    const operations = this.oneOf(alternatives.map((steps) => this.sequence(step as EventInstruction, steps)));
    return operations.map((operation) => ({ ...operation, at, ...(transaction && { transaction }) }));
  }

  /** A name for a temporary or a label, unlike those of the readers. */
  private fresh(): string {
    return ` ${this.counter++}c`;
  }

  /** The choice is made anew each time that the code is reached. */
  private oneOf([first, ...others]: readonly BareInstruction[][]): BareInstruction[] {
    if (others.length === 0) return first;
    const [coin, otherwise, end] = [this.fresh(), this.fresh(), this.fresh()];
    return [
      { op: "choose", register: coin },
      { op: "branch", condition: isZero(register(coin)), target: otherwise },
      ...first,
      { op: "branch", condition: ONE, target: end },
      { op: "label", name: otherwise },
      ...this.oneOf(others),
      { op: "label", name: end },
    ];
  }

  private sequence(event: EventInstruction, steps: readonly RuleStep[]): BareInstruction[] {
    const loaded = "register" in event ? event.register : this.fresh();
    // Operands that C leaves unsequenced may be compiled in either order, so their fences stay unordered too.
    const operands = "operands" in event ? { operands: event.operands } : {};
    return steps.flatMap((step): BareInstruction[] => {
      if (typeof step === "string") return this.dependency(step, register(loaded));
      if (event.op === "barrier" && isBarrier(step, this.target)) return [this.barrier(event, step)];
      if (step.type === "F" || event.op === "fence" || event.op === "barrier")
        return [{ op: "fence", kind: step, ...operands }];
      const access: Access = {
        kind: step,
        address: this.carrying("addr", event.address),
        bytes: event.bytes,
        ...operands,
      };
      // The object stays one event, so the load of its low half takes all of it.
      if (isDiscardedLoad(step))
        return [{ op: "load", register: this.fresh(), ...access, kind: { ...step, name: usedName(step.name) } }];
      if (step.type === "R" || event.op === "load") return [{ op: "load", register: loaded, ...access }];
      const written = { ...access, value: this.carrying("data", event.value) };
      const { comparison } = event;
      if (step.type === "RMW") return [{ op: "update", register: loaded, comparison, ...written }];
      // Unless it is one instruction, a compare-exchange branches on its comparison.
      if (event.op === "update" && comparison && step.pairing !== "amo")
        return [
          ...this.dependency("ctrl", binary("eq", 64, register(loaded), comparison)),
          { op: "store", ...written },
        ];
      return [{ op: "store", comparison, status: "status" in event ? event.status : undefined, ...written }];
    });
  }

  /** The same threads meet as in the source. */
  private barrier(
    { instance, id, quorum, arrives, awaited, at }: Instruction & Barrier,
    kind: EventKind,
  ): BareInstruction {
    if (arrives || awaited)
      throw new InputError("a mapping compiles only a barrier that waits for its whole group", at);
    return { op: "barrier", kind, group: this.target.barriers?.group as string, instance, id, quorum };
  }

  private dependency(name: string, source: Expression): BareInstruction[] {
    const zero = binary("ne", 64, source, source);
    if (name !== "ctrl") return [{ op: "assign", register: carrier(name), value: sum(register(carrier(name)), zero) }];
    const next = this.fresh();
    return [
      { op: "branch", condition: zero, target: next },
      { op: "label", name: next },
    ];
  }

  private carrying(dependency: string, value: Expression): Expression {
    return this.steps.has(dependency) ? binary("add", MAX_BITS, value, register(carrier(dependency))) : value;
  }
}
