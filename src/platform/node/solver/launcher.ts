import { execFile } from "node:child_process";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { nextTurn } from "../../../jobs/timers.js";
import { CdclSolvers } from "../../../solver/cdcl.js";
import { CannotStart, type ProgramOutput, type SolverLauncher } from "../../../solver/protocol.js";
import { instantiateCdcl } from "./cdcl.js";
import { SolverThread } from "./thread.js";

const MAX_OUTPUT_BYTES = 1 << 28;

const own = new CdclSolvers(instantiateCdcl, nextTurn);

export const launcher: SolverLauncher = {
  acquire: (engine) => (engine === "cdcl" ? own.acquire() : SolverThread.acquire(engine)),
  async execute(command, problem, signal) {
    const folder = await mkdtemp(join(tmpdir(), "fenceline-"));
    try {
      const file = join(folder, "problem.cnf");
      await writeFile(file, problem);
      return await outputOf([...command, file], signal);
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  },
};

/** Runs a program with no shell. */
async function outputOf([program, ...args]: readonly string[], signal: AbortSignal): Promise<ProgramOutput> {
  signal.throwIfAborted();
  const output = await new Promise<ProgramOutput>((resolve) => {
    const options = { signal, killSignal: "SIGKILL", maxBuffer: MAX_OUTPUT_BYTES } as const;
    const child = execFile(program, args, options, (error, text) =>
      resolve({ text, code: error ? (error.code ?? error.signal) : 0 }),
    );
    child.stdin?.end();
  });
  signal.throwIfAborted();
  if (output.code === "ENOENT" || output.code === "EACCES")
    throw new CannotStart(
      `cannot run the solver ${program}: ${output.code === "ENOENT" ? "there is no such program" : "permission is denied"}`,
    );
  return output;
}
