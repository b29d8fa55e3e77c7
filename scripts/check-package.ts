// Installs the package outside the checkout, from `npm pack` and from a git URL, and uses it as a user would.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

const PROGRAM = `
import { compare, type Comparison } from "fenceline";
const result: Comparison = await compare("tso", "sc", { events: 4, solver: "z3" });
// @ts-expect-error The declarations are real types.
const wrong: number = result.relation;
console.log(wrong, result.onlyA?.events);
`;

const run = (cwd: string, command: string, ...args: string[]): string =>
  execFileSync(command, args, { cwd, encoding: "utf8" });

const scratch = mkdtempSync(join(tmpdir(), "fenceline-package-"));
try {
  const tarball = join(scratch, run(".", "npm", "pack", "--silent", "--pack-destination", scratch).trim());
  for (const [name, source] of Object.entries({ pack: tarball, git: `git+${pathToFileURL(".").href}` })) {
    const project = join(scratch, name);
    mkdirSync(project);
    writeFileSync(join(project, "package.json"), '{ "type": "module" }');
    writeFileSync(join(project, "use.ts"), PROGRAM);
    run(project, "npm", "install", "--silent", "--no-audit", "--no-fund", source);
    assert.match(
      run(project, "node_modules/.bin/fenceline", "compare", "tso", "sc"),
      /^tso is strictly weaker than sc/,
    );
    run(project, resolve("node_modules/.bin/tsc"), "--strict", "--module", "nodenext", "--target", "es2022", "use.ts");
    assert.equal(run(project, process.execPath, "use.js"), "weaker 4\n");
    console.log(`installed from ${name}: the command and the library answer`);
  }
} finally {
  rmSync(scratch, { recursive: true });
}
