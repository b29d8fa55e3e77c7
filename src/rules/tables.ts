import { didYouMean, InputError } from "../text/diagnostic.js";
import type { Token, TokenStream } from "../text/tokens.js";

// `for $scope = wg: cta, dev: gpu` makes a later rule that has `$scope` stand for one rule for each entry.

const VARIABLE = /\$[A-Za-z]*/g;

/** What a variable stands for on the left of a rule, and on the right. */
export type Entry = readonly [left: string, right: string];

export type Tables = Map<string, readonly Entry[]>;

/** Reads what follows `for`. An entry with no `:` is the same on both sides. */
export function readTable(line: TokenStream, tables: Tables): void {
  const at = line.peek();
  if (!/^\$[A-Za-z]+$/.test(at.text)) line.expected("a variable such as $scope");
  if (tables.has(at.text)) throw new InputError(`${at.text} has a table already`, at);
  line.next();
  line.expect("=");
  const part = (): Token => {
    const token = line.expectKind("name", "a part of a name");
    if (/[$*]/.test(token.text)) throw new InputError("an entry of a table has no '$' and no '*'", token);
    return token;
  };
  const entries = new Map<string, string>();
  line.separated(",", () => {
    const left = part();
    if (entries.has(left.text)) throw new InputError(`'${left.text}' is in this table twice`, left);
    entries.set(left.text, (line.accept(":") ? part() : left).text);
  });
  tables.set(at.text, [...entries]);
}

const variablesIn = ({ text }: Token): string[] => text.match(VARIABLE) ?? [];

/** For each choice of entries for a rule's variables, a function that fills in a name on one side. */
export function* substitutions(
  left: readonly Token[],
  right: readonly Token[],
  tables: Tables,
): Generator<(name: Token, side: 0 | 1) => Token> {
  const used = new Set<string>();
  for (const token of [...left, ...right]) {
    for (const variable of variablesIn(token)) {
      if (!tables.has(variable))
        throw new InputError(`${variable} has no table above${didYouMean(variable, tables.keys())}`, token);
      // Otherwise the rules that this one stands for would name one operation twice.
      if (!left.every((operation) => variablesIn(operation).includes(variable)))
        throw new InputError(`${variable} must be in each name on the left of its rule`, token);
      used.add(variable);
    }
  }
  function* choices([first, ...rest]: readonly (string | undefined)[]): Generator<Map<string, Entry>> {
    if (first === undefined) yield new Map<string, Entry>();
    else
      for (const entry of tables.get(first) ?? []) for (const others of choices(rest)) yield others.set(first, entry);
  }
  for (const chosen of choices([...used]))
    yield (name, side) => ({ ...name, text: name.text.replace(VARIABLE, (each) => chosen.get(each)?.[side] ?? each) });
}
