// Loading some 150 modules one by one takes longer than a small question does, so the command and the pool's threads
// are one file each. Each lies where its entry module did, so that paths to the package's files still hold.
import { join, resolve } from "node:path";
import { build } from "esbuild";

/** An `import` of a package would move to the top of the bundle. A `require` waits until its module is needed. */
const lazyPackages = {
  name: "lazy-packages",
  setup(bundler) {
    // cli/main.js starts a solver's thread before it loads the bundle, so the two must share this module.
    bundler.onResolve({ filter: /\/thread\.js$/ }, ({ path, resolveDir }) =>
      join(resolveDir, path) === resolve("src/solver/thread.js")
        ? { path: "../solver/thread.js", external: true }
        : undefined,
    );
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, kind }) => {
      if (kind === "entry-point") return undefined;
      return kind === "import-statement" ? { path, namespace: "lazy" } : { path, external: true };
    });
    bundler.onLoad({ filter: /./, namespace: "lazy" }, ({ path }) => ({
      contents: `module.exports = require(${JSON.stringify(path)});`,
    }));
  },
};

await build({
  entryPoints: ["./src/cli/program.ts", "./src/jobs/thread.ts"],
  outdir: "dist",
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  banner: {
    js: 'import { createRequire as requireAt } from "node:module"; const require = requireAt(import.meta.url);',
  },
  plugins: [lazyPackages],
});
