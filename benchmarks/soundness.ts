import { checkAnswer, fenceline, figures, heading, row, type Benchmark } from "./measure.js";

const QUESTIONS = [
  ["mapping c11-x86 --events 5 --no-prove", "sound"],
  ["mapping c11-x86 --events 6 --no-prove", "sound"],
  ["mapping c11-x86-loads --events 6 --no-prove", "sound"],
  ["mapping c11-power-trailing --source c11 --events 6", "unsound at 5"],
  ["mapping c11-power-leading --source c11 --events 6", "unsound at 5"],
  ["transform sequentialise --model c11 --events 6", "unsound at 6"],
];

/** A search ends at a smallest counterexample, or with a proof. */
const TO_SEVEN = [
  ["mapping c11-armv8 --events 7", "unsound at 6"],
  ["mapping c11-power-leading --events 7", "sound"],
  ["mapping c11-riscv --events 7", "proved"],
];

function questions(rows: readonly string[][]): Benchmark {
  return {
    needs: [],
    run() {
      heading("command", "answer", "Fenceline");
      for (const [command, expected] of rows) {
        const own = fenceline(...command.split(" "), "--json");
        const result = JSON.parse(own.stdout);
        const { status, counterexample, proved } = result.rules?.[0] ?? result;
        const answer = counterexample ? `${status} at ${counterexample.events}` : proved ? "proved" : status;
        checkAnswer(command, answer, expected);
        row(`\`${command}\``, answer, figures(own));
      }
    },
  };
}

export const soundness = questions(QUESTIONS);

export const largeMappings: Benchmark = { ...questions(TO_SEVEN), onlyIfNamed: true };
