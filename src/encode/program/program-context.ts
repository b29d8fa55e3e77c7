import type { EventKind } from "../../execution/vocabulary.js";
import type { Circuit, Lit } from "../../logic/circuit.js";
import type { Access, Expression, Instruction, Program, Scalar, Site } from "../../program/program.js";
import type { Arrival } from "./barriers.js";
import type { CommitStatus } from "./commit-status.js";
import type { MemoryLayout } from "./memory-layout.js";
import type { Cases, Dependencies, Taint } from "./values.js";

/** An event that an execution of the program may have. */
export interface Slot {
  /** `null` for an initial write. */
  readonly thread: number | null;
  readonly kind: EventKind;
  readonly exists: Lit;
  /** For each address, whether the event exists and accesses it. */
  readonly locations: ReadonlyMap<string, Lit>;
  /** The slot of the first event of its access. An access has several if it is split into parts, or is an atomic pair. */
  readonly access?: number;
  readonly read?: Cases;
  readonly written?: Cases;
  /** The value that an event of a lock or of SRCU carries. */
  readonly carried?: Cases;
  readonly instruction?: Instruction & Partial<Access>;
  readonly dependencies?: Readonly<Record<"addr" | "data" | "ctrl", Dependencies>>;
  /** For the write of a read-modify-write, the reads that it may pair with. */
  readonly pairedWith?: Taint;
}

/** A step as a thread took it. */
export interface TracedStep {
  readonly instruction: Instruction;
  /** The thread gets to it. */
  readonly guard: Lit;
  /** The slots that it added. */
  readonly start: number;
  readonly end: number;
  /** For each select, whether it takes its first side. */
  readonly picks: ReadonlyMap<Expression, Lit>;
}

/** Something that a program must not do. It is refused only if a consistent execution does it. */
export interface Fault {
  readonly when: Lit;
  readonly reason: string;
  /** For an access outside its object, its address. */
  readonly outOfBounds?: string;
  readonly instruction: Instruction;
}

/** What the threads of one program share. */
export interface ProgramContext {
  readonly circuit: Circuit;
  readonly slots: Slot[];
  readonly faults: Fault[];
  /** The conditions under which a thread runs into the bound on a loop. */
  readonly cuts: { readonly when: Lit; readonly thread: number }[];
  /** The conditions under which an assertion fails, and under which a thread blocks, perhaps at a mutex or a barrier. */
  readonly failures: { readonly when: Lit; readonly instruction: Instruction }[];
  readonly blocks: { readonly when: Lit; readonly loop?: string; readonly awaited?: Cases; readonly barrier?: true }[];
  readonly arrivals: Arrival[];
  /** The writes of failed iterations, each with the slot that comes after its iteration is known to fail. */
  readonly undone: { readonly when: Lit; readonly write: number; readonly next: number; readonly cancelled: boolean }[];
  /** Each time that a thread may pass the start of a statement, with the slot that comes next. */
  readonly passes: { readonly when: Lit; readonly thread: number; readonly site: Site; readonly slot: number }[];
  readonly commits: CommitStatus;
  /** When only the possible values are wanted: every branch on a loaded value then goes both ways. */
  readonly allPaths: boolean;
  /** Whether a thread may stop before any event. */
  readonly stops: boolean;
  /** Under the variant `mixed`, how accesses are split. */
  readonly layout: MemoryLayout | undefined;
  readonly program: Pick<Program, "canMixSizes" | "reservesBlocks">;
  /** Whether each thread keeps a trace of its steps. */
  readonly traced: boolean;
  /** Where an unknown address of an access of this size may point. */
  allLocations(bytes: number): readonly string[];
  isLocation(address: string): boolean;
  /** Whether the address lies in no object. One of no declared size may have up to 8 bytes. */
  isOutOfBounds(address: string): boolean;
  possibleValues(address: string): ReadonlySet<Scalar>;
  /** Refuses a value with too many cases, and a program with too many events. */
  checkLimits(cases: number, instruction: Instruction): void;
}
