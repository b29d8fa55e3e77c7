import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { NO_COHERENCE } from "../../src/algebra/coherence.js";
import { contextFor } from "../../src/api/platform.js";
import { FreeSpace } from "../../src/encode/free/free-space.js";
import { ProgramSpace } from "../../src/encode/program/program-space.js";
import { DEPENDENCIES, SYNCBAR } from "../../src/execution/execution.js";
import { opencl } from "../../src/execution/opencl.js";
import { isBarrier } from "../../src/execution/vocabulary.js";
import { run } from "../../src/index.js";
import { Circuit, not } from "../../src/logic/circuit.js";
import { node } from "../../src/platform/node/platform.js";
import { readLitmus } from "../../src/program/litmus/read.js";
import { writeLitmus } from "../../src/program/litmus/write.js";
import { range } from "../support/executions.js";
import { fenceline, folderWith, refusal, seeded } from "../support/helpers.js";
import { litmus } from "../support/litmus.js";

const HEADING = "P0@wg 0, dev 0 (global atomic_int* x, local atomic_int* y, global int* z)";

/** The heading is line 3, and the body line 4. */
const testOf = (body: string, heading = HEADING, functions = "") =>
  litmus(`OPENCL t\n{}${functions}\n${heading} {\n${body}\n}\nexists (x=1)\n`);

const kindsOf = (test) => readLitmus(test).threads[0].code.flatMap((step) => ("kind" in step ? step.kind.name : []));

describe("the events of a statement", () => {
  test.each([
    ["*z = 1;", "W.na.global"],
    ["atomic_init(y, 1);", "W.na.local"],
    ["atomic_load(x);", "R.sc.dev.global"],
    ["atomic_store_explicit(y, 1, memory_order_release);", "W.rel.dev.local"],
    ["atomic_load_explicit(x, memory_order_acquire, memory_scope_work_group);", "R.acq.wg.global"],
    ["atomic_fetch_max_explicit(x, 1, memory_order_relaxed, memory_scope_all_devices);", "RMW.rlx.all.global"],
    ["atomic_flag_clear_explicit(x, memory_order_release, memory_scope_work_item);", "W.rel.wi.global"],
    [
      "atomic_compare_exchange_weak_explicit(y, z, 1, memory_order_acq_rel, memory_order_relaxed, memory_scope_work_group);",
      "R.na.global RMW.acq_rel.wg.local R.rlx.wg.local W.na.global",
    ],
    ["atomic_work_item_fence(CLK_LOCAL_MEM_FENCE, memory_order_seq_cst, memory_scope_device);", "F.sc.dev.local"],
    ["mem_fence(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE);", "F.acq_rel.wg.both"],
    ["read_mem_fence(CLK_GLOBAL_MEM_FENCE); write_mem_fence(CLK_LOCAL_MEM_FENCE);", "F.acq.wg.global F.rel.wg.local"],
    ["barrier(0);", "B.wg.none"],
    ["B1: work_group_barrier(CLK_GLOBAL_MEM_FENCE, memory_scope_device);", "B.dev.global"],
    ["local int* p = (local int*)y; *p = 1;", "W.na.local"],
    ["*(int*)y = z[0];", "R.na.global W.na.local"],
  ])("%s", (body, kinds) => {
    expect(kindsOf(testOf(body)).join(" ")).toBe(kinds);
  });

  test("an address space has several spellings", () => {
    const heading = "P0 (__local volatile int* x, volatile int local* y, const __global int* const z)";
    expect(kindsOf(testOf("*x = *z; *y = 1;", heading))).toEqual(["R.na.global", "W.na.local", "W.na.local"]);
  });

  test("a function's generic pointer reaches the memory of each argument", () => {
    const test = testOf("set(x); set(y);", HEADING, " void set(atomic_int* p) { atomic_store(p, 1); }");
    expect(kindsOf(test)).toEqual(["W.sc.dev.global", "W.sc.dev.local"]);
  });

  test("a parameter with no address space takes the one that another thread gives it", () => {
    const test = litmus("OPENCL t\n{}\nP0 (int* x) { *x = 1; }\nP1 (local int* x) {}\nexists (x=1)");
    expect(kindsOf(test)).toEqual(["W.na.local"]);
  });

  test("OpenCL's keywords are ordinary names in C", async () => {
    const text =
      "C t\n{}\nP0 (int* global) { int local = 1; int barrier = local; *global = barrier; }\nexists (global=1)";
    expect((await run(litmus(text))).observation).toBe("Always");
  });
});

describe("errors", () => {
  const STORE = "atomic_store_explicit(x, 1, ";

  test.each([
    [`${STORE}memory_order_relaxed, memory_scope_workgroup);`, /^4:51 .*did you mean 'memory_scope_work_group'/],
    [`${STORE}memory_order_relaxed, memory_scope_cta);`, /^4:51 expected a memory scope/],
    [`${STORE}memory_order_relaxed, memory_scope_sub_group);`, /^4:51 sub-groups are not supported/],
    [`${STORE}memory_scope_device);`, /^4:29 expected a memory order/],
    [`${STORE}memory_order_relaxed(1));`, /^4:29 memory_order_relaxed is not a function/],
    ["atomic_load_explicit(x, memory_order_consume);", /^4:25 OpenCL has no memory_order_consume/],
    ["atomic_store(x, 1, memory_scope_device);", /^4:1 atomic_store takes 2 arguments/],
    ["barrier(CLK_GLOBAL_FENCE);", /^4:9 expected a fence flag/],
    ["barrier(CLK_GLOBAL_MEM_FENCE & CLK_LOCAL_MEM_FENCE);", /^4:30 expected a fence flag/],
    ["barrier(CLK_IMAGE_MEM_FENCE);", /^4:9 images are not supported/],
    ["barrier();", /^4:1 barrier takes 1 or 2 arguments/],
    ["work_group_barrier(0, memory_scope_work_item);", /^4:23 the scope of a barrier is at least the work-group/],
    ["mem_fence(0);", /^4:11 a fence needs at least one flag/],
    ["atomic_thread_fence(memory_order_release);", /^4:1 .*use atomic_work_item_fence/],
    ["mtx_lock(x);", /^4:1 OpenCL has no mtx_lock/],
    ["int id = get_local_id(0);", /^4:10 the function 'get_local_id' is not supported/],
    ["L: *z = 1;", /^4:1 only a barrier can have a label/],
    ["local int own;", /^4:11 a variable in local memory is a shared location/],
    ["global int* p = y;", /^4:17 a pointer to local memory cannot become a pointer to global memory/],
    ["int* p = z; *p = 1;", /^4:14 this pointer could reach global or local memory/],
  ])("%s", async (body, message) => {
    expect(await refusal(() => readLitmus(testOf(body)))).toMatch(message);
  });

  test.each([
    ["P0@wg 0 (global int* x)", /^3:9 expected a work-group and a device/],
    ["P0@cta 0, gpu 0 (global int* x)", /^3:4 expected a work-group and a device/],
    ["P0@wg 1u, dev 0 (global int* x)", /^3:7 expected a work-group and a device/],
    ["P0 (globl int* x)", /^3:5 .*did you mean 'global'/],
    ["P0 (constant int* x)", /^3:5 the address space 'constant' is not supported/],
    ["P0 (global local int* x)", /^3:12 this type is already global/],
    ["P0 (int* local x)", /^3:16 the address space of x goes before the '\*'/],
    ["P0 (global int* x, local int* x)", /^3:31 there are two parameters called 'x'/],
  ])("%s", async (heading, message) => {
    expect(await refusal(() => readLitmus(testOf("", heading)))).toMatch(message);
  });

  test("the command shows the line, and exits with 2", () => {
    const folder = folderWith({ "t.litmus": testOf("barrier(1);").text });
    const { status, stderr } = fenceline(["run", "t.litmus"], folder);
    expect(status).toBe(2);
    expect(stderr).toMatch(/^t\.litmus:4:9: expected a fence flag.*\n {2}barrier\(1\);\n {10}\^\n/);
  });
});

describe("the writer", () => {
  const budget = contextFor(node, {});
  const CHOSEN = [...DEPENDENCIES, "rf", SYNCBAR, ...opencl.scopes];
  const [EVENTS, BARRIERS] = [6, opencl.kinds.filter((kind) => isBarrier(kind, opencl))];

  /** An execution with these kinds and edges, as far as they are well formed. A third of its events are barriers. */
  function executionFrom(picks: number[]) {
    const visible = { kinds: opencl.kinds, relations: new Set(CHOSEN) };
    const space = new FreeSpace(new Circuit(), { vocabulary: opencl, visible, events: EVENTS, lengths: [3, 2, 1] });
    // Without a cycle of reads, the outcome has one execution.
    for (const read of range(EVENTS))
      for (const write of range(EVENTS).slice(read)) space.circuit.assert([not(space.edge("rf", write, read))]);
    const wishes = picks.map((pick, i) => {
      const [kinds, rest] = [pick % 3 === 0 ? BARRIERS : opencl.kinds, Math.floor(pick / 21)];
      return i < EVENTS
        ? space.is(i, (kind) => kind === kinds[rest % kinds.length])
        : space.edge(CHOSEN[pick % CHOSEN.length], rest % EVENTS, Math.floor(rest / EVENTS) % EVENTS);
    });
    return budget.withSolver(space.circuit, async (solver) => {
      for (const wish of wishes) if (await solver.solve(wish)) space.circuit.assert([wish]);
      return space.decode(await solver.solve()).execution;
    });
  }

  function essence({ events, relations }) {
    const first = events.findIndex(({ thread }) => thread !== null);
    const edges = CHOSEN.flatMap((name) =>
      (relations[name] ?? []).filter(([a]) => a >= first).map(([a, b]) => `${name} ${a - first} ${b - first}`),
    );
    return {
      events: events.slice(first).map(({ thread, kind, tags, location }) => [thread, kind, tags, location]),
      edges: edges.sort(),
    };
  }

  test("a written test reads back as the same events, groups, meetings, dependencies and outcome", async () => {
    await fc.assert(
      fc.asyncProperty(fc.array(fc.noBias(fc.nat(1 << 20)), { minLength: 60, maxLength: 60 }), async (picks) => {
        const execution = await executionFrom(picks);
        const text = writeLitmus(execution, opencl, { name: "t", description: "", showsMemory: true });
        const read = readLitmus({ name: "t", text });
        const space = new ProgramSpace(read, opencl, NO_COHERENCE, read.shown);
        const solution = await budget.withSolver(space.circuit, (solver) =>
          solver.solve(space.satisfies(read.condition)),
        );
        expect(solution, text).toBeTruthy();
        expect(essence(space.decode(solution).execution), text).toEqual(essence(execution));
      }),
      seeded(25),
    );
  });
});
