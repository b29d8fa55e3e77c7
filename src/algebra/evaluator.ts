import { edgesOf, isRead, isWrite, type Event, type Execution } from "../execution/execution.js";
import type { RegisterLevel } from "../execution/registers.js";
import { BitMatrix } from "./bit-matrix.js";
import * as t from "./build.js";
import { MAX_ROUNDS, unsettled, type FixTerm, type IterateTerm, type Sort, type Term } from "./term.js";

/** The base sets and relations of one concrete execution. */
export interface Structure {
  readonly size: number;
  /** How many of its events are shown to a reader, if the rest are register events. */
  readonly shown?: number;
  base(name: string, sort: Sort, evaluator: Evaluator): BitMatrix;
}

/** Computes terms on bitsets. It shares no code with the encoder, and so can check the encoder's answers. */
export class Evaluator {
  private readonly cache = new Map<Term, BitMatrix>();

  constructor(
    readonly structure: Structure,
    private readonly bindings: ReadonlyMap<Term, BitMatrix> = new Map(),
    private readonly outer?: Evaluator,
  ) {}

  /** `given` holds the base relations that are too large for lists of edges. */
  static of(execution: Execution, given?: ReadonlyMap<string, BitMatrix>): Evaluator {
    const { registers } = execution;
    if (registers) return new Evaluator(withRegisters(execution, registers));
    return new Evaluator({
      size: execution.events.length,
      base: (...args) => given?.get(args[0]) ?? baseOf(execution, ...args),
    });
  }

  get size(): number {
    return this.structure.size;
  }

  /** An evaluator with more variables bound. What does not depend on them is computed once, here. */
  with(bindings: Iterable<readonly [Term, BitMatrix]>): Evaluator {
    return new Evaluator(this.structure, new Map(bindings), this);
  }

  value(term: Term): BitMatrix {
    let result = this.cache.get(term);
    if (!result) {
      result = this.outer && !this.bindsIn(term) ? this.outer.value(term) : this.compute(term);
      this.cache.set(term, result);
    }
    return result;
  }

  private bindsIn({ free }: Term): boolean {
    for (let i = 0; i < free.length; i++) if (this.bindings.has(free[i])) return true;
    return false;
  }

  /** The approximations of a fixed point, from the empty one up to the solution. */
  stages({ variables, args }: FixTerm): Evaluator[] {
    const stages: Evaluator[] = [];
    let values = variables.map(({ sort }) => this.empty(sort));
    for (;;) {
      const stage = this.with(variables.map((variable, i) => [variable, values[i]]));
      stages.push(stage);
      const next = args.map((body) => stage.value(body));
      if (next.every((value, i) => value.equals(values[i]))) return stages;
      values = next;
    }
  }

  private iterated({ variables, args, index }: IterateTerm): BitMatrix {
    const values = variables.map(({ sort }) => this.empty(sort));
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const before = [...values];
      args.forEach((body, i) => (values[i] = this.with(variables.map((own, k) => [own, values[k]])).value(body)));
      if (values.every((value, i) => value.diff(before[i]).isEmpty())) return values[index];
    }
    throw unsettled();
  }

  private empty(sort: Sort): BitMatrix {
    return sort === "set" ? BitMatrix.set(this.size) : BitMatrix.relation(this.size);
  }

  private compute(term: Term): BitMatrix {
    switch (term.op) {
      case "base":
        return this.structure.base(term.name, term.sort, this);
      case "variable": {
        const value = this.bindings.get(term);
        if (!value) throw new Error(`the variable ${term.name} is not bound`);
        return value;
      }
      case "none":
        return this.empty(term.sort);
      case "fix": {
        const solution = this.stages(term).pop() as Evaluator;
        siblingsOf(term).forEach((sibling, i) => {
          if (sibling.op === "fix") this.cache.set(sibling, solution.value(term.variables[i]));
        });
        return solution.value(term.variables[term.index]);
      }
      case "iterate":
        return this.iterated(term);
      case "union":
      case "inter":
      case "diff":
      case "seq":
      case "product": {
        let result = this.value(term.args[0]);
        for (let i = 1; i < term.args.length; i++) result = result[term.op](this.value(term.args[i]));
        return result;
      }
      default:
        return this.value(term.args[0])[term.op]();
    }
  }
}

const siblings = new WeakMap<FixTerm, readonly Term[]>();

/** Every component of the solution that a term is one of. */
function siblingsOf(term: FixTerm): readonly Term[] {
  const all = siblings.get(term) ?? t.fix(term.variables, term.args);
  siblings.set(term, all);
  return all;
}

const MEMBERSHIP = new Map<string, (event: Event) => boolean>([
  ["_", () => true],
  ["R", isRead],
  ["W", isWrite],
  ["F", ({ type }) => type === "F"],
  ["IW", ({ thread }) => thread === null],
]);

/** A read with no source reads the initial value, which is before every write. */
const FROM_READS = t.diff(
  t.diff(t.inter(t.product(t.READS, t.WRITES), t.LOC), t.seq(t.inverse(t.RF), t.optional(t.inverse(t.CO)))),
  t.ID,
);

function baseOf(execution: Execution, name: string, sort: Sort, evaluator: Evaluator): BitMatrix {
  const { events } = execution;
  const size = events.length;
  if (sort === "set") {
    const isMember = MEMBERSHIP.get(name) ?? (({ tags }: Event): boolean => tags.includes(name));
    const set = BitMatrix.set(size);
    for (let i = 0; i < size; i++) if (isMember(events[i])) set.add(0, i);
    return set;
  }
  switch (name) {
    case "int":
      return sameKey(events.map(({ thread }) => thread ?? undefined));
    case "loc":
      return sameKey(events.map(({ location }) => location));
    case "same-value":
      return sameKey(events.map(({ read, written, value }) => read ?? written ?? value));
    case "po":
      return programOrder(events).diff(BitMatrix.relation(size, edgesOf(execution, "unsequenced")));
    case "fr":
      return evaluator.value(FROM_READS);
    default:
      return BitMatrix.relation(size, edgesOf(execution, name));
  }
}

/** The execution with its register events after the others. Here `po` joins no two events of one instruction. */
function withRegisters(execution: Execution, { events: inner, instances, relations }: RegisterLevel): Structure {
  const events = [
    ...execution.events,
    ...inner.map(({ thread, tags, register }): Event => {
      const location = register === undefined ? undefined : `${thread}: ${register}`;
      return { thread, type: "L", kind: "", tags, location };
    }),
  ];
  const whole = { events, relations: { ...execution.relations, ...relations } };
  const base = (name: string, sort: Sort, evaluator: Evaluator): BitMatrix => {
    if (name === "same-instance") return sameKey(instances.map((instance) => (instance < 0 ? undefined : instance)));
    if (name !== "po") return baseOf(whole, name, sort, evaluator);
    const po = BitMatrix.relation(events.length);
    for (let a = 0; a < events.length; a++)
      for (let b = 0; b < events.length; b++)
        if (instances[a] < instances[b] && events[a].thread === events[b].thread) po.add(a, b);
    return po.diff(BitMatrix.relation(events.length, edgesOf(execution, "unsequenced")));
  };
  return { size: events.length, shown: execution.events.length, base };
}

export function sameKey(keys: readonly (string | number | undefined)[]): BitMatrix {
  const relation = BitMatrix.relation(keys.length);
  const leaders = new Map<string | number, number>();
  keys.forEach((key, i) => {
    if (key === undefined) return;
    if (!leaders.has(key)) leaders.set(key, i);
    relation.add(leaders.get(key) as number, i);
  });
  keys.forEach((key, i) => key !== undefined && relation.addRow(i, relation, leaders.get(key) as number));
  return relation;
}

function programOrder(events: readonly Event[]): BitMatrix {
  const po = BitMatrix.relation(events.length);
  for (let i = events.length - 2; i >= 0; i--) {
    if (events[i].thread === null || events[i].thread !== events[i + 1].thread) continue;
    po.add(i, i + 1);
    po.addRow(i, po, i + 1);
  }
  return po;
}
