import type { Argv } from "yargs";
import { columns } from "../render/layout.js";
import { print } from "./shared.js";

export function modelsCommand(cli: Argv): Argv {
  return cli.command(
    "models",
    "List the bundled models",
    (parser) => parser.option("json", { type: "boolean", describe: "Print one JSON document" }),
    async ({ json }) => {
      const models = (await import("../files/models.js")).bundledModels();
      const table = [
        models.map(({ name }) => name),
        models.map(({ arch }) => arch ?? "any"),
        models.map(({ title }) => title),
      ];
      print(json ? JSON.stringify({ models }) : columns(table, "  "));
    },
  );
}
