import { litmus } from "./litmus.js";

/** A PTX test. Each thread is its instructions with `;` between them, and by default a CTA of its own on GPU 0. */
export function ptxTest(
  threads: string[],
  outcome: string,
  { initial = "", ctas = [...threads.keys()], gpus = threads.map(() => 0), never = false } = {},
) {
  const columns = threads.map((thread, t) => [`P${t}@cta ${ctas[t]},gpu ${gpus[t]}`, ...thread.split(/; */)]);
  const height = Math.max(...columns.map((column) => column.length));
  const rows = Array.from(
    { length: height },
    (_, row) => `${columns.map((column) => column[row] ?? "").join(" | ")} ;`,
  );
  return litmus(`PTX test\n{ x=0; ${initial} }\n${rows.join("\n")}\n${never ? "~" : ""}exists (${outcome})\n`);
}
