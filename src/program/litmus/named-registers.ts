import { didYouMean, InputError } from "../../text/diagnostic.js";
import type { Position } from "../../text/source.js";

/** A named register keeps its spelling, as in `%flag`, so it is never one of the processor's. */
export const isNamed = (register: string): boolean => register.length > 1 && register.startsWith("%");

/** A run of numbered registers, both ends included. */
export const numbered = (prefix: string, first: number, last: number): string[] =>
  Array.from({ length: last - first + 1 }, (_, i) => `${prefix}${first + i}`);

/** Which thread a named register belongs to, and which of the processor's registers stands for it in the log. */
export class NamedRegisters {
  /**
   * `inCode` has the registers that each thread's code spells, and `spare` those that may stand for a named one,
   * in the order in which they are taken.
   */
  constructor(
    private readonly inCode: readonly ReadonlySet<string>[] = [],
    private readonly spare: readonly string[] = [],
  ) {}

  /** The threads whose code has the register. There must be one, and `thread` must be among them if it is given. */
  owners(name: string, at: Position, thread?: number): number[] {
    const threads = [...this.inCode.keys()].filter((each) => each === (thread ?? each));
    const owners = threads.filter((each) => this.inCode[each].has(name));
    if (owners.length > 0) return owners;
    const where = thread === undefined ? "the code" : `the code of P${thread}`;
    const known = threads.flatMap((each) => [...this.inCode[each]].filter(isNamed));
    throw new InputError(`the register ${name} is not in ${where}${didYouMean(name, known)}`, at);
  }

  /**
   * As in herd7, a thread's names, sorted, take the spare registers that neither its code nor the rest of the test
   * (`elsewhere`) has. If those run out, the name stays.
   */
  shownAs(thread: number, name: string, elsewhere: readonly string[]): string {
    if (!isNamed(name)) return name;
    const used = this.inCode[thread];
    const free = this.spare.filter((register) => !used.has(register) && !elsewhere.includes(register));
    return free.at([...used].filter(isNamed).sort().indexOf(name)) ?? name;
  }
}
