import { vi } from "vitest";
import { main } from "../../src/cli/entry.js";

/**
 * Runs the command's own entry module in this process, which saves starting Node. A test of signals, of
 * how the process ends, or of a warning that is printed once in a process spawns the command with `fenceline` instead.
 */
export async function inProcess(args: string[], cwd = process.cwd()) {
  const output = { stdout: "", stderr: "" };
  const before = { argv: process.argv, cwd: process.cwd(), onInterrupt: process.listeners("SIGINT") };
  const spies = [
    ...(["stdout", "stderr"] as const).map((stream) =>
      vi.spyOn(process[stream], "write").mockImplementation((text) => ((output[stream] += text), true)),
    ),
    vi.spyOn(process.stdout, "on").mockReturnThis(),
  ];
  try {
    process.argv = [process.execPath, "fenceline", ...args];
    process.chdir(cwd);
    await main();
    return { status: process.exitCode ?? 0, ...output };
  } finally {
    for (const spy of spies) spy.mockRestore();
    for (const listener of process.listeners("SIGINT"))
      if (!before.onInterrupt.includes(listener)) process.off("SIGINT", listener);
    process.exitCode = undefined;
    process.argv = before.argv;
    process.chdir(before.cwd);
  }
}
