const RECENT_ROWS = 8;

const lowestBit = (word: number): number => 31 - Math.clz32(word & -word);

/** Transposes 32 by 32 bits in place, by swapping ever smaller blocks. */
function transpose(block: Int32Array): void {
  for (let width = 16, mask = 0xffff; width > 0; width >>= 1, mask ^= mask << width) {
    for (let k = 0; k < 32; k = (k + width + 1) & ~width) {
      const swapped = ((block[k] >>> width) ^ block[k + width]) & mask;
      block[k] ^= swapped << width;
      block[k + width] ^= swapped;
    }
  }
}

/** A relation over `size` events, a row of bits for each event. A set is a matrix of one row. */
export class BitMatrix {
  readonly stride: number;
  readonly words: Int32Array;

  constructor(
    readonly rows: number,
    readonly size: number,
  ) {
    this.stride = (size + 31) >> 5;
    this.words = new Int32Array(rows * this.stride);
  }

  static set(size: number, members: Iterable<number> = []): BitMatrix {
    const set = new BitMatrix(1, size);
    for (const member of members) set.add(0, member);
    return set;
  }

  static relation(size: number, edges: Iterable<readonly [number, number]> = []): BitMatrix {
    const relation = new BitMatrix(size, size);
    for (const [from, to] of edges) relation.add(from, to);
    return relation;
  }

  has(row: number, column: number): boolean {
    return (this.words[row * this.stride + (column >> 5)] & (1 << column)) !== 0;
  }

  add(row: number, column: number): void {
    this.words[row * this.stride + (column >> 5)] |= 1 << column;
  }

  remove(row: number, column: number): void {
    this.words[row * this.stride + (column >> 5)] &= ~(1 << column);
  }

  /** Keeps in a row only what row `from` of `other` has. */
  keepRow(row: number, other: BitMatrix, from: number): void {
    const { stride, words } = this;
    for (let w = 0; w < stride; w++) words[row * stride + w] &= other.words[from * stride + w];
  }

  /** Whether one row has all the members of another. */
  contains(row: number, other: number): boolean {
    const { stride, words } = this;
    for (let w = 0; w < stride; w++) if (words[other * stride + w] & ~words[row * stride + w]) return false;
    return true;
  }

  /** Adds row `from` of `other` to a row. */
  addRow(row: number, other: BitMatrix, from: number): void {
    const { stride, words } = this;
    for (let w = 0; w < stride; w++) words[row * stride + w] |= other.words[from * stride + w];
  }

  /** The first member of a row at or after `column`, or -1. */
  next(row: number, column: number): number {
    const { stride, words } = this;
    for (let w = column >> 5, mask = -1 << column; w < stride; w++, mask = -1) {
      const word = words[row * stride + w] & mask;
      if (word !== 0) return (w << 5) + lowestBit(word);
    }
    return -1;
  }

  /** The same, of those that are not in a set. */
  nextOutside(row: number, set: BitMatrix, column: number): number {
    const { stride, words } = this;
    for (let w = column >> 5, mask = -1 << column; w < stride; w++, mask = -1) {
      const word = words[row * stride + w] & ~set.words[w] & mask;
      if (word !== 0) return (w << 5) + lowestBit(word);
    }
    return -1;
  }

  members(row: number = 0): number[] {
    const members: number[] = [];
    for (let j = this.next(row, 0); j >= 0; j = this.next(row, j + 1)) members.push(j);
    return members;
  }

  /** The events that this relation leads to from `from`, and that `other` leads on from to `to`. */
  middles(other: BitMatrix, from: number, to: number): number[] {
    return this.members(from).filter((middle) => other.has(middle, to));
  }

  /** The number of members of each row. */
  counts(): Int32Array {
    const counts = new Int32Array(this.rows);
    this.words.forEach((word, at) => {
      const pairs = word - ((word >>> 1) & 0x55555555);
      const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
      counts[Math.floor(at / this.stride)] += Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
    });
    return counts;
  }

  edges(): [number, number][] {
    return Array.from({ length: this.rows }, (_, i) => this.members(i).map((j): [number, number] => [i, j])).flat();
  }

  isEmpty(): boolean {
    for (let w = 0; w < this.words.length; w++) if (this.words[w] !== 0) return false;
    return true;
  }

  equals(other: BitMatrix): boolean {
    for (let w = 0; w < this.words.length; w++) if (this.words[w] !== other.words[w]) return false;
    return true;
  }

  copy(): BitMatrix {
    const result = new BitMatrix(this.rows, this.size);
    result.words.set(this.words);
    return result;
  }

  union(other: BitMatrix): BitMatrix {
    const result = new BitMatrix(this.rows, this.size);
    const { words } = result;
    for (let w = 0, a = this.words, b = other.words, n = a.length; w < n; w++) words[w] = a[w] | b[w];
    return result;
  }

  inter(other: BitMatrix): BitMatrix {
    const result = new BitMatrix(this.rows, this.size);
    const { words } = result;
    for (let w = 0, a = this.words, b = other.words, n = a.length; w < n; w++) words[w] = a[w] & b[w];
    return result;
  }

  diff(other: BitMatrix): BitMatrix {
    const result = new BitMatrix(this.rows, this.size);
    const { words } = result;
    for (let w = 0, a = this.words, b = other.words, n = a.length; w < n; w++) words[w] = a[w] & ~b[w];
    return result;
  }

  /** Rows of an order contain one another, so each starts from the result for a recent row that it contains. */
  seq(other: BitMatrix): BitMatrix {
    const { stride, words } = this;
    const result = new BitMatrix(this.rows, this.size);
    if (stride === 1) {
      for (let i = 0; i < words.length; i++)
        for (let word = words[i]; word !== 0; word &= word - 1) result.words[i] |= other.words[lowestBit(word)];
      return result;
    }
    const recent: number[] = [];
    for (let i = this.rows - 1; i >= 0; i--) {
      if (this.next(i, 0) < 0) continue;
      const part = recent.findLast((row) => this.contains(i, row)) ?? -1;
      if (part >= 0) result.addRow(i, result, part);
      for (let w = 0; w < stride; w++) {
        let word = words[i * stride + w] & (part < 0 ? -1 : ~words[part * stride + w]);
        for (; word !== 0; word &= word - 1) result.addRow(i, other, (w << 5) + lowestBit(word));
      }
      if (recent.push(i) > RECENT_ROWS) recent.shift();
    }
    return result;
  }

  inverse(): BitMatrix {
    const { size, stride, words } = this;
    const result = BitMatrix.relation(size);
    if (stride === 1) {
      for (let i = 0; i < size; i++)
        for (let word = words[i]; word !== 0; word &= word - 1) result.add(lowestBit(word), i);
      return result;
    }
    const block = new Int32Array(32);
    for (let a = 0; a < stride; a++) {
      for (let b = 0; b < stride; b++) {
        let any = 0;
        for (let k = 0; k < 32; k++) any |= block[k] = 32 * a + k < size ? words[(32 * a + k) * stride + b] : 0;
        if (any === 0) continue;
        transpose(block);
        for (let k = 0; k < 32 && 32 * b + k < size; k++) result.words[(32 * b + k) * stride + a] = block[k];
      }
    }
    return result;
  }

  plus(): BitMatrix {
    const result = this.copy();
    if (this.stride === 1) {
      const { words } = result;
      for (let k = 0, n = this.size; k < n; k++)
        for (let i = 0, onward = words[k]; onward !== 0 && i < n; i++) if (words[i] & (1 << k)) words[i] |= onward;
      return result;
    }
    // Components come after all that they reach, and a successor that another one reaches adds nothing.
    const covered = BitMatrix.set(this.size);
    for (const members of this.components()) {
      const [first] = members;
      covered.words.fill(0);
      for (const member of members) result.addRow(first, this, member);
      for (const member of members) covered.add(0, member);
      for (let j = result.nextOutside(first, covered, 0); j >= 0; j = result.nextOutside(first, covered, j + 1))
        covered.addRow(0, result, j);
      const isCyclic = result.has(first, first);
      result.addRow(first, covered, 0);
      if (!isCyclic) result.remove(first, first);
      for (const member of members.slice(1)) result.addRow(member, result, first);
    }
    return result;
  }

  /** The strongly connected components, each after all that it reaches. */
  components(): number[][] {
    const search = (graph: BitMatrix, roots: Iterable<number>): number[][] => {
      const seen = BitMatrix.set(this.size);
      const resume = new Int32Array(this.size);
      const trees: number[][] = [];
      for (const root of roots) {
        if (seen.has(0, root)) continue;
        const [stack, finished]: number[][] = [[root], []];
        seen.add(0, root);
        while (stack.length > 0) {
          const top = stack[stack.length - 1];
          const next = (resume[top] = graph.nextOutside(top, seen, resume[top]));
          if (next < 0) finished.push(stack.pop() as number);
          else seen.add(0, stack[stack.push(next) - 1]);
        }
        trees.push(finished);
      }
      return trees;
    };
    return search(this, search(this.inverse(), new Array<number>(this.size).keys()).flat().reverse());
  }

  identity(): BitMatrix {
    const result = BitMatrix.relation(this.size);
    for (let i = this.next(0, 0); i >= 0; i = this.next(0, i + 1)) result.add(i, i);
    return result;
  }

  product(other: BitMatrix): BitMatrix {
    const result = BitMatrix.relation(this.size);
    for (let i = this.next(0, 0); i >= 0; i = this.next(0, i + 1)) result.addRow(i, other, 0);
    return result;
  }

  domain(): BitMatrix {
    const result = BitMatrix.set(this.size);
    for (let i = 0; i < this.size; i++) if (this.next(i, 0) >= 0) result.add(0, i);
    return result;
  }

  range(): BitMatrix {
    const result = BitMatrix.set(this.size);
    for (let i = 0; i < this.size; i++) result.addRow(0, this, i);
    return result;
  }

  /** The first event that is related to itself, or -1. */
  firstLoop(): number {
    for (let i = 0; i < this.size; i++) if (this.has(i, i)) return i;
    return -1;
  }

  /** A shortest path of at least one edge, with both its ends. */
  path(from: number, to: number): number[] | undefined {
    const parent = new Map<number, number>();
    const [frontier, seen] = [[from], BitMatrix.set(this.size, [from])];
    for (const i of frontier) {
      if (this.has(i, to)) {
        const path = [to];
        for (let at: number | undefined = i; at !== undefined; at = parent.get(at)) path.push(at);
        return path.reverse();
      }
      for (let j = this.nextOutside(i, seen, 0); j >= 0; j = this.nextOutside(i, seen, j + 1)) {
        seen.add(0, j);
        parent.set(j, i);
        frontier.push(j);
      }
    }
    return undefined;
  }
}
