import { checkAnswer, fenceline, figures, heading, row, type Benchmark } from "./measure.js";

const QUESTIONS = [
  ["mapping c11-x86 --events 5 --no-prove", "sound"],
  ["mapping c11-x86 --events 6 --no-prove", "sound"],
  ["mapping c11-x86-loads --events 6 --no-prove", "sound"],
  ["mapping c11-power-trailing --source c11 --events 6", "unsound at 5"],
  ["mapping c11-power-leading --source c11 --events 6", "unsound at 5"],
  ["transform sequentialise --model c11 --events 6", "unsound at 6"],
];

export const soundness: Benchmark = {
  needs: [],
  run() {
    heading("command", "answer", "Fenceline");
    for (const [command, expected] of QUESTIONS) {
      const own = fenceline(...command.split(" "), "--json");
      const result = JSON.parse(own.stdout);
      const { status, counterexample } = result.rules?.[0] ?? result;
      const answer = counterexample ? `${status} at ${counterexample.events}` : status;
      checkAnswer(command, answer, expected);
      row(`\`${command}\``, answer, figures(own));
    }
  },
};
