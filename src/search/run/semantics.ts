import * as t from "../../algebra/build.js";
import { coherenceOf, NO_COHERENCE, type Coherence } from "../../algebra/coherence.js";
import { Evaluator } from "../../algebra/evaluator.js";
import { mentionsRegisters, onFreeExecutions, termsOf, withEmptyBases, type Model } from "../../algebra/model.js";
import type { Pause } from "../../algebra/pause.js";
import { Plan } from "../../algebra/plan.js";
import { DEPENDENCY_BASES, survivesDeletion } from "../../algebra/restriction.js";
import { mentionsSdep } from "../../algebra/sdep.js";
import { openAxioms } from "../../algebra/subsumption.js";
import { subterms, type Term } from "../../algebra/term.js";
import { findChoice } from "../../algebra/witness-search.js";
import type { ProgramSpace } from "../../encode/program/program-space.js";
import type { Edge, Event } from "../../execution/execution.js";
import { fieldsOf, type Vocabulary } from "../../execution/vocabulary.js";
import type { SearchContext } from "../../jobs/context.js";
import type { Program } from "../../program/program.js";
import { coversProgram } from "../../proof/applicability.js";
import { survivesContraction } from "../../proof/contraction.js";
import { proveInclusion } from "../../proof/inclusion.js";
import { shortcut } from "../../shortcut.js";

const CONTRACTION_STEPS = 20_000_000;
const CAUSALITY_STEPS = 2_000_000;

/** The edges of `rf` and `co` that the model forbids whatever else happens get no variable. */
export const prunedCommunication = shortcut();

const CAUSALITY: Model = {
  name: "causality",
  axioms: [
    { name: "causality", role: "consistency", test: "acyclic", negated: false, term: t.union(t.PO, t.RF), forall: [] },
  ],
  witnesses: [],
  names: new Map(),
};

/** The same, since every such cycle has an `rf` edge, and so an access. */
const CAUSALITY_OF_ACCESSES: Model = {
  ...CAUSALITY,
  axioms: CAUSALITY.axioms.map((axiom) => ({ ...axiom, term: t.inter(t.plus(axiom.term), t.LOC) })),
};

/** No proof of causality is tried for a model that allows the test LB. */
export const triedLoadBuffering = shortcut();

async function allowsLoadBuffering(model: Model, { kinds, initialTags }: Vocabulary, pause: Pause): Promise<boolean> {
  const [read, write] = ["R", "W"].map((type) => kinds.find((kind) => kind.type === type));
  if (!read || !write) return false;
  const events = [
    ...["x", "y"].map((location): Event => ({
      thread: null,
      type: "W",
      kind: "init",
      tags: initialTags ?? [],
      location,
    })),
    ...[..."xyyx"].map((location, i): Event => ({ thread: i >> 1, ...fieldsOf(i % 2 === 0 ? read : write), location })),
  ];
  // prettier-ignore
  const relations: Record<string, Edge[]> = { rf: [[5, 2], [3, 4]], co: [[0, 5], [1, 3]] };
  return (await findChoice(model, Evaluator.of({ events, relations }), pause)) !== undefined;
}

/** A proof can take a second, so a program that runs many tests one by one pays for it once. */
const proofs = new Map<string, { readonly model: Model; readonly holds: boolean }>();
const MAX_PROOFS = 32;

/** A model, with what is worth working out once for all the tests that it runs. */
export class Semantics {
  readonly coherence: Coherence;
  /** Whether an axiom says in so many words that `po | rf` is acyclic. */
  readonly statesCausality: boolean;
  readonly seesRegisters: boolean;
  readonly seesSdep: boolean;
  private planned: Plan | undefined;
  private readonly specialised = new Map<string, Model>();
  private readonly deletions: (boolean | undefined)[] = [];
  private readonly unproved = new Set<string>();
  private readonly bases: readonly (Term & { op: "base" })[];

  constructor(
    readonly model: Model,
    readonly vocabulary: Vocabulary,
  ) {
    this.coherence = prunedCommunication.enabled ? coherenceOf(model) : NO_COHERENCE;
    this.seesRegisters = mentionsRegisters(model);
    this.seesSdep = mentionsSdep(model);
    // With register events, `po` does not lead from the read of an atomic to its write.
    this.statesCausality =
      !this.seesRegisters && [CAUSALITY, CAUSALITY_OF_ACCESSES].some((form) => openAxioms(form, [model]).length === 0);
    this.bases = [...subterms(termsOf(this.model))].filter((term) => term.op === "base");
  }

  get plan(): Plan {
    return (this.planned ??= new Plan(this.model));
  }

  get seesDependencies(): boolean {
    return this.bases.some((base) => DEPENDENCY_BASES.includes(base));
  }

  /** Whether `po | rf` is known to be acyclic in the program's executions, so that there is no load buffering. */
  async isCausal(program: Program, { pause }: SearchContext): Promise<boolean> {
    const { vocabulary } = this;
    const prove = async (model: Model): Promise<boolean> =>
      !(triedLoadBuffering.enabled && (await allowsLoadBuffering(model, vocabulary, pause))) &&
      !(await proveInclusion({ models: [model], vocabulary }, CAUSALITY, { steps: CAUSALITY_STEPS, pause }));
    return this.statesCausality || this.proves("causality", program, prove);
  }

  /** Whether an allowed execution stays allowed without some reads and fences, and with `writes`, unread writes too. */
  survivesDeletion(writes: boolean): boolean {
    return (this.deletions[Number(writes)] ??= survivesDeletion(this.model, writes));
  }

  /** Whether a read-modify-write with no effect can be taken out of the program's executions. */
  dropsUpdates(program: Program, { pause }: SearchContext): Promise<boolean> {
    const effort = { steps: CONTRACTION_STEPS, pause };
    return this.proves("contraction", program, (model) => survivesContraction(model, this.vocabulary, effort));
  }

  private async proves(claim: string, program: Program, prove: (model: Model) => Promise<boolean>): Promise<boolean> {
    const { model, vocabulary } = this;
    // With a large vocabulary, both the check of the program and the key take milliseconds.
    if (this.unproved.has(claim) || !coversProgram(model, vocabulary, program)) return false;
    // Equal terms are one object for as long as an entry holds its model.
    const key = JSON.stringify([claim, vocabulary, model.axioms, model.witnesses], (_, part: unknown) =>
      part instanceof Object && "hash" in part ? (part as Term).id : part,
    );
    const holds = proofs.get(key)?.holds ?? (await prove(onFreeExecutions(model, vocabulary)));
    if (proofs.size >= MAX_PROOFS) proofs.clear();
    proofs.set(key, { model, holds });
    if (!holds) this.unproved.add(claim);
    return holds;
  }

  /** The model without the parts that concern events or dependencies that a program cannot have. */
  on(space: ProgramSpace): Model {
    const empty = this.bases.filter(({ name, sort }) => space.isEmpty(name, sort)).map(({ name }) => name);
    const key = empty.join();
    if (!this.specialised.has(key))
      this.specialised.set(
        key,
        withEmptyBases(this.model, ({ name }) => empty.includes(name)),
      );
    return this.specialised.get(key) as Model;
  }
}
