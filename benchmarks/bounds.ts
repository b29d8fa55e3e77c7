import { availableParallelism } from "node:os";
import { checkAnswer, fenceline, figures, heading, row, steady, type Benchmark, type Measurement } from "./measure.js";
import { options } from "./memalloy.js";

const [ALLOW, FORBID] = ["c11_simp", "c11_swrf"];

const search = (events: number): string[] => [
  ...["compare", ALLOW, FORBID, "--one-way", "--no-prove"],
  ...options({ arch: "C", allow: ALLOW, forbid: FORBID, assume: [], events }),
];

function searches(...rows: [events: number, flags: string[], expected: string][]): Benchmark {
  return {
    needs: ["MEMALLOY"],
    run() {
      heading(`\`${ALLOW}\`, not \`${FORBID}\``, "answer", "Fenceline");
      for (const [events, flags, expected] of rows) {
        const own = fenceline(...search(events), ...flags);
        const { onlyA, settled } = JSON.parse(own.stdout);
        const found = onlyA ? `a witness of ${onlyA.events}` : "no witness";
        const answer = onlyA?.smallest ? `${found}, the smallest` : `${found}, settled to ${settled}`;
        checkAnswer(`${events} events`, answer, expected);
        row(`\`${["--events", events, ...flags].join(" ")}\``, answer, figures(own));
      }
    },
  };
}

export const bounds = searches(
  [8, [], "no witness, settled to 8"],
  [9, [], "no witness, settled to 9"],
  [12, ["--any"], "a witness of 12, settled to 8"],
);

export const furthest: Benchmark = { ...searches([10, [], "no witness, settled to 10"]), onlyIfNamed: true };

export const jobs: Benchmark = {
  needs: [],
  run() {
    const cores = String(availableParallelism());
    const command = (words: string): [string, string[]] => [`\`${words}\``, [...words.split(" "), "--json"]];
    heading("question", "`--jobs 1`", `\`--jobs ${cores}\``, "speed-up");
    // The long searches are run once each.
    const long = [
      ...(process.env.MEMALLOY ? [[`\`${ALLOW}\`, not \`${FORBID}\`, 9 events`, search(9)] as const] : []),
      command("compare sc power --one-way --no-prove --events 9"),
      command("synth --forbid armv8 --events 6"),
      command("mapping ra-power --events 10 --no-prove"),
      command("transform roach-motel --model rc11 --events 6"),
      command("drf rc11 --locks --events 9"),
    ];
    for (const question of [...long, command("compare tso sc --events 5")]) {
      const [title, args] = question;
      const [alone, shared] = ["1", cores].map((count) => {
        const once = (): Measurement => fenceline(...args, "--jobs", count);
        return long.includes(question) ? once() : steady(once);
      });
      checkAnswer(`${title} gives one result`, shared.stdout === alone.stdout && alone.stdout !== "", true);
      row(title, figures(alone), figures(shared), `${(alone.seconds / shared.seconds).toFixed(2)}x`);
    }
  },
};
