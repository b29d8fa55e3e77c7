import type { Coherence } from "../../algebra/coherence.js";
import { forbidsSdepCycles } from "../../algebra/sdep.js";
import type { Slot } from "../../encode/program/program-context.js";
import type { ProgramRun } from "../../encode/program/program-run.js";
import { areUnordered, type ProgramSpace } from "../../encode/program/program-space.js";
import { INDEPENDENT, isDependent } from "../../encode/program/values.js";
import { Encoder } from "../../encode/relations/encoder.js";
import type { SearchContext } from "../../jobs/context.js";
import { FALSE, type Lit } from "../../logic/circuit.js";
import { registersIn } from "../../program/loops/flow.js";
import type { LitmusTest, Proposition, Scalar } from "../../program/program.js";
import { constantsOf, UNKNOWN } from "../../program/unknown.js";
import { shortcut } from "../../shortcut.js";
import { allowedBy, solveConfirmed } from "../core/separation.js";
import { listOutcomes } from "./candidates.js";
import type { Semantics } from "./semantics.js";
import { spaceOf, unlessTooLarge, type Setting, type Unrolled } from "./unrolling.js";

// A run tries the values that follow from the initial state. If a model lets a value flow round a cycle of reads and
// writes, any value may justify itself there, "out of thin air", and no list of final states is complete.

/** The solver is not asked about thin air if the model or the shape of the code rules out such a cycle. */
export const thinAirRuledOut = shortcut();

const MAX_SEEDS = 8;

/** Whether a value or an address may be computed, through memory, from itself. */
function hasValueCycle({ slotsOnAllPaths: slots }: ProgramRun, { noFutureRead }: Coherence): boolean {
  const roams = ({ dependencies }: Slot): boolean => dependencies !== undefined && isDependent(dependencies.addr);
  // Dependencies only go forward, so a cycle passes through a write that takes something in.
  const takesIn = (slot: Slot): boolean =>
    slot.read !== undefined || roams(slot) || isDependent(slot.dependencies?.data ?? INDEPENDENT);
  if (!slots.some((slot) => slot.written && takesIn(slot))) return false;

  const mayRead = (read: number, write: number): boolean => {
    const r = slots[read];
    const w = slots[write];
    if (!w.written || read === write) return false;
    if (noFutureRead && read < write && r.thread === w.thread && !areUnordered(r, w)) return false;
    return roams(r) || roams(w) || [...r.locations.keys()].some((address) => w.locations.has(address));
  };
  // An exchange of a constant passes on nothing that it reads.
  const writesConstant = (write: number): boolean => {
    const { instruction } = slots[write];
    return instruction?.op === "update" && registersIn(instruction.value).length === 0 && !roams(slots[write]);
  };
  const sources = slots.map(({ dependencies, read }, slot) => {
    const own: number[] = [];
    const add = (_: Lit, source: number): void => void own.push(source);
    if (dependencies)
      [dependencies.addr, dependencies.data].forEach(({ flow, pick }) => (flow.forEach(add), pick.forEach(add)));
    for (let write = 0; read && write < slots.length; write++)
      if (mayRead(slot, write) && !writesConstant(write)) own.push(write);
    return own;
  });
  const settled = new Set<number>();
  for (let before = -1; settled.size > before;) {
    before = settled.size;
    sources.forEach((own, slot) => own.every((other) => other === slot || settled.has(other)) && settled.add(slot));
  }
  return settled.size < slots.length;
}

/** The candidates with unknown values, and the condition that one writes a value which the plain run does not try. */
export function untried(
  { test, space: plain }: Unrolled,
  setting: Setting,
): { space: ProgramSpace; when: Lit } | boolean {
  if (thinAirRuledOut.enabled && !hasValueCycle(plain.run, setting.coherence)) return false;
  const space = unlessTooLarge(() => spaceOf(test, setting, { seeds: [UNKNOWN] }));
  if (!space) return true;
  const { circuit, run } = space;
  const isTried = (address: string, value: Scalar): boolean => plain.run.possible.get(address)?.has(value) === true;
  const ways = run.slots.flatMap(({ thread, locations, written = new Map<Scalar, Lit>() }) =>
    [...(thread === null ? [] : locations)].flatMap(([address, there]) =>
      [...written].map(([value, lit]) => (isTried(address, value) ? FALSE : circuit.and2(there, lit))),
    ),
  );
  const when = circuit.or(ways);
  return when !== FALSE && { space, when };
}

/** Whether some candidate execution, allowed or not, may have a value out of thin air. */
export const canInventValues = (unrolled: Unrolled, setting: Setting): boolean => untried(unrolled, setting) !== false;

/**
 * Under a model that forbids cycles of `rf` and `sdep`, candidates with every value that it can allow. The argument is
 * in docs/semantic-dependencies.md.
 */
export function foundedSpace({ test, space }: Unrolled, semantics: Semantics): ProgramSpace | undefined {
  if (!thinAirRuledOut.enabled || !semantics.seesSdep) return undefined;
  const hasUpdates = space.run.slots.some(({ read, written }) => read && written);
  if (!forbidsSdepCycles(semantics.model, hasUpdates)) return undefined;
  if (!hasValueCycle(space.run, semantics.coherence)) return space;
  return unlessTooLarge(() => spaceOf(test, semantics, { forwards: true }));
}

/** Whether the model may allow one. */
export async function mayInventValues(
  unrolled: Unrolled,
  semantics: Semantics,
  context: SearchContext,
): Promise<boolean> {
  const found = !(thinAirRuledOut.enabled && semantics.statesCausality) && untried(unrolled, semantics);
  if (typeof found === "boolean") return found;
  const { space, when } = found;
  space.circuit.assert([when]);
  const listing = await listOutcomes(space, semantics.plan, { observed: [], counts: () => FALSE }, context);
  if (listing) return listing.outcomes.length > 0;
  const allowed = allowedBy(semantics.on(space), new Encoder(space));
  return (await context.withSolver(space.circuit, (solver) => solveConfirmed(solver, [allowed], context))) !== null;
}

function valuesIn(proposition: Proposition): Scalar[] {
  if (proposition.op === "not") return valuesIn(proposition.operand);
  if (proposition.op !== "=") return proposition.operands.flatMap(valuesIn);
  return typeof proposition.value === "object" ? [] : [proposition.value];
}

/** The candidates in which the condition's constants may come out of thin air, with the program's and one other. */
export function seededSpace(test: LitmusTest, setting: Setting): ProgramSpace | undefined {
  const asked = [...new Set([test.condition, test.filter ?? []].flat().flatMap(valuesIn))];
  const numbers = [...new Set([...asked, ...constantsOf(test)])].filter((value) => typeof value === "bigint");
  let other = 1n;
  while (numbers.includes(other)) other++;
  const more = [...asked, ...numbers.slice(0, MAX_SEEDS), other];
  const build = (seeds: readonly Scalar[]): ProgramSpace | undefined =>
    unlessTooLarge(() => spaceOf(test, setting, { seeds }));
  return build(more) ?? build(asked);
}
