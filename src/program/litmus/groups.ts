import { hasEdge, threadsOf, type Execution } from "../../execution/execution.js";
import { GROUPS } from "../../execution/scoped-architectures.js";
import type { Vocabulary } from "../../execution/vocabulary.js";
import type { TokenStream } from "../../text/tokens.js";

type Hierarchy = Pick<Vocabulary, "scopes" | "groupWords">;

/** The word for each group, narrowest first, with its relation. */
const levelsOf = ({ scopes = [], groupWords }: Hierarchy): [word: string, relation: string][] =>
  groupWords?.map((word, i) => [word, scopes[i]]) ?? Object.entries(GROUPS);

/** A group's number counts within the next wider group. */
function groupsAt(numbers: readonly string[], hierarchy: Hierarchy): Record<string, string> {
  const levels = levelsOf(hierarchy);
  return Object.fromEntries(levels.map(([, relation], i) => [relation, numbers.slice(i).reverse().join(" ")]));
}

/** Reads where a thread is placed, as in `@cta 0,gpu 1`, if the text says. */
export function readGroups(tokens: TokenStream, hierarchy: Hierarchy = {}): Record<string, string> | undefined {
  if (!tokens.accept("@")) return undefined;
  const levels = levelsOf(hierarchy);
  const form = `as in '@${levels.map(([word]) => `${word} 0`).join(", ")}'`;
  const numbers = levels.map(([word], i) => {
    if (i > 0 && !tokens.accept(",")) tokens.expected(`',' and then '${word}', ${form}`);
    if (!tokens.accept(word)) tokens.expected(`'${word}', ${form}`);
    return String(BigInt(tokens.expectKind("number", "a number").text));
  });
  if (tokens.at(",")) tokens.expected(`no wider group, ${form}`);
  return groupsAt(numbers, hierarchy);
}

const USUAL: Hierarchy = {};
const defaults = new WeakMap<Hierarchy, Record<string, string>[]>();

/** Unless a test says otherwise, a thread shares only the widest group with others. */
export function defaultGroups(thread: number, hierarchy: Hierarchy = USUAL): Readonly<Record<string, string>> {
  const known = defaults.get(hierarchy) ?? [];
  defaults.set(hierarchy, known);
  return (known[thread] ??= groupsAt(
    levelsOf(hierarchy).map((_, i, { length }) => (i < length - 1 ? `of P${thread}` : "0")),
    hierarchy,
  ));
}

export function printGroups(execution: Execution, thread: number, hierarchy: Hierarchy = {}): string {
  const firsts = threadsOf(execution).map(([first]) => first);
  const numbered = levelsOf(hierarchy).map(([group, relation]) => {
    const leaders = firsts.map((own) =>
      firsts.find((other) => other === own || hasEdge(execution, relation, other, own)),
    );
    return `${group} ${[...new Set(leaders)].indexOf(leaders[thread])}`;
  });
  return `@${numbered.join()}`;
}
