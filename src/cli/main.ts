#!/usr/bin/env node
import { setFlagsFromString } from "node:v8";
import { runBundle } from "../platform/node/code-cache.js";
import type * as Bundle from "./bundle.js";

// Node 20 optimises code so eagerly that its compiler takes a core. Later releases lack the flag.
if (process.versions.node.startsWith("20.")) setFlagsFromString("--interrupt-budget=1000000");

void (runBundle(process.argv[2] === "run" ? "run" : "search", true) as typeof Bundle).command();
