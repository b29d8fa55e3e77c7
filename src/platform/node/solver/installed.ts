import { execFile } from "node:child_process";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CannotStart, type ProgramOutput } from "../../../solver/protocol.js";

const MAX_OUTPUT_BYTES = 1 << 28;

/** Runs an installed solver on a DIMACS text. */
export async function execute(
  command: readonly string[],
  problem: string,
  signal: AbortSignal,
): Promise<ProgramOutput> {
  const folder = await mkdtemp(join(tmpdir(), "fenceline-"));
  try {
    const file = join(folder, "problem.cnf");
    await writeFile(file, problem);
    return await outputOf([...command, file], signal);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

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
