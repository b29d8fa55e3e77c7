import { InputError } from "../../text/diagnostic.js";
import type { Token, TokenStream } from "../../text/tokens.js";
import { codeAddress, faultName } from "../code-values.js";
import type { Place, Scalar } from "../program.js";
import { spell, type Layout, type Point } from "./layout.js";
import { INT, litmusTokens } from "./tokens.js";

const FAULTS = ["SupervisorCall", "UndefinedInstruction"];

interface LabelUse {
  readonly thread: number;
  readonly at: Token;
}

const inside = ({ source, offset, text }: Token): TokenStream =>
  litmusTokens(source, offset + 1, offset + text.length - 1);

function labelUse(tokens: TokenStream): LabelUse {
  if (!/^P?\d+$/.test(tokens.peek().text)) tokens.expected("a label with its thread, such as P0:L0");
  const thread = Number(tokens.next().text.replace("P", ""));
  tokens.expect(":");
  return { thread, at: tokens.expectKind("name", "a label") };
}

/** Reads what the initial state and the final condition say of code: labels, instructions and exceptions. */
export class CodeState {
  /** The initial state comes before the code, so its labels are looked up later. */
  private readonly early = new Map<Scalar, LabelUse>();
  private layout: Layout | undefined;

  /** `P0:L0`, `label:"P0:L0"`, `instr:"B .+4"` or `NOP`, if one of them is next. */
  value(tokens: TokenStream): Scalar | undefined {
    if (tokens.at("NOP")) return spell([tokens.next()]);
    if (tokens.peek(1).text !== ":") return undefined;
    if (/^P?\d+$/.test(tokens.peek().text)) return this.address(labelUse(tokens));
    const isLabel = tokens.accept("label");
    if (!isLabel && !tokens.accept("instr")) return undefined;
    tokens.next();
    const quoted = inside(tokens.expectKind("string", "a text in quotes"));
    if (!isLabel) return quoted.peek().kind === "name" ? spell(quoted.rest()) : quoted.expected("an instruction");
    const use = labelUse(quoted);
    return quoted.done ? this.address(use) : quoted.expected("the end of the label");
  }

  /** `Fault(P0:L0,SupervisorCall)`, if it is next. Its value is 1 if the thread ended there in that way. */
  fault(tokens: TokenStream): Place | undefined {
    if (!/^[Ff]ault$/.test(tokens.peek().text) || tokens.peek(1).text !== "(") return undefined;
    const start = tokens.next();
    if (!FAULTS.includes(tokens.peek(5).text) || tokens.peek(6).text !== ")")
      throw new InputError(
        `'${start.text}': virtual memory is not supported, so a fault has a label and one of the types ${FAULTS.join(" and ")}`,
        start,
      );
    tokens.next();
    const { thread, at } = labelUse(tokens);
    this.layout?.find(thread, at.text, at);
    tokens.expect(",");
    const name = faultName(thread, at.text, tokens.next().text);
    tokens.next();
    return { thread, name, label: name, type: INT };
  }

  /** Gives the place in the code of each label that the initial state has as a value. */
  resolve(layout: Layout): Map<Scalar, Point> {
    this.layout = layout;
    return new Map([...this.early].map(([value, { thread, at }]) => [value, layout.find(thread, at.text, at)]));
  }

  private address(use: LabelUse): Scalar {
    const { thread, at } = use;
    if (this.layout) return this.layout.addressOf(this.layout.find(thread, at.text, at));
    this.early.set(codeAddress(thread, at.text), use);
    return codeAddress(thread, at.text);
  }
}
