import { TokenStream } from "../../text/tokens.js";
import { constant, register, ZERO } from "../code.js";
import { constantOf, isAlways } from "../loops/flow.js";
import { pointingInto } from "./address-spaces.js";
import { NOTHING } from "./atomics.js";
import { ExpressionLowering, type Argument, type ThreadContext } from "./expressions.js";
import type { CFunction } from "./functions.js";
import { StatementReader } from "./statements.js";
import { converted, type Typed } from "./typed.js";

/** Emits a copy of a function's body, with registers of its own, and gives its result. */
export function inline(context: ThreadContext, callee: CFunction, given: readonly Argument[], isUsed: boolean): Typed {
  const { code, functions } = context;
  const lowering = new ExpressionLowering(context, `${callee.at.text}${code.fresh()} `);
  callee.parameters.forEach(({ at: { text }, type: declared, mayChange }, i) => {
    const argument = given[i];
    if ("read" in argument) return void lowering.bound.set(text, argument);
    const type = mayChange ? declared : pointingInto(declared, argument.type.pointee?.space);
    // With a constant in its place, the loop reductions see that an address is the same in every iteration.
    const value = converted(argument.value, type);
    const fixed = mayChange ? undefined : constantOf(value);
    if (fixed !== undefined) return void lowering.bound.set(text, { value: constant(fixed), type });
    lowering.locals.set(text, type);
    code.assign(lowering.registerOf(text), value);
  });

  const [start, frame] = [code.length, { callee, exit: code.fresh(), result: code.fresh() }];
  const tokens = new TokenStream(callee.body, "the end of the function");
  new StatementReader(tokens, lowering, functions, frame).statement();
  const body = code.slice(start);
  const [brace, last] = [(code.at = tokens.peek(-1)), body.at(-1)];
  if (last && isAlways(last)) code.truncate(code.length - 1);
  else if (callee.result) {
    if (isUsed)
      code.emit({ op: "assert", condition: ZERO, fault: `${callee.at.text} ends here with no value to return` });
    code.assign(frame.result, ZERO);
  } else {
    const site = { start: brace.offset, end: brace.offset, closes: true, crossesCall: true };
    code.emit({ op: "site", site });
  }
  // A return jumps past the ends of the conditionals that it lies in.
  const ends = body.flatMap((step) => (step.op === "branch" ? (step.until ?? []) : []));
  code.emit({ op: "label", name: frame.exit, ends });
  return callee.result ? { value: register(frame.result), type: callee.result } : NOTHING;
}
