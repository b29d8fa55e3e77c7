import type { Address } from "../../litmus/thread-writer.js";
import { ShaderWriter } from "../shader-writer.js";

const MODES: Record<string, string> = { rlx: "relaxed", acq: "acquire", rel: "release" };
const PROXIES: Partial<Record<string, readonly [proxy: string, mnemonic: string]>> = {
  "R.sur.weak": ["surface", "suld.weak"],
  "W.sur.weak": ["surface", "sust.weak"],
  "R.tex.weak": ["texture", "tld.weak"],
  "R.con.weak": ["constant", "cold.weak"],
};
const mnemonicOf = (word: string, kind: string): string =>
  PROXIES[kind]?.[1] ?? word + kind.slice(1).replace(/rlx|acq|rel/, (mode) => MODES[mode]);
const isBarrier = (kind: string): boolean => kind.startsWith("bar.");

export class PtxWriter extends ShaderWriter {
  protected constant(target: string, value: string, zero: string | undefined): void {
    this.lines.push(zero ? `add ${target}, ${zero}, ${value}` : `ld ${target}, ${value}`);
  }

  protected fence(kind: string): void {
    this.lines.push(isBarrier(kind) ? `${kind} ${this.instance(isBarrier)}` : kind);
  }

  protected load(kind: string, target: string, address: Address): void {
    this.lines.push(`${mnemonicOf("ld", kind)} ${target}, ${this.address(address)}`);
  }

  protected store(kind: string, source: string, address: Address): void {
    this.lines.push(`${mnemonicOf("st", kind)} ${this.address(address)}, ${source}`);
  }

  protected override swap(kinds: readonly string[], target: string, source: string, address: Address): void {
    const [[, , first, scope], [, , second]] = kinds.map((kind) => kind.split("."));
    const order = first === "rlx" ? MODES[second] : second === "rlx" ? MODES[first] : "acq_rel";
    this.lines.push(`atom.${order}.${scope}.exch ${target}, ${this.address(address)}, ${source}`);
  }

  protected proxyOf(event: number): string | undefined {
    return PROXIES[this.execution.events[event].kind]?.[0];
  }

  protected alias(name: string, target: string, proxy: string = "generic"): string {
    return `${name} @ ${proxy} aliases ${target}`;
  }
}
