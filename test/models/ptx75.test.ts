import { describe, expect, test } from "vitest";
import { compare, repair, run, synth } from "../../src/index.js";
import { outline, refusal } from "../support/helpers.js";
import { verdictOf } from "../support/litmus.js";
import { ptxTest } from "../support/ptx.js";
import { SLOW } from "../support/tiers.js";

// The verdicts are model-labelled, from the chapter "Memory Consistency Model" and the paper of ISCA 2022.

const ALIASES = "y @ generic aliases x; s @ surface aliases x; t @ texture aliases x; c @ constant aliases x;";
const [SIGNAL, WAIT] = ["st.release.gpu f, 1", "ld.acquire.gpu r0, f"];
const STALE = "P1:r0=1 /\\ P1:r1=0";

describe("with and without a solver", () => {
  const expectVerdict = async (given, verdict) => {
    for (const solver of ["auto", "cdcl"] as const) expect(await verdictOf(given, "ptx75", { solver })).toBe(verdict);
  };

  test.each([
    ["an alias needs a fence", "st.weak x, 1; ld.weak r1, y", "Ok"],
    ["the alias fence orders it", "st.weak x, 1; fence.proxy.alias; ld.weak r1, y", "No"],
    ["fence.sc does not", "st.weak x, 1; fence.sc.sys; ld.weak r1, y", "Ok"],
    ["a constant load needs a fence", "st.weak x, 1; cold.weak r1, c", "Ok"],
    ["the constant fence orders it", "st.weak x, 1; fence.proxy.constant; cold.weak r1, c", "No"],
    ["another proxy's fence does not", "st.weak x, 1; fence.proxy.texture; cold.weak r1, c", "Ok"],
    ["one proxy is coherent", "sust.weak s, 1; suld.weak r1, s", "No"],
    ["two proxies need a fence each", "sust.weak s, 1; fence.proxy.surface; tld.weak r1, t", "Ok"],
    ["in their order", "sust.weak s, 1; fence.proxy.surface; fence.proxy.texture; tld.weak r1, t", "No"],
    ["and not the other", "sust.weak s, 1; fence.proxy.texture; fence.proxy.surface; tld.weak r1, t", "Ok"],
  ])("%s", async (_, thread, verdict) => {
    await expectVerdict(ptxTest([thread], "P0:r1=0", { initial: ALIASES }), verdict);
  });

  test.each([
    ["a texture needs a fence", "st.weak x, 1", "tld.weak r1, t", [0, 1], "Ok"],
    ["in the reader's CTA", "st.weak x, 1", "fence.proxy.texture; tld.weak r1, t", [0, 1], "No"],
    ["not in another", "st.weak x, 1; fence.proxy.texture", "tld.weak r1, t", [0, 1], "Ok"],
    ["though another thread may do it", "st.weak x, 1; fence.proxy.texture", "tld.weak r1, t", [0, 0], "No"],
    ["a surface is coherent in a CTA", "sust.weak s, 1", "suld.weak r1, s", [0, 0], "No"],
    ["and not between two", "sust.weak s, 1", "suld.weak r1, s", [0, 1], "Ok"],
    ["an alias fence may be anywhere on the path", "st.weak x, 1; fence.proxy.alias", "ld.weak r1, y", [0, 1], "No"],
  ])("%s", async (_, writes, reads, ctas, verdict) => {
    const given = ptxTest([`${writes}; ${SIGNAL}`, `${WAIT}; ${reads}`], STALE, { initial: ALIASES, ctas });
    await expectVerdict(given, verdict);
  });

  test.each([
    ["a barrier orders a CTA", "bar.cta.sync 0", "bar.cta.sync 0", [0, 0], "No"],
    ["but not two CTAs", "bar.cta.sync 0", "bar.cta.sync 0", [0, 1], "Ok"],
    ["to arrive releases", "bar.cta.arrive 0", "bar.cta.sync 0", [0, 0], "No"],
    ["and does not acquire", "bar.cta.sync 0", "bar.cta.arrive 0", [0, 0], "Ok"],
  ])("%s", async (_, first, second, ctas, verdict) => {
    const given = ptxTest([`st.weak x, 1; ${first}`, `${second}; ld.weak r1, x`], "P1:r1=0", { ctas });
    await expectVerdict(given, verdict);
  });

  test.each([
    ["atom.relaxed.gpu.add r0, f, 1", "No"],
    ["red.relaxed.gpu.add f, 1", "Ok"],
  ])("%s and then a fence", async (update, verdict) => {
    const threads = [`st.weak x, 1; ${SIGNAL}`, `${update}; fence.acq_rel.gpu; ld.weak r1, x`];
    await expectVerdict(ptxTest(threads, "f=2 /\\ P1:r1=0"), verdict);
  });

  test("fence.sc releases too", async () => {
    const threads = ["st.weak x, 1; fence.sc.gpu; st.relaxed.gpu f, 1", `${WAIT}; ld.weak r1, x`];
    await expectVerdict(ptxTest(threads, STALE), "No");
  });
});

test.each([
  ["st.weak x, 1; red.relaxed.gpu.add x, 1", "", "ptx"],
  ["fence.proxy.alias", "", "ptx75"],
  ["bar.cta.sync 0", "", "ptx75"],
  ["st.weak y, 1", ALIASES, "ptx75"],
])("%s runs by default under the earliest version that has it", async (thread, initial, model) => {
  expect((await run(ptxTest([thread], "x=0", { initial }))).model).toBe(model);
});

test.each([
  ["bar.cta.sync 0", /a barrier/],
  ["ld.weak r0, y", /an alias/],
  ["tld.weak r0, x", /the proxy/],
])("ptx refuses %s", async (thread, cause) => {
  expect(await refusal(() => run(ptxTest([thread], "x=0", { initial: ALIASES }), { model: "ptx" }))).toMatch(cause);
});

describe("beside ptx", () => {
  test("each allows something that the other forbids, and a warning says what ptx cannot see", async () => {
    const warnings = [];
    const result = await compare("ptx", "ptx75", { events: 4, onWarning: (text) => warnings.push(text) });
    expect([result.relation, result.onlyA.events, result.onlyB.events]).toEqual(["incomparable", 4, 2]);
    expect(result.onlyA.test.text).toContain("bar.cta.sync");
    expect(warnings).toEqual([expect.stringMatching(/^ptx has no meaning for .* barriers, aliases, R.sur.weak/)]);
  });

  test("they agree on the events of 6.0", SLOW, async () => {
    expect(await outline("ptx", "ptx75", { arch: "ptx", events: 4 })).toEqual(["equivalent", null, null]);
  });
});

test("a warning says that sc cannot see its barriers and aliases", async () => {
  const warnings = [];
  await compare("sc", "ptx75", { events: 1, onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual(["sc has no meaning for these, and ignores them: barriers, aliases"]);
});

test("it allows all that sc does", async () => {
  expect((await compare("sc", "ptx75", { arch: "ptx", events: 4, oneWay: true })).relation).toBe("included");
});

test("a witness has no alias or proxy that it does not need", SLOW, async () => {
  const weakened = { name: "no-sc.cat", text: 'PTX75 "x"\nlet SC = SC \\ F\ninclude "ptx75.cat"' };
  const { onlyA } = await compare(weakened, "ptx75", { events: 5, oneWay: true });
  const { tests } = await synth({ allow: weakened, forbid: "ptx75", events: 5 });
  expect(onlyA.execution.relations.aliased).toBeUndefined();
  for (const { text } of [onlyA.test, tests[0]]) expect(text).toMatch(/^(?![^]*aliases)[^]*fence\.sc/);
});

describe("repair", () => {
  const passing = (store: string, load: string, ctas: number[], gpus?: number[]) =>
    ptxTest([`st.weak x, 1; st.${store} f, 1`, `ld.${load} r0, f; ld.weak r1, x`], STALE, { ctas, gpus, never: true });

  test.each([
    [[0, 0], [0, 0], "cta"],
    [[0, 1], [0, 0], "gpu"],
    [[0, 0], [0, 1], "sys"],
  ])("takes the narrowest scope for CTAs %j on GPUs %j", async (ctas, gpus, scope) => {
    const expected = passing(`release.${scope}`, `acquire.${scope}`, ctas, gpus).text;
    expect((await repair(passing("relaxed.cta", "relaxed.cta", ctas, gpus), { model: "ptx75" })).text).toBe(expected);
    const relaxed = await repair(passing("release.sys", "acquire.sys", ctas, gpus), { model: "ptx75", relax: true });
    expect(relaxed.text ?? relaxed.original).toBe(expected);
  });

  test("adds the proxy fence", async () => {
    const { text, changes } = await repair("examples/ptx-proxies.litmus");
    expect(changes).toHaveLength(1);
    expect(text).toMatch(/\| fence\.proxy\.texture/);
  });
});
