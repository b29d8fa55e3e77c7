import { parentPort, workerData } from "node:worker_threads";
import { blockingClause, type Assignment, type Engine, type EngineName, type Reply, type Request } from "./protocol.js";

// The entry point of a solver thread. Neither solver can be interrupted at every point, but a thread can be ended.

// Both solvers print when they run out of memory, and standard output belongs to the answer.
console.log = console.error = console.warn = (): void => {};

const engine: Engine =
  (workerData as EngineName) === "z3"
    ? await (await import("./z3.js")).createZ3()
    : (await import("./minisat.js")).createMiniSat();

async function answer({ reset, clauses, assumption, distinctOn, limit }: Request): Promise<Reply> {
  try {
    if (reset) engine.reset();
    for (const batch of clauses) engine.add(batch);
    const solutions: Assignment[] = [];
    while (solutions.length < limit) {
      const solution = await engine.solve(assumption);
      if (!solution) break;
      solutions.push(solution);
      if (distinctOn) engine.add(blockingClause(solution, distinctOn));
    }
    return { solutions };
  } catch (error) {
    return { failure: String(error).split("\n")[0] };
  }
}

parentPort?.on("message", (request: Request) => void answer(request).then((reply) => parentPort?.postMessage(reply)));
