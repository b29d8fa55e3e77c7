import { locationsBefore, threadsOf, type Execution } from "../../execution/execution.js";
import { OPENCL_HEADER } from "../../execution/opencl.js";
import { lastingWrites } from "../../execution/transactions.js";
import type { Vocabulary } from "../../execution/vocabulary.js";
import { isWideLocation } from "../../execution/wide.js";
import { asWritten } from "../../execution/written-as.js";
import { writeCThread } from "../c/write.js";
import { writeKernelTest } from "../c/write-kernel.js";
import { findInstructionSet } from "../isa/registry.js";
import { printGroups } from "./groups.js";
import { Unwritable, type WrittenThread } from "./thread-writer.js";

interface TestSyntax {
  readonly header: string;
  /** Whether each thread is a function of C, and not a column of a table. */
  readonly isC?: boolean;
  thread(execution: Execution, thread: number, title: string, vocabulary: Vocabulary): WrittenThread;
}

const C: TestSyntax = { header: "C", isC: true, thread: writeCThread };

function syntaxOf({ syntax, writtenAs }: Vocabulary): TestSyntax | undefined {
  if (writtenAs) return syntaxOf(writtenAs.vocabulary);
  if (syntax === C.header || syntax === OPENCL_HEADER) return { ...C, header: syntax };
  const { header, Writer } = findInstructionSet(syntax) ?? {};
  if (!header || !Writer) return undefined;
  return {
    header,
    thread: (execution, thread, _title, { dependencies }) => new Writer(execution, thread, dependencies).write(),
  };
}

export const hasSyntax = (vocabulary: Vocabulary): boolean => syntaxOf(vocabulary) !== undefined;

export interface Heading {
  readonly name: string;
  readonly description: string;
  /** Whether the outcome says which write to each location is last. */
  readonly showsMemory: boolean;
  /** A location that the outcome leaves with its initial value, whatever the execution writes to it. */
  readonly restored?: string;
  /** In the kernel's C, whether dependencies pass pointers and values: see `writeKernelTest`. */
  readonly realDependencies?: boolean;
}

function table(titles: readonly string[], threads: readonly WrittenThread[]): string[] {
  const columns = threads.map(({ lines }, thread) => [titles[thread], ...lines]);
  const widths = columns.map((cells) => Math.max(...cells.map(({ length }) => length)));
  const row = (at: number): string => columns.map((cells, i) => (cells.at(at) ?? "").padEnd(widths[i])).join(" | ");
  return Array.from({ length: Math.max(...columns.map(({ length }) => length)) }, (_, at) => ` ${row(at)} ;`);
}

const quoted = ({ description }: Heading): string => `"${description.replace(/[^ -~]|["\\]/g, "?")}"`;

function writeKernelLitmus(execution: Execution, vocabulary: Vocabulary, heading: Heading): string | undefined {
  const test = writeKernelTest(execution, vocabulary, heading);
  if (!test) return undefined;
  const initial = test.initial.length > 0 ? ["{", ...test.initial.map((entry) => `\t${entry};`), "}"] : ["{}"];
  const condition = `exists (${test.outcome.join(" /\\ ") || "true"})`;
  return [`${C.header} ${heading.name}`, quoted(heading), "", ...initial, ...test.lines, "", condition, ""].join("\n");
}

/** The litmus test whose outcome is that of the execution, or `undefined` if its syntax cannot express it. */
export function writeLitmus(given: Execution, vocabulary: Vocabulary, heading: Heading): string | undefined {
  if (vocabulary.primitives) return writeKernelLitmus(given, vocabulary, heading);
  const [syntax, execution] = [syntaxOf(vocabulary), asWritten(given, vocabulary)];
  if (!syntax || !execution) return undefined;
  const placement = findInstructionSet(vocabulary.syntax)?.printPlacement?.(execution, vocabulary);
  const titles = threadsOf(execution).map(
    (_, thread) => `P${thread}${vocabulary.scopes && !placement ? printGroups(execution, thread, vocabulary) : ""}`,
  );
  let threads: WrittenThread[];
  try {
    threads = titles.map((title, thread) => syntax.thread(execution, thread, title, vocabulary));
  } catch (error) {
    if (error instanceof Unwritable) return undefined;
    throw error;
  }
  const { events } = execution;
  // The locations of an ordered pair are the elements of an array, which has the name of the first.
  const before = locationsBefore(execution);
  const arrays = new Set(before.values());
  // In assembly, a 128-bit object is an array of two halves. Its values all fit the lower one.
  const isPair = (place: string): boolean => !syntax.isC && isWideLocation(execution, place);
  const nameOf = (location: string = ""): string =>
    arrays.has(location) || isPair(location)
      ? `${location}[0]`
      : before.has(location)
        ? `${before.get(location)}[1]`
        : location;
  const contested = heading.showsMemory ? lastingWrites(execution).filter(({ length }) => length > 1) : [];
  const finals = contested
    .map((order) => events[order[order.length - 1]])
    .flatMap(({ location, written }) => (location === heading.restored ? [] : `${nameOf(location)}=${written}`));
  if (heading.restored !== undefined) finals.push(`${nameOf(heading.restored)}=0`);
  const outcome = [...threads.flatMap((thread) => thread.outcome), ...finals.sort()];
  const places = [...new Set(events.flatMap(({ location }) => location ?? []))].sort();
  const declared = places.flatMap((place) => {
    if (isWideLocation(execution, place)) return isPair(place) ? `uint64_t ${place}[2]` : `__int128 ${place}=0`;
    return before.has(place) ? [] : arrays.has(place) ? `int ${place}[2]` : `${place}=0`;
  });
  const initial = [declared, ...threads.map((thread) => thread.initial)]
    .filter(({ length }) => length > 0)
    .map((entries) => `${entries.join("; ")};`);
  return [
    `${syntax.header} ${heading.name}`,
    quoted(heading),
    ...(initial.length > 1 ? ["{", ...initial, "}"] : [`{ ${initial.join("")} }`]),
    ...(findInstructionSet(vocabulary.syntax)?.printPrologue?.(execution) ?? []),
    ...(syntax.isC ? threads.flatMap(({ lines }) => lines) : table(titles, threads)),
    ...(placement ?? []),
    `exists (${outcome.join(" /\\ ") || "true"})`,
    "",
  ].join("\n");
}
