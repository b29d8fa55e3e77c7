import type * as PoolThread from "../platform/node/pool/thread.js";

// The root of the one file that holds the command and the pool's threads, which thus share one cache of bytecode.

export const command = async (): Promise<void> => (await import("./entry.js")).main();
export const poolThread = (): Promise<typeof PoolThread> => import("../platform/node/pool/thread.js");
