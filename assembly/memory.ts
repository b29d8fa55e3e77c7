// Memory is managed by hand, and arrays check no bounds: the solver spends its time on these accesses.

/** For each power of two, a list of free blocks of that size. A free block holds the address of the next. */
const FREE = memory.data(32 * 4, 4);
const PAGE: usize = 1 << 16;
const LIMIT: usize = 1 << 31;
let top: usize = 0;

export function releaseAll(): void {
  top = (__heap_base + 63) & ~63;
  memory.fill(FREE, 0, 32 * 4);
}

/** `bytes` is a power of two. It traps when memory is full. */
export function allocate(bytes: usize): usize {
  const list = FREE + (ctz(bytes) << 2);
  const reused = load<usize>(list);
  if (reused !== 0) {
    store<usize>(list, load<usize>(reused));
    return reused;
  }
  if (bytes > LIMIT - top) unreachable();
  top += bytes;
  const missing = <i32>((top + PAGE - 1) / PAGE) - memory.size();
  if (missing > 0 && memory.grow(max(missing, memory.size() >> 2)) < 0) unreachable();
  return top - bytes;
}

/** Moves a block to a larger one. */
export function enlarge(block: usize, bytes: usize, larger: usize): usize {
  const moved = allocate(larger);
  if (bytes === 0) return moved;
  memory.copy(moved, block, bytes);
  const list = FREE + (ctz(bytes) << 2);
  store<usize>(block, load<usize>(list));
  store<usize>(list, block);
  return moved;
}

/** An array that is just its address. */
@unmanaged
export class Items<T> {
  [key: number]: T;

  @inline @operator("[]") get(index: i32): T {
    return load<T>(changetype<usize>(this) + ((<usize>index) << alignof<T>()));
  }

  @inline @operator("[]=") set(index: i32, value: T): void {
    store<T>(changetype<usize>(this) + ((<usize>index) << alignof<T>()), value);
  }

  /** The new items are zero. */
  enlarged(count: i32, larger: i32): Items<T> {
    const bytes = (<usize>count) << alignof<T>();
    const moved = enlarge(changetype<usize>(this), bytes, (<usize>larger) << alignof<T>());
    memory.fill(moved + bytes, 0, ((<usize>larger) << alignof<T>()) - bytes);
    return changetype<Items<T>>(moved);
  }
}

/** A growing list of numbers. Zeroed memory is an empty one. */
@unmanaged
export class List {
  [key: number]: i32;
  items: Items<i32>;
  length: i32;
  capacity: i32;

  static readonly BYTES: usize = 16;

  static create(): List {
    const block = allocate(List.BYTES);
    memory.fill(block, 0, List.BYTES);
    return changetype<List>(block);
  }

  @inline @operator("[]") get(index: i32): i32 {
    return this.items[index];
  }

  @inline @operator("[]=") set(index: i32, value: i32): void {
    this.items[index] = value;
  }

  @inline push(value: i32): void {
    if (this.length === this.capacity) this.reserve(1);
    this.items[this.length++] = value;
  }

  @inline pushPair(first: i32, second: i32): void {
    const length = this.length;
    if (length === this.capacity) this.reserve(2);
    this.items[length] = first;
    this.items[length + 1] = second;
    this.length = length + 2;
  }

  reserve(more: i32): void {
    let capacity = max(this.capacity, 4);
    while (capacity < this.length + more) capacity <<= 1;
    if (capacity === this.capacity) return;
    const moved = enlarge(changetype<usize>(this.items), (<usize>this.capacity) << 2, (<usize>capacity) << 2);
    this.items = changetype<Items<i32>>(moved);
    this.capacity = capacity;
  }
}
