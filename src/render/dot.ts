import { printable } from "../text/diagnostic.js";

export type Attributes = Readonly<Record<string, string | number | boolean | undefined>>;

/** Graphviz reads escapes and HTML entities in a quoted string, so both are made literal. */
function quoted(text: string): string {
  // The WebAssembly build of Graphviz crashes on an empty line in a label.
  const lines = text.includes("\n") ? text.replace(/^$/gm, " ") : text;
  return `"${printable(lines).replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;").replaceAll("\n", "\\n")}"`;
}

/** A node, an edge, or the defaults of either. */
export function statement(subject: string, attributes: Attributes): string {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  return `${subject} [${given.map(([name, value]) => `${name}=${quoted(String(value))}`).join(", ")}];`;
}

export function digraph(attributes: Attributes, statements: readonly string[]): string {
  const font = { fontname: "Helvetica,Arial,sans-serif", fontsize: 13 };
  const defaults = [
    statement("graph", { ...font, pad: 0.35, ...attributes }),
    statement("node", font),
    statement("edge", { ...font, fontsize: 12, arrowsize: 0.8 }),
  ];
  return `digraph fenceline {\n${[...defaults, ...statements].map((line) => `  ${line}\n`).join("")}}\n`;
}
