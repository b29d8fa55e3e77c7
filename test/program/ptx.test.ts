import fc from "fast-check";
import { expect, test } from "vitest";
import { NO_COHERENCE } from "../../src/algebra/coherence.js";
import { contextFor } from "../../src/api/platform.js";
import { FreeSpace } from "../../src/encode/free/free-space.js";
import { ProgramSpace } from "../../src/encode/program/program-space.js";
import { ptx75 } from "../../src/execution/scoped-architectures.js";
import { run } from "../../src/index.js";
import { Circuit, not } from "../../src/logic/circuit.js";
import { node } from "../../src/platform/node/platform.js";
import { readLitmus } from "../../src/program/litmus/read.js";
import { writeLitmus } from "../../src/program/litmus/write.js";
import { folderWith, refusal, savedForms, seeded } from "../support/helpers.js";
import { litmus, statesOf } from "../support/litmus.js";
import { ptxTest } from "../support/ptx.js";

test.each([
  ["ld.acquire.cluster r0, x", "", /^4:1 .*its scope must be cta, gpu or sys/],
  ["fence.sc.block", "", /^4:1 .*its scope must be cta, gpu or sys/],
  ["atom.relaxed.dev.add r0, x, 1", "", /^4:1 .*its scope must be cta, gpu or sys/],
  ["fence.proxy.textrue", "", /^4:1 the proxy 'textrue' is not one of .*texture/],
  ["fence.proxy.async.global", "", /^4:1 .*the proxy fences are/],
  ["tld.acquire.gpu r0, x", "", /^4:1 .*is weak/],
  ["barrier.cluster.wait", "", /^4:1 .*the barriers are/],
  ["bar.sync 0, 64", "", /^4:1 a count of threads is not supported/],
  ["red.relaxed.gpu.exch x, 1", "", /^4:1 red has no operation exch/],
  ["ld.weak r0, x", "t @ image aliases x;", /^2:12 .*image/],
])("%s %s is refused", async (thread, initial, cause) => {
  expect(await refusal(() => run(ptxTest([thread], "x=0", { initial })))).toMatch(cause);
});

test("a surface atomic computes, and a failed compare-and-swap changes nothing", async () => {
  const thread = "suatom.relaxed.cta.add r0, s, 5; fence.proxy.surface; atom.cas r1, x, 4, 9; atom.cas r2, x, 5, 7";
  const given = ptxTest([thread], "P0:r0=0 /\\ P0:r1=5 /\\ P0:r2=5 /\\ x=7", { initial: "s @ surface aliases x;" });
  expect(await statesOf(given)).toEqual(["0 5 5 7"]);
});

test("a file gives the same states however it was saved", async () => {
  const given = ptxTest(["st.weak x, 1; bar.cta.sync 0", "bar.cta.sync 0; tld.weak r0, t"], "P1:r0=0", {
    initial: "t @ texture aliases x; (* caf\u00e9 *)",
    ctas: [0, 0],
  });
  const folder = folderWith(savedForms(given.text));
  for (const form of Object.keys(savedForms(""))) expect(await statesOf(`${folder}/${form}`), form).toEqual(["0", "1"]);
});

const RELATIONS = ["addr", "data", "ctrl", "rf", "scta", "sgpu", "aliased", "syncbar", "loc"];

/** The kinds of the threads' events, and the edges among them that a program and its outcome fix. */
function essence({ events, relations }) {
  const first = events.findIndex(({ thread }) => thread !== null);
  const edges = ["rmw", ...RELATIONS].flatMap((name) =>
    (relations[name] ?? []).flatMap(([a, b]) => (a >= first ? `${name} ${a - first} ${b - first}` : [])),
  );
  return [events.slice(first).map(({ thread, kind, location }) => [thread, kind, location]), edges.sort()];
}

test("an execution of ptx75 is written as a test that has it", async () => {
  const context = contextFor(node, {});
  const { kinds } = ptx75;
  await fc.assert(
    fc.asyncProperty(fc.noBias(fc.array(fc.nat(1 << 20), { minLength: 14, maxLength: 14 })), async (picks) => {
      const visible = { kinds, relations: new Set(RELATIONS) };
      const space = new FreeSpace(new Circuit(), { vocabulary: ptx75, visible, events: 5, lengths: [3, 2] });
      for (let read = 0; read < 5; read++)
        for (let write = read; write < 5; write++) space.circuit.assert([not(space.edge("rf", write, read))]);
      // Half of the kinds are those that 7.5 added.
      const wishes = picks.map((pick, i) =>
        i < 5
          ? space.is(i, (kind) => kind === kinds.at(pick & 1 ? (pick >> 1) % kinds.length : -1 - ((pick >> 1) % 10)))
          : space.edge(RELATIONS[pick % 9], (pick >> 4) % 5, (pick >> 7) % 5),
      );
      const execution = await context.withSolver(space.circuit, async (solver) => {
        for (const wish of wishes) if (await solver.solve(wish)) space.circuit.assert([wish]);
        return space.decode(await solver.solve()).execution;
      });
      const read = readLitmus(litmus(writeLitmus(execution, ptx75, { name: "t", description: "", showsMemory: true })));
      const program = new ProgramSpace(read, ptx75, NO_COHERENCE, read.shown);
      const found = await context.withSolver(program.circuit, (solver) =>
        solver.solve(program.satisfies(read.condition)),
      );
      expect(essence(program.decode(found).execution)).toEqual(essence(execution));
    }),
    seeded(25),
  );
});
