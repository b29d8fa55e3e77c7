import { BitMatrix } from "../../../algebra/bit-matrix.js";
import * as t from "../../../algebra/build.js";
import { NO_COHERENCE } from "../../../algebra/coherence.js";
import { Evaluator } from "../../../algebra/evaluator.js";
import { holds } from "../../../algebra/judge.js";
import { axiomsOf, type Axiom } from "../../../algebra/model.js";
import { DEPENDENCY_BASES } from "../../../algebra/restriction.js";
import { isBoolean, isPairwise, subterms, type Term } from "../../../algebra/term.js";
import type { Matrix } from "../../../encode/relations/matrix.js";
import { SDEP, type Edge } from "../../../execution/execution.js";
import { FALSE } from "../../../logic/circuit.js";
import { constant, ZERO } from "../../../program/code.js";
import { areUnsequenced, type Instruction, type LitmusTest } from "../../../program/program.js";
import type { Slice } from "../../../program/termination/slice.js";
import type { Semantics } from "../semantics.js";
import { spaceOf } from "../unrolling.js";

// Whether a model keeps a program's accesses to one object sequentially consistent, and its updates atomic. On a GPU that
// depends on their scopes and threads. It holds if the model forbids a few patterns of at most four events, for every
// choice of the program's accesses and whatever else the execution has.

/** The bases that a pattern does not settle. It has at least the edges that it lists. */
const UNSETTLED: readonly Term[] = [
  t.RF,
  t.FR,
  t.SAME_VALUE,
  t.UNOBSERVED,
  ...DEPENDENCY_BASES,
  ...["rmw", "same-access", SDEP].map((name) => t.base(name, "relation")),
];

/** The relations that a pattern gives. The others follow from its accesses. */
const GIVEN = ["po", "rf", "co", "fr", "rmw", "amo"];

type Accessing = Instruction & { op: "load" | "store" | "update" };

/** One way in which a thread accesses the object, or with no thread, the initial write. */
interface Form {
  readonly thread: number | null;
  readonly step?: Accessing;
  /** Set on the read of an atomic whose write always follows. */
  readonly completes?: boolean;
}

/** Its events are distinct. `co` lists writes in order, and `po` a pair of one thread. */
interface Pattern {
  readonly events: readonly Form[];
  readonly rf: readonly Edge[];
  readonly co: readonly number[];
  readonly po?: Edge;
  readonly isPair?: boolean;
}

/** The patterns of Alglave, Maranget and Tautschnig, "Herding Cats", and those of atomicity. An update counts as a write. */
function* patternsOf(forms: readonly Form[]): Generator<Pattern> {
  const writes = forms.filter(({ step }) => step && step.op !== "load");
  const sources = forms.filter(({ step }) => step?.op !== "load");
  const [po, first, second]: Edge[] = [
    [0, 1],
    [2, 0],
    [2, 1],
  ];
  for (const a of forms) {
    for (const b of forms.filter(({ thread }) => thread === a.thread && thread !== null)) {
      const [aReads, bReads] = [a, b].map(({ step }) => step?.op === "load");
      if (!aReads && !bReads) yield { events: [a, b], rf: [], co: [1, 0], po };
      if (!aReads && bReads) for (const old of sources) yield { events: [a, b, old], rf: [second], co: [2, 0], po };
      if (aReads && !bReads) {
        yield { events: [a, b], rf: [[1, 0]], co: [], po };
        for (const later of writes) yield { events: [a, b, later], rf: [first], co: [1, 2], po };
      }
      // If either read has a write of its own, the other patterns already keep the two in order.
      if (aReads && bReads && !a.completes && !b.completes)
        for (const later of writes)
          for (const old of sources) yield { events: [a, b, later, old], rf: [first, [3, 1]], co: [3, 2], po };
      const pairing = a.step?.kind.pairing;
      if (aReads && !bReads && pairing && pairing === b.step?.kind.pairing)
        for (const between of writes.filter(({ thread }) => thread !== a.thread))
          for (const old of sources)
            yield { events: [a, b, old, between], rf: [first], co: [2, 3, 1], po, isPair: true };
    }
    if (a.step?.op !== "update") continue;
    for (const other of writes) {
      yield { events: [a, other], rf: [[1, 0]], co: [0, 1] };
      for (const old of sources) yield { events: [a, other, old], rf: [first], co: [2, 1, 0] };
    }
  }
}

/** Each program order of a pattern's events. */
function programOrders({ events, po }: Pattern): Edge[][] {
  const orders = events.reduce<number[][]>(
    (partial, { thread }, event) =>
      partial.flatMap((order) => {
        const own = [...order.keys()].filter((i) => events[order[i]].thread === thread);
        return [...own, order.length].map((place) => order.toSpliced(place, 0, event));
      }),
    [[]],
  );
  return orders
    .filter((order) => !po || order.indexOf(po[0]) < order.indexOf(po[1]))
    .map((order) => pairsOf(order).filter(([a, b]) => events[a].thread === events[b].thread));
}

/** Each choice of the neighbours in a program order that are the halves of one atomic instruction. */
function atomicsOf({ events, rf, isPair }: Pattern, po: readonly Edge[]): Edge[][] {
  const isHalf = (event: number, op: string): boolean =>
    events[event].step?.op === op && events[event].step.kind.pairing === "amo";
  const isIn = (edges: readonly Edge[], a: number, b: number): boolean =>
    edges.some(([from, to]) => from === a && to === b);
  // No instruction reads its own write.
  const possible = po.filter(
    ([a, b]) =>
      isHalf(a, "load") &&
      isHalf(b, "store") &&
      !isIn(rf, b, a) &&
      !events.some((_, c) => isIn(po, a, c) && isIn(po, c, b)),
  );
  const choices = possible.reduce<Edge[][]>((all, edge) => all.flatMap((some) => [some, [...some, edge]]), [[]]);
  return isPair && isHalf(0, "load") ? choices.filter((amo) => isIn(amo, 0, 1)) : choices;
}

const pairsOf = (order: readonly number[]): Edge[] =>
  order.flatMap((a, i) => order.slice(i + 1).map((b): Edge => [a, b]));

/** What is worked out once for a model. */
class Judge {
  /** An execution breaks an axiom if a part of it breaks the one here. */
  readonly axioms: readonly Axiom[];
  /** The bases of those that follow from the accesses. */
  readonly bases: readonly (Term & { op: "base" })[];
  /** Numbers for the ways in which those bases can relate two events. */
  readonly profiles = new Map<string, number>();
  readonly forbidden = new Map<string, boolean>();

  constructor({ model }: Semantics) {
    const chosen = model.witnesses.map(({ variable }) => variable);
    const least = t.rewriter((term, positive) => {
      if (positive) return term.op === "iterate" || chosen.includes(term) ? t.none(term.sort) : undefined;
      if (isPairwise(term, (base) => !UNSETTLED.includes(base))) return term;
      return isBoolean(term) ? undefined : t.everything(term.sort);
    });
    this.axioms = axiomsOf(model, "consistency")
      .filter(({ negated, forall }) => !negated && forall.length === 0)
      .map((axiom) => ({ ...axiom, term: least(axiom.term) }));
    this.bases = [...subterms(this.axioms.map(({ term }) => term))]
      .filter((term) => term.op === "base")
      .filter((base) => !GIVEN.includes(base.name) && !UNSETTLED.includes(base));
  }
}

const judges = new WeakMap<Semantics, Judge>();

/** A program with no branch in which each form occurs twice says how the bases relate any two accesses. */
function forbidsAll(test: LitmusTest, semantics: Semantics, object: string, accesses: readonly Form[]): boolean {
  const judge = judges.get(semantics) ?? new Judge(semantics);
  judges.set(semantics, judge);
  const bare = { address: constant(object), value: ZERO, comparison: undefined, operands: undefined, pair: undefined };
  const threads = test.threads.map((thread, i) => ({
    ...thread,
    code: accesses
      .flatMap(({ thread: own, step }) => (step && own === i ? [step, step] : []))
      .map((step) => ({ ...step, ...bare })),
  }));
  const space = spaceOf({ ...test, threads }, { vocabulary: semantics.vocabulary, coherence: NO_COHERENCE });
  const forms: Form[] = [...accesses, { thread: null }];
  const matrices = new Map(judge.bases.map(({ name, sort }) => [`${sort} ${name}`, space.base(name, sort) as Matrix]));
  const has = (matrix: Matrix, a: Form, b: Form, areOne: boolean): boolean => {
    const [from, to] = [2 * forms.indexOf(a), 2 * forms.indexOf(b) + Number(a === b && !areOne)];
    return matrix[matrix.length === space.size ? from : from * space.size + to] !== FALSE;
  };
  const profileOf = (a: Form, b: Form, areOne: boolean): number => {
    const text = [...matrices.values()].map((matrix) => Number(has(matrix, a, b, areOne))).join("");
    if (!judge.profiles.has(text)) judge.profiles.set(text, judge.profiles.size);
    return judge.profiles.get(text) as number;
  };
  const profiles = new Map(
    forms.map((a) => [a, new Map(forms.map((b) => [b, a.step || a !== b ? profileOf(a, b, false) : 0]))]),
  );
  const selves = new Map(forms.map((form) => [form, profileOf(form, form, true)]));

  const forbids = ({ events, rf, co: order, isPair }: Pattern, po: readonly Edge[], amo: readonly Edge[]): boolean => {
    const co = pairsOf(order);
    const fr = rf.flatMap(([source, read]) =>
      co.flatMap(([a, b]): Edge[] => (a === source && b !== read ? [[read, b]] : [])),
    );
    const rmw: Edge[] = isPair ? [[0, 1], ...amo] : [...amo];
    const given = new Map(Object.entries({ po, rf, co, fr, rmw, amo }));
    const shape = events.map((a, i) => events.map((b, j) => (i === j ? selves.get(a) : profiles.get(a)?.get(b))));
    const key = `${shape.join()} ${[...given.values()].join(" ")}`;
    if (judge.forbidden.has(key)) return judge.forbidden.get(key) as boolean;
    const all = [...events.keys()];
    const fragment = new Evaluator({
      size: events.length,
      base(name, sort) {
        const matrix = matrices.get(`${sort} ${name}`);
        const isEdge = ([i, j]: Edge): boolean => matrix !== undefined && has(matrix, events[i], events[j], i === j);
        if (sort === "set")
          return BitMatrix.set(
            events.length,
            all.filter((i) => isEdge([i, i])),
          );
        return BitMatrix.relation(
          events.length,
          given.get(name) ?? all.flatMap((i) => all.map((j): Edge => [i, j])).filter(isEdge),
        );
      },
    });
    const isForbidden = !judge.axioms.every((axiom) => holds(axiom, fragment));
    judge.forbidden.set(key, isForbidden);
    return isForbidden;
  };
  for (const pattern of patternsOf(forms))
    for (const po of programOrders(pattern))
      if (!atomicsOf(pattern, po).every((amo) => forbids(pattern, po, amo))) return false;
  return true;
}

/** Whether each copy of a load is followed at once by the store that it pairs with. */
const isCompleted = (code: readonly Instruction[], load: Accessing): boolean =>
  load.op === "load" &&
  load.kind.pairing === "amo" &&
  code.every((step, pc) => {
    const next = step === load && code.slice(pc + 1).find(({ op }) => op !== "assign" && op !== "assume");
    return next === false || (next?.op === "store" && next.kind.pairing === "amo");
  });

/** Without `loads`, those that are no half of a pair are left out. The model must have no register events. */
export function isCoherent(
  test: LitmusTest,
  slice: Slice,
  semantics: Semantics,
  object: string,
  loads: boolean,
): boolean {
  const counts = (step: Instruction): boolean => loads || step.op !== "load" || step.kind.pairing !== undefined;
  const steps = test.threads.map(({ code }, thread) =>
    code.filter((step) => "address" in step && counts(step) && slice.objectsOf(thread, step).includes(object)),
  );
  // A spinlock has one holder at a time, whatever the model.
  if (steps.flat().some(({ op }) => op === "sync")) return steps.flat().every(({ op }) => op === "sync");
  if (steps.some((own) => own.some((a) => own.some((b) => areUnsequenced(a, b))))) return false;
  const accesses = steps.flatMap((own, thread) => {
    const forms = (own as Accessing[]).map((step) => ({
      thread,
      step,
      completes: isCompleted(test.threads[thread].code, step),
    }));
    const keyOf = ({ step: { op, kind, reference }, completes }: (typeof forms)[0]): string =>
      JSON.stringify([op, kind.pairing, kind.tags, reference, completes]);
    return [...new Map(forms.map((form) => [keyOf(form), form])).values()];
  });
  return accesses.length === 0 || forbidsAll(test, semantics, object, accesses);
}
