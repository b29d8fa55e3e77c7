import { eventNames } from "../execution/event-names.js";
import type { Termination } from "../search/run/answer.js";
import type { Hang, StuckThread } from "../search/run/termination/hang.js";
import { renderExecution } from "./execution.js";
import { paragraphs } from "./layout.js";

const PLACES: Readonly<Record<StuckThread["at"], string>> = {
  loop: "goes round the loop",
  lock: "waits for the lock",
  barrier: "waits at the barrier",
};

/** The model's executions of a racy program may all end, but a compiler is not bound by them. */
export function renderTermination({ status, reason }: Termination, isUndefined: boolean): string {
  if (status === "terminates" && isUndefined) return "terminates, unless its undefined behaviour prevents that";
  return reason === undefined ? status : `${status}: ${reason}`;
}

/** An execution that never ends, and a sentence for each thread that is stuck in it. */
export function renderHang(model: string, { execution, cycle, stuck }: Hang): string {
  const names = eventNames(execution);
  return paragraphs(
    `${model} allows this execution, which never ends:`,
    renderExecution(execution),
    [
      ...stuck.map(({ thread, at, line }) => `P${thread} ${PLACES[at]} at line ${line} for ever.`),
      ...(cycle.length > 0
        ? [`These events repeat, in this order: ${cycle.map((event) => names[event]).join(", ")}.`]
        : []),
    ].join("\n"),
  );
}
