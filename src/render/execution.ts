import type { RaisedFlag } from "../algebra/explain-choices.js";
import type { Step, Violation } from "../algebra/explain.js";
import { eventNames } from "../execution/event-names.js";
import {
  ALIASED,
  SYNCBAR,
  SYSTEM_SYNC,
  edgesOf,
  withoutPick,
  threadsOf,
  type Edge,
  type Event,
  type Execution,
} from "../execution/execution.js";
import { chainOf, TRANSACTION_RELATIONS, transactionsOf } from "../execution/transactions.js";
import { columns, indent } from "./layout.js";

export { eventNames };

function describeEvent({ kind, location, read, written }: Event): string {
  const values = [read, written].filter((value) => value !== undefined).join("->");
  return location === undefined ? kind : `${kind} ${location}${values && `=${values}`}`;
}

/** The edges of a relation that are worth showing: none that the others, or program order, imply. */
export function essentialEdges(execution: Execution, relation: string): Edge[] {
  const edges = TRANSACTION_RELATIONS.includes(relation) ? [] : edgesOf(execution, relation);
  const present = new Set(edges.map((edge) => edge.join()));
  const has = (a: number, b: number): boolean => present.has(`${a},${b}`);
  if (relation === "co" || relation === "rt")
    return edges.filter(([a, b]) => !edges.some(([c, d]) => c === a && has(d, b)));
  if (withoutPick(relation) === "ctrl")
    return edges.filter(([a, b]) => !has(a, b - 1) || !has(a, threadEnd(execution, b)));
  if (["rf", "addr", "data", "rmw", "sdep"].includes(withoutPick(relation))) return [...edges];
  const { events } = execution;
  const opensThread = (i: number): boolean => events[i].thread !== events[i - 1]?.thread;
  if (relation === SYNCBAR) return edges.filter(([a, b]) => a < b || !has(b, a));
  if (relation === ALIASED) return edges.filter(([a, b]) => a < b);
  if (relation === SYSTEM_SYNC) return edges.filter(([a, b]) => a === threadEnd(execution, a) && opensThread(b));
  // A scope is an equivalence on threads, and a fence relation is given by the gaps that it crosses.
  if (edges.some(([a, b]) => a === b)) return edges.filter(([a, b]) => a < b && opensThread(a) && opensThread(b));
  return relation === "amo" || relation === "unsequenced" ? [] : edges.filter(([a, b]) => b === a + 1);
}

function threadEnd({ events }: Execution, event: number): number {
  return events.findLastIndex(({ thread }) => thread === events[event].thread);
}

/** Each event in words, with its transaction and that one's attributes. */
export function describeEvents(execution: Execution): string[] {
  return transactionsOf(execution).map((transaction, i) => {
    const path = chainOf(transaction)
      .map(({ name }) => name)
      .join("/");
    const words = (["aborted", "relaxed", "undoable"] as const).filter((word) => transaction?.[word]);
    return `${describeEvent(execution.events[i])}${transaction ? ` [${[path, ...words].join(" ")}]` : ""}`;
  });
}

/** The threads side by side, then the relations. The threads are P0, P1 and so on, unless `headings` names them. */
export function renderExecution(
  execution: Execution,
  hidden: readonly string[] = [],
  headings: readonly string[] = [],
): string {
  const names = eventNames(execution);
  const described = describeEvents(execution);
  const threads = threadsOf(execution).map((events, thread) => [
    headings.at(thread) ?? `P${thread}`,
    ...events.map((index) => `${names[index]}: ${described[index]}`),
  ]);
  const relations = Object.keys(execution.relations)
    .filter((name) => !hidden.includes(name))
    .map((name) => [
      `${name}:`,
      essentialEdges(execution, name)
        .map(([a, b]) => `${names[a]} -> ${names[b]}`)
        .join(", "),
    ])
    .filter(([, edges]) => edges !== "");
  const table = columns([relations.map(([name]) => name), relations.map(([, edges]) => edges)], " ");
  return [columns(threads, " | "), table].filter(Boolean).join("\n\n");
}

/** A sentence that names the events that raise a flag. */
export function renderFlag({ name, execution, events, relation }: RaisedFlag): string {
  const [names, described] = [eventNames(execution), describeEvents(execution)];
  if (events.length === 0) return `${name} is raised by something that is absent.`;
  const culprits = events.map((event) => `${names[event]} (${described[event]})`).join(" and ");
  return `${name} is raised by ${culprits}${relation && relation !== name ? `, in ${relation}` : ""}.`;
}

/** A sentence that names the axiom, then its cycle, edge by edge. */
export function renderViolation(model: string, violation: Violation, execution: Execution): string {
  const { axiom, test, negated, cycle, events, forEvery } = violation;
  const names = eventNames(execution);
  const opening =
    forEvery.length > 0
      ? `${model} forbids it under every choice of ${forEvery.join(" and ")}. Under one of them it violates ${axiom}`
      : `${model} forbids it: it violates ${axiom}`;
  if (negated) return `${opening}, which requires ${test === "empty" ? "something that is absent" : "a cycle"}.`;
  if (cycle.length === 0) return `${opening}, at ${events.map((event) => names[event]).join(", ")}.`;
  const edge = ({ from, to, relation }: Step): string => `${names[from]} -${relation}-> ${names[to]}`;
  const origin = ({ partOf, within = partOf ? [partOf] : [] }: Step): string =>
    within.length > 0 ? `(${within.join(" > ")})` : "";
  const steps = columns([cycle.map(edge), cycle.map(origin)], "  ");
  return `${opening}, by the ${test === "empty" ? "path" : "cycle"}\n${indent(steps)}`;
}
