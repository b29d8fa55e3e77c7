import { Items } from "./memory";
import { Clause, FIRST_PLACE, isBinary, State, watch, watchesOf } from "./state";

// Forgetting learnt clauses. All of this runs at level 0, with nothing left to propagate.

const DROPPED_SHARE = 0.75;
const RANKS = 1024;
const counts = changetype<Items<i32>>(memory.data(RANKS * 4, 4));

/** Higher is less useful. */
function rankOf(clause: Clause): i32 {
  return (min(<i32>clause.glue, 31) << 5) | min(clause.size >> 1, 31);
}

function isCandidate(clause: Clause): bool {
  return clause.glue > 2 && clause.grace === 0;
}

/** Marks as garbage the least useful of the clauses that no recent conflict has used. */
export function markUseless(): void {
  const end = State.arena.length << 2;
  memory.fill(changetype<usize>(counts), 0, RANKS * 4);
  let candidates = 0;
  for (let place = FIRST_PLACE; place < end; place += Clause.at(place).bytes) {
    const clause = Clause.at(place);
    if (!isCandidate(clause)) continue;
    counts[rankOf(clause)] += 1;
    candidates++;
  }
  let left = <i32>(<f64>candidates * DROPPED_SHARE);
  let rank = RANKS - 1;
  for (; rank > 0 && counts[rank] < left; rank--) left -= counts[rank];
  for (let place = FIRST_PLACE; place < end; place += Clause.at(place).bytes) {
    const clause = Clause.at(place);
    if (isCandidate(clause)) {
      if (rankOf(clause) > rank || (rankOf(clause) === rank && left-- > 0)) clause.isGarbage = true;
    } else if (clause.grace > 0) clause.grace--;
  }
}

function keepOpenBinaries(literal: i32): void {
  const list = watchesOf(literal);
  let kept = 0;
  for (let i = 0; i < list.length && State.values[literal] === 0; i += 2) {
    if (!isBinary(list[i + 1]) || State.values[list[i]] !== 0) continue;
    list[kept++] = list[i];
    list[kept++] = 1;
  }
  list.length = kept;
}

/** Drops garbage, true clauses and false literals, and watches the rest anew. No reason of level 0 is read again. */
export function collect(): void {
  for (let literal = 2; literal <= 2 * State.variables + 1; literal++) keepOpenBinaries(literal);
  const end = State.arena.length << 2;
  let to = FIRST_PLACE;
  for (let place = FIRST_PLACE; place < end;) {
    const clause = Clause.at(place);
    place += clause.bytes;
    let isDropped = clause.isGarbage;
    let size = 0;
    for (let i = 0; !isDropped && i < clause.size; i++) {
      const value = State.values[clause[i]];
      if (value === 0) clause[size++] = clause[i];
      isDropped = value > 0;
    }
    if (isDropped) continue;
    watch(clause[0], clause[1], size === 2 ? 1 : to);
    if (size === 2) continue;
    clause.size = size;
    clause.searched = 2;
    const bytes = clause.bytes;
    memory.copy(changetype<usize>(Clause.at(to)), changetype<usize>(clause), bytes);
    to += bytes;
  }
  State.arena.length = to >> 2;
}
