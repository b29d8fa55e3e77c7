import { parseArgs } from "node:util";
import type { Argv, Options } from "yargs";

// Loading yargs takes longer than a small test does. So an ordinary command line is read here, from the same
// declarations. At anything unusual, and at every mistake, this gives up and yargs reads the line.

type Arguments = Record<string, unknown>;

/** A command line that was understood. */
export interface Invocation {
  readonly args: Arguments;
  readonly handler: (args: Arguments) => void | Promise<void>;
}

/** Takes the place of yargs while one command declares itself. */
class Declaration {
  usage = "";
  handler: Invocation["handler"] = () => {};
  readonly declared = new Map<string, Options>();
  readonly checks: ((args: Arguments) => unknown)[] = [];

  command(usage: string, _: string, build: (parser: this) => unknown, handler: Invocation["handler"]): this {
    [this.usage, this.handler] = [usage, handler];
    build(this);
    return this;
  }

  option(name: string, options: Options): this {
    return this.options({ [name]: options });
  }

  options(all: Record<string, Options>): this {
    for (const [name, options] of Object.entries(all)) this.declared.set(name, options);
    return this;
  }

  positional(): this {
    return this;
  }

  conflicts(name: string, others: readonly string[]): this {
    return this.check((args) => !(name in args && others.some((other) => other in args)));
  }

  check(check: (args: Arguments) => unknown): this {
    this.checks.push(check);
    return this;
  }

  example(): this {
    return this;
  }
}

/** yargs makes something else of a value that begins with a dash or a quote, is empty, or is one of these words. */
const isPlain = (word: string): boolean => /^[\w./@~]/.test(word) && !/^(true|false|help)$/.test(word);

function valueOf({ type, array, choices }: Options, given: readonly (string | boolean)[]): unknown {
  const isValid = (word: string | boolean): boolean =>
    typeof word === "boolean" ||
    (isPlain(word) && (choices?.includes(word) ?? true) && (type !== "number" || /^[1-9]\d*(\.\d+)?$/.test(word)));
  if (!given.every(isValid) || (given.length > 1 && !array)) throw new RangeError();
  return array ? given : type === "number" ? Number(given[0]) : given[0];
}

function readOptions(words: string[], declared: ReadonlyMap<string, Options>): [Arguments, string[]] {
  const spellings = [...declared].flatMap(([name, { type, alias }]) => {
    const short = typeof alias === "string" && alias.length === 1 ? { short: alias } : {};
    const own = [name, { type: type === "boolean" ? "boolean" : "string", multiple: true, ...short }] as const;
    return type === "boolean" ? [own, [`no-${name}`, own[1]] as const] : [own];
  });
  if (words.some((word) => /^-[^-].|^--$/.test(word))) throw new RangeError();
  const { values, positionals } = parseArgs({
    args: words,
    options: Object.fromEntries(spellings),
    allowPositionals: true,
  });
  const args: Arguments = {};
  for (const [name, options] of declared) {
    const given = [...(values[name] ?? []), ...(values[`no-${name}`] ?? []).map(() => false)];
    const value = given.length > 0 ? valueOf(options, given) : (options.default as unknown);
    if (value === undefined && options.demandOption) throw new RangeError();
    const camel = name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
    if (value !== undefined) args[name] = args[camel] = options.coerce ? options.coerce(value) : value;
  }
  return [args, positionals];
}

/** `words` follow the command's name. The result is `undefined` unless yargs is sure to read them in the same way. */
export function readQuickly(declare: (cli: Argv) => Argv, words: readonly string[]): Invocation | undefined {
  const command = new Declaration();
  try {
    declare(command as unknown as Argv);
    const [args, operands] = readOptions([...words], command.declared);
    if (!operands.every(isPlain)) return undefined;
    for (const [, bracket, name, isList] of command.usage.matchAll(/([<[])(\w+)(\.\.)?/g)) {
      if (operands.length > 0) args[name] = isList ? operands.splice(0) : operands.shift();
      else if (bracket === "<") return undefined;
    }
    const isValid = operands.length === 0 && command.checks.every((check) => check(args) === true);
    return isValid ? { args, handler: command.handler } : undefined;
  } catch {
    return undefined;
  }
}
