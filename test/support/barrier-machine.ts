// A machine that runs threads of control barriers in every order. It shares no code with src/encode/program/barriers.ts.

export interface Wait {
  /** Barriers meet if they have one name. */
  readonly name: string;
  readonly scope: "sg" | "wg";
  readonly quorum?: number;
  /** A branch leads round it. */
  readonly skipped: boolean;
}

export interface Invocation {
  readonly sg: number;
  readonly wg: number;
  readonly code: readonly Wait[];
  /** The threads that end before it starts. */
  readonly after: readonly number[];
}

interface State {
  /** Twice the number of barriers that each thread has passed, and one more while it waits. */
  readonly steps: readonly number[];
  /** Whether each thread has heard from the first. */
  readonly heard: readonly boolean[];
  /** For each meeting, who has come, in order, and whether they had heard. */
  readonly meetings: Readonly<Record<string, readonly (readonly [thread: number, heard: boolean])[]>>;
}

/** For each way in which all threads can end, which of them have heard from the first. */
export function runBarriers(threads: readonly Invocation[]): (readonly boolean[])[] {
  const paths = threads.map(({ code }) => code.filter(({ skipped }) => !skipped));
  const hasEnded = (state: State, t: number): boolean =>
    state.steps[t] === 2 * paths[t].length && threads[t].after.every((other) => hasEnded(state, other));
  const hasHeard = (state: State, t: number): boolean =>
    state.heard[t] || threads[t].after.some((other) => hasHeard(state, other));

  function step(state: State, t: number): State | undefined {
    const position = state.steps[t] >> 1;
    if (position === paths[t].length || !threads[t].after.every((other) => hasEnded(state, other))) return undefined;
    const { name, scope, quorum } = paths[t][position];
    const groupOf = ({ sg, wg }: Invocation): string => (scope === "sg" ? `${wg}.${sg}` : `${wg}`);
    const visit = paths[t].slice(0, position).filter((wait) => wait.name === name).length;
    const key = `${name} ${visit} ${groupOf(threads[t])}`;
    const come = state.meetings[key] ?? [];
    const steps = state.steps.with(t, state.steps[t] + 1);
    if (state.steps[t] % 2 === 0)
      return { ...state, steps, meetings: { ...state.meetings, [key]: [...come, [t, hasHeard(state, t)]] } };
    const members = threads.filter(
      (other) => groupOf(other) === groupOf(threads[t]) && other.code.some((wait) => wait.name === name),
    );
    const needed = quorum ?? members.length;
    if (come.length < needed) return undefined;
    const hears = come.slice(0, needed).some(([, heard]) => heard);
    return { ...state, steps, heard: state.heard.with(t, state.heard[t] || hears) };
  }

  const start: State = { steps: threads.map(() => 0), heard: threads.map((_, t) => t === 0), meetings: {} };
  const keyOf = ({ steps, heard, meetings }: State): string =>
    JSON.stringify([steps, heard, Object.entries(meetings).sort()]);
  const states = new Map([[keyOf(start), start]]);
  for (const state of states.values())
    for (const next of threads.map((_, t) => step(state, t))) if (next) states.set(keyOf(next), next);
  return [...states.values()]
    .filter((state) => threads.every((_, t) => hasEnded(state, t)))
    .map((state) => threads.map((_, t) => hasHeard(state, t)));
}
