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
      if (word !== 0) return (w << 5) + 31 - Math.clz32(word & -word);
    }
    return -1;
  }

  members(row: number = 0): number[] {
    const members: number[] = [];
    for (let j = this.next(row, 0); j >= 0; j = this.next(row, j + 1)) members.push(j);
    return members;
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
    for (let w = 0; w < this.words.length; w++) result.words[w] = this.words[w] | other.words[w];
    return result;
  }

  inter(other: BitMatrix): BitMatrix {
    const result = new BitMatrix(this.rows, this.size);
    for (let w = 0; w < this.words.length; w++) result.words[w] = this.words[w] & other.words[w];
    return result;
  }

  diff(other: BitMatrix): BitMatrix {
    const result = new BitMatrix(this.rows, this.size);
    for (let w = 0; w < this.words.length; w++) result.words[w] = this.words[w] & ~other.words[w];
    return result;
  }

  seq(other: BitMatrix): BitMatrix {
    const result = new BitMatrix(this.rows, this.size);
    for (let i = 0; i < this.rows; i++) {
      for (let k = this.next(i, 0); k >= 0; k = this.next(i, k + 1)) result.addRow(i, other, k);
    }
    return result;
  }

  inverse(): BitMatrix {
    const result = BitMatrix.relation(this.size);
    for (let i = 0; i < this.size; i++) for (let j = this.next(i, 0); j >= 0; j = this.next(i, j + 1)) result.add(j, i);
    return result;
  }

  plus(): BitMatrix {
    const result = this.copy();
    for (let k = 0; k < this.size; k++) {
      for (let i = 0; i < this.size; i++) if (result.has(i, k)) result.addRow(i, result, k);
    }
    return result;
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
    const frontier = [from];
    for (const i of frontier) {
      if (this.has(i, to)) {
        const path = [to];
        for (let at: number | undefined = i; at !== undefined; at = parent.get(at)) path.push(at);
        return path.reverse();
      }
      for (let j = this.next(i, 0); j >= 0; j = this.next(i, j + 1)) {
        if (j === from || parent.has(j)) continue;
        parent.set(j, i);
        frontier.push(j);
      }
    }
    return undefined;
  }
}
