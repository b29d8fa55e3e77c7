import { runBundle } from "../platform/node/code-cache.js";
import type * as Bundle from "./bundle.js";

// The entry point of a thread of the pool. It may be in a program that runs with other flags of V8 than the command.
export default (runBundle("search", false) as typeof Bundle).poolThread().then((thread) => thread.default);
