// Installs the dependencies and builds dist/ if either is out of date. It is plain JavaScript because it must run
// before anything is installed. It prints to standard error only, so that `npm start -s -- --json` stays JSON.
import { execSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const at = (path) => join(root, path);
const modified = (path) => (existsSync(at(path)) ? statSync(at(path)).mtimeMs : 0);
// A global install from git runs this script with npm's own `global` setting still in the environment.
const run = (command) =>
  execSync(command, { cwd: root, stdio: ["ignore", 2, 2], env: { ...process.env, npm_config_global: "false" } });

const installed = existsSync(at("node_modules/typescript"));
const outdated = modified("package-lock.json") > modified("node_modules/.package-lock.json") + 60_000;
if (!installed || (outdated && process.env.npm_lifecycle_event !== "prepare")) {
  run(`npm ci --include=dev --ignore-scripts --no-audit --no-fund --no-dry-run --prefix .`);
}

const sources = [
  "tsconfig.json",
  "scripts/bundle.mjs",
  ...["src", "assembly"].flatMap((folder) => [
    folder,
    ...readdirSync(at(folder), { recursive: true }).map((file) => join(folder, file)),
  ]),
];
if (
  process.argv.includes("--force") ||
  sources.some((path) => modified(path) > modified("node_modules/.built")) ||
  !existsSync(at("dist/cli/main.js"))
) {
  rmSync(at("dist"), { recursive: true, force: true });
  run("node node_modules/typescript/bin/tsc");
  run("node node_modules/assemblyscript/bin/asc.js");
  run("node scripts/bundle.mjs");
  chmodSync(at("dist/cli/main.js"), 0o755);
  writeFileSync(at("node_modules/.built"), "");
}
