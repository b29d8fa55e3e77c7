import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { MAIN } from "./helpers.js";

/** A result without its timings. */
export const untimed = (result: unknown) =>
  JSON.parse(JSON.stringify(result, (key, value) => (key === "seconds" ? undefined : value)));

export async function collect<T>(results: AsyncIterable<T>): Promise<T[]> {
  const all = [];
  for await (const result of results) all.push(result);
  return all;
}

export async function until(condition: () => unknown): Promise<void> {
  while (!(await condition())) await sleep(10);
}

/** A process that is killed when the test ends. */
export function launch(program: string, args: string[]) {
  const child = spawn(program, args);
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (chunk) => (output[stream] += chunk));
  const ended = once(child, "close").then(([status]) => ({ status, ...output }));
  const kill = (signal: NodeJS.Signals = "SIGKILL") => (child.kill(signal), ended);
  onTestFinished(async () => void (await kill()));
  return { output, ended, kill, signal: (name: NodeJS.Signals) => child.kill(name) };
}

export const launchFenceline = (...args: string[]) => launch(process.execPath, [MAIN, ...args]);
