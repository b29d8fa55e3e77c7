import {
  ALIASED,
  hasEdge,
  isRead,
  sourceOf,
  threadsOf,
  writeOrders,
  type Execution,
} from "../../execution/execution.js";
import { isUnobserved } from "../../execution/primitives.js";
import { ATTRIBUTES, DESCEND, finalWrites, lastingWrites } from "../../execution/transactions.js";
import { isAtLeast, kindNamed, type EventKind, type Vocabulary } from "../../execution/vocabulary.js";
import { FALSE, not, TRUE, type Lit } from "../../logic/circuit.js";

// One test extends another if it becomes that one by weakening: by losing events, dependencies and modes.

/** Executions with known threads, in which to look for a test. */
export interface Container {
  /** The events of each thread. */
  readonly threads: readonly (readonly number[])[];
  is(event: number, test: (kind: EventKind) => boolean): Lit;
  edge(relation: string, from: number, to: number): Lit;
  /** Whether a write is the last of its location in `co`. */
  isLast(write: number): Lit;
}

export function containerOf(execution: Execution, vocabulary: Vocabulary): Container {
  const { events } = execution;
  const lit = (holds: boolean): Lit => (holds ? TRUE : FALSE);
  const last = finalWrites(execution);
  return {
    threads: threadsOf(execution),
    is: (event, test) => lit(test(kindNamed(vocabulary, events[event].kind))),
    edge: (name, a, b) =>
      lit(name === "loc" ? events[a].location === events[b].location : hasEdge(execution, name, a, b)),
    isLast: (write) => lit(last.includes(write)),
  };
}

/** For each placing of the test's events in the container, the literals that together make the container extend it there. */
export function* extensions(
  test: Execution,
  container: Container,
  vocabulary: Vocabulary,
  showsMemory: boolean,
): Generator<Lit[]> {
  const { events } = test;
  const own = threadsOf(test).flat();
  const orders = writeOrders(test);
  const placement = new Map<number, number>();
  const at = (event: number): number => placement.get(event) as number;
  const others = Object.keys(test.relations).filter((name) => !["rf", "co", ATTRIBUTES.relaxed].includes(name));
  const exact = [
    ...(vocabulary.partsThreads ? [] : (vocabulary.scopes ?? [])),
    ...(vocabulary.virtualAliases ? [ALIASED] : []),
    ...(vocabulary.transactions ? [ATTRIBUTES.aborted] : []),
  ];
  const overwritten = showsMemory ? lastingWrites(test).flatMap((order) => order.slice(0, -1)) : [];

  /** What must hold between an event and one placed no later. */
  const between = (a: number, b: number): Lit[] => {
    const edge = (name: string, holds: boolean): Lit => container.edge(name, at(a), at(b)) ^ Number(!holds);
    const lits = others.filter((name) => hasEdge(test, name, a, b)).map((name) => edge(name, true));
    const attributes =
      a === b && hasEdge(test, DESCEND, a, a)
        ? [ATTRIBUTES.relaxed, ...(hasEdge(test, ATTRIBUTES.aborted, a, a) ? [ATTRIBUTES.undoable] : [])]
        : [];
    for (const name of [...exact, ...attributes]) if (!hasEdge(test, name, a, b)) lits.push(edge(name, false));
    if (events[a].location === undefined || events[b].location === undefined) return lits;
    if (a < b) lits.push(edge("loc", events[a].location === events[b].location));
    // A read of the initial value may, in the container, read a write that the test has lost.
    const rivals = orders.some((order) => order.includes(a)) && events[a].location === events[b].location;
    if (rivals && isRead(events[b]) && !isUnobserved(events[b])) lits.push(edge("rf", sourceOf(test, b) === a));
    return lits;
  };

  function* place(count: number, free: Container["threads"], ahead: readonly number[], lits: Lit[]): Generator<Lit[]> {
    if (count === own.length) return void (yield lits);
    const event = own[count];
    const opens = count === 0 || events[own[count - 1]].thread !== events[event].thread;
    const kind = kindNamed(vocabulary, events[event].kind);
    for (const thread of opens ? free : [ahead]) {
      for (const [i, slot] of thread.entries()) {
        placement.set(event, slot);
        const more = [
          container.is(slot, (strong) => isAtLeast(strong, kind, vocabulary)),
          overwritten.includes(event) ? not(container.isLast(slot)) : TRUE,
          ...between(event, event),
          ...own.slice(0, count).flatMap((other) => [...between(other, event), ...between(event, other)]),
        ];
        if (more.includes(FALSE)) continue;
        yield* place(
          count + 1,
          free.filter((other) => other !== thread),
          thread.slice(i + 1),
          [...lits, ...more],
        );
      }
    }
  }
  yield* place(0, container.threads, [], []);
}
