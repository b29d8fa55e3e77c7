import { DEPENDENCIES, isRead } from "../execution/execution.js";
import { unusedName, usedName } from "../execution/unused.js";
import { isBarrier, type EventKind, type Vocabulary } from "../execution/vocabulary.js";
import { discardedLoad, isDiscardedLoad, isWide, wideKindsOf } from "../execution/wide.js";
import { didYouMean, InputError } from "../text/diagnostic.js";
import type { Position, Source } from "../text/source.js";
import type { Token, TokenStream } from "../text/tokens.js";
import { expectArrow, expectEnd, linesOf, listed, matchOf, MAX_LINES } from "./lines.js";
import { readTable, substitutions, type Tables } from "./tables.js";

const SETTINGS = ["from", "to", "source", "target"] as const;
const NOTHING = "nop";
const UNSUPPORTED = "unsupported";
const MAX_STEPS = 8;
const MAX_ALTERNATIVES = 8;

export interface MappingRule {
  readonly operations: readonly Token[];
  readonly alternatives: readonly (readonly Token[])[];
}

/** A mapping as written. What its names mean depends on two vocabularies, which `resolveMapping` is given. */
export interface MappingFile {
  readonly name: string;
  readonly title: string | undefined;
  readonly end: Position;
  /** `from` and `to` name the vocabularies, `source` and `target` the default models. */
  readonly settings: Partial<Record<(typeof SETTINGS)[number], Token>>;
  readonly rules: readonly MappingRule[];
}

/** An event of the target, or a dependency from the operation's read to all that follows it. */
export type MappingStep = EventKind | string;

/**
 * For the name of each source kind, the sequences that it may be compiled to. Those that lose the result of a read are
 * kept apart, under its `unusedName`: they are further choices for an operation whose result is unused. A kind that is
 * unsupported has no sequence.
 */
export type Mapping = ReadonlyMap<string, readonly (readonly MappingStep[])[]>;

export function readMapping(name: string, source: Source): MappingFile {
  const { title, lines } = linesOf(source);
  const settings: MappingFile["settings"] = {};
  const rules: MappingRule[] = [];
  const tables: Tables = new Map();
  for (const line of lines) {
    const setting = SETTINGS.find((word) => line.at(word));
    if (setting && settings[setting]) throw new InputError(`'${setting}' is given twice`, line.peek());
    if (setting) {
      line.next();
      const value = line.peek().kind === "string" ? line.next() : line.expectKind("name", "a name");
      settings[setting] = { ...value, text: value.text.replaceAll('"', "") };
    } else if (line.accept("for")) readTable(line, tables);
    else {
      const { operations, alternatives } = readRule(line);
      for (const filled of substitutions(operations, alternatives.flat(), tables)) {
        if (rules.length === MAX_LINES) throw new InputError(`a file has at most ${MAX_LINES} rules`, operations[0]);
        rules.push({
          operations: operations.map((name) => filled(name, 0)),
          alternatives: alternatives.map((steps) => steps.map((name) => filled(name, 1))),
        });
      }
    }
    expectEnd(line);
  }
  return { name, title, settings, rules, end: { source, offset: source.text.length } };
}

function readRule(line: TokenStream): MappingRule {
  const operations = line.separated(",", () => line.expectKind("name", "an operation such as R.acq"));
  expectArrow(line);
  const alternatives = line.separated("|", () =>
    line.separated(";", () => line.expectKind("name", `an instruction, or ${NOTHING}`)),
  );
  if (alternatives.length > MAX_ALTERNATIVES || alternatives.some(({ length }) => length > MAX_STEPS))
    throw new InputError(
      `a rule has at most ${MAX_ALTERNATIVES} alternatives of ${MAX_STEPS} instructions`,
      operations[0],
    );
  const refusal = alternatives.flat().find(({ text }) => text === UNSUPPORTED);
  if (refusal && alternatives.flat().length > 1) throw new InputError(`'${UNSUPPORTED}' must stand alone`, refusal);
  return { operations, alternatives };
}

/** Whether a rule says that the target has no way to compile its operations. */
export const isUnsupported = ({ alternatives }: MappingRule): boolean => alternatives[0].at(0)?.text === UNSUPPORTED;

export function printRule({ operations, alternatives }: MappingRule): string {
  const list = (tokens: readonly Token[], separator: string): string => tokens.map(({ text }) => text).join(separator);
  return `${list(operations, ", ")} -> ${alternatives.map((steps) => list(steps, "; ") || NOTHING).join(" | ")}`;
}

/** Loads and stores are spelt as in an ABI's table. */
export const spelling = ({ name }: EventKind): string =>
  name.replace(/^(RMW|R|W)(128)?\b/, (type) => ({ R: "ld", W: "st", R128: "ldp", W128: "stp" })[type] ?? "rmw");

const instructionsOf = (target: Vocabulary): EventKind[] => [
  ...new Set([...target.kinds, ...(target.valueless ?? []), ...wideKindsOf(target)]),
];

/** The 128-bit operations that some rule names. Unlike the others, they need no rule. */
export const wideOperationsOf = (file: MappingFile, source: Vocabulary): EventKind[] =>
  wideKindsOf(source).filter(({ name }) =>
    file.rules.some(({ operations }) => operations.some((token) => covers(token, name))),
  );

/** A `*` never stands for the size. */
const covers = (token: Token, name: string): boolean =>
  matchOf(token, name) !== undefined && /^(RMW|R|W)128/.test(token.text) === /^(RMW|R|W)128/.test(name);

function stepNamed(token: Token, wildcard: string, target: Vocabulary): MappingStep[] {
  const name = token.text.replace("*", wildcard);
  if (name === NOTHING) return [];
  if (DEPENDENCIES.includes(name) && target.dependencies) return [name];
  const kind = instructionsOf(target).find((each) =>
    [each.name, spelling(each)].some((word) => word.toLowerCase() === name.toLowerCase()),
  );
  if (kind) return [kind];
  const known = instructionsOf(target).map(spelling);
  throw new InputError(
    `${target.name} has no instruction '${name}'${didYouMean(name, known) || `; it has ${listed(known)}`}`,
    token,
  );
}

/** Whether the step reads or writes for the operation, and is not there only to order it. */
export const isAccess = (step: MappingStep): step is EventKind =>
  typeof step !== "string" && step.type !== "F" && !isDiscardedLoad(step);

/** Before the pair of a 128-bit load, an ordinary load is one whose value is thrown away. */
function withDiscardedLoads(operation: EventKind, steps: readonly MappingStep[]): MappingStep[] {
  const pair =
    isWide(operation) && operation.type === "R" ? steps.findIndex((step) => isAccess(step) && isWide(step)) : -1;
  return steps.map((step, i) =>
    i < pair && isAccess(step) && step.type === "R" && !step.pairing ? discardedLoad(step) : step,
  );
}

/** Whether a token of a rule is such a load. */
export const isLeadingLoad = (steps: readonly Token[], at: number): boolean =>
  /^(ld|R)\b/i.test(steps[at].text) && steps.slice(at + 1).some(({ text }) => /^(ldp|R128)\b/i.test(text));

/** Whether the step can be left out without changing what the operation reads and writes. */
export function isOrdering(token: Token, target: Vocabulary): boolean {
  return (
    ![NOTHING, UNSUPPORTED].includes(token.text) &&
    !instructionsOf(target).some(
      (kind) =>
        (kind.type !== "F" || isBarrier(kind, target)) &&
        [kind.name, spelling(kind)].some(
          (word) => matchOf({ ...token, text: token.text.toLowerCase() }, word.toLowerCase()) !== undefined,
        ),
    )
  );
}

const SHAPES = {
  R: ["one load", ["R"]],
  W: ["one store or one atomic exchange", ["W", "RMW", "R,W"]],
  RMW: ["one read-modify-write, or a load and then a store", ["RMW", "R,W"]],
  F: ["no access to memory", [""]],
  L: ["one access", ["R", "W", "RMW"]],
} as const;

function checkShape(operation: EventKind, steps: readonly MappingStep[], target: Vocabulary, at: Position): void {
  const { scopeTags = [] } = target;
  const refuse = (reason: string): never => {
    throw new InputError(reason, at);
  };
  const accesses = steps.filter(isAccess);
  const [first, second] = [accesses.at(0), accesses.at(1)];
  const [description, shapes] = SHAPES[operation.type];
  const fits = (shapes as readonly string[]).includes(accesses.map(({ type }) => type).join());
  if (!fits || (operation.type === "W" && second && !second.pairing))
    refuse(`${operation.name} must become ${description}`);
  if (accesses.some((access) => isWide(access) !== isWide(operation)))
    refuse(
      isWide(operation)
        ? `${operation.name} must become accesses of 128 bits`
        : `${operation.name} is not a 128-bit operation`,
    );
  if (operation.pairing && first?.type !== operation.type)
    refuse(`${operation.name} is half of a pair, and must become one access`);
  if (
    first?.pairing === "amo" &&
    second &&
    scopeTags.some((tag) => first.tags.includes(tag) !== second.tags.includes(tag))
  )
    refuse("the halves of one atomic instruction have one scope");
  if (!operation.pairing && first?.pairing !== second?.pairing)
    refuse("an exclusive or atomic access needs its other half in the same rule");
  const start = first ? steps.indexOf(first) : steps.length;
  const isParted = first?.type === "R" ? (steps.at(start + 1) ?? second) !== second : start > 0;
  if (first?.pairing === "amo" && isParted) refuse("nothing can stand between the halves of one atomic instruction");
  if (steps.some((step, i) => typeof step === "string" && (i < start || operation.type === "W")))
    refuse("a dependency must follow the load of a read or a read-modify-write");
  if (returnsNothing(steps, target) && steps.some((step) => typeof step === "string"))
    refuse("a dependency cannot start at a load that returns nothing");
}

const returnsNothing = (steps: readonly MappingStep[], { valueless = [] }: Vocabulary): boolean =>
  valueless.some((kind) => steps.includes(kind));

/** Threads wait for each other in the target exactly where they do in the source. */
function checkBarriers(
  name: string,
  isOne: boolean,
  steps: readonly MappingStep[],
  target: Vocabulary,
  at: Position,
): void {
  const { length } = steps.filter((step) => typeof step !== "string" && isBarrier(step, target));
  if (length !== Number(isOne))
    throw new InputError(isOne ? `${name} must become one barrier` : `${name} cannot become a barrier`, at);
}

/** The rule for a kind. One that names it comes before the first whose `*` covers it. */
export function ruleFor({ rules }: MappingFile, kind: EventKind): { rule: MappingRule; wildcard: string } | undefined {
  const name = usedName(kind.name);
  const matches = rules.flatMap((rule) =>
    rule.operations.flatMap((token) => {
      const wildcard = matchOf(token, name);
      return wildcard === undefined || !covers(token, name) ? [] : [{ rule, token, wildcard }];
    }),
  );
  const exact = matches.filter(({ token }) => token.text === name);
  if (exact.length > 1) throw new InputError(`${name} has a rule already: write alternatives with '|'`, exact[1].token);
  return exact.at(0) ?? matches.at(0);
}

export function resolveMapping(file: MappingFile, source: Vocabulary, target: Vocabulary): Mapping {
  const kinds = [...new Set([...source.kinds, ...wideOperationsOf(file, source)])];
  const names = kinds.map(({ name }) => name);
  for (const token of file.rules.flatMap(({ operations }) => operations)) {
    if (!names.some((name) => covers(token, name)))
      throw new InputError(
        `${source.name} has no operation '${token.text}'${didYouMean(token.text, names) || `; it has ${listed(names)}`}`,
        token,
      );
  }
  const mapping = new Map<string, MappingStep[][]>();
  const pairings = new Map<string, string | undefined>();
  const used = new Set<MappingRule>();
  for (const kind of kinds) {
    const found = ruleFor(file, kind);
    if (!found) continue;
    used.add(found.rule);
    if (isUnsupported(found.rule)) {
      mapping.set(kind.name, []);
      continue;
    }
    const resolve = (tokens: readonly Token[]): MappingStep[] => {
      const at = tokens.at(0) ?? found.rule.operations[0];
      const steps = withDiscardedLoads(
        kind,
        tokens.flatMap((token) => stepNamed(token, found.wildcard, target)),
      );
      checkShape(kind, steps, target, at);
      checkBarriers(kind.name, isBarrier(kind, source), steps, target, at);
      const pairing = steps.find(isAccess)?.pairing;
      if (kind.pairing && pairings.has(kind.pairing) && pairings.get(kind.pairing) !== pairing)
        throw new InputError("the two halves of a pair must become the halves of one kind of pair", at);
      if (kind.pairing) pairings.set(kind.pairing, pairing);
      return steps;
    };
    const all = found.rule.alternatives.map(resolve);
    const losing = all.filter((steps) => isRead(kind) && returnsNothing(steps, target));
    if (losing.length === all.length)
      throw new InputError(
        `this returns nothing, so it serves only where the result of ${kind.name} is unused: add an alternative that returns it, with '|'`,
        found.rule.alternatives[0].at(0) ?? found.rule.operations[0],
      );
    mapping.set(
      kind.name,
      all.filter((steps) => !losing.includes(steps)),
    );
    if (losing.length > 0) mapping.set(unusedName(kind.name), losing);
  }
  const idle = file.rules.find((rule) => !used.has(rule));
  if (idle) throw new InputError("other rules already cover all that this one does", idle.operations[0]);
  const missing = names.filter((name) => !mapping.has(name));
  if (missing.length > 0) throw new InputError(`there is no rule for ${listed(missing)}`, file.end);
  return mapping;
}
