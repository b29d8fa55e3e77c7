import * as t from "../../../algebra/build.js";
import type { Model } from "../../../algebra/model.js";
import { openAxioms } from "../../../algebra/subsumption.js";
import type { SearchContext } from "../../../jobs/context.js";
import { splitAddress } from "../../../program/arithmetic.js";
import { areUnsequenced, type LitmusTest, type Thread } from "../../../program/program.js";
import { mayOverlapInPart } from "../../../program/sizes.js";
import { Automata, hasAutomata } from "../../../program/termination/automaton.js";
import { fairComponents, fairLassos } from "../../../program/termination/fair-cycles.js";
import { stalledReader } from "../../../program/termination/grace-periods.js";
import { explore, initialState, watchedLocations, type StateGraph } from "../../../program/termination/machine.js";
import { projectionsTerminate } from "../../../program/termination/projections.js";
import { Slice } from "../../../program/termination/slice.js";
import { forTermination, isBarrier, staysOf } from "../../../program/termination/waiting.js";
import { shortcut } from "../../../shortcut.js";
import { InputError } from "../../../text/diagnostic.js";
import { locate } from "../../../text/source.js";
import { withoutIdling, type LoopOptions } from "../loops.js";
import type { Semantics } from "../semantics.js";
import { mayInventValues } from "../thin-air.js";
import { findBeginning, type Beginning } from "./beginnings.js";
import { isCoherent } from "./coherent-objects.js";
import { confirmHang, forHangs, stuckAt, type FoundHang } from "./hang.js";
import { forParts, withoutRegisters } from "./weakened.js";

// Decides whether a fair execution can go on for ever. Each method can only prove one of the answers, or fail to, so the
// cheapest come first. docs/termination.md has the argument for each.

/** The machines are tried before the solver. Without them, it decides only what needs no more than spinloops. */
export const machinesFirst = shortcut();

/** The limits on the states of a machine: at first, from a beginning, and at last. */
const [FEW_STATES, STATES_PER_BEGINNING, MANY_STATES] = [5000, 5000, 200_000];
const MAX_BEGINNINGS = 200;
/** How many lassos may fail to be confirmed, in one machine and in all. */
const [LASSOS_PER_MACHINE, MAX_LASSOS] = [3, 16];

const SC: Model = {
  name: "sc",
  axioms: [
    {
      name: "sc",
      role: "consistency",
      test: "acyclic",
      negated: false,
      term: t.union(t.PO, ...t.COMMUNICATION),
      forall: [],
    },
  ],
  witnesses: [],
  names: new Map(),
};

export type Liveness =
  | { readonly status: "terminates" }
  | ({ readonly status: "may-hang" } & FoundHang)
  | { readonly status: "unknown"; readonly reason: string };

const TERMINATES: Liveness = { status: "terminates" };
const unknown = (reason: string): Liveness => ({ status: "unknown", reason });

const mixesExclusives = ({ code }: Thread): boolean =>
  new Set(code.flatMap((step) => ("address" in step && step.kind.pairing === "lxsx" ? [step.bytes] : []))).size > 1;

export async function decideTermination(
  given: LitmusTest,
  semantics: Semantics,
  context: SearchContext,
  options: LoopOptions,
): Promise<Liveness> {
  const test = forTermination(given);
  const stalled = stalledReader(test);
  if (stalled)
    return unknown(
      `a grace period may wait for ever for the reader at line ${locate(stalled.at).line}, and such waits are not checked`,
    );
  const slice = new Slice(test);
  const mayStay = slice.flows.map((flow) => staysOf(flow).size > 0 || flow.code.some(isBarrier));
  if (!mayStay.includes(true)) return TERMINATES;
  const awaited = test.systemSync?.find(({ from }) => mayStay[from]);
  if (awaited) return unknown(`P${awaited.to} starts only if P${awaited.from} ends, and such waits are not checked`);
  if (mayOverlapInPart(test) && test.threads.some(mixesExclusives))
    return unknown("a store-exclusive may always fail after a load-exclusive of another size, and that is not checked");
  const proving = semantics.seesRegisters ? withoutRegisters(semantics, test) : semantics;
  if (!proving)
    return unknown("under a model with register events, an instruction with several accesses is not checked");
  const search = new LivenessSearch(test, slice, proving, forHangs(semantics), context);
  return (
    (machinesFirst.enabled ? await search.byMachines(FEW_STATES) : undefined) ??
    (await search.bySolver(options)) ??
    (machinesFirst.enabled ? await search.byMachines(MANY_STATES) : undefined) ??
    unknown(search.doubt)
  );
}

const alwaysEnds = (graph: StateGraph): boolean =>
  graph.isComplete && fairComponents(graph, [...graph.transitions.keys()], () => true).length === 0;

class LivenessSearch {
  /** Why there is no answer so far. */
  doubt = "no hang was found, but a loop that is not a spinloop may go round more often than it was unrolled";
  private readonly automata: Automata | undefined;
  private readonly coherent = new Map<string, boolean>();
  private lassos = 0;
  /** Whether the whole machine has been searched. */
  private isSearched = false;

  constructor(
    private readonly test: LitmusTest,
    private readonly slice: Slice,
    /** The model of proofs, which has no register events. */
    private readonly semantics: Semantics,
    /** The model that must allow a hang. */
    private readonly given: Semantics,
    private readonly context: SearchContext,
  ) {
    this.automata = hasAutomata(slice) ? new Automata(slice) : undefined;
  }

  async byMachines(maxStates: number): Promise<Liveness | undefined> {
    const { automata, context, semantics } = this;
    if (!automata) return undefined;
    if (!this.isSearched) {
      const start = initialState(automata, watchedLocations(automata));
      const graph = explore(automata, start, { maxStates, isStrict: true });
      const found = await this.hangIn(graph);
      if (found) return found;
      this.isSearched = graph.isComplete;
      if (graph.isComplete && this.isSequentiallyConsistent() && alwaysEnds(explore(automata, start, { maxStates })))
        return TERMINATES;
    }
    const guarantees = {
      isCoherent: (location: string, loads: boolean): boolean => this.isCoherent(splitAddress(location)[0], loads),
      isCausal: semantics.statesCausality,
    };
    return (await projectionsTerminate(automata, guarantees, maxStates, context.pause)) ? TERMINATES : undefined;
  }

  async bySolver(options: LoopOptions): Promise<Liveness | undefined> {
    if (this.semantics.seesSdep) {
      this.doubt = "under semantic dependencies (sdep), only what holds of each location alone is checked";
      return undefined;
    }
    try {
      return await this.byBeginnings(options);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.doubt = `the search is too large: ${error.reason}`;
      return undefined;
    }
  }

  private async byBeginnings(options: LoopOptions): Promise<Liveness | undefined> {
    const { context, semantics, slice, test } = this;
    const bounded = await withoutIdling(test, semantics, context, options);
    let count = 0;
    const hangs = async (beginning: Beginning): Promise<Liveness | null | undefined> =>
      (await this.hangAfter(beginning)) ?? (++count < MAX_BEGINNINGS && this.lassos < MAX_LASSOS ? undefined : null);
    const found = await findBeginning(bounded.test, slice, true, semantics, context, hangs);
    if (found) return found;
    if (count > 0) {
      this.doubt = this.given.seesRegisters
        ? "a thread may be stuck in a spinloop, but under a model with register events only interleavings are confirmed"
        : "a thread may be stuck in a spinloop, but the model was not shown to allow that for ever";
      return undefined;
    }
    if (bounded.cut)
      return (
        (this.automata && !this.given.seesRegisters
          ? await findBeginning(bounded.test, slice, false, semantics, context, hangs)
          : null) ?? undefined
      );
    const weakened = bounded.loops.length === 0 ? semantics : forParts(semantics, test, bounded.space);
    if (
      weakened !== semantics &&
      (await findBeginning(bounded.test, slice, true, weakened, context, () => Promise.resolve(true)))
    )
      this.doubt = "no hang was found, but the model may depend on the iterations of spinloops that were left out";
    else if (await mayInventValues(bounded, weakened, context))
      this.doubt = "no hang was found, but values may come out of thin air, and not all were tried";
    else return TERMINATES;
    return undefined;
  }

  private async hangAfter(beginning: Beginning): Promise<Liveness | undefined> {
    const { automata, slice } = this;
    // The code of a beginning has registers of our own, which such a model would see.
    if (this.given.seesRegisters) return undefined;
    const { stops, memory, space, valuation } = beginning;
    const steps = stops.map(({ pc, barrier }, thread) => barrier ?? slice.flows[thread].code[pc]);
    const stuck = steps.flatMap((step, thread) => (step ? stuckAt(thread, step) : []));
    const isHeldForGood = stuck.every(({ at }) => at === "barrier" || (at === "lock" && !automata));
    if (isHeldForGood) {
      const hang = { execution: space.decode(valuation).execution, cycle: [], stuck };
      return { status: "may-hang", hang, space, valuation, rounds: [] };
    }
    if (!automata) return undefined;
    const start = {
      threads: stops.map(({ pc, registers }, i) =>
        automata.threads[i].stateAt(pc < 0 ? slice.flows[i].code.length : pc, registers),
      ),
      memory: new Map([...initialState(automata, watchedLocations(automata)).memory, ...memory]),
    };
    return this.hangIn(explore(automata, start, { maxStates: STATES_PER_BEGINNING, isStrict: true }), beginning);
  }

  private async hangIn(graph: StateGraph, beginning?: Beginning): Promise<Liveness | undefined> {
    const { context, given, slice, test } = this;
    const isHead = (thread: number, label: string): boolean =>
      slice.flows[thread].loops.some(({ name }) => name === label);
    const last = this.lassos + LASSOS_PER_MACHINE;
    await context.pause();
    for (const lasso of fairLassos(graph)) {
      const found = await confirmHang(test, lasso, beginning, isHead, given, context);
      if (found) return { status: "may-hang", ...found };
      this.doubt = "the threads can go round a cycle, but the model was not shown to allow that for ever";
      if (++this.lassos === last) break;
    }
    return undefined;
  }

  private isCoherent(object: string, loads: boolean): boolean {
    const key = `${loads} ${object}`;
    if (!this.coherent.has(key))
      this.coherent.set(key, isCoherent(this.test, this.slice, this.semantics, object, loads));
    return this.coherent.get(key) as boolean;
  }

  /** Whether each allowed execution is a run of the machine that keeps every location. */
  private isSequentiallyConsistent(): boolean {
    if (openAxioms(SC, [this.semantics.model]).length > 0) return false;
    const isOrdered = this.test.threads.every(({ code }) => {
      const events = code.filter((step) => "operands" in step);
      return events.every((a) => events.every((b) => !areUnsequenced(a, b)));
    });
    const hasLocks = this.test.threads.some(({ code }) => code.some(({ op }) => op === "sync"));
    return isOrdered && !hasLocks && [...this.slice.watched].every((object) => this.isCoherent(object, true));
  }
}
