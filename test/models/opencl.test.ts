import { describe, expect, test } from "vitest";
import { checkDrf, checkHistory, checkTransformation, refines, robust, run, synth } from "../../src/index.js";
import { cat, outline, refusal } from "../support/helpers.js";
import { inC, litmus, statesOf } from "../support/litmus.js";
import { answerTo, kernel, passing, PLACES } from "../support/opencl.js";
import { SLOW } from "../support/tiers.js";

describe("scopes", () => {
  test.each([
    ["wg", "wg", "group", "forbidden"],
    ["wg", "wg", "device", "racy"],
    ["dev", "dev", "device", "forbidden"],
    ["dev", "dev", "system", "racy"],
    ["all", "all", "system", "forbidden"],
    ["wg", "dev", "group", "racy"],
    ["wi", "wi", "group", "racy"],
  ])("a release at %s and an acquire at %s, in one %s: %s", async (first, second, place, answer) => {
    const test = passing(`store(y, 1, release, ${first})`, `r0 = load(y, acquire, ${second})`, PLACES[place]);
    expect(await answerTo(test)).toBe(answer);
  });

  test("synchronisation at two scopes composes", async () => {
    const threads = [
      "*x = 1; store(y, 1, release, wg);",
      "if (load(y, acquire, wg)) store(z, 1, release, dev);",
      "int r0 = -1; if (load(z, acquire, dev)) r0 = *x;",
    ];
    expect(await answerTo(kernel(threads, "exists (2:r0=0)", ["0 0", "0 0", "1 0"]))).toBe("forbidden");
  });

  test.each([
    ["dev", "dev", "forbidden"],
    ["wg", "wg", "forbidden"],
    ["wg", "dev", "allowed"],
  ])("store buffering with seq_cst at %s for x and %s for y is %s", async (onX, onY, answer) => {
    const threads = [
      `store(x, 1, seq_cst, ${onX}); int r0 = load(y, seq_cst, ${onY});`,
      `store(y, 1, seq_cst, ${onY}); int r0 = load(x, seq_cst, ${onX});`,
    ];
    expect(await answerTo(kernel(threads, "exists (0:r0=0 /\\ 1:r0=0)"))).toBe(answer);
  });

  test.each([
    ["dev", "forbidden"],
    ["wg", "allowed"],
  ])("store buffering between work-groups with seq_cst fences at %s is %s", async (scope, answer) => {
    const side = (own, other) =>
      `store(${own}, 1, relaxed); fence(G, seq_cst, ${scope}); int r0 = load(${other}, relaxed);`;
    const test = kernel([side("x", "y"), side("y", "x")], "exists (0:r0=0 /\\ 1:r0=0)", PLACES.device);
    expect(await answerTo(test)).toBe(answer);
  });
});

describe("the two memories", () => {
  test.each([
    ["a", "b", "forbidden"],
    ["a", "y", "racy"],
    ["x", "b", "racy"],
  ])("data in %s and a flag in %s: %s", async (data, flag, answer) => {
    const test = passing(`store(${flag}, 1, release, wg)`, `r0 = load(${flag}, acquire, wg)`, PLACES.group, data);
    expect(await answerTo(test)).toBe(answer);
  });

  test.each([
    ["x", "y", "G", "acq_rel", "forbidden"],
    ["x", "y", "L", "acq_rel", "racy"],
    ["x", "y", "G", "relaxed", "racy"],
    ["a", "y", "L", "acq_rel", "racy"],
    ["a", "y", "G | L", "acq_rel", "forbidden"],
    ["x", "b", "G | L", "acq_rel", "forbidden"],
  ])("data in %s, a flag in %s, and fences for %s with %s: %s", async (data, flag, flags, order, answer) => {
    const fence = `fence(${flags}, ${order}, wg)`;
    const [send, receive] = [`${fence}; store(${flag}, 1, relaxed, wg)`, `r0 = load(${flag}, relaxed, wg); ${fence}`];
    expect(await answerTo(passing(send, receive, PLACES.group, data))).toBe(answer);
  });

  test("a cycle of happens-before through both is allowed, as the specification admits", async () => {
    const side = (from, to) => `int r0 = load(${from}, acquire, wg); store(${to}, 1, release, wg);`;
    const cycle = (other) => kernel([side("x", other), side(other, "x")], "exists (0:r0=1 /\\ 1:r0=1)");
    expect([await answerTo(cycle("a")), await answerTo(cycle("y"))]).toEqual(["allowed", "forbidden"]);
  });
});

describe("release sequences", () => {
  const after = (store: string) =>
    kernel(
      ["*x = 1; store(y, 1, release);", store, "int r0 = -1; if (load(y, acquire) == 2) r0 = *x;"],
      "exists (2:r0=0)",
    );

  test("go on through an update, and end at a store of another thread", async () => {
    expect(await answerTo(after("fetch_add(y, 1, relaxed);"))).toBe("forbidden");
    expect(await answerTo(after("if (load(y, relaxed)) store(y, 2, relaxed);"))).toBe("racy");
  });

  test("go on through a store of the same thread", async () => {
    const test = passing("store(y, 0, release); store(y, 1, relaxed)", "r0 = load(y, acquire)");
    expect(await answerTo(test)).toBe("forbidden");
  });
});

describe("plain accesses", () => {
  test("a read sees only a write that happens before it, so a race cannot justify itself", async () => {
    expect(await answerTo(kernel(["if (*x) *y = 1;", "if (*y) *x = 1;"], "exists (x=1)"))).toBe("forbidden");
  });

  test("the last write of a thread is read, and is left in memory", async () => {
    expect(await statesOf(kernel(["*x = 1; *x = 2; int r0 = *x;"], "exists (0:r0=1 /\\ x=1)"))).toEqual(["2 2"]);
  });

  test("a location with no address space has the rules of global memory", async () => {
    const { text } = kernel(["int r0 = *x; *y = 1;", "int r0 = *y; *x = 1;"], "exists (0:r0=1 /\\ 1:r0=1)");
    const { verdict, observation } = await run(litmus(text.replace(/global |local /g, "")));
    expect([verdict, observation]).toEqual(["Undef", "Never"]);
  });
});

describe("barriers", () => {
  const across = (data, barrier, places = PLACES.group) =>
    kernel([`*${data} = 1; ${barrier};`, `${barrier}; int r0 = *${data};`], "exists (1:r0=0)", places);

  test.each([
    ["x", "G", "group", "forbidden"],
    ["a", "L", "group", "forbidden"],
    ["a", "G", "group", "racy"],
    ["x", "0", "group", "racy"],
    ["x", "G", "device", "racy"],
  ])("data in %s, a barrier for %s, in one %s: %s", async (data, flags, place, answer) => {
    expect(await answerTo(across(data, `barrier(${flags})`, PLACES[place]))).toBe(answer);
  });

  test("each iteration of a loop meets apart", async () => {
    const threads = [
      "for (int i = 1; i < 3; i++) { *a = i; barrier(L); barrier(L); }",
      "int r0 = 0; for (int i = 1; i < 3; i++) { barrier(L); r0 = 10 * r0 + *a; barrier(L); }",
    ];
    expect(await statesOf(kernel(threads, "exists (1:r0=12)"))).toEqual(["12"]);
  });

  test.each([
    ["dev", "forbidden"],
    ["wg", "racy"],
  ])("one at %s is a release and an acquire fence at that scope: %s", async (scope, answer) => {
    const barrier = `work_group_barrier(G, ${scope})`;
    const test = passing(`${barrier}; store(y, 1, relaxed)`, `r0 = load(y, relaxed); ${barrier}`, PLACES.device);
    expect(await answerTo(test)).toBe(answer);
  });

  test("its acquire comes after its release", async () => {
    const threads = [
      "*x = 1; store(y, 1, release, dev);",
      "int r0 = load(y, relaxed, dev); work_group_barrier(G, dev); if (r0) store(z, 1, relaxed, dev);",
      "int r0 = -1; if (load(z, acquire, dev)) r0 = *x;",
    ];
    expect(await answerTo(kernel(threads, "exists (2:r0=0)", ["0 0", "1 0", "2 0"]))).toBe("racy");
  });
});

describe("what no kernel may do raises a flag", () => {
  const inTwoSpaces = kernel(["store(x, 1, relaxed);", "store(x, 2, relaxed);"], "exists (x=1)");

  test.each([
    ["barrier-divergence", kernel(["barrier(G);", "*x = 1;"], "exists (x=1)")],
    ["barrier-divergence", kernel(["barrier(G);", "barrier(L);"], "exists (x=1)")],
    ["barrier-divergence", kernel(["B1: barrier(G);", "B2: barrier(G);"], "exists (x=1)")],
    ["local-memory-of-two-work-groups", kernel(["int r0 = *a;", "int r0 = *a;"], "exists (x=1)", PLACES.device)],
    ["location-in-two-address-spaces", litmus(inTwoSpaces.text.replace("global int* x", "local int* x"))],
  ])("%s", async (flag, test) => {
    expect((await run(test)).flags).toEqual([flag]);
  });
});

describe("in the other commands", () => {
  const [narrow, wide] = ["examples/opencl-mp.litmus", "examples/opencl-barrier.litmus"];

  test("a model that cannot see a feature is refused", async () => {
    expect(await refusal(() => run(narrow, { model: "rc11" }))).toMatch(/^1:1 this is a test for opencl/);
    expect(await refusal(() => run(wide, { model: "sc" }))).toMatch(/^7:3 sc has no meaning for a barrier/);
    const scoped = inC(["store(x, 1, relaxed, memory_scope_cta);"], "exists (x=1)");
    expect(await refusal(() => run(scoped, { model: "opencl" }))).toMatch(/^\d+:\d+ .*opencl (is a model for|has no)/);
  });

  test("a C test has global memory and the widest scope", async () => {
    const test = inC(
      ["*x = 1; store(y, 1, release);", "int r0 = -1; if (load(y, acquire)) r0 = *x;"],
      "exists (1:r0=0)",
    );
    expect(await answerTo(test, { model: "opencl" })).toBe("forbidden");
  });

  test("robust and refines see scopes and barriers", async () => {
    expect([(await robust(wide)).status, (await robust(narrow)).status]).toEqual(["robust", "not-robust"]);
    const at = (scope) => passing(`store(y, 1, release, ${scope})`, `r0 = load(y, acquire, ${scope})`, PLACES.device);
    expect((await refines(at("all"), at("dev"))).status).toBe("refines");
    expect((await refines(at("dev"), at("wg"))).status).toBe("does-not-refine");
  });

  test("in an SC execution no thread passes a barrier early, whatever memory it names", async () => {
    const across = (flags) =>
      kernel([`store(x, 1, relaxed); barrier(${flags});`, `barrier(${flags}); load(x, relaxed);`], "exists (x=1)");
    expect([(await robust(across("G"))).status, (await robust(across("L"))).status]).toEqual(["robust", "not-robust"]);
  });

  test("a history has work-groups, and no barriers", async () => {
    const check = (text) => checkHistory({ name: "h", text }, "opencl");
    const inGroup = async (group) =>
      (await check(`P0@cta 0,gpu 0: W(x,1) W.rel.wg.global(y,1)\nP1@cta ${group},gpu 0: R.acq.wg.global(y,1) R(x,0)`))
        .status;
    expect([await inGroup(0), await inGroup(1)]).toEqual(["inconsistent", "consistent"]);
    expect(await refusal(() => check("P0: W(x,1) B.wg.global"))).toMatch(/^1:12 barriers are not supported/);
  });

  test("compare finds what an axiom adds", SLOW, async () => {
    const stronger = cat('OpenCL\ninclude "opencl.cat"\nempty (rf & ext; [A]) \\ inclusive \\ hb');
    expect(await outline("opencl", stronger, { events: 2 })).toEqual(["weaker", 2, null]);
  });

  test("each test of the conformance suite is forbidden, and has no race and no flag", SLOW, async () => {
    const { tests } = await synth({ forbid: "opencl", events: 2 });
    expect(tests.length).toBeGreaterThan(10);
    for (const { text } of tests) expect(await run(litmus(text)), text).toMatchObject({ verdict: "No", flags: [] });
  });

  test("the DRF guarantee fails at 4 events, by load buffering", SLOW, async () => {
    const { status, counterexample } = await checkDrf("opencl", { events: 4 });
    expect([status, counterexample.events]).toEqual(["fails", 4]);
  });

  test("a release may be reordered with an earlier store to the other memory only", SLOW, async () => {
    const rule = (space) => cat(`a: W.na.${space} x; b: W.rel.wg.global y -> b; a`, "test.rule");
    const moved = async (space) => (await checkTransformation(rule(space), "opencl", { events: 4 })).status;
    expect([await moved("global"), await moved("local")]).toEqual(["unsound", "sound"]);
  });
});
