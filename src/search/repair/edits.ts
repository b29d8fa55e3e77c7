import { familyOf, isBarrier, type EventKind, type Vocabulary } from "../../execution/vocabulary.js";
import { atEachScope, callsLike } from "../../program/c/spellings.js";
import { fenceText, mnemonicsLike } from "../../program/isa/spellings.js";
import { readLitmus } from "../../program/litmus/read.js";
import type { Instruction, LitmusTest, Site } from "../../program/program.js";
import { InputError } from "../../text/diagnostic.js";

export interface Option {
  /** What stands in the text. It is empty for no fence. */
  readonly text: string;
  /** The kinds of the events that the text has, in the order of its code. */
  readonly kinds: readonly EventKind[];
}

/** A place where the text of a test can be changed. Its first option leaves it as it is. */
export interface EditPoint<Each extends Option = Option> {
  /** In a function, the first thread that calls it. */
  readonly thread: number;
  readonly start: number;
  readonly end: number;
  /** Set for a fence: one that may be put before this statement, or with `end` past `start`, that stands there. */
  readonly site?: Site;
  readonly options: readonly Each[];
}

type Emitting = Instruction & { readonly kind: EventKind };

/** The events of the text at an offset. In a function, those of its first call. */
export function eventsAt({ threads }: LitmusTest, thread: number, offset: number): Emitting[] {
  const all = threads[thread].code.filter((step): step is Emitting => "kind" in step && step.at.offset === offset);
  return all.filter(({ copies }) => copies?.join() === all[0].copies?.join());
}

/** One point for each place in the text, with the options that all calls of its function have. */
export function oncePerPlace<Point extends EditPoint>(all: readonly Point[]): Point[] {
  const places = new Map<string, Point>();
  for (const point of all) {
    const key = `${point.start} ${point.end}`;
    const first = places.get(key) ?? point;
    const options = first.options.filter(({ text }) => point.options.some((option) => option.text === text));
    places.set(key, { ...first, options });
  }
  const points = [...places.values()];
  // A call inside another's arguments is part of that one's text, and is left as it is.
  return points.filter((inner) => !points.some((outer) => outer.start < inner.start && inner.start < outer.end));
}

/** The end of the call that starts at an offset. */
function endOfCall(text: string, start: number): number {
  let at = text.indexOf("(", start);
  for (let depth = 0; (depth += Number(text[at] === "(") - Number(text[at] === ")")) > 0;) at++;
  return at + 1;
}

/** Every access whose mode can change, and every place for a fence. With `relax`, only the fences that are there. */
export function editPointsOf(
  test: LitmusTest,
  vocabulary: Vocabulary,
  fences: readonly EventKind[],
  relax: boolean,
): EditPoint[] {
  const { source } = test.at;
  const { text } = source;
  const family = familyOf(vocabulary);
  const inCaseOf = (model: string, word: string): string => (/^[A-Z]/.test(model) ? word.toUpperCase() : word);
  const isValid = ({ name }: EventKind): boolean =>
    /^F\.rlx\b/.test(name) ||
    [...vocabulary.kinds, ...(vocabulary.valueless ?? [])].some(
      (kind) => kind.name === name || kind.name === `${name}.sys`,
    );
  const fenceOptions = (model: string): Option[] =>
    fences.map((kind) => ({ text: inCaseOf(model, fenceText(family, kind)), kinds: [kind] }));

  const modes = (thread: number, start: number, end: number, spellings: readonly string[]): EditPoint[] => {
    const options = [text.slice(start, end), ...spellings].flatMap((spelling, i) => {
      try {
        const kinds = eventsAt(
          readLitmus({ ...source, text: text.slice(0, start) + spelling + text.slice(end) }),
          thread,
          start,
        ).map(({ kind }) => kind);
        return i === 0 || kinds.every(isValid) ? [{ text: spelling, kinds }] : [];
      } catch (error) {
        if (error instanceof InputError) return [];
        throw error;
      }
    });
    const distinct = options.filter(
      ({ kinds }, i) => options.findIndex((other) => other.kinds.every(({ name }, k) => name === kinds[k].name)) === i,
    );
    return distinct.length > 1 ? [{ thread, start, end, options: distinct }] : [];
  };

  const all = test.threads.flatMap(({ code }, thread) => {
    const sites = code.flatMap((step) => (step.op === "site" ? step.site : []));
    const offsets = [...new Set(code.flatMap((step) => ("kind" in step ? step.at.offset : [])))];
    const calls = offsets
      .filter((start) => family === "c" && /^atomic_(?!init)\w+\s*\(/.test(text.slice(start, start + 80)))
      .flatMap((start) => {
        const call = text.slice(start, endOfCall(text, start));
        const spellings = callsLike(call, 0).flatMap((first) =>
          call.startsWith("atomic_compare") ? callsLike(first, 1) : first,
        );
        const scoped = spellings.flatMap((each) => atEachScope(each, vocabulary));
        return modes(thread, start, start + call.length, scoped);
      });
    const placed = sites.flatMap((site): EditPoint[] => {
      const start = site.cell?.mnemonic ?? site.start;
      const [word = "", kinds] = [
        /^[\w.]+/.exec(text.slice(start, start + 80))?.[0],
        eventsAt(test, thread, start).map(({ kind }) => kind),
      ];
      const before = {
        thread,
        start,
        end: start,
        site,
        options: [{ text: "", kinds: [] }, ...fenceOptions(site.cell ? word : "")],
      };
      const hasEvents = site.crossesCall ?? offsets.some((offset) => offset >= site.start && offset < site.end);
      if (!site.cell) return relax || !hasEvents ? [] : [before];
      if (kinds.length === 0 || kinds[0].type !== "F" || isBarrier(kinds[0], vocabulary)) {
        const mayPrecede = !relax && kinds.length > 0 && !(kinds[0].type === "W" && kinds[0].pairing);
        return [
          ...(mayPrecede ? [before] : []),
          ...modes(
            thread,
            start,
            start + word.length,
            mnemonicsLike(family, word, text.slice(start + word.length, site.end), vocabulary.kinds).map((other) =>
              inCaseOf(word, other),
            ),
          ),
        ];
      }
      const own = text.slice(start, site.end).trimEnd();
      return [
        {
          thread,
          start,
          end: start + own.length,
          site,
          options: [
            { text: own, kinds },
            ...before.options.filter((option) => option.kinds[0]?.name !== kinds[0].name),
          ],
        },
      ];
    });
    return [...calls, ...placed];
  });
  return oncePerPlace(all);
}

export interface Edited {
  readonly text: string;
  /** The offset that an offset of the new text had, or -1 within a fence that was added. */
  readonly offsetBefore: (offset: number) => number;
}

/** The test with an option taken for each choice. A fence that goes leaves the placeholder. */
export function edited(
  { at, threads }: LitmusTest,
  choices: readonly EditPoint[],
  taken: readonly number[],
  placeholder: string,
): Edited {
  const { text } = at.source;
  const edits: { start: number; end: number; text: string }[] = [];
  const rows = new Map<number, string[]>();
  const marginAt = (offset: number): string | undefined =>
    /(?:^|\n)([ \t]*)$/.exec(text.slice(Math.max(0, offset - 200), offset))?.[1];
  choices.forEach(({ start, end, site, options }, i) => {
    const { text: word } = options[taken[i]];
    if (taken[i] === 0) return;
    if (!site || end > start) edits.push({ start, end, text: (word || placeholder).padEnd(site ? end - start : 0) });
    else if (site.cell) {
      // The labels of the cell move up with the fence.
      const labels = text.slice(site.start, start);
      rows.set(site.cell.row, (rows.get(site.cell.row) ?? threads.map(() => "")).with(site.cell.column, labels + word));
      edits.push({ start: site.start, end: start, text: " ".repeat(labels.length) });
    } else if (site.closes && marginAt(start) !== undefined)
      edits.push({ start, end, text: `  ${word}\n${marginAt(start)}` });
    else if (site.bare) edits.push({ start, end, text: `{ ${word} ` }, { start: site.end, end: site.end, text: " }" });
    else edits.push({ start, end, text: marginAt(start) === undefined ? `${word} ` : `${word}\n${marginAt(start)}` });
  });
  for (const [row, cells] of rows) {
    const start = row - (marginAt(row)?.length ?? 0);
    const widths = text.slice(start, text.indexOf(";", start)).split("|");
    edits.unshift({
      start,
      end: start,
      text: `${cells.map((cell, column) => ` ${cell} `.padEnd(widths[column]?.length ?? 0)).join("|")};\n`,
    });
  }
  edits.sort((a, b) => a.start - b.start || a.end - b.end);
  return {
    text: edits.reduceRight((rest, edit) => rest.slice(0, edit.start) + edit.text + rest.slice(edit.end), text),
    offsetBefore(offset) {
      let shift = 0;
      for (const edit of edits.filter(({ text: added }) => added !== "")) {
        if (offset < edit.start + shift) break;
        if (offset < edit.start + shift + edit.text.length)
          return edit.end > edit.start && offset === edit.start + shift ? edit.start : -1;
        shift += edit.text.length - (edit.end - edit.start);
      }
      return offset - shift;
    },
  };
}
