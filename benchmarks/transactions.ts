import { checkAnswer, fenceline, figures, heading, row, type Benchmark } from "./measure.js";

const QUESTIONS = [
  ["htm-x86 txn-tso --events 7", "included"],
  ["htm-armv8 txn-armv8 --events 7", "included"],
  ["htm-power txn-power --events 7", "a counterexample of 4 events"],
  ["txn-sc examples/serialisation.cat --events 6", "included"],
  ["txn-tso examples/serialisation.cat --variant tso --events 6", "a counterexample of 5 events"],
];

export const transactions: Benchmark = {
  needs: [],
  run() {
    heading("`compare --one-way --assume htm-shape`", "answer", "Fenceline");
    for (const [question, expected] of QUESTIONS) {
      const own = fenceline("compare", ...question.split(" "), "--one-way", "--assume", "htm-shape", "--json");
      const { relation, onlyA } = JSON.parse(own.stdout);
      const answer = onlyA ? `a counterexample of ${onlyA.events} events` : relation;
      checkAnswer(question, answer, expected);
      row(`\`${question}\``, answer, figures(own));
    }
  },
};
