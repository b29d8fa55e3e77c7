import { hasEdge, threadsOf, type Execution } from "../../execution/execution.js";
import { GROUPS, groupsOf } from "../../execution/scoped-architectures.js";
import type { TokenStream } from "../../text/tokens.js";

/** Reads where a thread is placed, as in `@cta 0,gpu 1`, if the text says. */
export function readGroups(tokens: TokenStream): Record<string, string> | undefined {
  if (!tokens.accept("@")) return undefined;
  const number = (group: string): string =>
    tokens.expect(group) && String(Number(tokens.expectKind("number", "a number").text));
  const cta = number("cta");
  tokens.expect(",");
  return groupsOf(cta, number("gpu"));
}

export function printGroups(execution: Execution, thread: number): string {
  const firsts = threadsOf(execution).map(([first]) => first);
  const numbered = Object.entries(GROUPS).map(([group, relation]) => {
    const leaders = firsts.map((own) =>
      firsts.find((other) => other === own || hasEdge(execution, relation, other, own)),
    );
    return `${group} ${[...new Set(leaders)].indexOf(leaders[thread])}`;
  });
  return `@${numbered.join()}`;
}
