import type { Coherence } from "../../algebra/coherence.js";
import { FALSE, not, TRUE, type Circuit, type Lit } from "../../logic/circuit.js";
import { extend } from "../../program/arithmetic.js";
import { indices, type Matrix } from "../relations/matrix.js";
import type { Slot } from "./program-context.js";

/** `loc`, `co`, `rf` and `fr` on the slots of a program, with no variable for an edge that coherence rules out. */
export class ProgramCommunication {
  readonly loc: Matrix;
  readonly co: Matrix;
  readonly rf: Matrix;
  readonly fr: Matrix;
  private readonly n: number;
  private readonly writes: readonly number[];

  constructor(
    private readonly circuit: Circuit,
    private readonly slots: readonly Slot[],
    /** Whether the first slot is before the second in program order, if both exist. */
    private readonly precedes: (a: number, b: number) => boolean,
    private readonly coherence: Coherence,
    /** The condition under which a read needs no source. */
    private readonly unsourced: (read: number) => Lit,
  ) {
    const n = (this.n = slots.length);
    this.writes = indices(n).filter((i) => slots[i].written);
    this.loc = new Int32Array(n * n);
    this.co = new Int32Array(n * n);
    this.rf = new Int32Array(n * n);
    this.fr = new Int32Array(n * n);
    this.compareLocations();
    this.orderWrites();
    slots.forEach(({ read }, slot) => read && this.chooseSource(slot));
  }

  private compareLocations(): void {
    const { circuit, loc, n, slots } = this;
    slots.forEach(({ locations }, a) => {
      const addresses = [...locations.keys()];
      const lits = [...locations.values()];
      for (let b = 0; b < n; b++) {
        for (let i = 0; i < lits.length; i++) {
          const there = slots[b].locations.get(addresses[i]);
          if (there !== undefined) loc[a * n + b] = circuit.or2(loc[a * n + b], circuit.and2(lits[i], there));
        }
      }
    });
  }

  private orderWrites(): void {
    const { circuit, co, loc, n, slots, writes } = this;
    const rivals: number[][] = [];
    writes.forEach((a) => (rivals[a] = writes.filter((b) => b !== a && loc[a * n + b] !== FALSE)));
    const forEachPair = (visit: (a: number, b: number) => void): void =>
      writes.forEach((a) => rivals[a].forEach((b) => a < b && visit(a, b)));
    forEachPair((a, b) => {
      // Initial writes have the highest slots.
      const fixed = this.coherence.writesInOrder && this.precedes(a, b);
      const first = slots[b].thread === null ? FALSE : fixed ? TRUE : circuit.variable();
      co[a * n + b] = circuit.and2(loc[a * n + b], first);
      co[b * n + a] = circuit.and2(loc[a * n + b], not(first));
    });
    forEachPair((a, b) =>
      rivals[b].forEach((c) => a < c && circuit.assert([not(co[a * n + b]), not(co[b * n + c]), not(co[c * n + a])])),
    );
  }

  private chooseSource(read: number): void {
    const { circuit, co, coherence, loc, n, slots } = this;
    const { exists, instruction, read: seen } = slots[read];
    const nearby = this.writes.filter((write) => write !== read && loc[write * n + read] !== FALSE);
    const isOverwritten = (write: number): boolean =>
      nearby.some((later) => {
        const certain = loc[later * n + read] === TRUE || loc[later * n + read] === exists;
        const after = slots[write].thread === null || (coherence.writesInOrder && this.precedes(write, later));
        return certain && after && this.precedes(later, read);
      });
    // The two halves of one instruction are in order under every model.
    const isFuture = (write: number): boolean =>
      this.precedes(read, write) &&
      (coherence.noFutureRead || (slots[write].kind.pairing === "amo" && slots[write].pairedWith?.has(read) === true));
    const sources = nearby.filter((write) => !isFuture(write) && !(coherence.noStaleRead && isOverwritten(write)));

    const unsourced = this.unsourced(read);
    const isChosenFreely = sources.length > 2 || unsourced !== FALSE;
    const first = sources.length === 1 && !isChosenFreely ? TRUE : circuit.variable();
    const edges = sources.map((_, i) => {
      if (isChosenFreely) return i === 0 ? first : circuit.variable();
      return circuit.and2(exists, i === 0 ? first : not(first));
    });
    circuit.assert([not(exists), unsourced, ...edges]);
    if (isChosenFreely) circuit.assertAtMostOne(edges);
    sources.forEach((write, i) => {
      this.rf[write * n + read] = edges[i];
      circuit.assert([not(edges[i]), loc[write * n + read]]);
      slots[write].written?.forEach((lit, value) => {
        circuit.assert([
          not(edges[i]),
          not(lit),
          seen?.get(extend(value, 8 * (instruction?.bytes ?? 8), false)) ?? FALSE,
        ]);
      });
    });
    for (const write of nearby)
      this.fr[read * n + write] = circuit.or(
        sources.map((source, i) => circuit.and2(edges[i], co[source * n + write])),
      );
  }
}
