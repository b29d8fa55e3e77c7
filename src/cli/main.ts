#!/usr/bin/env node
import { SolverThread } from "../solver/thread.js";

// Loading a solver takes longer than all the rest of start-up, so it begins first, on the other core.
if (process.argv.length > 3)
  SolverThread.acquire(process.argv.some((word) => /(^|=)z3$/.test(word)) ? "z3" : "minisat").release();

await import("./program.js");
