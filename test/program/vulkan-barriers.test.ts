import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { run } from "../../src/index.js";
import { runBarriers, type Invocation } from "../support/barrier-machine.js";
import { seeded } from "../support/helpers.js";
import { statesOf } from "../support/litmus.js";
import { SLOW } from "../support/tiers.js";
import { answerTo, passing, shader, SHARING } from "../support/vulkan.js";

const BARRIER = "cbar.acq_rel.wg.semsc0";
const across = (first: string, second: string, setup = {}) =>
  passing([`st.av.dv.sc0 x, 1; ${first}`, `${second}; ld.vis.dv.sc0 r9, x`], setup);

describe("who meets", () => {
  test.each([
    ["one number", "1", "1", "forbidden"],
    ["two numbers", "1", "2", "racy"],
    ["one id", "1, 5", "1, 5", "forbidden"],
    ["two ids", "1, 5", "1, 6", "racy"],
    ["an id in a register", "1, 5", "1, r1", "forbidden"],
    ["another id in a register", "1, 6", "1, r1", "racy"],
    ["a quorum of both", "1, 0, 2", "1, 0, 2", "forbidden"],
    ["a quorum of one", "1, 0, 1", "1, 0, 1", "racy"],
  ])("%s", async (_, first, second, answer) => {
    expect(await answerTo(across(`${BARRIER} ${first}`, `${BARRIER} ${second}`, { initial: "P1:r1=5" }))).toBe(answer);
  });

  test.each([
    ["sg", "sg", "forbidden"],
    ["sg", "wg", "racy"],
    ["dv", "wg", "forbidden"],
    ["dv", "qf", "racy"],
  ])("at the scope %s, in one %s: %s", async (scope, group, answer) => {
    const barrier = `cbar.acq_rel.${scope}.semsc0 1`;
    expect(await answerTo(across(barrier, barrier, { places: SHARING[group] }))).toBe(answer);
  });
});

test.each([
  ["in opposite orders", ["cbar.wg 1; cbar.wg 2", "cbar.wg 2; cbar.wg 1"]],
  ["round which a thread branches", ["cbar.wg 1", "goto L; cbar.wg 1; L:"]],
  ["that one thread takes twice", ["cbar.wg 1; cbar.wg 1", "cbar.wg 1"]],
  ["with too few for the quorum", ["cbar.wg 1, 0, 3", "cbar.wg 1, 0, 3"]],
])("barriers %s are never met", async (_, threads) => {
  const { states, flags } = await run(shader(threads, "exists true"), { termination: true });
  expect([states, flags]).toEqual([[], ["may-hang"]]);
});

test("threads that run one after the other cannot meet", async () => {
  expect(await statesOf(shader(["cbar.wg 1", "cbar.wg 1"], "exists true", { ssw: ["0 1"] }))).toEqual([]);
});

test("a barrier in a loop is met once in each iteration", async () => {
  const twice = (body: string) => `L:; ${body}; add r1, r1, 1; blt r1, 2, L`;
  const threads = [
    twice(`add r2, r1, 1; st.av.wg.sc0 x, r2; ${BARRIER} 1; ${BARRIER} 2`),
    twice(`${BARRIER} 1; ld.vis.wg.sc0 r2, x; add r3, r3, r2; ${BARRIER} 2`),
  ];
  const { verdict, states } = await run(shader(threads, "forall (P1:r3=3)"));
  expect([verdict, states.length]).toEqual(["Ok", 1]);
});

test("a loop is not bounded if a write after a barrier can keep it going", async () => {
  // A barrier without semantics orders nothing, so the load may see the store, and P0 then counts to 9.
  const threads = [
    "ld.atom.wg.sc0 r0, x; beq r0, 0, E; L:; add r1, r1, 1; blt r1, 9, L; E:; cbar.wg 1",
    "cbar.wg 1; st.atom.wg.sc0 x, 1",
  ];
  const test = shader(threads, "exists (P0:r1=9)");
  expect((await run(test)).loop).toBe(true);
  expect((await run(test, { unroll: 9 })).verdict).toBe("Ok");
});

describe("against a machine", () => {
  const NAMES = ["0, 0", "0, 1", "1, 0"];
  const barrier = fc.record({
    scope: fc.constantFrom("wg", "wg", "sg"),
    quorum: fc.constantFrom(undefined, undefined, 1, 2, 2, 3),
  });
  const rarely = fc.nat(9).map((n) => n === 5);
  const thread = fc.record({
    sg: fc.nat(1),
    wg: rarely.map(Number),
    // A thread that repeats a barrier or skips one mostly hangs, which would hide the waits that form a cycle.
    code: fc.oneof(
      {
        weight: 3,
        arbitrary: fc
          .shuffledSubarray([0, 1, 2], { minLength: 2 })
          .map((all) => all.map((which) => [which, false] as const)),
      },
      { weight: 2, arbitrary: fc.array(fc.tuple(fc.constantFrom(0, 0, 1, 2), rarely), { maxLength: 3 }) },
    ),
    waits: fc.array(rarely, { minLength: 3, maxLength: 3 }),
  });
  const programs = fc
    .tuple(fc.tuple(barrier, barrier, barrier), fc.array(thread, { minLength: 2, maxLength: 4 }))
    .map(([barriers, threads]): Invocation[] =>
      threads.map(({ sg, wg, code, waits }, t) => ({
        sg,
        wg,
        code: code.map(([which, skipped]) => ({ name: NAMES[which], ...barriers[which], skipped })),
        after: waits.flatMap((wait, other) => (wait && other < t ? other : [])),
      })),
    );

  /** The first thread stores before its barriers, and each other loads after its own. */
  function testOf(threads: readonly Invocation[]) {
    const codes = threads.map(({ code }, t) => {
      const barriers = code.flatMap(({ name, scope, quorum, skipped }, i) => {
        const line = `cbar.acq_rel.${scope}.semsc0 ${name}${quorum ? `, ${quorum}` : ""}`;
        return skipped ? [`beq r5, 0, L${i}`, line, `L${i}:`] : line;
      });
      return (t === 0 ? ["st.av.dv.sc0 x, 1", ...barriers] : [...barriers, "ld.vis.dv.sc0 r0, x"]).join(";");
    });
    return shader(
      codes,
      `locations [${threads
        .slice(1)
        .map((_, t) => `P${t + 1}:r0;`)
        .join(" ")}]`,
      {
        places: threads.map(({ sg, wg }) => `${sg} ${wg} 0`),
        ssw: threads.flatMap(({ after }, t) => after.map((other) => `${other} ${t}`)),
      },
    );
  }

  /** Who can miss the store. One load can order another, so the loads are compared one at a time. */
  const agrees = (solver, runs: number) =>
    fc.assert(
      fc.asyncProperty(programs, async (threads) => {
        const ends = runBarriers(threads);
        const states = (await statesOf(testOf(threads), { solver })).map((state) => state.split(" "));
        const readers = threads.slice(1);
        expect([states.length > 0, readers.map((_, i) => states.some((state) => state[i] === "0"))]).toEqual([
          ends.length > 0,
          readers.map((_, i) => ends.some((heard) => !heard[i + 1])),
        ]);
      }),
      seeded(runs),
    );

  test("with no solver", () => agrees("auto", 10));
  test.each([
    ["auto", 80],
    ["minisat", 40],
    ["z3", 8],
  ])("with the solver %s", SLOW, agrees);
});
