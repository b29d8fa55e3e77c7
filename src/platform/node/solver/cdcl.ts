import { readFileSync } from "node:fs";
import type { NativeCdcl } from "../../../solver/cdcl.js";
import type { NativeLister } from "../../../solver/lister.js";
import { inPackage } from "../package.js";

/** Node's types leave WebAssembly out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: NativeCdcl & NativeLister };
};

let compiled: object | undefined;

/** `derived` is told where each clause that a traced solver derives is, and how long. */
export function instantiateCdcl(
  derived: (address: number, count: number) => void = () => {},
): NativeCdcl & NativeLister {
  compiled ??= new WebAssembly.Module(readFileSync(inPackage("dist/solver/cdcl.wasm")));
  return new WebAssembly.Instance(compiled, { state: { derived } }).exports;
}
