import { binary, Clause, isBinary, NO_REASON, Reason, State, watchesOf } from "./state";

/** The other literal of a false clause of two. */
export let falsified: i32 = 0;

/** Unit propagation with two watched literals. Returns a false clause, or `NO_REASON`. */
export function propagate(): Reason {
  // Locals stay in registers, and globals do not.
  const values = State.values;
  const trail = State.trail;
  const levels = State.levels;
  const reasons = State.reasons;
  const arena = changetype<usize>(State.arena.items);
  const level = State.decisions.length;
  let assigned = State.assigned;
  let next = State.propagated;
  let conflict = NO_REASON;
  let ticks = 0;

  while (next < assigned && conflict === NO_REASON) {
    const literal = trail[next++] ^ 1;
    const list = watchesOf(literal);
    const start = changetype<usize>(list.items);
    const end = start + ((<usize>list.length) << 2);
    let from = start;
    let to = start;
    ticks += 1 + (list.length >> 4);
    while (from < end) {
      const pair = load<u64>(from);
      store<u64>(to, pair);
      from += 8;
      to += 8;
      let other = <i32>pair;
      let value = values[other];
      if (value > 0) continue;
      let reason = <i32>(pair >> 32);
      if (isBinary(reason)) {
        reason = binary(literal);
      } else {
        ticks++;
        const clause = changetype<Clause>(arena + <usize>reason);
        other = clause[0] ^ clause[1] ^ literal;
        value = values[other];
        if (value > 0) {
          store<i32>(to - 8, other);
          continue;
        }
        const size = clause.size;
        const middle = clause.searched;
        let k = middle;
        while (k < size && values[clause[k]] < 0) k++;
        if (k === size) {
          k = 2;
          while (k < middle && values[clause[k]] < 0) k++;
          if (k === middle) k = 0;
        }
        if (k !== 0) {
          const open = clause[k];
          clause.searched = k;
          if (values[open] > 0) {
            store<i32>(to - 8, open);
            continue;
          }
          clause[0] = other;
          clause[1] = open;
          clause[k] = literal;
          watchesOf(open).pushPair(other, reason);
          to -= 8;
          continue;
        }
      }
      if (value < 0) {
        conflict = reason;
        falsified = other;
        for (; from < end; from += 8, to += 8) store<u64>(to, load<u64>(from));
        break;
      }
      values[other] = 1;
      values[other ^ 1] = -1;
      levels[other >> 1] = level;
      reasons[other >> 1] = reason;
      trail[assigned++] = other;
    }
    list.length = <i32>((to - start) >> 2);
  }
  State.assigned = assigned;
  State.propagated = next;
  State.ticks += ticks;
  return conflict;
}
