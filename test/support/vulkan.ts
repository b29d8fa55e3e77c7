import type { RunOptions } from "../../src/index.js";
import { completeRun, litmus } from "./litmus.js";

export interface Setup {
  /** For each thread, its subgroup, workgroup and queue family, as in `"1 0 0"`. By default they share a workgroup. */
  readonly places?: readonly string[];
  readonly initial?: string;
  /** Pairs of threads, as in `"0 1"`. */
  readonly ssw?: readonly string[];
}

/** A Vulkan test. Each thread is its instructions with `;` between them, and the first of those are on line 5. */
export function shader(threads: readonly string[], condition: string, { places, initial = "", ssw = [] }: Setup = {}) {
  const titles = threads.map((_, t) => {
    const [sg, wg, qf] = (places?.[t] ?? `${t} 0 0`).split(" ");
    return `P${t}@sg ${sg},wg ${wg},qf ${qf}`;
  });
  const columns = threads.map((thread) => thread.split(";"));
  const height = Math.max(...columns.map(({ length }) => length));
  const rows = Array.from({ length: height }, (_, row) => `${columns.map((column) => column[row] ?? "").join("|")};`);
  const order = ssw.map((pair) => `ssw ${pair};`).join(" ");
  return litmus(
    ["VULKAN test", `{ ${initial} }`, `{ ${order} }`, `${titles.join("|")};`, ...rows, condition].join("\n"),
  );
}

/** The places of two threads, by the narrowest group that they share. */
export const SHARING = {
  sg: ["0 0 0", "0 0 0"],
  wg: ["0 0 0", "1 0 0"],
  qf: ["0 0 0", "0 1 0"],
  dv: ["0 0 0", "0 0 1"],
};

/** `racy`, or else whether the outcome is `allowed` or `forbidden`. It serves Dartagnan's models too. */
export async function answerTo(test, options: RunOptions = {}) {
  const { verdict, observation, flags } = await completeRun(test, options);
  if (verdict === "Undef" || flags.includes("racy")) return "racy";
  return observation === "Never" ? "forbidden" : "allowed";
}

/** Message passing. The last thread loads the data into r9, and each flag into r0, which must be seen to be 1. */
export function passing(threads: readonly string[], setup: Setup = {}) {
  const flags = threads.flatMap((thread, t) => (thread.includes(" r0,") ? `P${t}:r0=1` : []));
  const filter = flags.length > 0 ? `filter (${flags.join(" /\\ ")})\n` : "";
  return shader(threads, `${filter}exists (P${threads.length - 1}:r9=0)`, setup);
}

/** A test for each difference from Dartagnan's model, with the answer of the bundled model and then Dartagnan's. */
export const DIFFERENCES = [
  [
    "the last write in location order is the one that stays",
    shader(["st.sc0 x, 1; st.sc0 x, 2"], "exists (x=1)"),
    "forbidden",
    "allowed",
  ],
  [
    "an update cannot skip a write that is location-ordered after its source",
    shader(["st.atom.wg.sc0 x, 1", "st.atom.sg.sc0 x, 2", "rmw.atom.wg.sc0 r0, x, 3"], "exists (P2:r0=1 /\\ x=3)", {
      places: ["0 0 0", "1 0 0", "1 0 0"],
      ssw: ["0 1"],
    }),
    "forbidden",
    "allowed",
  ],
  [
    "each operation of a chain must include the write",
    passing(["st.nonpriv.sc0 x, 1; st.atom.rel.sg.sc0.semsc0.semav y, 1; st.av.wg.sc0 y, 2", "ld.vis.wg.sc0 r9, x"], {
      ssw: ["0 1"],
    }),
    "racy",
    "forbidden",
  ],
  [
    "a chain cannot go back to a narrower scope",
    shader(
      [
        "st.av.wg.sc0 y, 1",
        "membar.acq_rel.sg.semsc0.semav.semvis; st.av.qf.sc0 x, 1",
        "membar.rel.dv.semsc0.semav; st.nonpriv.sc0 y, 2",
      ],
      "exists (y=2)",
      { places: ["0 0 0", "1 0 0", "0 1 0"], ssw: ["0 1", "1 2"] },
    ),
    "racy",
    "allowed",
  ],
  [
    "an instruction makes writes available before it acquires",
    passing(
      [
        "st.av.wg.sc0 x, 1; st.atom.rel.wg.sc0.semsc0 y, 1",
        "ld.atom.wg.sc0 r0, y; membar.acq_rel.dv.semsc0.semav; st.atom.dv.sc0 z, 1",
        "ld.atom.acq.dv.sc0.semsc0 r0, z; ld.vis.dv.sc0 r9, x",
      ],
      { places: ["0 0 0", "1 0 0", "0 1 0"] },
    ),
    "racy",
    "forbidden",
  ],
  [
    "an access is not location-ordered before itself",
    shader(
      ["ld.atom.acq.wg.sc1.semsc0 r0, x; cbar.rel.wg.semsc0 0", "cbar.acq_rel.wg.semsc0.semsc1 0; st.atom.wg.sc1 x, 1"],
      "exists (P0:r0=1)",
    ),
    "allowed",
    "forbidden",
  ],
  [
    "the semantics of an update hold for its read and its write",
    passing([
      "rmw.atom.acq.wg.sc0.semsc1 r1, x, 1; st.atom.rel.wg.sc0.semsc1 y, 1",
      "ld.atom.acq.wg.sc0.semsc1 r0, y; ld.atom.acq.wg.sc0.semsc1 r9, x",
    ]),
    "forbidden",
    "allowed",
  ],
] as const;
