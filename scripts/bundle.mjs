// Loading some 150 modules one by one takes longer than a small question does, so the command and the pool's threads
// are one file each. Each lies where its entry module did, so that paths to the package's files still hold.
import { build } from "esbuild";

/** An `import` of a package would move to the top of the bundle. A `require` waits until its module is needed. */
const lazyPackages = {
  name: "lazy-packages",
  setup(bundler) {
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
  entryPoints: ["./src/cli/main.ts", "./src/jobs/thread.ts"],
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
