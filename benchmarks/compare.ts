import { checkAnswer, fenceline, figures, heading, ratio, row, steady, type Benchmark } from "./measure.js";
import { askMemAlloy, options, questions, title } from "./memalloy.js";

export const startUp: Benchmark = {
  needs: [],
  run() {
    const runs = Array.from({ length: 9 }, () => fenceline("compare", "tso", "sc", "--events", "5", "--json"));
    for (const { stdout } of runs) checkAnswer("tso against sc", JSON.parse(stdout).relation, "weaker");
    heading("command", "median of 9 runs");
    row("`compare tso sc --events 5`", figures(runs.sort((a, b) => a.seconds - b.seconds)[4]));
  },
};

export const compare: Benchmark = {
  needs: ["MEMALLOY"],
  run() {
    heading("question", "witness", "Fenceline", "MemAlloy", "speed-up");
    for (const question of questions("compare")) {
      const search = (question.seconds ?? 0) > 60 ? ["--no-prove"] : [];
      const own = steady(() =>
        fenceline("compare", question.allow, question.forbid, "--one-way", ...search, ...options(question)),
      );
      checkAnswer(title(question), JSON.parse(own.stdout).relation, question.found ? "not-included" : "included");
      const peer = steady(() => askMemAlloy(question));
      if (peer) checkAnswer(`MemAlloy on ${title(question)}`, peer.solutions, Number(question.found));
      row(
        [title(question), ...search.map((flag) => `\`${flag}\``)].join(", "),
        question.found ? "yes" : "no",
        figures(own),
        peer ? figures(peer) : "not run",
        peer ? ratio(peer, own) : "",
      );
    }
  },
};
