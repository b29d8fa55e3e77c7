import { lockBased } from "../execution/mutexes.js";
import { edgesOf } from "../execution/execution.js";
import type { Soundness } from "../search/soundness/claim-search.js";
import type { Counterexample } from "../search/soundness/counterexample.js";
import type { DrfResult } from "../search/soundness/drf.js";
import type { MappingResult, Need } from "../search/soundness/mapping.js";
import type { ReorderingTable } from "../search/soundness/reorderings.js";
import type { TransformResult } from "../search/soundness/transform.js";
import type { Test } from "../search/synth/separating-tests.js";
import { renderExecution, renderViolation } from "./execution.js";
import { columns, count, indent, paragraphs } from "./layout.js";
import type { Panel } from "./picture.js";
import { renderGap } from "./proof.js";
import { renderSearched } from "./searched.js";

function unknown({ stopped, settled }: Pick<Soundness, "stopped" | "settled">, events: number): string {
  return `Unknown: ${stopped?.message}. There is no counterexample of up to ${count(settled, "event")} of ${events}.`;
}

function covered(
  { narrowedBy, searched }: Pick<Soundness, "narrowedBy" | "searched">,
  proved: boolean = false,
): string {
  const narrowed = narrowedBy.length > 0 ? `\nOnly programs that meet ${narrowedBy.join(" and ")} were searched.` : "";
  return renderSearched(searched, proved) + narrowed;
}

function renderCounterexample(
  { events, cause, source, target }: Counterexample,
  from: string,
  to: string,
  unit: string = "event",
): string {
  const lines = ({ text, execution }: Test): string[] => (text ?? renderExecution(execution)).trimEnd().split("\n");
  const claim =
    cause === "race"
      ? `The test on the left has no race under ${from}, and the one on the right has one under ${to}`
      : `${from} forbids the outcome on the left, with no race, and ${to} allows it on the right`;
  return paragraphs(
    `The smallest counterexample has ${count(events, unit)}. ${claim}:`,
    indent(columns([lines(source), lines(target)], "    ")),
    source.violation &&
      indent(paragraphs(renderExecution(source.execution), renderViolation(from, source.violation, source.execution))),
  );
}

export function panelsOf({ cause, source, target }: Counterexample, from: string, to: string): Panel[] {
  const [before, after] = cause === "race" ? ["no race under", "a race under"] : ["forbidden by", "allowed by"];
  return [
    { ...source, title: `${source.name}: ${before} ${from}` },
    { ...target, title: `Translated: ${after} ${to}` },
  ];
}

function renderNeeds(needs: readonly Need[], events: number): string {
  if (needs.length === 0) return "It has no fence to remove.";
  const verdict = ({ status, counterexample }: Need): string =>
    counterexample
      ? `needed: ${counterexample.source.name}`
      : status === "unknown"
        ? status
        : `not needed up to ${count(events, "event")}`;
  const table = [
    ["rule", ...needs.map(({ rule }) => rule)],
    ["step", ...needs.map(({ step }) => step)],
    ["if it alone is removed", ...needs.map(verdict)],
  ];
  return indent(columns(table, "   "));
}

export function renderMapping(result: MappingResult): string {
  const { mapping, source, target, events, status, counterexample, needs } = result;
  if (status === "unknown") return unknown(result, events);
  const bound =
    status !== "sound"
      ? ""
      : result.proved
        ? ", for every size"
        : `, up to ${count(events, result.searched.macros ? "call" : "source event")}`;
  return paragraphs(
    `${mapping} is ${status} from ${source} to ${target}${bound}.`,
    counterexample && renderCounterexample(counterexample, source, target, result.searched.macros ? "call" : "event"),
    result.gap && renderGap(result.gap),
    !counterexample && covered(result, result.proved),
    needs && renderNeeds(needs, events),
  );
}

export function renderTransform({ model, arch, events, rules }: TransformResult): string {
  const blocks = rules.map((result) => {
    const { rule, status, counterexample } = result;
    if (counterexample)
      return `${paragraphs(`${rule}  is unsound under ${model}.`, renderCounterexample(counterexample, model, model))}\n`;
    return `${rule}  ${status === "sound" ? `is sound under ${model}, up to ${count(events, "event")} (${arch} events).` : unknown(result, events)}`;
  });
  return paragraphs(blocks.join("\n").trimEnd(), rules.some(({ status }) => status === "sound") && covered(rules[0]));
}

export function renderReorderings(table: ReorderingTable): string {
  const { model, arch, events, kinds, pairs, stopped } = table;
  const marks = { sound: "yes", unsound: "-", unknown: "?" };
  const column = (second: string): string[] => [
    second,
    ...pairs.filter((pair) => pair.second === second).map(({ status }) => marks[status]),
  ];
  return paragraphs(
    `Whether ${model} lets an event (row) trade places with the next (column) on another location, up to ${count(events, "event")} (${arch} events):`,
    indent(columns([["", ...kinds], ...kinds.map(column)], "  ")),
    covered(table),
    stopped && unknown(table, events),
  );
}

export function renderDrf(result: DrfResult): string {
  const { model, arch, events, status, counterexample } = result;
  if (status === "unknown") return unknown(result, events);
  const hasLocks = arch === lockBased.name;
  if (!counterexample && hasLocks)
    return paragraphs(
      `${model} has the DRF guarantee for programs with mutexes, up to ${count(events, "event")}.`,
      "Each event is a plain read, a plain write, a lock or an unlock. There are no atomics and no trylocks.",
      covered(result),
    );
  if (!counterexample)
    return paragraphs(
      `${model} has the DRF guarantee, up to ${count(events, "event")} (${arch} events).`,
      covered(result),
    );
  const { text, execution, violation } = counterexample.source;
  return paragraphs(
    `${model} lacks the DRF guarantee. In the SC executions of this program ${hasLocks ? "nothing races" : "only SC atomics race"}, and yet ${model} ${violation ? "allows this outcome" : "finds a race"}:`,
    text && indent(text.trimEnd()),
    indent(renderExecution(execution)),
    text === null &&
      edgesOf(execution, "ctrl").length > 0 &&
      "Each ctrl edge is a branch, which ends its thread if the read returns another value.",
    violation && indent(renderViolation("SC", violation, execution)),
  );
}
