// Loading some 150 modules one by one takes longer than a small question does, so the command and the pool's threads
// are one file each. Each replaces its entry module.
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

for (const entry of ["./src/cli/entry.ts", "./src/platform/node/pool/thread.ts"])
  await build({
    entryPoints: [entry],
    outbase: "src",
    outdir: "dist",
    bundle: true,
    format: "esm",
    // There is less to parse at each start. Names stay, for the sake of stack traces.
    minifyWhitespace: true,
    minifySyntax: true,
    platform: "node",
    target: "node20",
    banner: {
      js: 'import { createRequire as requireAt } from "node:module"; const require = requireAt(import.meta.url);',
    },
    plugins: [lazyPackages],
  });
