import { ALIASED } from "../execution/execution.js";
import { vocabulariesOf } from "../execution/registry.js";
import { TRANSACTION_RELATIONS } from "../execution/transactions.js";
import * as t from "./build.js";
import type { Evaluator } from "./evaluator.js";
import { findInstance } from "./judge.js";
import {
  axiomsOf,
  cycleRelation,
  possibleEdges,
  usesWitness,
  type Axiom,
  type Check,
  type Model,
  type WitnessRelation,
} from "./model.js";
import { alternatives, subterms, type Term } from "./term.js";
import { anyChoice, type Choice } from "./witness-search.js";

/** One edge of a cycle or path, between indices of events. */
export interface Step {
  /** The index of the event where the edge starts. */
  readonly from: number;
  /** The index of the event where it ends. */
  readonly to: number;
  /** The name of its relation, such as `po` or `rf`. */
  readonly relation: string;
  /** The relation of the model, named in the axiom, that this edge is part of. */
  readonly partOf?: string;
  /** Under a model with a bell file or register events: all the named relations that this edge is part of, from the outermost. */
  readonly within?: readonly string[];
}

/** Why a model forbids an execution. */
export interface Violation {
  /** The name of the axiom that fails. */
  readonly axiom: string;
  /** What that axiom demands of its relation or set. */
  readonly test: Check;
  /** For `~acyclic`, `~irreflexive` and `~empty`: the model needs a cycle or an edge, and there is none. */
  readonly negated: boolean;
  /** The cycle, or for `empty`, the path along the offending edge. */
  readonly cycle: readonly Step[];
  /** The events in a set that must be empty. */
  readonly events: readonly number[];
  /** Existential orders of which no choice satisfies the model. The cycle is that of one choice. */
  readonly forEvery: readonly string[];
}

/** Explains an execution that the model is known to forbid. */
export function explain(model: Model, execution: Evaluator, choice: Choice = anyChoice(model, execution)): Violation {
  const axioms = axiomsOf(model, "consistency");
  const chosen = execution.with(choice);
  const isOpen = (witness: WitnessRelation): boolean =>
    !model.layered || !chosen.value(possibleEdges(witness)).isEmpty();
  for (const existential of [false, true]) {
    for (const axiom of axioms.filter((candidate) => usesWitness(model, candidate) === existential)) {
      const scope = findInstance(axiom, chosen, false);
      if (!scope) continue;
      const forEvery = existential ? model.witnesses.filter(isOpen).map(({ name }) => name) : [];
      return { ...describe(model, axiom, scope), forEvery };
    }
  }
  throw new Error(`${model.name} allows the execution that it was said to forbid`);
}

/** What breaks an axiom, in a scope where it fails. */
export function describe(model: Model, axiom: Axiom, scope: Evaluator): Omit<Violation, "forEvery"> {
  const { name, test, negated, term } = axiom;
  const blank = { axiom: name, test, negated, cycle: [], events: [] };
  if (negated) return blank;
  const value = scope.value(term);
  const { shown = Infinity } = scope.structure;
  const isShown = (event: number): boolean => event < shown;
  if (term.sort === "set") return { ...blank, events: value.members().filter(isShown) };
  const layered = model.layered === true || shown < Infinity;
  const tracer = new Tracer(model.names, term, layered, isShown);
  if (test === "empty") {
    const [from, to] = value.edges().find((edge) => edge.every(isShown)) ?? value.edges()[0];
    const cycle = joined(tracer.trace(term, from, to, { scope, within: [] }), isShown);
    return cycle.length > 0 ? { ...blank, cycle } : { ...blank, events: [from].filter(isShown) };
  }
  const relation = cycleRelation(axiom);
  // Arm's files have a closure at each layer, and the layers between them would lose their names.
  const loops = relation ? t.plus(shown < Infinity ? term : relation) : term;
  // A closure adds no cycles, so the cycle is traced without it, and may not pass through the axiom's own relation.
  const own = layered ? model.names.get(term) : undefined;
  const context = { scope, within: own ? [own] : [] };
  const starts = scope
    .value(t.domain(t.inter(loops, t.ID)))
    .members()
    .filter(isShown);
  const cycles = starts.slice(0, 32).map((start) => joined(tracer.trace(loops, start, start, context), isShown));
  const cycle = cycles.reduce((best, next) => (next.length < best.length ? next : best), cycles.at(0) ?? []);
  return { ...blank, cycle, events: cycle.length > 0 ? [] : starts };
}

/** The path from one event that is shown to the next, with one step for all that lie between them. */
function joined(steps: readonly Step[], isShown: (event: number) => boolean): Step[] {
  const result: Step[] = [];
  let open: Step | undefined;
  for (const next of steps) {
    if (isShown(next.from)) open = next;
    else if (open) open = { ...open, to: next.to, relation: `${open.relation};${next.relation}` };
    if (open && isShown(open.to)) result.push(open);
  }
  return result;
}

interface TraceState {
  readonly scope: Evaluator;
  readonly partOf?: string;
  readonly within: readonly string[];
  /** How to follow an edge of a recursive variable back to the stage that derived it. */
  readonly unfold?: ReadonlyMap<Term, (from: number, to: number) => Step[]>;
}

const COMMUNICATION = /^(rf|co|fr)[ei]?$/;

/** Follows an edge of a term down to edges of base relations. */
class Tracer {
  constructor(
    private readonly names: ReadonlyMap<Term, string>,
    private readonly root: Term,
    private readonly layered: boolean,
    private readonly isShown: (event: number) => boolean,
  ) {}

  trace(term: Term, from: number, to: number, context: TraceState): Step[] {
    const name = this.names.get(term);
    // A model that builds its own rf, co and fr, as it must for locks, still means one edge by each.
    if (this.layered && name && COMMUNICATION.test(name)) return [step(from, to, name, context)];
    const isLayer = this.layered && name && term.op !== "variable" && context.within.at(-1) !== name;
    const steps = this.expand(term, from, to, {
      ...context,
      partOf: term === this.root || context.partOf ? context.partOf : name,
      within: isLayer ? [...context.within, name] : context.within,
    });
    // `rfe` and `po-loc` say more than `rf` and `po`, and `fr` more than its definition.
    const refines =
      steps.length === 1 && (term.op === "inter" || term.op === "diff") && steps[0].relation === leafName(term);
    const isFromRead = !this.layered && (name === "fr" || name === "rb");
    // A path through register events is shown as the innermost relation that has a name and hides them, such as `addr`.
    const hides = this.isShown(from) && this.isShown(to) && steps.some((each) => !this.isShown(each.to));
    if (name && (refines || isFromRead || hides)) return [step(from, to, name, context)];
    return steps;
  }

  /** A `let rec` that became a closure has one union for all its clauses. These are the named ones that hold a part. */
  private mergedInto(union: Term, part: Term): string[] {
    const isWithin = (own: readonly Term[]): boolean =>
      own.includes(part) && own.every((each) => union.args.includes(each));
    return [...this.names]
      .filter(([term]) => term.op === "union" && term !== union && isWithin(alternatives(term)))
      .sort(([a], [b]) => alternatives(b).length - alternatives(a).length)
      .map(([, name]) => name);
  }

  private expand(term: Term, from: number, to: number, context: TraceState): Step[] {
    const { scope } = context;
    const follow = (part: Term, a: number = from, b: number = to): Step[] => this.trace(part, a, b, context);
    const [first, second] = term.args;
    switch (term.op) {
      case "identity":
        return [];
      case "union": {
        if (from === to && term.args.includes(t.ID)) return [];
        const part = cheapest(term.args.filter((arg) => scope.value(arg).has(from, to)));
        const merged = scope.structure.shown === undefined ? [] : this.mergedInto(term, part);
        return this.trace(part, from, to, { ...context, within: [...context.within, ...merged] });
      }
      case "inter":
        return follow(term.args.reduce((best, arg) => (interest(arg) > interest(best) ? arg : best)));
      case "diff":
        return follow(first);
      case "seq": {
        const middles = scope.value(first).middles(scope.value(second), from, to);
        const middle = middles.find((k) => k === from || k === to) ?? middles[0];
        return [...follow(first, from, middle), ...follow(second, middle, to)];
      }
      case "inverse":
        return follow(first, to, from).reverse().map(inverted);
      case "plus": {
        const path = scope.value(first).path(from, to) ?? [];
        return path.slice(1).flatMap((next, i) => follow(first, path[i], next));
      }
      case "fix": {
        const stages = scope.stages(term);
        const unfold = new Map(context.unfold);
        term.variables.forEach((variable, i) =>
          unfold.set(variable, (a, b) => {
            const stage = stages.find((candidate) => candidate.value(term.args[i]).has(a, b)) ?? scope;
            return this.trace(term.args[i], a, b, { ...context, scope: stage, unfold });
          }),
        );
        return unfold.get(term.variables[term.index])?.(from, to) ?? [];
      }
      default: {
        const name = term.op === "base" ? term.name : (this.names.get(term) ?? productName(term));
        return context.unfold?.get(term)?.(from, to) ?? [step(from, to, name, context)];
      }
    }
  }
}

function step(
  from: number,
  to: number,
  relation: string,
  { partOf, within = [] }: Pick<Step, "partOf" | "within">,
): Step {
  const layers = within.filter((name) => name !== relation);
  return {
    from,
    to,
    relation,
    ...(partOf && partOf !== relation && { partOf }),
    ...(layers.length > 0 && { within: layers }),
  };
}

function inverted({ from, to, relation, ...origin }: Step): Step {
  return step(to, from, relation.endsWith("^-1") ? relation.slice(0, -3) : `${relation}^-1`, origin);
}

function productName({ op, args }: Term): string {
  if (op === "iterate") return "let rec";
  return args.map((set) => (set.op === "base" ? set.name : "_")).join("*");
}

/** The base relation that an intersection or difference narrows. */
function leafName(term: Term): string | undefined {
  const parts = term.op === "diff" ? [term.args[0]] : term.args;
  const leaf = parts.find((part) => part.op === "base" && interest(part) > 1);
  return leaf?.op === "base" ? leaf.name : undefined;
}

function cheapest(terms: readonly Term[]): Term {
  return terms.reduce((best, term) => (term.depth < best.depth ? term : best));
}

const FILTERS = [
  t.LOC,
  t.INT,
  ...[...TRANSACTION_RELATIONS, ALIASED, ...vocabulariesOf("herd").flatMap(({ scopes = [] }) => scopes)].map((name) =>
    t.base(name, "relation"),
  ),
];

/** Of the operands of an intersection, the one to show: a path says more than a filter such as `loc` or `W*R`. */
function interest(term: Term): number {
  if (term.op === "product" || term.op === "identity") return 0;
  const isFilter = (part: Term): boolean =>
    part.sort === "set" || part.args.length > 0 || part.op === "none" || FILTERS.includes(part);
  if ([...subterms([term])].every(isFilter)) return 1;
  if (term.op === "diff") return interest(term.args[0]);
  return 1 + term.depth;
}
