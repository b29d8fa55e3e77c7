import { Items, List } from "../memory";
import { items, Slice, zeroed } from "./input";
import { holds, TRUE } from "./solutions";

/** The values of some literals in a solution, a bit for each. */
@unmanaged
export class Pattern {
  lits!: List;
  words!: Items<i32>;
  length: i32;

  static of(given: Slice): Pattern {
    const pattern = changetype<Pattern>(zeroed(offsetof<Pattern>()));
    pattern.lits = List.create();
    for (let i = 0; i < given.length; i++) if (given[i] > TRUE) pattern.lits.push(given[i]);
    pattern.length = (pattern.lits.length + 31) >> 5;
    pattern.words = items<i32>(pattern.length);
    return pattern;
  }

  /** Takes the values of the present solution, and says whether any has changed. */
  update(): bool {
    let differs = false;
    for (let w = 0; w < this.length; w++) {
      let word = 0;
      for (let i = w << 5, end = min(i + 32, this.lits.length); i < end; i++) word |= (<i32>holds(this.lits[i])) << i;
      if (word !== this.words[w]) differs = true;
      this.words[w] = word;
    }
    return differs;
  }
}

/** Some values of one pattern. */
@unmanaged
export class PatternSet {
  pattern!: Pattern;
  members!: List;
  /** A hash table of places in `members`, plus one. */
  slots!: Items<i32>;
  mask: i32;

  /** It never has more than `capacity` members. */
  static of(pattern: Pattern, capacity: i32): PatternSet {
    const set = changetype<PatternSet>(zeroed(offsetof<PatternSet>()));
    set.pattern = pattern;
    set.members = List.create();
    set.mask = -1 >>> clz(2 * capacity + 1);
    set.slots = items<i32>(set.mask + 1);
    return set;
  }

  /** Whether it has the pattern's present value. */
  has(): bool {
    return this.slots[this.find()] !== 0;
  }

  add(): void {
    this.slots[this.find()] = this.members.length + 1;
    for (let w = 0; w < this.pattern.length; w++) this.members.push(this.pattern.words[w]);
  }

  private find(): i32 {
    let hash = 0;
    for (let w = 0; w < this.pattern.length; w++) {
      hash = (hash ^ this.pattern.words[w]) * 0x2545f491;
      hash = (hash ^ (hash >>> 16)) * 0x2545f491;
      hash ^= hash >>> 15;
    }
    let slot = hash & this.mask;
    while (this.slots[slot] !== 0 && !this.isAt(this.slots[slot] - 1)) slot = (slot + 1) & this.mask;
    return slot;
  }

  private isAt(start: i32): bool {
    for (let w = 0; w < this.pattern.length; w++) if (this.members[start + w] !== this.pattern.words[w]) return false;
    return true;
  }
}
