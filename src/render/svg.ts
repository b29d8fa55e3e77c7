import { instance, type Viz } from "@viz-js/viz";

let graphviz: Promise<Viz> | undefined;

/** Lays out a graph with Graphviz in WebAssembly. The result can stand alone or inside HTML. */
export async function toSvg(dot: string): Promise<string> {
  const svg = (await (graphviz ??= instance())).renderString(dot, { format: "svg" });
  // Tool tips would show the names of nodes, and ids would clash between the pictures of one page.
  return svg.slice(svg.indexOf("<svg")).replace(/<!--[^]*?-->\n|<title>[^<]*<\/title>\n|(?<=<g) id="\w+"/g, "");
}
