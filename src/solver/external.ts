import { execFile, type ExecFileException } from "node:child_process";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Clauses } from "../logic/cnf.js";
import { toDimacs } from "../logic/formats.js";
import { blockingClause, type Assignment, type Request } from "./protocol.js";
import { SolverFailure } from "./thread.js";

/** The command names no program that can be run. */
export class CannotStart extends Error {}

const MAX_OUTPUT_BYTES = 1 << 28;
/** The exit codes of the SAT competition, and that of solvers which ignore them. */
const CODES = { SATISFIABLE: [0, 10], UNSATISFIABLE: [0, 20] };

/** Runs an installed solver afresh for each solution, with no shell. */
export async function askExternal(
  command: readonly string[],
  given: readonly Clauses[],
  { assumption, distinctOn, limit }: Omit<Request, "reset" | "clauses">,
  signal: AbortSignal,
): Promise<Assignment[]> {
  const assumed = { literals: Int32Array.of(assumption, 0), variables: assumption, count: 1 };
  const [batches, solutions] = [[...given, ...(assumption ? [assumed] : [])], [] as Assignment[]];
  const folder = await mkdtemp(join(tmpdir(), "fenceline-"));
  try {
    const file = join(folder, "problem.cnf");
    while (solutions.length < limit) {
      await writeFile(file, toDimacs(batches));
      const solution = readAnswer(command[0], await execute([...command, file], signal), batches);
      if (!solution) break;
      solutions.push(solution);
      if (distinctOn) batches.push(blockingClause(solution, distinctOn));
    }
    return solutions;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

interface Output {
  readonly text: string;
  readonly code: ExecFileException["code"];
}

async function execute([program, ...args]: readonly string[], signal: AbortSignal): Promise<Output> {
  signal.throwIfAborted();
  const output = await new Promise<Output>((resolve) => {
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

function readAnswer(program: string, { text, code }: Output, batches: readonly Clauses[]): Assignment | null {
  const answers = [...text.matchAll(/^s (SATISFIABLE|UNSATISFIABLE)\s*$/gm)].map(
    ([, word]) => word as keyof typeof CODES,
  );
  if (answers.length !== 1 || !CODES[answers[0]].includes(code as number))
    throw new SolverFailure(`${program} ended with ${code} and no clear answer`);
  if (answers[0] === "UNSATISFIABLE") return null;
  const assignment = new Uint8Array(1 + batches.reduce((most, { variables }) => Math.max(most, variables), 0));
  for (const [line] of text.matchAll(/^v .*/gm))
    for (const literal of line.split(/\s+/).map(Number)) if (literal > 0) assignment[literal] = 1;
  for (const { literals } of batches) {
    let isMet = false;
    for (const literal of literals) {
      if (literal === 0 && !isMet) throw new SolverFailure(`${program} printed no solution, or a wrong one`);
      isMet = literal !== 0 && (isMet || assignment[Math.abs(literal)] === Number(literal > 0));
    }
  }
  return assignment;
}
