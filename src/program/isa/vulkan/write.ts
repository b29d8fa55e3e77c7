import { edgesOf, SYSTEM_SYNC, type Execution } from "../../../execution/execution.js";
import type { Address } from "../../litmus/thread-writer.js";
import { ShaderWriter } from "../shader-writer.js";

const mnemonicOf = (word: string, kind: string): string => kind.replace(/^\w+/, word);
const isBarrier = (kind: string): boolean => kind.startsWith("cbar.");

export class VulkanWriter extends ShaderWriter {
  /** The numbers that stand in place of registers, since a store can take one as it is. */
  private readonly immediates = new Map<string, string>();

  protected constant(target: string, value: string, zero: string | undefined): void {
    this.immediates.set(target, zero ? target : value);
    if (zero) this.add(target, zero, value);
  }

  protected fence(kind: string): void {
    this.lines.push(isBarrier(kind) ? `${kind} ${this.instance(isBarrier)}` : kind);
  }

  protected load(kind: string, target: string, address: Address): void {
    this.lines.push(`${mnemonicOf("ld", kind)} ${target}, ${this.address(address)}`);
  }

  protected store(kind: string, source: string, address: Address): void {
    this.lines.push(`${mnemonicOf("st", kind)} ${this.address(address)}, ${this.immediates.get(source) ?? source}`);
  }

  protected override swap([kind]: readonly string[], target: string, source: string, address: Address): void {
    const value = this.immediates.get(source) ?? source;
    this.lines.push(`${mnemonicOf("rmw", kind)} ${target}, ${this.address(address)}, ${value}`);
  }

  protected proxyOf(): undefined {
    return undefined;
  }

  protected alias(name: string, target: string): string {
    return `${name} aliases ${target}`;
  }
}

export function printSystemSync(execution: Execution): string[] {
  const { events } = execution;
  const pairs = edgesOf(execution, SYSTEM_SYNC).map(([a, b]) => `ssw ${events[a].thread} ${events[b].thread};`);
  return pairs.length > 0 ? [`{ ${[...new Set(pairs)].join(" ")} }`] : [];
}
