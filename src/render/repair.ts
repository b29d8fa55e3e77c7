import { createTwoFilesPatch } from "diff";
import type { Repair } from "../search/repair/repair.js";
import { count, paragraphs } from "./layout.js";

export function renderRepair(repair: Repair, relax: boolean): string {
  const { name, flags = [] } = repair;
  const raises = `${name} raises the ${flags.length > 1 ? "flags" : "flag"} ${flags.join(", ")}. A correct test raises none.`;
  return paragraphs(flags.length > 0 && raises, renderChanges(repair, relax));
}

function renderChanges(
  { file, name, model, status, changes, original, text, loop, terminates, cheapest, stopped }: Repair,
  relax: boolean,
): string {
  const correct = terminates === undefined ? "correct" : "correct and sure to end";
  if (status === "unknown") return `Unknown: ${stopped?.message}.`;
  if (status === "impossible")
    return relax
      ? `${name} ${terminates === undefined ? "is not correct" : "is not correct or may hang"} under ${model}, so there is nothing to relax.`
      : `No fences or modes make ${name} ${correct} under ${model}.`;
  if (text === null)
    return `${name} is ${relax ? "" : "already "}${correct} under ${model}${relax ? ", and nothing in it can be weaker" : ""}.`;
  const cost = changes.reduce((sum, change) => sum + change.cost, 0);
  const extent = loop ? ", as far as its loops were unrolled" : "";
  return paragraphs(
    `With ${count(changes.length, "change")}, at a ${relax ? "saving" : "cost"} of ${Math.abs(cost)}, ${name} is ${correct} under ${model}${extent}:`,
    createTwoFilesPatch(file, file, original, text)
      .replace(/^[^]*?(?=^--- )/m, "")
      .trimEnd(),
    cheapest === false && "Cheaper edits may do too: it was not shown of all of them that they fail.",
  );
}
