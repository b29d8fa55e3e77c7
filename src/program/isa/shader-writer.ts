import { ALIASED, edgesOf, hasEdge, SYNCBAR } from "../../execution/execution.js";
import { numbered } from "../litmus/named-registers.js";
import { ThreadWriter, type Address } from "../litmus/thread-writer.js";

/** What the writers of PTX and Vulkan share. */
export abstract class ShaderWriter extends ThreadWriter {
  protected readonly registers = numbered("r", 0, 99);

  protected override place(register: string): string {
    return `P${super.place(register)}`;
  }

  protected xor(target: string, source: string): void {
    this.lines.push(`sub ${target}, ${source}, ${source}`);
  }

  protected add(target: string, left: string, right: string): void {
    this.lines.push(`add ${target}, ${left}, ${right}`);
  }

  protected branch(source: string, label: string): void {
    this.lines.push(`beq ${source}, 0, ${label}`);
  }

  protected branchUnless(source: string, value: string, label: string): void {
    this.lines.push(`bne ${source}, ${value}, ${label}`);
  }

  /** The proxy that an access goes through, unless it is the generic one. */
  protected abstract proxyOf(event: number): string | undefined;
  /** How the initial state declares an alias. */
  protected abstract alias(name: string, target: string, proxy: string | undefined): string;

  /** The address of the present access. The first access to use a name declares it. */
  protected address({ location, offset }: Address): string {
    const { execution, event } = this;
    const accesses = [...execution.events.keys()].filter(
      (i) => execution.events[i].location === location && execution.events[i].thread !== null,
    );
    const leaderOf = (i: number): number => accesses.find((other) => !hasEdge(execution, ALIASED, other, i)) as number;
    const leader = leaderOf(event);
    const rank = [...new Set(accesses.map(leaderOf))].indexOf(leader);
    const reference = rank === 0 ? location : `${location}_${rank}`;
    if (rank > 0 && leader === event) this.initial.push(this.alias(reference, location, undefined));
    const proxy = this.proxyOf(event);
    const name = proxy ? `${reference}_${proxy}` : reference;
    if (proxy && accesses.find((i) => leaderOf(i) === leader && this.proxyOf(i) === proxy) === event)
      this.initial.push(this.alias(name, reference, proxy));
    return offset ? `[${name}+${offset}]` : name;
  }

  /** The number of the present barrier, which those that it meets have too. */
  protected instance(isBarrier: (kind: string) => boolean): number {
    const { execution, event } = this;
    const edges = edgesOf(execution, SYNCBAR);
    const leaderOf = (i: number): number => Math.min(i, ...edges.flatMap(([a, b]) => (b === i ? a : [])));
    const barriers = [...execution.events.keys()].filter((i) => isBarrier(execution.events[i].kind));
    return [...new Set(barriers.map(leaderOf))].indexOf(leaderOf(event));
  }
}
