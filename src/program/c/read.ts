import { opencl } from "../../execution/opencl.js";
import type { Transaction } from "../../execution/transactions.js";
import { InputError } from "../../text/diagnostic.js";
import type { Source } from "../../text/source.js";
import { TokenStream, type Token } from "../../text/tokens.js";
import { Code, register } from "../code.js";
import { defaultGroups, readGroups } from "../litmus/groups.js";
import type { StateReader } from "../litmus/state.js";
import { INT, litmusTokens } from "../litmus/tokens.js";
import type { Thread } from "../program.js";
import { TransactionReader } from "../transactions.js";
import { pointingInto, SPACE_WORDS, type AddressSpace } from "./address-spaces.js";
import { definitionsFrom, endOfBlock } from "./definitions.js";
import type { CDialect } from "./dialect.js";
import { ExpressionLowering, type ThreadContext } from "./expressions.js";
import { expanded, Functions, readType } from "./functions.js";
import { inline } from "./inline.js";
import { inTest } from "./macros.js";
import { checkPlacement, OpenclEvents } from "./opencl.js";
import { StatementReader } from "./statements.js";
import type { Type } from "./syntax.js";

/** Reads the initial state, the functions and the threads. Returns the threads' code, and the tokens after them. */
export function readCThreads(
  source: Source,
  start: number,
  state: StateReader,
  dialect: CDialect,
): { codes: Omit<Thread, "registers">[]; tokens: TokenStream } {
  const offset = endOfBlock(source, start);
  state.initialState(litmusTokens(source, start, offset));
  if (dialect.opencl && dialect.annotations)
    throw new InputError("a model with a bell file has no meaning for an OpenCL test: choose another model", {
      source,
      offset: start,
    });
  const definitions = definitionsFrom(source, offset, dialect.opencl ? SPACE_WORDS : []);
  const events = dialect.opencl ? new OpenclEvents(declaredSpaces(definitions.threads, dialect)) : undefined;
  const functions = new Functions(definitions.functions, dialect);
  const contextOf = (thread: number, at: Token, known: Map<string, Transaction>): ThreadContext => {
    const code = new Code(at);
    const context: ThreadContext = {
      thread,
      code,
      dialect,
      functions,
      opencl: events,
      transactions: new TransactionReader(code, known),
      mutexes: state.mutexes,
      inline: (callee, given, isUsed) => inline(context, callee, given, isUsed),
    };
    return context;
  };
  const known = new Map<string, Transaction>();
  const codes = definitions.threads.map((own, thread) =>
    readThread(
      new TokenStream(expanded(own, dialect), "the end of the thread"),
      state,
      contextOf(thread, own[0], known),
    ),
  );
  // A function that nothing calls is read too, for its errors.
  for (const callee of functions.byName.values()) {
    if (functions.isCalled(callee)) continue;
    const given = callee.parameters.map(({ at, type }) => ({
      value: register(at.text),
      type: pointingInto(type, events && "global"),
    }));
    functions.calling(callee, callee.at, () => contextOf(0, callee.at, new Map()).inline(callee, given, false));
  }
  const tokens = litmusTokens(source, definitions.end);
  if (codes.length === 0) tokens.expected("the thread 'P0'");
  return { codes, tokens };
}

/**
 * For each location, the first address space that a thread declares it in. Published tests give one location two, and
 * share local memory between work-groups, so those are for a model to flag.
 */
function declaredSpaces(threads: readonly (readonly Token[])[], dialect: CDialect): Map<string, AddressSpace> {
  const spaces = new Map<string, AddressSpace>();
  threads.forEach((own, thread) =>
    readHeading(new TokenStream(own, "the end of the thread"), thread, dialect, (at, { space, pointee }) => {
      if (space) throw new InputError(`the address space of ${at.text} goes before the '*'`, at);
      if (pointee?.space && !spaces.has(at.text)) spaces.set(at.text, pointee.space);
    }),
  );
  return spaces;
}

/** Reads a thread up to its body, and gives the groups that it is placed in. */
function readHeading(
  tokens: TokenStream,
  thread: number,
  dialect: CDialect,
  onParameter: (at: Token, type: Type) => void,
): Thread["groups"] {
  tokens.expect(`P${thread}`);
  if (dialect.opencl) checkPlacement(tokens);
  const groups = dialect.opencl ? (readGroups(tokens, opencl) ?? defaultGroups(thread, opencl)) : readGroups(tokens);
  tokens.expect("(");
  if (tokens.at("void") && tokens.peek(1).text === ")") tokens.next();
  if (!tokens.at(")"))
    tokens.separated(",", () => {
      const type = readType(tokens, dialect);
      onParameter(tokens.expectKind("name", "the name of a location"), type);
    });
  tokens.expect(")");
  return groups;
}

function readThread(tokens: TokenStream, state: StateReader, context: ThreadContext): Omit<Thread, "registers"> {
  const { thread } = context;
  const lowering = new ExpressionLowering(context);
  const groups = readHeading(tokens, thread, context.dialect, (at, type) => declareLocation(at, type, state, lowering));
  for (const { name } of state.registers.filter((each) => each.thread === thread)) {
    lowering.locals.set(name, state.types.get(`${thread}:${name}`) ?? INT);
  }
  if (!tokens.at("{")) tokens.expected("'{'");
  new StatementReader(tokens, lowering, context.functions).statement();
  for (const [name, type] of lowering.locals) state.types.set(`${thread}:${name}`, type);
  // A condition may name a parameter, which holds an address.
  for (const name of context.opencl ? lowering.globals.keys() : [])
    if (!lowering.locals.has(name)) state.registers.push({ thread, name, value: name });
  const code = context.code.finish().map((step) => ({ ...step, at: inTest(step.at) }));
  context.transactions.check(code);
  return { code, groups };
}

/** Takes note of a parameter of a thread. */
function declareLocation(at: Token, type: Type, state: StateReader, lowering: ExpressionLowering): void {
  if (!type.pointee)
    throw new InputError("a parameter is the address of a shared location, so it must be a pointer", at);
  const earlier = state.typeAt(at.text);
  if (earlier && earlier.mutex !== type.pointee.mutex)
    throw new InputError(
      `${at.text} is declared elsewhere as ${earlier.mutex ? `a ${earlier.mutex}` : "something other than a mutex"}`,
      at,
    );
  if (type.pointee.mutex) state.declareMutex(at.text, at);
  const { opencl: events } = lowering;
  if (events && lowering.globals.has(at.text)) throw new InputError(`there are two parameters called '${at.text}'`, at);
  lowering.globals.set(at.text, pointingInto(type, events && (events.spaces.get(at.text) ?? "generic")));
  if (!state.types.has(`[${at.text}]`)) state.types.set(`[${at.text}]`, type.pointee);
}
