import js from "@eslint/js";
import globals from "globals";
import ts from "typescript-eslint";

const CORE = [
  "text",
  "execution",
  "logic",
  "algebra",
  "cat",
  "solver",
  "program",
  "rules",
  "history",
  "proof",
  "encode",
  "files",
];

/** The folders under src/ that each may import. cli/ and index.ts may import any. */
const LAYERS = {
  text: [],
  execution: [],
  logic: [],
  algebra: ["execution"],
  cat: ["text", "algebra", "execution"],
  solver: ["logic"],
  program: ["text", "execution"],
  rules: ["text", "execution"],
  history: ["text", "execution"],
  proof: ["execution", "algebra", "rules"],
  encode: ["execution", "logic", "algebra", "program", "rules"],
  files: ["text", "execution", "cat", "program", "rules", "history"],
  query: CORE,
  jobs: ["text", "cat", "solver", "files", "query"],
  render: ["text", "execution", "program"],
};

/** Only these touch files, threads or processes, so that the rest can run in a browser. */
const EDGES = ["files", "solver", "jobs"];

const layerRules = Object.entries(LAYERS).map(([folder, allowed]) => {
  const others = [...Object.keys(LAYERS), "cli"].filter((other) => other !== folder && !allowed.includes(other));
  const patterns = [
    {
      regex: `^(\\.\\./)+(${others.join("|")})/`,
      message: `${folder}/ may import only: ${allowed.join(", ") || "nothing"}.`,
      allowTypeImports: folder === "render",
    },
    ...(EDGES.includes(folder) ? [] : [{ regex: "^node:", message: "Only the edges use Node's own modules." }]),
  ];
  return {
    files: [`src/${folder}/**`],
    rules: { "@typescript-eslint/no-restricted-imports": ["error", { patterns }] },
  };
});

export default ts.config(
  { ignores: ["dist"] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: "error" } },
  {
    files: ["src/**"],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  ...layerRules,
);
