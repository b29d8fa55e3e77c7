import { allocate, Items } from "../memory";

// The question arrives as streams of numbers, which src/search/run/listing-input.ts writes.

/** Some numbers of the stream, after their count. */
@unmanaged
export class Slice {
  [key: number]: i32;
  length: i32;

  @inline @operator("[]") get(index: i32): i32 {
    return load<i32>(changetype<usize>(this) + ((<usize>index) << 2), 4);
  }
}

let cursor: usize = 0;

export function zeroed(bytes: usize): usize {
  const block = allocate((<usize>1) << (32 - clz(max<usize>(bytes, 8) - 1)));
  memory.fill(block, 0, bytes);
  return block;
}

export function items<T>(count: i32): Items<T> {
  return changetype<Items<T>>(zeroed((<usize>count) << alignof<T>()));
}

export function reserveInput(count: i32): usize {
  return (cursor = changetype<usize>(items<i32>(count)));
}

export function readNumber(): i32 {
  cursor += 4;
  return load<i32>(cursor - 4);
}

export function readSlice(): Slice {
  const slice = changetype<Slice>(cursor);
  cursor += (<usize>(slice.length + 1)) << 2;
  return slice;
}
