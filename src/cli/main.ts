#!/usr/bin/env node
// Node 20 optimises code so eagerly that its compiler takes a core from the solver. Later releases lack the flag.
if (process.versions.node.startsWith("20.")) (await import("node:v8")).setFlagsFromString("--interrupt-budget=1000000");

await import("./entry.js");
