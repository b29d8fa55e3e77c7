import { InputError } from "../../text/diagnostic.js";
import type { Position } from "../../text/source.js";
import type { Token } from "../../text/tokens.js";
import type { Link } from "../code.js";
import { codeAddress, instructionValue } from "../code-values.js";
import type { Instruction } from "../program.js";

/** The size of an instruction, in the instruction sets that have code addresses. */
export const INSTRUCTION_BYTES = 4;

/** A thread as it is read, before its calls are resolved. */
export interface UnlinkedThread {
  readonly code: readonly Instruction[];
  readonly links: ReadonlyMap<Instruction, Link>;
  /** The tokens of each instruction. */
  readonly texts: readonly (readonly Token[])[];
}

/** A step of a thread's code. */
export interface Point {
  readonly thread: number;
  readonly pc: number;
}

/** An instruction as a value: in upper case, with decimal immediates, and with offsets in place of labels. */
export function spell(
  [mnemonic, ...operands]: readonly Token[],
  offsetOf: (label: string) => number | undefined = () => undefined,
): string {
  const parts = operands.map(({ kind, text }, i) => {
    const offset = i === operands.length - 1 ? offsetOf(text) : undefined;
    if (offset !== undefined) return `.${offset < 0 ? "" : "+"}${offset}`;
    return kind === "number" ? String(BigInt(text)) : text.toUpperCase();
  });
  const text = parts
    .join(" ")
    .replace(/(?<=^|[^#.\d] )(?<![-+] )((?:- )?\d+)/g, "# $1")
    .replace(/ ?([^\w ]) ?/g, (_, symbol: string) => symbol)
    .replace(/(\w)#/g, "$1 #");
  return instructionValue(`${mnemonic.text.toUpperCase()} ${text}`.trim());
}

/** Where the instructions of all threads lie. One instruction has one address, however many labels it has. */
export class Layout {
  /** For each thread and step, how many instructions start before it. */
  private readonly counts: readonly (readonly number[])[];
  private readonly labels: readonly ReadonlyMap<string, number>[];

  constructor(readonly threads: readonly UnlinkedThread[]) {
    this.counts = threads.map(({ code }) => {
      let count = 0;
      return code.map(({ op }) => (op === "site" ? count++ : count));
    });
    this.labels = threads.map(
      ({ code }) => new Map(code.flatMap((step, pc) => (step.op === "label" ? [[step.name, pc] as const] : []))),
    );
  }

  find(thread: number, label: string, at: Position): Point {
    const pc = this.labels.at(thread)?.get(label);
    if (pc !== undefined) return { thread, pc };
    throw new InputError(
      thread < this.threads.length ? `P${thread} has no label '${label}'` : `there is no thread P${thread}`,
      at,
    );
  }

  /** The labels that the test gives to the next instruction to start, or with `back` at 1, to the present one. */
  labelsOf({ thread, pc }: Point, back: number = 0): string[] {
    const counts = this.counts[thread];
    return [...this.labels[thread]].flatMap(([name, at]) =>
      counts[at] === counts[pc] - back && !name.startsWith(" ") ? name : [],
    );
  }

  /** The address of the next instruction to start. One with no label is named by its offset in the thread. */
  addressOf(point: Point): string {
    const offset = INSTRUCTION_BYTES * this.counts[point.thread][point.pc];
    return codeAddress(point.thread, this.labelsOf(point).at(0) ?? `.${offset}`);
  }

  /** What a load from that address reads. There is nothing at the end of a thread. */
  instructionAt({ thread, pc }: Point): string | undefined {
    const counts = this.counts[thread];
    const tokens = this.threads[thread].texts.at(counts[pc]);
    return (
      tokens &&
      spell(tokens, (label) => {
        const target = this.labels[thread].get(label);
        return target === undefined ? undefined : INSTRUCTION_BYTES * (counts[target] - counts[pc]);
      })
    );
  }
}
