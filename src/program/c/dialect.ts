import type { Bell } from "../../execution/bell.js";
import type { Source } from "../../text/source.js";
import { didYouMean, InputError } from "../../text/diagnostic.js";
import type { Token } from "../../text/tokens.js";
import { Annotations } from "./annotations.js";
import { EVENTLESS, isBuiltIn, unknownFunction } from "./atomics.js";
import { readMacros, type Macro } from "./macros.js";
import { PRIMITIVES } from "./primitives.js";

/** What a model adds to the C of its tests. */
export interface CDialect {
  readonly macros: readonly Macro[];
  /** With these, events are made by primitives and carry a bell file's tags. Without, they are those of C11. */
  readonly annotations?: Annotations;
  /** Whether the test is in OpenCL C. */
  readonly opencl?: boolean;
}

/** A bell file that declares no tag leaves C11 as it is. */
export function dialectOf(bell: Bell | undefined, macros: Source | undefined, variants: readonly string[]): CDialect {
  const annotates = bell !== undefined && Object.keys(bell.enums).length > 0;
  return {
    macros: macros ? readMacros(macros) : [],
    annotations: annotates ? new Annotations(bell, variants) : undefined,
  };
}

/** Refuses a call that is left after macros and primitives, unless it is for <stdatomic.h> to judge. */
export function checkFunction(at: Token, { macros, annotations }: CDialect, defined: readonly string[] = []): void {
  const name = at.text;
  if (annotations ? EVENTLESS.includes(name) : isBuiltIn(name)) return;
  if (macros.some((macro) => macro.name === name))
    throw new InputError(`${name} is a statement, and has no value: it must stand alone before a ';'`, at);
  if (!annotations) {
    if (PRIMITIVES.includes(name))
      throw new InputError(`${name} needs a bell file that declares its tags: name one with --bell`, at);
    throw new InputError(unknownFunction(name, defined), at);
  }
  if (isBuiltIn(name))
    throw new InputError(
      `${name} is C11's, and a model with a bell file has no meaning for it: choose another model`,
      at,
    );
  const known = [...defined, ...macros.map((macro) => macro.name), ...PRIMITIVES, ...EVENTLESS];
  const advice = macros.length === 0 ? "; name a macro file with --macros" : didYouMean(name, known);
  // The kernel's judgelitmus.sh looks for these words, as herd7 spells them.
  throw new InputError(`Unknown macro ${name}${advice}`, at);
}
