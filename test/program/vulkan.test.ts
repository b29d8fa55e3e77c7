import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { NO_COHERENCE } from "../../src/algebra/coherence.js";
import { contextFor } from "../../src/api/platform.js";
import { FreeSpace } from "../../src/encode/free/free-space.js";
import { ProgramSpace } from "../../src/encode/program/program-space.js";
import { ALIASED, DEPENDENCIES, SYNCBAR, SYSTEM_SYNC } from "../../src/execution/execution.js";
import { vulkan, vulkanKind, vulkanKinds } from "../../src/execution/vulkan.js";
import { run } from "../../src/index.js";
import { Circuit, not } from "../../src/logic/circuit.js";
import { node } from "../../src/platform/node/platform.js";
import { parseMnemonic } from "../../src/program/isa/vulkan/mnemonic.js";
import { readLitmus } from "../../src/program/litmus/read.js";
import { writeLitmus } from "../../src/program/litmus/write.js";
import { fenceline, folderWith, refusal, savedForms, seeded } from "../support/helpers.js";
import { litmus, statesOf } from "../support/litmus.js";
import { SLOW } from "../support/tiers.js";
import { shader } from "../support/vulkan.js";

describe("instructions", () => {
  test("the name of every kind reads back as that kind", () => {
    const words = { R: "ld", W: "st", RMW: "rmw" };
    const kinds = vulkanKinds([0, 3]).filter(({ name }) => name.includes("."));
    const at = { source: litmus(""), offset: 0 };
    const mnemonics = kinds.map(({ name }) => name.replace(/^[A-Z]+/, (op) => words[op]));
    expect(mnemonics.map((mnemonic) => vulkanKind(parseMnemonic(mnemonic, at)))).toEqual(kinds);
  });

  test.each([
    ["", 3],
    [".add", 9],
    [".sub", 3],
    [".mul", 18],
    [".div", 2],
    [".and", 2],
    [".or", 7],
    [".xor", 5],
  ])("rmw%s of 3 on 6 leaves %i", async (operator, left) => {
    const test = shader([`rmw.atom.wg.sc0${operator} r0, x, 3`], "locations [P0:r0; x]", { initial: "x=6" });
    expect(await statesOf(test)).toEqual([`6 ${left}`]);
  });

  test.each([
    ["beq", "0 1 0"],
    ["bne", "1 0 1"],
    ["blt", "1 0 0"],
    ["ble", "1 1 0"],
    ["bgt", "0 0 1"],
    ["bge", "0 1 1"],
  ])("%s compares signed numbers", async (branch, taken) => {
    const threads = [-1, 0, 1].map((value) => `mov r0, 1; ${branch} ${value}, r1, L; mov r0, 0; L:`);
    expect(await statesOf(shader(threads, "locations [P0:r0; P1:r0; P2:r0]"))).toEqual([taken]);
  });

  test("an alias names the memory of its target, in the code and in the condition", async () => {
    const test = shader(["st.sc0 z, 4"], "locations [x; y]", { initial: "x=0; y aliases x; z aliases y" });
    expect(await statesOf(test)).toEqual(["4 4"]);
  });

  test.each([
    ["wg", "Undef"],
    ["qf", "Ok"],
  ])("threads with no place share only a queue family: %s", async (scope, verdict) => {
    const text = `VULKAN t\n{}\nP0 | P1;\nst.atom.${scope}.sc0 x, 1 | st.atom.${scope}.sc0 x, 2;\nexists (x=1)`;
    expect((await run(litmus(text))).verdict).toBe(verdict);
  });
});

describe("errors", () => {
  const refused = (test) => refusal(() => readLitmus(test));

  test.each([
    ["st.av.cta.sc0 x, 1", "5:7 expected a scope (sg, wg, qf or dv) in 'st.av.cta.sc0', found 'cta'"],
    ["st.sc4 x, 1", "5:4 expected a storage class (sc0, sc1, sc2 or sc3) in 'st.sc4', found 'sc4'"],
    ["st x, 1", "5:3 expected a storage class (sc0, sc1, sc2 or sc3) in 'st', found its end"],
    ["st.sc0.sc1 x, 1", "5:8 expected nothing more"],
    ["membar.rel.wg", "5:14 expected the storage classes that it orders"],
    ["membar.rel.wg.semsc0.semsc4", "5:22 expected a storage class (semsc0, semsc1, semsc2 or semsc3)"],
    ["membar.wg", "5:8 expected acq, rel or acq_rel"],
    ["rmw.wg.sc0 r0, x, 1", "5:5 expected 'atom'"],
    ["rmw.atom.wg.sc0.cas r0, x, 1", "5:17 expected an operator"],
    ["cbar.wg", "5:8 expected the number of a barrier"],
    ["cbar.wg 1, x", "5:12 expected a register, or a number that is at least 0"],
    ["cbar.wg 1, 1, 0", "5:15 expected a register, or a number that is at least 1"],
    ["cbar.wg 1;cbar.wg 1, 2", "6:1 barrier 1 has an id here, and none elsewhere"],
    ["st.sc0 x, R1", "5:11 registers are in lower case"],
    ["avdevice x", "5:10 expected the end of the instruction"],
  ])("%s", async (code, message) => {
    expect(await refused(shader([code], "exists true"))).toContain(message);
  });

  test.each([
    ["st.wg.sc0", 4, "an access has a scope only after 'atom', 'av' or 'vis'"],
    ["st.vis.wg.sc0", 4, "only a load can have 'vis'"],
    ["ld.av.wg.sc0", 4, "only a store can have 'av'"],
    ["st.nonpriv.av.wg.sc0", 12, "an access is at most one of atom, av, vis and nonpriv"],
    ["st.atom.acq.wg.sc0.semsc0", 9, "a store cannot acquire"],
    ["ld.atom.acq_rel.wg.sc0.semsc0", 9, "a load cannot release"],
    ["st.rel.wg.sc0.semsc0", 4, "only an atomic access can acquire or release"],
    ["st.atom.sc.wg.sc0", 9, "Vulkan has no sequentially consistent order"],
    ["st.atom.rlx.wg.sc0", 9, "a relaxed operation is written with no order"],
    ["cbar.wg.semsc0", 9, "only an acquire or a release orders storage classes"],
    ["membar.rel.wg.sc0", 15, "a barrier has no storage class of its own"],
    ["membar.acq.wg.semsc0.semav", 22, "'semav' needs 'rel' or 'acq_rel'"],
    ["membar.rel.wg.semsc0.semvis", 22, "'semvis' needs 'acq' or 'acq_rel'"],
  ])("%s", async (mnemonic, column, rule) => {
    expect(await refused(shader([mnemonic], "exists true"))).toMatch(
      new RegExp(`^5:${column} .* cannot have .*: ${rule}`),
    );
  });

  test.each([
    ["P0@sg 0,wg 0", "3:13 expected ',' and then 'qf', as in '@sg 0, wg 0, qf 0'"],
    ["P0@cta 0,gpu 0", "3:4 expected 'sg'"],
    ["P0@sg 0,wg 0,qf 0,dv 0", "3:18 expected no wider group"],
    ["P0@sg a,wg 0,qf 0", "3:7 expected a number"],
  ])("the title %s", async (title, message) => {
    expect(await refused(litmus(`VULKAN t\n{}\n${title};\nexists true`))).toContain(message);
  });

  test.each([
    [{ ssw: ["0 1", "1 0"] }, "3:12 this makes P1 wait for itself"],
    [{ ssw: ["0 2"] }, "3:3 there is no thread P2"],
    [{ ssw: ["0"] }, "3:8 expected the number of a thread"],
    [{ initial: "ssw 0 1" }, "2:3 'ssw' goes in braces of its own"],
    [{ initial: "y aliases y" }, "2:13 y cannot be an alias of itself"],
    [{ initial: "y=0; y aliases x" }, "2:8 y is in use already"],
    [{ initial: "int y[2]; y aliases x" }, "2:13 y is in use already"],
    [{ initial: "y aliases x; int y[2]" }, "2:20 y is an alias, and cannot be declared as an array"],
    [{ initial: "y aliases x; P0:r0=y" }, "2:22 y is an alias, which is supported only as the address of an access"],
    [{ initial: "y @ texture aliases x" }, "2:7 the proxy 'texture' is not one of generic"],
    [{ initial: "r0=1" }, "2:3 r0 is a register and not a location"],
  ])("%j", async (setup, message) => {
    expect(await refused(shader(["", ""], "exists true", setup))).toContain(message);
  });

  test("the command shows the line with a caret, and exits with 2", () => {
    const folder = folderWith({ "t.litmus": shader(["st.av.cta.sc0 x, 1"], "exists true").text });
    const { status, stderr } = fenceline(["run", "t.litmus"], folder);
    expect(status).toBe(2);
    expect(stderr).toMatch(/t\.litmus:5:7: .*expected a scope.*\n(.*)st\.av\.cta\.sc0 x, 1;\n.*\^/);
  });
});

test("a test means the same however an editor saved it", async () => {
  const { text } = shader(["st.sc0 x, 1; avdevice; visdevice", "ld.sc0 r0, y"], "exists (P1:r0=1)", {
    initial: "y aliases x",
    ssw: ["0 1"],
  });
  const forms = savedForms(text);
  const folder = folderWith(forms);
  for (const name of Object.keys(forms)) expect(await statesOf(`${folder}/${name}`), name).toEqual(["1"]);
});

describe("written tests", () => {
  const context = contextFor(node, {});
  const RELATIONS = [...DEPENDENCIES, "rf", "ssg", "swg", "sqf", SYNCBAR, ALIASED, SYSTEM_SYNC];
  const EVENTS = 5;
  // Most kinds are atomics and barriers with semantics, so each first word is given the same chance.
  const kind = fc.oneof(
    ...[/^R\./, /^W\./, /^RMW/, /^membar/, /^cbar/, /^cbar/, /device$|^.\.(nonpriv\.)?sc/].map((pattern) =>
      fc.constantFrom(...vulkan.kinds.filter(({ name }) => pattern.test(name))),
    ),
  );
  const event = fc.nat(EVENTS - 1);
  const wishes = fc.record({
    lengths: fc.constantFrom([3, 2], [2, 2, 1], [2, 1, 1, 1]),
    kinds: fc.array(kind, { minLength: EVENTS, maxLength: EVENTS }),
    // Barriers that do not meet before threads are ordered seldom can afterwards.
    meetings: fc.array(fc.tuple(fc.constant(SYNCBAR), event, event), { minLength: 20, maxLength: 30 }),
    edges: fc.array(fc.tuple(fc.constantFrom(...RELATIONS), event, event), { minLength: 40, maxLength: 60 }),
  });

  /** An execution with these kinds and edges, as far as they are well formed. */
  function executionFrom({ lengths, kinds, meetings, edges }) {
    const visible = { kinds: vulkan.kinds, relations: new Set(RELATIONS) };
    const space = new FreeSpace(new Circuit(), { vocabulary: vulkan, visible, events: EVENTS, lengths });
    for (let read = 0; read < EVENTS; read++)
      for (let write = read; write < EVENTS; write++) space.circuit.assert([not(space.edge("rf", write, read))]);
    const lits = [
      ...kinds.map((wanted, i) => space.is(i, (each) => each === wanted)),
      ...[...meetings, ...edges].map(([name, from, to]) => space.edge(name, from, to)),
    ];
    return context.withSolver(space.circuit, async (solver) => {
      for (const lit of lits) if (await solver.solve(lit)) space.circuit.assert([lit]);
      return space.decode(await solver.solve()).execution;
    });
  }

  function essence({ events, relations }) {
    const first = events.findIndex(({ thread }) => thread !== null);
    const edges = RELATIONS.flatMap((name) =>
      (relations[name] ?? []).flatMap(([a, b]) => (a < first ? [] : `${name} ${a - first} ${b - first}`)),
    );
    return [events.slice(first).map(({ thread, kind, location }) => [thread, kind, location]), edges.sort()];
  }

  const roundTrip = (runs: number) =>
    fc.assert(
      fc.asyncProperty(wishes, async (wished) => {
        const execution = await executionFrom(wished);
        const text = writeLitmus(execution, vulkan, { name: "t", description: "", showsMemory: true });
        const read = readLitmus(litmus(text));
        const space = new ProgramSpace(read, vulkan, NO_COHERENCE, read.shown);
        const ends = space.run.blocks.map(({ when }) => not(when));
        const solution = await context.withSolver(space.circuit, (solver) =>
          solver.solve(space.circuit.and([space.satisfies(read.condition), ...ends])),
        );
        expect(essence(space.decode(solution).execution), text).toEqual(essence(execution));
      }),
      seeded(runs),
    );

  test("read back as the same events, relations and outcome", () => roundTrip(12));
  test("read back, in a longer trial", SLOW, () => roundTrip(60));
});
