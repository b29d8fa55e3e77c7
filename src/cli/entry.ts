import { InputError } from "../text/diagnostic.js";
import { execute } from "./commands.js";
import { EXIT, warn } from "./output.js";

/** Does what the process's arguments ask, and sets its exit code. */
export async function main(): Promise<void> {
  // A reader such as `head` may close the pipe before the answer ends.
  process.stdout.on("error", (error: NodeJS.ErrnoException) =>
    process.exit(error.code === "EPIPE" ? undefined : EXIT.fault),
  );
  try {
    await execute(process.argv.slice(2));
  } catch (error) {
    if (error instanceof InputError) warn(error.location ? error.message : `fenceline: ${error.message}`);
    else
      warn(
        `fenceline: internal fault: ${error instanceof Error ? (process.env.FENCELINE_DEBUG ? error.stack : error.message) : String(error)}`,
      );
    process.exitCode = error instanceof InputError ? EXIT.badInput : EXIT.fault;
  }
}
