import { didYouMean, InputError } from "../../text/diagnostic.js";
import type { Token, TokenStream } from "../../text/tokens.js";
import type { RegisterNames } from "./tokens.js";

/** Another name for a location. */
export interface Alias {
  readonly location: string;
  /** The virtual address that it stands for: its own name, unless it only reaches another through a proxy. */
  readonly reference: string;
}

const GENERIC = "generic";

/** The declarations `y aliases x` and `s @ surface aliases x` of an initial state. */
export class Aliases {
  private readonly known = new Map<string, Alias>();
  /** The names that have been taken for locations. */
  private readonly locations = new Set<string>();

  /** `proxies` are those that may follow an `@`, besides the generic one. */
  constructor(
    private readonly proxies: readonly string[],
    private readonly registerNamed: RegisterNames,
  ) {}

  /** Reads a declaration, if one is next. */
  read(tokens: TokenStream): boolean {
    if (!["@", "aliases"].includes(tokens.peek(1).text)) return false;
    const name = tokens.expectKind("name", "the name of an alias");
    this.refuseRegister(name);
    const proxy = tokens.accept("@") ? tokens.expectKind("name", "a proxy") : undefined;
    const proxies = [GENERIC, ...this.proxies];
    if (proxy && !proxies.includes(proxy.text))
      throw new InputError(
        `the proxy '${proxy.text}' is not one of ${proxies.join(", ")}${didYouMean(proxy.text, proxies)}`,
        proxy,
      );
    tokens.expect("aliases");
    const target = tokens.expectKind("name", "a location");
    if (target.text === name.text) throw new InputError(`${name.text} cannot be an alias of itself`, target);
    const { location, reference } = this.resolve(target);
    if (this.known.has(name.text) || this.locations.has(name.text))
      throw new InputError(`${name.text} is in use already: declare an alias once, before anything names it`, name);
    this.known.set(name.text, { location, reference: proxy && proxy.text !== GENERIC ? reference : name.text });
    return true;
  }

  resolve(at: Token): Alias {
    this.refuseRegister(at);
    const name = at.text;
    const alias = this.known.get(name);
    if (!alias) this.locations.add(name);
    return alias ?? { location: name, reference: name };
  }

  declareArray(at: Token): void {
    if (this.known.has(at.text)) throw new InputError(`${at.text} is an alias, and cannot be declared as an array`, at);
    this.resolve(at);
  }

  /** An address in a register or in memory would lose the name that it was taken by. */
  refuseAsValue(at: Token): void {
    if (this.known.has(at.text))
      throw new InputError(`${at.text} is an alias, which is supported only as the address of an access`, at);
  }

  has(name: string): boolean {
    return this.known.has(name);
  }

  /** Any other name is a location, so a register without its thread would pass for one. */
  private refuseRegister(at: Token): void {
    if (this.registerNamed(at.text) === undefined) return;
    throw new InputError(
      `${at.text} is a register and not a location: a register has a thread, as in P0:${at.text}`,
      at,
    );
  }
}
