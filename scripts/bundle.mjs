// Loading some 500 modules one by one takes longer than a small question does, so the command and the pool's threads
// are one file, with V8's bytecode beside it: see src/platform/node/code-cache.ts.
import { isAscii } from "node:buffer";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const COMMON = {
  outbase: "src",
  outdir: "dist",
  bundle: true,
  // Every `import` of a package becomes a `require`, which waits until its module is needed.
  format: "cjs",
  packages: "external",
  supported: { "dynamic-import": false },
  define: { "import.meta.url": "ownUrl" },
  // Names stay, for the sake of stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  // Fields that are assigned in the constructor are quicker to set up than those that are declared.
  tsconfigRaw: { compilerOptions: { useDefineForClassFields: false, verbatimModuleSyntax: true } },
  platform: "node",
  target: "node20",
};
const OWN_URL = 'const ownUrl = require("node:url").pathToFileURL(__filename).href;';

for (const file of readdirSync("dist/cli")) rmSync(`dist/cli/${file}`);
// Node starts a CommonJS program sooner than a module.
writeFileSync("dist/cli/package.json", '{ "type": "commonjs" }\n');
await build({
  ...COMMON,
  entryPoints: ["src/cli/main.ts", "src/cli/pool-thread.ts"],
  banner: { js: `"use strict"; ${OWN_URL}` },
});
await build({
  ...COMMON,
  entryPoints: ["src/cli/bundle.ts"],
  banner: { js: `(function (require, __filename) { "use strict"; const module = {}; ${OWN_URL}` },
  footer: { js: "return module.exports; })" },
});

if (!isAscii(readFileSync("dist/cli/bundle.js"))) throw new Error("the bundle must be ASCII: use \\u in patterns");

// A test of each architecture that has a bundled model.
const EXAMPLES = ["SB", "MP", "MP-sparc", "opencl-mp", "ptx-proxies", "vulkan-message"];
const TYPICAL = [
  `run scripts/typical ${EXAMPLES.map((name) => `examples/${name}.litmus`).join(" ")}`,
  "compare tso sc --events 5",
  "synth --allow power --forbid sc --events 4",
];
for (const command of TYPICAL)
  execFileSync(process.execPath, ["dist/cli/main.js", ...command.split(" "), "--jobs", "1"], {
    env: { ...process.env, HERDLIB: "", FENCELINE_GROW_CACHE: "" },
    stdio: ["ignore", "ignore", "inherit"],
  });
