import { isFaultName } from "../program/code-values.js";
import type { RaisedFlag } from "../algebra/explain-choices.js";
import type { Explanation, FinalState, TestResult } from "../search/run/answer.js";
import { renderExecution, renderFlag, renderViolation } from "./execution.js";
import { indent, paragraphs } from "./layout.js";
import { drawExecutions, type Panel } from "./picture.js";
import { renderPreconditions } from "./preconditions.js";
import { renderHang, renderTermination } from "./termination.js";

const KINDS = { exists: "Allowed", "~exists": "Forbidden", forall: "Required" };

/** A result in herd7's log format. The witness counts are of final states. */
export function renderLog(result: TestResult): string {
  const { name, quantifier, condition, verdict, observation, states, flags, loop, explanation, stopped, seconds } =
    result;
  const { model, termination } = result;
  if (stopped) return `Unknown ${name}: ${stopped.message}\n`;
  const positive = states?.filter(({ satisfies }) => satisfies).length ?? 0;
  const negative = (states?.length ?? 0) - positive;
  const [forCondition, against] = quantifier === "~exists" ? [negative, positive] : [positive, negative];
  const rows = states?.map(({ values }) => rowOf(values));
  const lines = [
    `Test ${name} ${KINDS[quantifier]}`,
    ...(rows ? [`States ${rows.length}`, ...rows] : []),
    `${loop ? "Loop " : ""}${verdict}`,
    ...(rows ? ["Witnesses", `Positive: ${forCondition} Negative: ${against}`] : []),
    ...flags.map((flag) => `Flag ${flag}`),
    `Condition ${quantifier} (${condition})`,
    `Observation ${name} ${observation}${rows ? ` ${positive} ${negative}` : ""}`,
    ...(termination ? [`Termination ${name} ${renderTermination(termination, verdict === "Undef")}`] : []),
    `Time ${name} ${seconds.toFixed(2)}`,
  ];
  return `${paragraphs(lines.join("\n"), explanation && indent(renderExplanation(result, explanation)), ...(explanation?.flags ?? []).map((flag) => indent(renderRaised(result, flag))), termination?.hang && indent(renderHang(model, termination.hang)))}\n`;
}

function rowOf(values: FinalState["values"]): string {
  let row = "";
  for (const place in values) {
    if (row !== "") row += " ";
    row += isFaultName(place) ? `${values[place] ? " " : "~"}${place};` : `${place}=${values[place]};`;
  }
  return row;
}

function renderRaised({ model }: TestResult, flag: RaisedFlag): string {
  return paragraphs(
    `${model} raises ${flag.name} in this execution:`,
    renderExecution(flag.execution),
    renderFlag(flag),
  );
}

function renderExplanation(
  { model, quantifier }: TestResult,
  { allowed, execution, violation, exhaustive, preconditions }: Explanation,
): string {
  const has = quantifier === "forall" ? "breaks the condition" : "reaches the outcome";
  if (!execution && exhaustive) return `No execution ${has}, under any model.`;
  if (!execution) return `No candidate execution ${has}, among the values and loop iterations that were tried.`;
  const heading = allowed
    ? `${model} allows this execution, which ${has}:`
    : `${model} forbids every execution that ${has}, such as:`;
  return paragraphs(
    heading,
    renderExecution(execution),
    violation && renderViolation(model, violation, execution),
    preconditions && renderPreconditions(preconditions, execution),
  );
}

/** The execution that explains each result. */
export function drawResults(results: readonly TestResult[]): string {
  const panels = results.flatMap(({ name, model, explanation, termination }): Panel[] => {
    const flagged = (explanation?.flags ?? []).map(({ name: flag, execution, events }): Panel => ({
      execution,
      marked: events,
      title: `${name}: ${model} raises ${flag}`,
    }));
    const hang = termination?.hang;
    if (hang)
      flagged.push({
        execution: hang.execution,
        marked: hang.cycle,
        title: `${name}: ${model} lets this go on for ever`,
      });
    if (!explanation?.execution) return flagged;
    const { execution, violation } = explanation;
    return [
      {
        execution,
        violation,
        title: `${name}: ${model} ${violation ? `forbids this: ${violation.axiom}` : "allows this"}`,
      },
      ...flagged,
    ];
  });
  const silent = results.filter(({ explanation }) => !explanation?.execution);
  return drawExecutions(
    panels,
    silent
      .map(({ name, stopped }) => `${name}: ${stopped?.message ?? "no execution with the outcome was found"}`)
      .join("\n"),
  );
}
