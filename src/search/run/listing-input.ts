import type { Plan, PlannedAxiom } from "../../algebra/plan.js";
import { MAX_ROUNDS } from "../../algebra/term.js";
import type { ProgramSpace } from "../../encode/program/program-space.js";
import type { Matrix } from "../../encode/relations/matrix.js";
import type { Circuit, Lit } from "../../logic/circuit.js";
import type { NativeLister } from "../../solver/lister.js";

// A test and a model as the streams of numbers that assembly/listing.ts reads. A list comes after its length.

// prettier-ignore
const OPERATORS = [
  "none", "variable", "base", "solve", "solved", "union", "inter", "diff", "seq", "filter", "product", "inverse", "plus",
  "identity", "domain", "range",
];
const TESTS = ["empty", "irreflexive", "acyclic"];
const KINDS = ["coin", "sources", "order"];

class Stream {
  private readonly pieces: (number | ArrayLike<number>)[] = [];
  private length = 0;

  addNumber(number: number): void {
    this.pieces.push(number);
    this.length++;
  }

  add(numbers: ArrayLike<number>): void {
    this.pieces.push(numbers);
    this.length += numbers.length;
  }

  addList(numbers: ArrayLike<number> = []): void {
    this.addNumber(numbers.length);
    if (numbers.length > 0) this.add(numbers);
  }

  sendTo(lister: NativeLister): void {
    const address = lister.reserveInput(this.length);
    const words = new Int32Array(lister.memory.buffer, address, this.length);
    let at = 0;
    this.pieces.forEach((piece) => {
      if (typeof piece === "number") words[at++] = piece;
      else {
        words.set(piece, at);
        at += piece.length;
      }
    });
  }
}

/** The axioms that an allowed execution can raise. */
export const flagsOf = ({ axioms }: Plan): PlannedAxiom[] =>
  axioms.filter(({ axiom }) => axiom.role === "flag" || axiom.role === "undefined");

/** Starts a question. `counts` has a literal for each flag. Returns how many nodes of the circuit were sent. */
export function sendCandidates(
  lister: NativeLister,
  space: ProgramSpace,
  counts: readonly Lit[],
  observed: readonly Lit[],
): number {
  const { circuit } = space;
  const communication = ["co", "rf"].map((name) => space.base(name, "relation") as Matrix);
  const lists = [space.pathLiterals(), ...communication, space.valueLiterals(), counts, observed];
  const stream = new Stream();
  stream.add(gatesOf(circuit, 0));
  lists.forEach((lits) => stream.addList(lits));
  const clauses = [circuit.pending.length];
  circuit.pending.forEach((clause) => {
    clauses.push(clause.length);
    for (let i = 0; i < clause.length; i++) clauses.push(clause[i]);
  });
  stream.add(clauses);
  lister.beginListing();
  stream.sendTo(lister);
  return circuit.size;
}

/** `known` nodes were sent before. The bases may add some. */
export function sendModel(lister: NativeLister, space: ProgramSpace, plan: Plan, known: number): void {
  const stream = new Stream();
  const { numbers, bases } = compiled(plan);
  stream.addNumber(space.size);
  stream.add(numbers);
  bases.forEach(({ name, sort }) => stream.addList(space.isEmpty(name, sort) ? undefined : space.base(name, sort)));
  stream.add(gatesOf(space.circuit, known));
  stream.sendTo(lister);
}

function gatesOf(circuit: Circuit, first: number): number[] {
  const { size } = circuit;
  const numbers = [size - first];
  for (let node = first; node < size; node++) {
    const arity = circuit.arity(node);
    numbers.push(arity);
    for (let i = 0; i < arity; i++) numbers.push(circuit.input(node, i));
  }
  return numbers;
}

interface CompiledPlan {
  readonly numbers: Int32Array;
  readonly bases: readonly { readonly name: string; readonly sort: "set" | "relation" }[];
}

const plans = new WeakMap<Plan, CompiledPlan>();

function compiled(plan: Plan): CompiledPlan {
  const known = plans.get(plan) ?? compile(plan);
  plans.set(plan, known);
  return known;
}

function compile(plan: Plan): CompiledPlan {
  const numbers: number[] = [];
  const addAll = <T>(items: readonly T[], add: (item: T, index: number) => void): void => {
    numbers.push(items.length);
    items.forEach(add);
  };
  const addIndex = ({ index }: { index: number }): void => void numbers.push(index);
  const addCheck = ({ axiom, isAboutCycles, subject, forall }: PlannedAxiom): void => {
    // What is looked for is a raised flag, and of the others a violation.
    const isFoundIfClean = (axiom.role === "flag") !== axiom.negated;
    numbers.push(TESTS.indexOf(isAboutCycles ? "acyclic" : axiom.test), Number(isFoundIfClean), subject.index);
    addAll(
      forall.flatMap(({ variable, range }) => [variable, range]),
      addIndex,
    );
  };
  addAll(plan.operations, ({ op, isSet, level, term, args, variables }) => {
    numbers.push(OPERATORS.indexOf(op), Number(isSet), level, term.op === "iterate" ? MAX_ROUNDS : 0);
    addAll(args, addIndex);
    addAll(variables, addIndex);
  });
  addAll(plan.witnesses, ({ variable, possible, seed }, i) =>
    numbers.push(KINDS.indexOf(plan.model.witnesses[i].kind), variable.index, possible.index, seed.index),
  );
  addAll(
    plan.axioms.filter(({ axiom }) => axiom.role === "consistency"),
    addCheck,
  );
  addAll(flagsOf(plan), addCheck);
  const bases = plan.operations.map(({ term }) => term).filter((term) => term.op === "base");
  return { numbers: new Int32Array(numbers), bases };
}
