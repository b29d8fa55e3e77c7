import { nextTurn } from "../../../jobs/timers.js";
import { CdclSolvers } from "../../../solver/cdcl.js";
import { Listers } from "../../../solver/lister.js";
import type { SolverLauncher } from "../../../solver/protocol.js";
import { instantiateCdcl } from "./cdcl.js";
import { SolverThread } from "./thread.js";

const own = new CdclSolvers(instantiateCdcl, nextTurn);

export const launcher: SolverLauncher = {
  acquire: (engine) => (engine === "cdcl" ? own.acquire() : SolverThread.acquire(engine)),
  listers: new Listers(instantiateCdcl),
  // Node takes 10 ms to load what starts a process.
  execute: async (...args) => (await import("./installed.js")).execute(...args),
};
