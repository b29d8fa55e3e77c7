import { correctionsSince, currentRevision } from "../../../api/jobs/corrections.js";
import { descriptionOf, type Description } from "../../../api/jobs/description.js";
import type { Work } from "../../../jobs/work.js";
import { VERSION } from "../package.js";
import { bundledText, defaultModelFiles, harmlessEdits } from "./bundled.js";
import { FirstRelease } from "./format-1.js";
import type { JournalHeader } from "./header.js";
import { bundledIn, fingerprintOf, questionHash } from "./identity.js";

export type CurrentHeader = Required<JournalHeader> & Pick<Description, "command">;

/** The outcomes that one release recorded. */
export interface Section {
  readonly header: JournalHeader;
  readonly outcomes: Map<string, unknown>;
}

export interface Resumption {
  /** The outcomes that no correction can have changed. */
  readonly kept: ReadonlyMap<string, unknown>;
  /** The jobs among those whose outcome is an earlier release's. */
  readonly inherited: ReadonlySet<string>;
  /** Whether new outcomes can go under the last header. */
  readonly continues: boolean;
  readonly notice?: string;
}

/** Says why a job must be done again, or `undefined` if its outcome stands. */
type Review = (job: string) => string | undefined;

const UNCONFIRMED = "a bundled model was written anew, so it cannot be confirmed that the journal is of this question";

export function headerOf(work: Work): CurrentHeader {
  const description = descriptionOf(work);
  const defaults = description.command === "run" && !description.model ? defaultModelFiles() : [];
  const names = [...bundledIn(description), ...defaults].sort();
  return {
    command: description.command,
    question: questionHash(work),
    release: VERSION,
    revision: currentRevision(),
    bundled: Object.fromEntries(names.map((name) => [name, fingerprintOf(name, bundledText(name))])),
  };
}

/** What a question can use of a journal's sections, or `undefined` if none of them is its own. */
export function resume(work: Work, now: CurrentHeader, sections: readonly Section[]): Resumption | undefined {
  const isCurrent = ({ question, revision, bundled }: JournalHeader): boolean =>
    question === now.question && revision === now.revision && JSON.stringify(bundled) === JSON.stringify(now.bundled);
  const [kept, inherited, redone] = [new Map<string, unknown>(), new Set<string>(), new Map<string, string>()];
  let last: JournalHeader | undefined;
  for (const section of sections) {
    const { header, outcomes } = section;
    const review = isCurrent(header) ? () => undefined : reviewOf(work, now, section, sections.length === 1);
    if (!review) continue;
    last = header;
    for (const [job, outcome] of outcomes) {
      const reason = review(job);
      if (reason !== undefined) redone.set(job, reason);
      else {
        kept.set(job, outcome);
        inherited[isCurrent(header) ? "delete" : "add"](job);
      }
    }
  }
  if (!last) return undefined;
  const reasons = [...redone].flatMap(([job, reason]) => (kept.has(job) ? [] : reason));
  return {
    kept,
    inherited,
    continues: isCurrent(sections[sections.length - 1].header),
    notice: isCurrent(last) ? undefined : noticeOf(last, kept.size, reasons),
  };
}

/** `undefined` if the section is another question's. */
function reviewOf(work: Work, now: CurrentHeader, { header, outcomes }: Section, isAlone: boolean): Review | undefined {
  const first = header.revision === undefined ? FirstRelease.of(work) : undefined;
  if (header.revision === undefined && !first) return undefined;
  const owned = first ? first.owns(header.question, outcomes) : header.question === now.question;
  // No outcome is used and no line is lost, so a wrong guess harms no question. A later header settles whose it is.
  if (owned === "possibly") return isAlone ? () => UNCONFIRMED : undefined;
  if (!owned) return undefined;

  const corrections = correctionsSince(
    header.revision ?? 1,
    descriptionOf(work),
    (model) => first?.model(model) ?? model,
  );
  const before = header.bundled ?? first?.fingerprints() ?? {};
  const changed = Object.keys(now.bundled).find((file) => !meansTheSame(file, before[file], now.bundled[file]));
  return (job) =>
    corrections.find(({ jobs }) => jobs?.test(job) ?? true)?.reason ?? (changed && `${changed} has changed`);
}

function meansTheSame(file: string, before: string | undefined, now: string): boolean {
  const reached = new Set([before]);
  for (const edit of before === now ? [] : harmlessEdits())
    if (edit.file === file && reached.has(edit.before)) reached.add(edit.after);
  return reached.has(now);
}

function noticeOf({ release = "0.1.0" }: JournalHeader, kept: number, reasons: readonly string[]): string {
  const why = reasons.length > 0 ? ` (${[...new Set(reasons)].join("; ")})` : "";
  return `is from release ${release}: ${kept} of its outcomes kept, ${reasons.length} to be redone${why}`;
}
