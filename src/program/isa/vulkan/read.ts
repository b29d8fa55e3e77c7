import { vulkan, vulkanKind } from "../../../execution/vulkan.js";
import { InputError } from "../../../text/diagnostic.js";
import type { Token, TokenStream } from "../../../text/tokens.js";
import { binary, register } from "../../code.js";
import { dispatch, type AssemblyReader, type Rule } from "../../litmus/assembly.js";
import type { Instruction, ThreadPair } from "../../program.js";
import { localRules, OPERATORS, ShaderOperands } from "../shader.js";
import { OPERATIONS, parseMnemonic } from "./mnemonic.js";

const registerNamed = (spelling: string): string | undefined => (/^r\d+$/.test(spelling) ? spelling : undefined);

function memoryOperation(cell: ShaderOperands, mnemonic: string): void {
  const { code } = cell;
  const operation = parseMnemonic(mnemonic, code.at);
  const kind = vulkanKind(operation);
  switch (operation.op) {
    case "R":
      return code.assign(cell.then(cell.name()), code.load({ kind, ...cell.address() }));
    case "W":
      return code.store({ kind, ...cell.then(cell.address()) }, cell.value());
    case "RMW": {
      const [target, place, operand, old] = [
        cell.then(cell.name()),
        cell.then(cell.address()),
        cell.value(),
        code.fresh(),
      ];
      const value = operation.operator ? binary(OPERATORS[operation.operator], 32, register(old), operand) : operand;
      code.emit({ op: "update", kind, register: old, value, ...place });
      return code.assign(target, register(old));
    }
    case "membar":
      return code.fence(kind);
    case "cbar":
      return cell.barrier(kind, { group: "swg", ...(operation.scope === "sg" && { awaited: "ssg" }) });
  }
}

const RULES: readonly Rule<ShaderOperands>[] = [
  [new RegExp(`^((?:${Object.keys(OPERATIONS).join("|")})(?:\\..*)?)$`), memoryOperation],
  [/^(avdevice|visdevice)$/, (cell, name) => cell.code.fence(cell.kind(name))],
  ...localRules(""),
];

/** Reads `{ ssw 0 1; }`, which may follow the initial state. */
function readSystemSync(tokens: TokenStream): ThreadPair[] {
  const pairs: ThreadPair[] = [];
  const thread = (): number => {
    if (!/^P?\d+$/.test(tokens.peek().text)) tokens.expected("the number of a thread");
    return Number(tokens.next().text.replace("P", ""));
  };
  if (!tokens.accept("{")) return pairs;
  while (!tokens.accept("}")) {
    if (tokens.accept(";")) continue;
    const at: Token = tokens.peek();
    if (!tokens.accept("ssw")) tokens.expected("'ssw' and two threads, as in 'ssw 0 1'");
    const [from, to] = [thread(), thread()];
    const later = new Set([to]);
    for (const each of later) for (const pair of pairs) if (pair.from === each) later.add(pair.to);
    if (later.has(from)) throw new InputError(`this makes P${from} wait for itself`, at);
    pairs.push({ from, to, at });
    if (!tokens.at("}")) tokens.expect(";");
  }
  tokens.accept(";");
  return pairs;
}

/** A barrier with an id never meets one without, so the threads would pass them with no order between them. */
function checkBarriers(code: readonly Instruction[]): void {
  const barriers = code.filter((step) => step.op === "barrier");
  for (const { instance, id, at } of barriers) {
    const first = barriers.find((other) => other.instance === instance);
    if ((first?.id === undefined) !== (id === undefined))
      throw new InputError(
        `barrier ${instance} has ${id ? "an id here, and none" : "no id here, and one"} elsewhere`,
        at,
      );
  }
}

export const READER: AssemblyReader = {
  vocabulary: vulkan,
  proxies: [],
  registerNamed,
  systemSync: readSystemSync,
  check: checkBarriers,
  lower: (tokens, code, aliases) => dispatch(new ShaderOperands(tokens, code, vulkan, registerNamed, aliases), RULES),
};
