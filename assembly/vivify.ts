import { addDecisionsBehind, learnt } from "./analyse";
import { backtrack } from "./order";
import { falsified, propagate } from "./propagate";
import {
  addClause,
  assign,
  Clause,
  decide,
  FIRST_PLACE,
  isBinary,
  NO_REASON,
  Reason,
  State,
  trace,
  USEFUL_GLUE,
} from "./state";

// Vivification (Luo, Li, Xiao, Manyà and Lü, IJCAI 2017): assume a learnt clause's literals false one by one. If that
// fails before all are used, the ones that it needed are a shorter clause.

/** Fills `learnt` with a part of the clause that follows from all the clauses. */
function findNeededPart(place: Reason): void {
  const clause = Clause.at(place);
  // Propagation reorders the clause.
  learnt.length = 0;
  for (let i = 0; i < clause.size; i++) learnt.push(clause[i]);
  for (let i = 0; i < learnt.length; i++) {
    const literal = learnt[i];
    if (State.values[literal] < 0) continue;
    if (State.values[literal] > 0) {
      learnt.length = 0;
      learnt.push(literal);
      return addDecisionsBehind(literal >> 1, NO_REASON);
    }
    decide(literal ^ 1);
    const conflict = propagate();
    if (conflict === NO_REASON) continue;
    learnt.length = 0;
    return addDecisionsBehind(isBinary(conflict) ? falsified >> 1 : 0, conflict);
  }
}

/** Tries the most useful clauses that have not been tried, for so much work. It runs at level 0. */
export function vivify(ticks: i64): void {
  const limit = State.ticks + ticks;
  for (let glue: u8 = 2; glue <= USEFUL_GLUE; glue += 2) {
    for (let place = FIRST_PLACE; place < State.arena.length << 2; place += Clause.at(place).bytes) {
      if (State.ticks > limit || State.isContradictory) return;
      const clause = Clause.at(place);
      if (clause.glue === 0 || clause.glue > glue || clause.isVivified || clause.isGarbage) continue;
      clause.isVivified = true;
      findNeededPart(place);
      backtrack(0, false);
      if (learnt.length < clause.size) replace(clause);
    }
  }
}

function replace(clause: Clause): void {
  clause.isGarbage = true;
  if (State.values[learnt[0]] > 0) return;
  trace(learnt);
  const reason = addClause(learnt, min(<i32>clause.glue, learnt.length - 1));
  if (learnt.length > 2) {
    Clause.at(reason).isVivified = true;
    Clause.at(reason).grace = 2;
  }
  if (learnt.length > 1) return;
  assign(learnt[0], NO_REASON);
  State.isContradictory = propagate() !== NO_REASON;
}
