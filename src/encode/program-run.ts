import { kind, type Vocabulary } from "../execution/vocabulary.js";
import { Circuit, TRUE } from "../logic/circuit.js";
import { displace } from "../program/arithmetic.js";
import { refuseAt } from "../program/code.js";
import type { Program, Scalar } from "../program/program.js";
import { Fates } from "./fates.js";
import { ThreadRun, type Fault, type Machine, type Slot } from "./thread-run.js";
import { isDependent, known, type Dependencies } from "./values.js";

export const MAX_CASES = 1024;
export const MAX_SLOTS = 400;

/** The events that a program may have. The initial writes come last. */
export interface ProgramRun extends Pick<
  Machine,
  "circuit" | "slots" | "faults" | "cuts" | "fates" | "failures" | "blocks" | "passes"
> {
  readonly threads: readonly ThreadRun[];
}

/** Runs a loop-free program on symbolic values. `observed` locations get an initial write even if never accessed. */
export function runProgram(program: Program, vocabulary: Vocabulary, observed: readonly string[]): ProgramRun {
  const possible = new Map<string, Set<Scalar>>();
  const valuesAt = (address: string): Set<Scalar> => {
    if (!possible.has(address)) possible.set(address, new Set([program.memory.get(address) ?? 0n]));
    return possible.get(address) as Set<Scalar>;
  };
  const runAll = (speculative: boolean): ProgramRun => {
    const circuit = new Circuit();
    const machine: Machine = {
      circuit,
      fates: new Fates(circuit),
      slots: [],
      faults: [],
      cuts: [],
      failures: [],
      blocks: [],
      passes: [],
      speculative,
      isLocation: (address) => !address.includes("+") || program.memory.has(address),
      possibleValues: valuesAt,
      limit(cases, instruction) {
        if (cases > MAX_CASES)
          refuseAt(instruction, `a value here can be one of more than ${MAX_CASES}, which is the limit`);
        if (machine.slots.length > MAX_SLOTS)
          refuseAt(instruction, `the test has more than ${MAX_SLOTS} events, which is the limit`);
      },
    };
    return { ...machine, threads: program.threads.map((thread, index) => new ThreadRun(machine, index, thread)) };
  };

  // Each round lets values pass through one more write. No value passes twice through one, unless out of thin air.
  for (let round = 0; ; round++) {
    const { slots } = runAll(true);
    const count = (): number => [...possible.values()].reduce((sum, values) => sum + values.size, 0);
    for (const { locations } of slots) for (const address of locations.keys()) valuesAt(address);
    const before = count();
    for (const { written, locations } of slots) {
      for (const address of locations.keys()) for (const value of written?.keys() ?? []) valuesAt(address).add(value);
    }
    const relays = slots.filter(
      ({ written, dependencies = {} }) => written && Object.values<Dependencies>(dependencies).some(isDependent),
    );
    if (count() === before || round >= relays.length) break;
  }

  const run = runAll(false);
  run.fates.settle();
  const addresses = new Set([...run.slots.flatMap(({ locations }) => [...locations.keys()]), ...observed]);
  run.faults.push(...[...addresses].flatMap((address) => mixedSizes(program, run, address)));
  const initial = kind("init", "W", vocabulary.initialTags?.join(" "));
  for (const address of addresses) {
    const written = known(program.memory.get(address) ?? 0n).cases;
    run.slots.push({ thread: null, kind: initial, exists: TRUE, locations: new Map([[address, TRUE]]), written });
  }
  return run;
}

/** Accesses that cover part of a location, or more than one. */
function mixedSizes(program: Program, { circuit, slots }: ProgramRun, address: string): Fault[] {
  const sized = slots.flatMap(({ instruction, locations }: Slot) => {
    const when = locations.get(address);
    return when !== undefined && instruction?.bytes ? [{ when, instruction, bytes: instruction.bytes }] : [];
  });
  const initial = program.memory.get(address) ?? 0n;
  const declared = program.sizes.get(address) ?? 4;
  return sized.flatMap(({ when, instruction, bytes }) => {
    const reason = (other: string): string =>
      `mixed-size accesses are not supported: this accesses ${bytes} byte${bytes === 1 ? "" : "s"} of ${address}, ${other}`;
    const overlaps = bytes > declared && program.memory.has(displace(address, BigInt(declared)));
    const truncates = bytes < declared && typeof initial === "bigint" && BigInt.asUintN(8 * bytes, initial) !== initial;
    if (overlaps || truncates) return [{ when, instruction, reason: reason(`which has ${declared}`) }];
    return sized
      .filter((other) => other.bytes > bytes)
      .map((other) => ({
        when: circuit.and2(when, other.when),
        instruction,
        reason: reason(`and another instruction ${other.bytes}`),
      }));
  });
}
