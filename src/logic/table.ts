// A choice among many things that are described by a few features, as one variable for each feature.

/** Twice a column's index, plus one if the column is false. */
type Cell = number;
/** Some cells, all of which hold. */
export type Cube = readonly Cell[];
/** A set of rows. */
type Rows = bigint;

/** Some rows are exactly those in one of the cubes, or with `isComplement`, those in none. */
export interface Cover {
  readonly cubes: readonly Cube[];
  readonly isComplement: boolean;
}

const rowsOf = (members: readonly boolean[]): Rows => BigInt(`0b0${members.map(Number).reverse().join("")}`);
const count = (rows: Rows): number => rows.toString(2).replaceAll("0", "").length;
const lowest = (rows: Rows): Rows => rows & -rows;

/** Distinct rows of boolean columns. An assignment to the columns is a row exactly if it lies in none of the gaps. */
export class Table {
  readonly gaps: Cube[] = [];
  private readonly all: Rows;
  /** For each cell, the rows that have it. */
  private readonly cells: Rows[] = [];
  private readonly covers = new Map<Rows, Cover>();

  /** Each row is given by the features that it has. Rows with the same ones get more columns, to tell them apart. */
  constructor(features: readonly (readonly string[])[]) {
    const seen = new Map<string, number>();
    const rows = features.map((own) => {
      const key = JSON.stringify(own.toSorted());
      const twins = seen.get(key) ?? 0;
      seen.set(key, twins + 1);
      return new Set<string | number>([...own, twins]);
    });
    this.all = rowsOf(rows.map(() => true));
    for (const feature of new Set(rows.flatMap((row) => [...row]))) {
      const column = rowsOf(rows.map((row) => row.has(feature)));
      if (column !== this.all && !this.cells.includes(column)) this.cells.push(column, this.all & ~column);
    }
    // All the gaps of two cells, though some follow from others, since they propagate at once.
    for (const [a, first] of this.cells.entries())
      for (let b = 0; b < (a & ~1); b++) if ((first & this.cells[b]) === 0n) this.gaps.push([b, a]);
    this.findGaps([], this.all);
  }

  get width(): number {
    return this.cells.length / 2;
  }

  rowWith(values: readonly boolean[]): number {
    return this.within(values.map((value, column) => 2 * column + Number(!value))).toString(2).length - 1;
  }

  /** What it says of an assignment that is no row is arbitrary. */
  cover(members: readonly boolean[]): Cover {
    const rows = rowsOf(members);
    if (!this.covers.has(rows)) {
      const [own, others] = [this.cubesFor(rows), this.cubesFor(this.all & ~rows)];
      const isComplement = others.flat().length < own.flat().length;
      this.covers.set(rows, { cubes: isComplement ? others : own, isComplement });
    }
    return this.covers.get(rows) as Cover;
  }

  private within(cube: Cube): Rows {
    return cube.reduce((rows, cell) => rows & this.cells[cell], this.all);
  }

  /** `start` has a cell for each of the first columns, and `rows` are those within it. */
  private findGaps(start: Cube, rows: Rows): void {
    if (rows !== 0n) {
      for (const cell of start.length < this.width ? [2 * start.length, 2 * start.length + 1] : [])
        this.findGaps([...start, cell], rows & this.cells[cell]);
    } else if (!this.gaps.some((gap) => gap.every((cell) => start[cell >> 1] === cell))) {
      const dropIfSpare = (cube: Cube, cell: Cell): Cube => {
        const rest = cube.filter((other) => other !== cell);
        return this.within(rest) === 0n ? rest : cube;
      };
      this.gaps.push(start.reduce(dropIfSpare, start));
    }
  }

  private cubesFor(rows: Rows): Cube[] {
    const single = this.cells.indexOf(rows);
    if (single >= 0) return [[single]];
    const cubes: Cube[] = [];
    for (let left = rows; left !== 0n; left &= ~this.within(cubes[cubes.length - 1])) {
      const own = [...this.cells.keys()].filter((cell) => this.cells[cell] & lowest(left));
      const cube: Cell[] = [];
      for (let strays = this.all & ~rows; strays !== 0n; strays &= this.cells[cube[cube.length - 1]]) {
        const sizes = own.map((cell) => count(strays & this.cells[cell]));
        cube.push(own[sizes.indexOf(Math.min(...sizes))]);
      }
      cubes.push(cube);
    }
    return cubes;
  }
}
