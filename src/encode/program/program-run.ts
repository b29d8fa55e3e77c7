import { kind, type Vocabulary } from "../../execution/vocabulary.js";
import { Circuit, TRUE, type Lit } from "../../logic/circuit.js";
import { displace } from "../../program/arithmetic.js";
import { refuseAt } from "../../program/code.js";
import { isCode } from "../../program/code-values.js";
import type { LaterWrite } from "../../program/loops/later-writes.js";
import type { Program, Scalar } from "../../program/program.js";
import { constantsOf, mayBe } from "../../program/unknown.js";
import { CommitStatus } from "./commit-status.js";
import { MemoryLayout } from "./memory-layout.js";
import { mixedSizes } from "./mixed-sizes.js";
import type { ProgramContext, Slot } from "./program-context.js";
import { PART_OF_ADDRESS } from "./split-access.js";
import { ThreadRun } from "./thread-run.js";
import { isDependent, known } from "./values.js";

export const MAX_CASES = 1024;
export const MAX_SLOTS = 400;

/** The events that a program may have. The initial writes come last. */
export interface ProgramRun extends Pick<
  ProgramContext,
  | "circuit"
  | "slots"
  | "faults"
  | "cuts"
  | "commits"
  | "failures"
  | "blocks"
  | "passes"
  | "undone"
  | "layout"
  | "arrivals"
> {
  readonly threads: readonly ThreadRun[];
  /** The values that each location may come to hold. */
  readonly possible: ReadonlyMap<string, ReadonlySet<Scalar>>;
  /** The events on every path, whether or not those values lead along it. */
  readonly slotsOnAllPaths: readonly Slot[];
}

/** How a run takes in more than the complete executions whose values follow from the initial ones. */
export interface OverApproximation {
  /** Values that any location may come to hold out of thin air. */
  readonly seeds?: readonly Scalar[];
  /** A thread may stop before any event. */
  readonly stops?: boolean;
  /** What each thread may write after its loops are cut. A read may take such a value, and then has no source. */
  readonly laterWrites?: readonly (readonly LaterWrite[])[];
  /** A thread that is cut may yet come to any barrier, and so let the others go on. `laterWrites` implies it. */
  readonly laterArrivals?: boolean;
  /** A write may be justified by a run of its thread that did not happen, in which reads see the thread's own writes. */
  readonly forwards?: boolean;
}

export interface RunOptions extends OverApproximation {
  /** Keeps the steps of each thread, from which its register events follow. */
  readonly traced?: boolean;
  /** Gives `sdep` a free variable for each edge that it may have. */
  readonly sdep?: boolean;
}

/** Runs a loop-free program on symbolic values. `observed` locations get an initial write even if never accessed. */
export function runProgram(
  program: Program,
  vocabulary: Vocabulary,
  observed: readonly string[],
  approximation: RunOptions = {},
): ProgramRun {
  const layout = program.mixesSizes ? new MemoryLayout(program) : undefined;
  for (;;) {
    const run = runWithLayout(program, vocabulary, observed, approximation, layout);
    if (run) return run;
  }
}

/** The result is `undefined` if an access has cut an object in a new place. */
function runWithLayout(
  program: Program,
  vocabulary: Vocabulary,
  observed: readonly string[],
  { seeds = [], stops = false, laterWrites = [], forwards = false, traced = false }: RunOptions,
  layout: MemoryLayout | undefined,
): ProgramRun | undefined {
  const possible = new Map<string, Set<Scalar>>();
  const initialValue = (address: string): Scalar | undefined =>
    layout ? layout.initialValue(layout.locationAt(address)) : (program.memory.get(address) ?? 0n);
  const valuesAt = (address: string): Set<Scalar> => {
    const known = possible.get(address);
    if (known) return known;
    const values = new Set<Scalar>().add(initialValue(address) ?? 0n);
    const add = (value: Scalar): void => void values.add(value);
    seeds.forEach((seed) => (layout ? layout.slicesOf(seed, address).forEach(add) : add(seed)));
    laterWrites.forEach((own) => own.forEach((write) => mayBe(write.address, address) && add(write.value)));
    possible.set(address, values);
    return values;
  };
  const isLocation = (address: string): boolean =>
    (!address.includes("+") && !isCode(address)) || program.memory.has(address);
  let slotsOnAllPaths: readonly Slot[] = [];
  const runAll = (allPaths: boolean): ProgramRun => {
    const circuit = new Circuit();
    const context: ProgramContext = {
      circuit,
      commits: new CommitStatus(circuit),
      slots: [],
      faults: [],
      cuts: [],
      failures: [],
      blocks: [],
      arrivals: [],
      passes: [],
      undone: [],
      allPaths,
      traced: traced && !allPaths,
      stops: stops && !allPaths,
      isLocation,
      isOutOfBounds: (address) =>
        [0, 1, 2, 3, 4, 5, 6, 7].every((back) => {
          const start = displace(address, BigInt(-back));
          return !isLocation(start) || back >= (program.sizes.get(start) ?? 8);
        }),
      layout,
      program,
      allLocations: (bytes) =>
        [...new Set([...program.memory.keys(), ...constantsOf(program)])]
          .filter((value) => typeof value === "string")
          .filter(isLocation)
          .flatMap((address) => (!layout ? address : address.includes("+") ? [] : layout.addressesIn(address, bytes))),
      possibleValues: valuesAt,
      checkLimits(cases, instruction) {
        if (cases > MAX_CASES)
          refuseAt(instruction, `a value here can be one of more than ${MAX_CASES}, which is the limit`);
        if (context.slots.length > MAX_SLOTS)
          refuseAt(instruction, `the test has more than ${MAX_SLOTS} events, which is the limit`);
      },
    };
    const threads = program.threads.map((thread, index) => new ThreadRun(context, index, thread));
    return Object.assign(context, { threads, possible, slotsOnAllPaths });
  };

  // Each round lets values pass through one more write. No value passes twice through one, unless out of thin air.
  for (let round = 0; ; round++) {
    const slots = (slotsOnAllPaths = runAll(true).slots);
    if (layout?.refine()) return undefined;
    let hasGrown = false;
    slots.forEach(({ written, locations }) =>
      locations.forEach((_, address) => {
        const values = valuesAt(address);
        const before = values.size;
        written?.forEach((_, value) => values.add(value));
        hasGrown ||= values.size > before;
      }),
    );
    if (!(hasGrown as boolean)) break;
    const isFurtherPart = (i: number): boolean =>
      i > 0 && slots[i].access === slots[i - 1].access && slots[i].instruction === slots[i - 1].instruction;
    const relays = slots.filter(
      ({ written, dependencies: on }, i) =>
        written && on && (isDependent(on.addr) || isDependent(on.data) || isDependent(on.ctrl)) && !isFurtherPart(i),
    );
    if (round >= relays.length + (forwards ? forwardings(slots, relays) : 0)) break;
  }

  const run = runAll(false);
  if (layout?.refine()) return undefined;
  run.commits.settle();
  const addresses = new Set<string>();
  run.slots.forEach(({ locations }) => locations.forEach((_, address) => addresses.add(address)));
  // An observed object may start inside a part. Its bytes that nothing accesses need no event.
  if (!layout) {
    observed.forEach((address) => addresses.add(address));
    addresses.forEach((address) => run.faults.push(...mixedSizes(program, run, address)));
  } else {
    for (const { locations, instruction } of run.slots) {
      for (const [address, when] of locations)
        if (instruction && initialValue(address) === undefined)
          run.faults.push({ when, instruction, reason: PART_OF_ADDRESS });
    }
  }
  const initial = kind("init", "W", vocabulary.initialTags?.join(" "));
  addresses.forEach((address) => {
    const written = known(initialValue(address) ?? 0n).cases;
    const locations = new Map<string, Lit>().set(address, TRUE);
    run.slots.push({ thread: null, kind: initial, exists: TRUE, locations, written });
  });
  return run;
}

/** For each relay, the earlier ones of its thread that the thread may read back. A value may pass through each anew. */
function forwardings(slots: readonly Slot[], relays: readonly Slot[]): number {
  const later = (slot: Slot): Slot[] =>
    slots.slice(slots.indexOf(slot) + 1).filter(({ thread }) => thread === slot.thread);
  return relays.flatMap((write) => {
    const mayRead = ({ read, locations }: Slot): boolean =>
      read !== undefined && [...locations.keys()].some((address) => write.locations.has(address));
    return later(write).some(mayRead) ? later(write).filter((slot) => relays.includes(slot)) : [];
  }).length;
}
