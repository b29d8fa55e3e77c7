import { FALSE, TRUE, type Circuit, type Lit } from "../../logic/circuit.js";
import type { Scalar } from "../../program/program.js";
import { common, offsetOf, sliceOf, withBytes, type MemoryLayout, type Span } from "./memory-layout.js";
import { casesOf, type Cases } from "./values.js";

export const PART_OF_ADDRESS = "this needs the bytes of an address, which has no numeric value";

/** What putting values together, or taking them apart, needs of its caller. */
export interface ByteContext {
  readonly circuit: Circuit;
  /** Records that under the condition, an address is taken apart. */
  splitsAddress(condition: Lit): void;
  checkCases(count: number): void;
}

/** A value that supplies some bytes of a wider one. */
interface Piece {
  readonly cases: Cases;
  readonly offset: number;
  readonly bytes: number;
}

/** The cases of a value that is made of pieces, each with the condition `when` too. */
function joined(context: ByteContext, pieces: readonly Piece[], when: Lit, rest: Scalar = 0n): [Scalar, Lit][] {
  const { circuit } = context;
  context.checkCases(pieces.reduce((count, { cases }) => count * cases.size, 1));
  return pieces.reduce<[Scalar, Lit][]>(
    (lower, { cases, offset, bytes }) =>
      lower.flatMap(([value, holds]) =>
        [...cases].map(([more, lit]): [Scalar, Lit] => {
          const [whole, both] = [withBytes(value, more, offset, bytes), circuit.and2(holds, lit)];
          if (whole === undefined) context.splitsAddress(both);
          return [whole ?? 0n, both];
        }),
      ),
    [[rest, when]],
  );
}

function sliced(context: ByteContext, cases: Cases, offset: number, bytes: number, when: Lit): [Scalar, Lit][] {
  return [...cases].map(([value, lit]) => {
    const [part, both] = [sliceOf(value, offset, bytes), context.circuit.and2(when, lit)];
    if (part === undefined) context.splitsAddress(both);
    return [part ?? 0n, both];
  });
}

/** One event of an access. */
export interface Part {
  /** Whether the access has this part, given that it happens. That can depend on its address. */
  readonly exists: Lit;
  readonly locations: readonly (readonly [string, Lit])[];
}

/** An access as one event for each location that it covers. With no layout, that is one event. */
export class SplitAccess {
  readonly parts: readonly Part[];
  private readonly ways: readonly { readonly when: Lit; readonly spans: readonly Span[] }[];

  constructor(
    private readonly context: ByteContext,
    layout: MemoryLayout | undefined,
    addresses: readonly (readonly [string, Lit])[],
    bytes: number,
  ) {
    if (!layout) {
      this.ways = [];
      this.parts = [{ exists: TRUE, locations: addresses }];
      return;
    }
    this.ways = addresses.map(([address, when]) => ({ when, spans: layout.partsOf({ address, bytes }) }));
    const length = Math.max(1, ...this.ways.map(({ spans }) => spans.length));
    this.parts = Array.from({ length }, (_, i) => {
      const having = this.ways.filter(({ spans }) => i < spans.length);
      const locations = having.map(({ spans, when }) => [spans[i].address, when] as const);
      const isCertain = having.length === addresses.length;
      return { exists: isCertain ? TRUE : context.circuit.or(having.map(({ when }) => when)), locations };
    });
  }

  /** The value that the access reads, from what each part reads. */
  assemble(reads: readonly Cases[]): Cases {
    const { context, parts, ways } = this;
    if (parts.length === 1) return reads[0];
    const cases = ways.flatMap(({ when, spans }) => {
      if (spans.length === 1) return given(context.circuit, reads[0], when);
      const start = offsetOf(spans[0].address);
      const pieces = spans.map(({ address, bytes }, i) => ({
        cases: reads[i],
        offset: offsetOf(address) - start,
        bytes,
      }));
      return joined(context, pieces, when);
    });
    return casesOf(context.circuit, cases);
  }

  /** What each part writes. */
  cut(value: Cases): Cases[] {
    const { context, parts, ways } = this;
    if (parts.length === 1) return [value];
    return parts.map((_, i) => {
      const cases = ways.flatMap(({ when, spans }) => {
        if (i >= spans.length) return [];
        if (spans.length === 1) return given(context.circuit, value, when);
        return sliced(context, value, offsetOf(spans[i].address) - offsetOf(spans[0].address), spans[i].bytes, when);
      });
      return casesOf(context.circuit, cases);
    });
  }
}

const given = (circuit: Circuit, cases: Cases, when: Lit): [Scalar, Lit][] =>
  [...cases].map(([value, lit]) => [value, circuit.and2(when, lit)]);

/** The value of some bytes at the end, from the last write to each location. Bytes in none keep their first value. */
export function finalBytes(
  context: ByteContext,
  layout: MemoryLayout,
  span: Span,
  lastWritten: (address: string) => Cases,
): Cases {
  const { circuit } = context;
  const [locations, start] = [layout.overlapping(span), offsetOf(span.address)];
  if (locations.length === 1 && locations[0].address === span.address && locations[0].bytes >= span.bytes)
    return lastWritten(span.address);
  let untouched = layout.initialValue(span);
  if (untouched === undefined || (typeof untouched === "string" && locations.length > 0)) {
    context.splitsAddress(TRUE);
    untouched = 0n;
  }
  const pieces = locations.map((location): Piece => {
    const shared = common(span, location) as { start: number; bytes: number };
    const [from, offset] = [shared.start - offsetOf(location.address), shared.start - start];
    const cases = casesOf(circuit, sliced(context, lastWritten(location.address), from, shared.bytes, TRUE));
    return { cases, offset, bytes: shared.bytes };
  });
  for (const { offset, bytes } of pieces)
    untouched = (untouched as bigint) & ~(((1n << BigInt(8 * bytes)) - 1n) << BigInt(8 * offset));
  return casesOf(
    circuit,
    joined(context, pieces, TRUE, untouched).filter(([, lit]) => lit !== FALSE),
  );
}
