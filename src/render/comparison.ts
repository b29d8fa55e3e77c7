import type { Comparison } from "../query/compare.js";
import type { Difference } from "../query/difference.js";
import type { ModelOrder } from "../query/order.js";
import { renderExecution, renderViolation } from "./execution.js";
import { count, indent, paragraphs } from "./layout.js";

function verdict({ a, b, arch, relation, events, settled, stopped, assume }: Comparison): string {
  const scope = `${arch} events${assume.length > 0 ? `, within ${assume.join(" and ")}` : ""}`;
  const bound = `up to ${count(events, "event")} (${scope})`;
  switch (relation) {
    case "weaker":
    case "stronger":
      return `${a} is strictly ${relation} than ${b}, ${bound}.`;
    case "equivalent":
      return `${a} and ${b} are equivalent, ${bound}.`;
    case "incomparable":
      return `${a} and ${b} are incomparable: each allows an execution that the other forbids (${scope}).`;
    case "included":
      return `${b} allows all that ${a} allows, ${bound}.`;
    case "not-included":
      return `${a} allows an execution that ${b} forbids (${scope}).`;
    case "unknown":
      return `Unknown: ${stopped?.message}. The search is complete up to ${count(settled, "event")} of ${events} (${scope}).`;
  }
}

function caveats({ arch, coHidden, deadOnly, unsearched }: Comparison): string {
  return [
    coHidden && "co is hidden: each model may choose a coherence order of its own.",
    deadOnly && "Only executions that meet the forbidding model's deadness conditions were searched.",
    arch === "plain" &&
      unsearched.length > 0 &&
      `Plain events leave ${unsearched.join(", ")} empty: choose others with --arch.`,
  ]
    .filter(Boolean)
    .join("\n");
}

function renderDifference(allow: string, forbid: string, difference: Difference, coHidden: boolean): string {
  const { events, execution, violation } = difference;
  return paragraphs(
    `The smallest execution that only ${allow} allows has ${count(events, "event")}:`,
    indent(renderExecution(execution, coHidden ? ["co"] : [])),
    indent(renderViolation(forbid, violation, execution)),
  );
}

export function renderComparison(comparison: Comparison): string {
  const { a, b, onlyA, onlyB, coHidden } = comparison;
  return paragraphs(
    [verdict(comparison), caveats(comparison)].filter(Boolean).join("\n"),
    onlyA && renderDifference(a, b, onlyA, coHidden),
    onlyB && renderDifference(b, a, onlyB, coHidden),
  );
}

export function renderOrder({ arch, events, classes, edges, pairs }: ModelOrder): string {
  const name = (index: number): string => classes[index].join(" = ");
  const lines = edges.map(({ stronger, weaker, pair }) => {
    const { onlyA, onlyB } = pairs[pair];
    return `${name(stronger)} < ${name(weaker)}  (they differ at ${count((onlyA ?? onlyB)?.events ?? 0, "event")})`;
  });
  const alone = [...classes.keys()].filter(
    (i) => !edges.some(({ stronger, weaker }) => i === stronger || i === weaker),
  );
  const listed = (
    heading: string,
    keep: (pair: Comparison) => boolean,
    line: (pair: Comparison) => string,
  ): string | false => pairs.some(keep) && `${heading}\n${indent(pairs.filter(keep).map(line).join("\n"))}`;
  const apart = ({ a, b }: Comparison): boolean =>
    !classes.some((members) => members.includes(a) && members.includes(b));
  const both = ({ a, b }: Comparison): string => `${a} and ${b}`;
  return paragraphs(
    `From stronger to weaker, up to ${count(events, "event")} (${arch} events):\n${indent([...lines, ...alone.map(name)].join("\n"))}`,
    listed("Equivalent:", (pair) => pair.relation === "equivalent" && apart(pair), both),
    listed("Incomparable:", ({ relation }) => relation === "incomparable", both),
    listed(
      "Unknown:",
      ({ relation }) => relation === "unknown",
      (pair) => `${both(pair)}: ${pair.stopped?.message} after ${count(pair.settled, "event")}`,
    ),
    caveats({ ...pairs[0], coHidden: false, deadOnly: pairs.some(({ deadOnly }) => deadOnly) }),
  );
}
