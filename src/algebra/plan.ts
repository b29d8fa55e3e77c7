import * as t from "./build.js";
import { cycleRelation, possibleEdges, type Axiom, type Model } from "./model.js";
import type { Term, TermOperator } from "./term.js";

// A model as a graph of numbered operations, for `IncrementalEvaluator` and assembly/listing/. Each input has a level.
// Those of a higher level change more often, and an operation is done again only when an input that it read may have
// changed.

/** The levels of the bases. Witnesses come next, in order, and then the variables of `forall` and `let rec`. */
export const LEVELS = { fixed: 0, path: 1, co: 2, rf: 3, witness: 4 } as const;

/** A set of levels is one word. */
const MAX_LEVEL = 30;

export interface Operation {
  readonly index: number;
  /** `solve` runs a `let rec`, and `solved` is one of its results. `filter` is `r; [S]`, with the set `S`. */
  readonly op: TermOperator | "base" | "variable" | "solve" | "solved" | "filter";
  readonly isSet: boolean;
  readonly args: readonly Operation[];
  /** The highest level that it can depend on. */
  readonly level: number;
  readonly term: Term;
  /** What `solve` assigns to. */
  readonly variables: readonly Operation[];
}

export interface PlannedAxiom {
  readonly axiom: Axiom;
  readonly isAboutCycles: boolean;
  readonly subject: Operation;
  readonly forall: readonly { readonly variable: Operation; readonly range: Operation }[];
}

export interface PlannedWitness {
  readonly variable: Operation;
  readonly possible: Operation;
  readonly seed: Operation;
}

const levelOfBase = (term: Term): number =>
  term === t.CO ? LEVELS.co : term === t.RF || term === t.FR || term === t.SAME_VALUE ? LEVELS.rf : LEVELS.path;

/** The operations of the terms in which some variables are free. */
interface Frame {
  readonly variables: readonly Term[];
  readonly operations: Map<Term, Operation>;
  readonly outer?: Frame;
}

export class Plan {
  readonly axioms: readonly PlannedAxiom[];
  readonly witnesses: readonly PlannedWitness[];
  /** Each comes after those that it reads. */
  readonly operations: Operation[] = [];
  private highest = 0;

  constructor(readonly model: Model) {
    let frame: Frame = { variables: [], operations: new Map() };
    this.witnesses = model.witnesses.map((witness, i) => {
      const [possible, seed] = [possibleEdges(witness), witness.seed].map((term) => this.plan(term, frame));
      frame = this.bind([witness.variable], LEVELS.witness + i, frame);
      return { variable: this.plan(witness.variable, frame), possible, seed };
    });
    this.axioms = model.axioms.map((axiom) => {
      let own = frame;
      const forall = axiom.forall.map(({ variable, range }, i) => {
        const planned = this.plan(range, own);
        own = this.bind([variable], LEVELS.witness + model.witnesses.length + i, own);
        return { variable: this.plan(variable, own), range: planned };
      });
      const cycles = cycleRelation(axiom);
      return { axiom, isAboutCycles: cycles !== undefined, subject: this.plan(cycles ?? axiom.term, own), forall };
    });
  }

  get size(): number {
    return this.operations.length;
  }

  /** Whether its variables nest few enough deep. */
  get isUsable(): boolean {
    return this.highest <= MAX_LEVEL;
  }

  private bind(variables: readonly Term[], level: number, outer: Frame): Frame {
    const operations = new Map(variables.map((term) => [term, this.add("variable", term, [], level)]));
    return { variables, operations, outer };
  }

  private plan(term: Term, innermost: Frame): Operation {
    let frame = innermost;
    while (frame.outer && !term.free.some((variable) => frame.variables.includes(variable))) frame = frame.outer;
    const operation = frame.operations.get(term) ?? this.create(term, frame);
    frame.operations.set(term, operation);
    return operation;
  }

  private create(term: Term, frame: Frame): Operation {
    if (term.op === "base") return this.add("base", term, [], levelOfBase(term));
    if (term.op === "variable") throw new Error(`the variable ${term.name} is not bound`);
    if (term.op === "fix" || term.op === "iterate") {
      const outside = Math.max(LEVELS.rf, ...term.free.map((variable) => this.plan(variable, frame).level));
      // Its variables change often, so their level is above that of every witness.
      const level = Math.max(outside + 1, LEVELS.witness + this.model.witnesses.length);
      const inner = this.bind(term.variables, level, frame);
      const [variables, bodies] = [term.variables, term.args].map((all) => all.map((each) => this.plan(each, inner)));
      return this.add(
        "solved",
        term,
        [this.add("solve", term, bodies, outside, variables), variables[term.index]],
        outside,
      );
    }
    const isFilter = term.op === "seq" && term.args[1].op === "identity";
    const args = (isFilter ? [term.args[0], term.args[1].args[0]] : term.args).map((arg) => this.plan(arg, frame));
    // An intersection is empty as soon as one operand is, so the steadiest come first.
    if (term.op === "inter") args.sort((a, b) => a.level - b.level || a.term.depth - b.term.depth);
    return this.add(isFilter ? "filter" : term.op, term, args, Math.max(0, ...args.map(({ level }) => level)));
  }

  private add(
    op: Operation["op"],
    term: Term,
    args: readonly Operation[],
    level: number,
    variables: readonly Operation[] = [],
  ): Operation {
    this.highest = Math.max(this.highest, level);
    const operation = { index: this.size, op, isSet: term.sort === "set", args, level, term, variables };
    this.operations.push(operation);
    return operation;
  }
}
