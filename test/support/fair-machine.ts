import fc from "fast-check";
import { litmus } from "./litmus.js";

// An oracle for termination that shares nothing with the product: a machine with store buffers, whose every state is
// listed, and a search for a fair cycle among them.

type Operation =
  | { op: "load"; at: number }
  | { op: "exchange" | "fetch_xor"; at: number; value: number }
  | { op: "strong" | "weak"; at: number; from: number; value: number };
type Condition = { operation: Operation; equals: boolean; value: number };
export type Statement =
  | { op: "store"; at: number; value: number | "r" }
  | { op: "read"; operation: Operation }
  | { op: "fence" | "barrier" }
  | { op: "while" | "do" | "if"; condition: Condition; body: Statement[] }
  | { op: "locked"; mutex: number; body: Statement[]; unlocks: boolean };

const [LOCATIONS, MUTEXES] = [
  ["x", "y"],
  ["m", "n"],
];

/** Random programs of two or three threads, with loops, and with mutexes or barriers. */
export function hangingPrograms(extra: "mutexes" | "barriers" | "none"): fc.Arbitrary<Statement[][]> {
  const [at, value] = [fc.nat(1), fc.constantFrom(0, 1, 1, 2)];
  const of = <T>(...ops: T[]) => fc.constantFrom(...ops);
  const operation = fc.oneof(
    { weight: 5, arbitrary: fc.record({ op: of("load"), at }) },
    { weight: 2, arbitrary: fc.record({ op: of("exchange", "exchange", "fetch_xor"), at, value }) },
    { weight: 1, arbitrary: fc.record({ op: of("strong", "weak"), at, from: fc.nat(1), value }) },
  );
  const condition = fc.record({ operation, equals: fc.constantFrom(true, true, false), value: fc.nat(1) });
  const statement = (depth: number): fc.Arbitrary<unknown> => {
    const body = depth > 0 && fc.array(statement(depth - 1), { maxLength: 2 });
    const choices = [
      [6, fc.record({ op: of("store"), at, value: fc.oneof(value, value, of("r")) })],
      [1, fc.record({ op: of("read"), operation })],
      [extra === "barriers" ? 4 : 1, fc.record({ op: of(extra === "barriers" ? "barrier" : "fence") })],
      [2, fc.record({ op: of("while"), condition, body: of([]) })],
      [3, body && fc.record({ op: of("while", "do", "if", "if"), condition, body })],
      [
        6,
        body &&
          extra === "mutexes" &&
          fc.record({ op: of("locked"), mutex: at, body, unlocks: of(true, true, true, false) }),
      ],
    ] as [number, fc.Arbitrary<unknown> | false][];
    return fc.oneof(...choices.flatMap(([weight, arbitrary]) => (arbitrary ? [{ weight, arbitrary }] : [])));
  };
  const thread = fc
    .array(statement(2), { minLength: 1, maxLength: 3 })
    .map((body) => wellLocked(body as Statement[], new Set(), true));
  const size = (body: Statement[]): number =>
    body.reduce((sum, each) => sum + 1 + ("body" in each ? size(each.body) : 0), 0);
  return fc.array(thread, { minLength: 2, maxLength: 3 }).filter((threads) => size(threads.flat()) <= 9);
}

/** No thread takes a mutex that it holds. */
function wellLocked(body: Statement[], held: Set<number>, isTop: boolean): Statement[] {
  return body.flatMap((each): Statement[] => {
    if (!("body" in each)) return [each];
    if (each.op !== "locked") return [{ ...each, body: wellLocked(each.body, held, false) }];
    if (held.has(each.mutex)) return wellLocked(each.body, held, false);
    const [inner, unlocks] = [wellLocked(each.body, new Set([...held, each.mutex]), false), each.unlocks || !isTop];
    if (!unlocks) held.add(each.mutex);
    return [{ ...each, body: inner, unlocks }];
  });
}

/** The program in C, or in OpenCL with all threads in one work-group. */
export function sourceOf(threads: Statement[][], language: "C" | "OPENCL") {
  const order = "memory_order_relaxed";
  const call = (each: Operation): string => {
    const at = LOCATIONS[each.at];
    if (each.op === "load") return `atomic_load_explicit(${at}, ${order})`;
    if (!("from" in each)) return `atomic_${each.op}_explicit(${at}, ${each.value}, ${order})`;
    return `${each.op}(${at}, ${each.from}, ${each.value})`;
  };
  const test = ({ operation, equals, value }: Condition) => `${call(operation)} ${equals ? "==" : "!="} ${value}`;
  const block = (body: Statement[]) => `{\n${body.map(line).join("\n")} }`;
  const line = (each: Statement): string => {
    switch (each.op) {
      case "store":
        return `atomic_store_explicit(${LOCATIONS[each.at]}, ${each.value}, ${order});`;
      case "read":
        return `r = ${call(each.operation)};`;
      case "fence":
        return "atomic_thread_fence(memory_order_seq_cst);";
      case "barrier":
        return "B: barrier(CLK_GLOBAL_MEM_FENCE);";
      case "locked":
        return `mtx_lock(${MUTEXES[each.mutex]}); ${block(each.body)} ${each.unlocks ? `mtx_unlock(${MUTEXES[each.mutex]});` : ""}`;
      case "do":
        return `do ${block(each.body)} while (${test(each.condition)});`;
      default:
        return `${each.op} (${test(each.condition)}) ${block(each.body)}`;
    }
  };
  const head =
    language === "C"
      ? " (atomic_int* x, atomic_int* y, mtx_t* m, mtx_t* n)"
      : "@wg 0, dev 0 (global atomic_int* x, global atomic_int* y)";
  const functions = threads.map((body, t) => `P${t}${head} { int r = 0; ${block(body)} }`);
  const helpers = ["strong", "weak"].map(
    (name) => `int ${name}(${language === "C" ? "" : "global "}atomic_int* p, int e, int v) {
    return atomic_compare_exchange_${name}_explicit(p, &e, v, ${order}, ${order}); }`,
  );
  return litmus(`${language} random\n{}\n${[...helpers, ...functions].join("\n")}\nexists (x=1)\n`);
}

type Step =
  | Exclude<Statement, { body: unknown }>
  | { op: "lock"; at: number }
  /** Goes to `target` if the condition's truth is `when`, or always if there is none. */
  | { op: "jump"; condition?: Condition; when?: boolean; target: number };

function flatten(body: Statement[], code: Step[] = []): Step[] {
  for (const each of body) {
    const start = code.length;
    if (!("body" in each)) code.push(each);
    else if (each.op === "locked") {
      const at = LOCATIONS.length + each.mutex;
      code.push({ op: "lock", at });
      flatten(each.body, code);
      if (each.unlocks) code.push({ op: "store", at, value: 0 });
    } else if (each.op === "do")
      flatten(each.body, code).push({ op: "jump", condition: each.condition, when: true, target: start });
    else {
      const exit = { op: "jump" as const, condition: each.condition, when: false, target: 0 };
      code.push(exit);
      flatten(each.body, code);
      if (each.op === "while") code.push({ op: "jump", target: start });
      exit.target = code.length;
    }
  }
  return code;
}

interface State {
  memory: number[];
  threads: { pc: number; r: number; buffer: [at: number, value: number][] }[];
}

const MAX_BUFFER = 3;

/** Whether a fair run goes on for ever. It is `undefined` if none was found, but a store buffer was too short. */
export function hangsOnMachine(program: Statement[][], machine: "sc" | "tso"): boolean | undefined {
  const codes = program.map((body) => flatten(body));
  const states: State[] = [{ memory: [0, 0, 0, 0], threads: codes.map(() => ({ pc: 0, r: 0, buffer: [] })) }];
  const numbers = new Map([[JSON.stringify(states[0]), 0]]);
  /** The edges that may repeat, each with what it is fair to: `run 0` or `flush 0`. */
  const edges: { to: number; serves: string }[][] = [];
  let overflowed = false;
  for (const [from, state] of states.entries()) {
    edges.push([]);
    const go = (serves: string | undefined, change: (next: State) => unknown = () => undefined) => {
      const next = JSON.parse(JSON.stringify(state)) as State;
      change(next);
      const key = JSON.stringify(next);
      if (!numbers.has(key)) numbers.set(key, states.push(next) - 1);
      if (serves) edges[from].push({ to: numbers.get(key), serves });
    };
    state.threads.forEach(({ pc, r, buffer }, t) => {
      go(`flush ${t}`, ({ memory, threads }) =>
        threads[t].buffer.splice(0, 1).forEach(([at, value]) => (memory[at] = value)),
      );
      const [step, run] = [codes[t].at(pc), `run ${t}`];
      const onward = (change: (next: State) => unknown = () => undefined) =>
        go(run, (next) => (next.threads[t].pc++, change(next)));
      const perform = (each: Operation, then: (own: State["threads"][0], result: number) => unknown) => {
        const old = buffer.findLast(([at]) => at === each.at)?.[1] ?? state.memory[each.at];
        const finish = (serves: string | undefined, result: number, written?: number) =>
          go(serves, ({ memory, threads }) => {
            if (written !== undefined) memory[each.at] = written;
            threads[t].pc++;
            then(threads[t], result);
          });
        if (each.op === "load") return finish(run, old);
        // A compare-exchange that fails is only a read.
        if ("from" in each && old !== each.from) return finish(run, 0);
        if (each.op === "weak") finish(undefined, 0);
        if (buffer.length === 0)
          finish(run, "from" in each ? 1 : old, each.op === "fetch_xor" ? old ^ each.value : each.value);
      };
      if (!step) go(run);
      else if (step.op === "read") perform(step.operation, (own, result) => (own.r = result));
      else if (step.op === "jump") {
        const { condition, when, target } = step;
        if (!condition) onward(({ threads }) => (threads[t].pc = target));
        else
          perform(
            condition.operation,
            (own, result) => ((result === condition.value) === condition.equals) === when && (own.pc = target),
          );
      } else if (step.op === "store") {
        const value = step.value === "r" ? r : step.value;
        if (machine === "sc") onward(({ memory }) => (memory[step.at] = value));
        else if (buffer.length < MAX_BUFFER) onward(({ threads }) => threads[t].buffer.push([step.at, value]));
        else overflowed = true;
      } else if (buffer.length > 0) return;
      else if (step.op === "fence") onward();
      else if (step.op === "lock")
        (state.memory[step.at] ? go.bind(null, run) : onward)(({ memory }) => (memory[step.at] = 1));
      else {
        const members = [...codes.keys()].filter((u) => codes[u].some(({ op }) => op === "barrier"));
        const isMet = members.every((u) => codes[u].at(state.threads[u].pc)?.op === "barrier");
        go(run, ({ threads }) => isMet && members.forEach((u) => threads[u].pc++));
      }
    });
  }
  // A thread that passes a barrier on another's edge has an edge of its own to the same state.
  const component = componentsOf(edges.map((own) => own.map(({ to }) => to)));
  const served = states.map(() => new Set<string>());
  edges.forEach((own, from) =>
    own.forEach(({ to, serves }) => component[to] === component[from] && served[component[from]].add(serves)),
  );
  const isFair = (state: number) => served[component[state]].size === 2 * codes.length;
  if (states.some(({ threads }, i) => isFair(i) && threads.some(({ pc }, t) => pc < codes[t].length))) return true;
  return overflowed ? undefined : false;
}

/** Kosaraju's algorithm. Each node gets the number of one node of its strongly connected component. */
function componentsOf(successors: number[][]): number[] {
  const [finished, seen] = [[] as number[], new Set<number>()];
  for (const stack = [...successors.keys()]; stack.length > 0;) {
    const node = stack.pop();
    if (node < 0) finished.push(~node);
    else if (!seen.has(node)) {
      seen.add(node);
      stack.push(~node, ...successors[node]);
    }
  }
  const predecessors = successors.map((): number[] => []);
  successors.forEach((own, from) => own.forEach((to) => predecessors[to].push(from)));
  const component = successors.map(() => -1);
  for (const root of finished.reverse()) {
    for (const stack = [root]; stack.length > 0;) {
      const node = stack.pop();
      if (component[node] >= 0) continue;
      component[node] = root;
      stack.push(...predecessors[node]);
    }
  }
  return component;
}
