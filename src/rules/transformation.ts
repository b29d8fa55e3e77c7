import { isWrite } from "../execution/execution.js";
import { isBarrier, type EventKind, type Vocabulary } from "../execution/vocabulary.js";
import { didYouMean, InputError } from "../text/diagnostic.js";
import type { Source } from "../text/source.js";
import type { Token, TokenStream } from "../text/tokens.js";
import { expectArrow, expectEnd, linesOf, listed, matchOf } from "./lines.js";

const MAX_EVENTS = 8;

/** One of the adjacent events that a rule applies to. */
export interface Matched {
  readonly kinds: readonly EventKind[];
  /** Equal names are one location, and different names are different ones. */
  readonly location?: string;
  /** For a read that is dropped, the earlier event whose value it takes. */
  readonly valueFrom?: number;
}

/** A matched event, perhaps in another mode, or with no index, a new event. */
export interface Produced {
  readonly index?: number;
  readonly kind?: EventKind;
  /** For a new read, the name of its location. With none, it may have any. */
  readonly location?: string;
  /** For a new write, the place on the right of the access whose location and value it takes. */
  readonly copies?: number;
}

export const isNewAccess = ({ index, kind }: Produced): boolean => index === undefined && kind?.type !== "F";

/** Whether a rule adds a write of a value that was read. */
export function writesBack(rule: Transformation): boolean {
  if (rule.form !== "rewrite") return false;
  const { before, after } = rule;
  const isRead = ({ index, kind }: Produced): boolean =>
    (index === undefined ? kind : before[index].kinds[0])?.type === "R";
  return after.some(({ copies }) => copies !== undefined && isRead(after[copies]));
}

export type Transformation = { readonly text: string } & (
  | { readonly form: "sequentialise" }
  | { readonly form: "rewrite"; readonly before: readonly Matched[]; readonly after: readonly Produced[] }
);

export function readTransformations(source: Source, vocabulary: Vocabulary): Transformation[] {
  const { lines } = linesOf(source);
  if (lines.length === 0)
    throw new InputError("expected a rule, such as 'a: W x; b: R y -> b; a'", { source, offset: source.text.length });
  return lines.map((line) => {
    const start = line.peek().offset;
    const rule = line.peek(1).text === "||" ? readSequentialisation(line) : readRewrite(line, vocabulary);
    expectEnd(line);
    return {
      ...rule,
      text: source.text
        .slice(start, line.peek().offset)
        .replace(/(#|\/\/).*/, "")
        .replace(/\s+/g, " ")
        .trim(),
    };
  });
}

function readSequentialisation(line: TokenStream): { form: "sequentialise" } {
  const thread = (): string => line.expectKind("name", "the name of a thread").text;
  const [at, before] = [line.peek(), line.separated("||", thread)];
  expectArrow(line);
  const after = line.separated(";", thread);
  if (new Set(before).size !== 2 || before.sort().join() !== after.sort().join())
    throw new InputError("a rule on threads has the form 'P || Q -> P; Q'", at);
  return { form: "sequentialise" };
}

/** A bare type is its ordinary kind, and `R.*` is a read in any mode. Barriers and the halves of a pair are never moved. */
function kindsNamed(token: Token, vocabulary: Vocabulary): EventKind[] {
  const whole = vocabulary.kinds.filter((kind) => !kind.pairing && !isBarrier(kind, vocabulary));
  const named = whole.filter(({ name, type }) => matchOf(token, name) !== undefined || token.text === `${type}.*`);
  const kinds = named.length > 0 ? named : whole.filter(({ type }) => type === token.text).slice(0, 1);
  if (kinds.length > 0) return kinds;
  const names = whole.map(({ name }) => name);
  throw new InputError(
    `${vocabulary.name} has no event '${token.text}' that a rule can move${didYouMean(token.text, names) || `; it has ${listed(names)}`}`,
    token,
  );
}

function readRewrite(
  line: TokenStream,
  vocabulary: Vocabulary,
): { form: "rewrite"; before: Matched[]; after: Produced[] } {
  const kindToken = (): Token => line.expectKind("name", "a kind of event, such as R or W.rel");
  const labels: Token[] = [];
  const before = line.separated(";", (): Matched => {
    const label = line.expectKind("name", "a label, as in 'a: W x'");
    if (labels.some(({ text }) => text === label.text))
      throw new InputError(`the label '${label.text}' is used twice`, label);
    if (labels.push(label) > MAX_EVENTS) throw new InputError(`a rule matches at most ${MAX_EVENTS} events`, label);
    line.expect(":");
    const braced = line.accept("{");
    const kinds = (braced ? line.separated(",", kindToken) : [kindToken()]).flatMap((token) =>
      kindsNamed(token, vocabulary),
    );
    if (braced) line.expect("}");
    const location = line.peek().kind === "name" ? line.next() : undefined;
    const accesses = kinds.filter(({ type }) => type !== "F");
    if (location && accesses.length === 0) throw new InputError("a fence has no location", location);
    return { kinds: location ? accesses : kinds, location: location?.text };
  });
  expectArrow(line);

  const after = line.accept("nop") ? [] : readProduced(line, vocabulary, before, labels);
  const kept = new Set(after.flatMap(({ index }) => index ?? []));
  if (after.length > MAX_EVENTS) throw new InputError(`a rule yields at most ${MAX_EVENTS} events`, labels[0]);
  return {
    form: "rewrite",
    after,
    before: before.map((event, i) => (kept.has(i) ? event : dropped(before, kept, i, labels[i]))),
  };
}

/** An event on the right of a rule, with the tokens that a later check may point at. */
interface Written extends Produced {
  readonly at: Token;
  readonly label?: string;
  readonly value?: Token;
}

function readProduced(
  line: TokenStream,
  vocabulary: Vocabulary,
  before: readonly Matched[],
  labels: readonly Token[],
): Produced[] {
  const oneKind = (token: Token): EventKind => {
    const [kind, ...others] = kindsNamed(token, vocabulary);
    if (others.length > 0) throw new InputError("the new event must have one kind", token);
    return kind;
  };
  const kindToken = (): Token => line.expectKind("name", "a kind of event, such as R or W.rel");
  const used = new Set<string>();
  const written = line.separated(";", (): Written => {
    const first = line.expectKind("name", "a label, a new event or nop");
    const index = labels.findIndex(({ text }) => text === first.text);
    const label = index >= 0 || line.at(":") ? first.text : undefined;
    if (label !== undefined && used.has(label))
      throw new InputError(
        `'${label}' cannot be duplicated: add a read as 'R x', or a write as 'W x = ${label}'`,
        first,
      );
    if (label !== undefined) used.add(label);
    const at = label !== undefined && line.accept(":") ? kindToken() : first;
    if (index >= 0 && at === first) return { at, label, index };
    const kind = oneKind(at);
    if (index >= 0 && before[index].kinds.some(({ type }) => type !== kind.type))
      throw new InputError("an event can change its mode, but not its type", at);
    if (index >= 0) return { at, label, index, kind };
    if (kind.type === "F") return { at, label, kind };
    checkIntroducible(kind, vocabulary, at);
    const location = line.peek().kind === "name" ? line.next().text : undefined;
    if (kind.type === "R") return { at, label, kind, location };
    if (!line.accept("=")) line.expected("'=' and the access whose value is written, as in 'W x = a'");
    return { at, label, kind, location, value: line.expectKind("name", "a label") };
  });
  const second = written.filter(({ value }) => value).at(1);
  if (second) throw new InputError("a rule adds at most one write", second.at);
  return written.map(({ index, kind, location, value }, place) =>
    value ? { kind, copies: providerOf(written, place, value, before) } : { index, kind, location },
  );
}

function checkIntroducible({ type }: EventKind, vocabulary: Vocabulary, at: Token): void {
  if (type !== "R" && type !== "W") throw new InputError("only a fence, a read or a write can be added", at);
  if (!vocabulary.initialTags || vocabulary.primitives)
    throw new InputError(`adding an access is not supported with ${vocabulary.name} events`, at);
  if (type === "W" && vocabulary.transactions)
    throw new InputError("adding a write is not supported with transactions", at);
}

/** The place of the access whose value the new write at `place` takes. */
function providerOf(written: readonly Written[], place: number, value: Token, before: readonly Matched[]): number {
  const found = written.findIndex(({ label }, other) => label === value.text && other !== place);
  if (found < 0) throw new InputError(`no other event on the right has the label '${value.text}'`, value);
  const { index, kind, location } = written[found];
  const provider = index === undefined ? { kinds: kind ? [kind] : [], location } : before[index];
  const is = (type: string): boolean => provider.kinds.every((each) => each.type === type);
  if (!is("R") && !is("W")) throw new InputError(`'${value.text}' must be a read, or must be a write`, value);
  if (is("R") && found > place) throw new InputError(`'${value.text}' must be read before its value is written`, value);
  if (![undefined, provider.location].includes(written[place].location))
    throw new InputError(`a new write must be to the location of '${value.text}'`, written[place].at);
  return found;
}

/** An access can go only if the outcome still says what it read, or nothing could have seen what it wrote. */
function dropped(before: readonly Matched[], kept: ReadonlySet<number>, index: number, at: Token): Matched {
  const event = before[index];
  const is = (type: string, i: number): boolean => before[i].kinds.every((kind) => kind.type === type);
  const same = [...before.keys()].filter((i) => event.location !== undefined && before[i].location === event.location);
  if (is("F", index)) return event;
  if (is("W", index) && same.some((i) => i > index && kept.has(i) && before[i].kinds.every(isWrite))) return event;
  const valueFrom = same.findLast((i) => i < index && (kept.has(i) || !is("R", i)));
  if (is("R", index) && valueFrom !== undefined && kept.has(valueFrom)) return { ...event, valueFrom };
  throw new InputError(
    `'${at.text}' cannot be dropped: only a fence can, a read after a kept access to its location, and a write before a kept write to it`,
    at,
  );
}
