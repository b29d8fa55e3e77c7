import { createTwoFilesPatch } from "diff";
import type { Repair } from "../query/repair.js";
import type { Robustness } from "../query/robust.js";
import { eventNames, renderExecution, renderViolation } from "./execution.js";
import { count, indent, paragraphs } from "./layout.js";

export function renderRobustness({
  name,
  model,
  status,
  execution,
  racy,
  violation,
  reordered,
  stopped,
}: Robustness): string {
  if (!execution)
    return status === "robust"
      ? `${name} is robust under ${model}: all its executions are SC.`
      : `Unknown: ${stopped?.message}.`;
  const names = eventNames(execution);
  return paragraphs(
    `${name} is not robust under ${model}, which ${racy ? "finds a data race in" : "allows"} this execution:`,
    indent(renderExecution(execution)),
    violation && indent(renderViolation("SC", violation, execution)),
    reordered
      .map(([a, b]) => `${names[a.event]} (line ${a.line}) is reordered with ${names[b.event]} (line ${b.line}).`)
      .join("\n"),
  );
}

export function renderRepair(
  { file, name, model, status, changes, original, text, loop, stopped }: Repair,
  relax: boolean,
): string {
  if (status === "unknown") return `Unknown: ${stopped?.message}.`;
  if (status === "impossible")
    return relax
      ? `${name} is not correct under ${model}, so there is nothing to relax.`
      : `No fences or modes make ${name} correct under ${model}.`;
  if (text === null)
    return `${name} is ${relax ? "correct" : "already correct"} under ${model}${relax ? ", and nothing in it can be weaker" : ""}.`;
  const cost = changes.reduce((sum, change) => sum + change.cost, 0);
  const extent = loop ? ", as far as its loops were unrolled" : "";
  return paragraphs(
    `With ${count(changes.length, "change")}, at a ${relax ? "saving" : "cost"} of ${Math.abs(cost)}, ${name} is correct under ${model}${extent}:`,
    createTwoFilesPatch(file, file, original, text)
      .replace(/^[^]*?(?=^--- )/m, "")
      .trimEnd(),
  );
}
