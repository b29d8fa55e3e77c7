import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { checkDrf, checkTransformation, compare, refines, repair, robust, run, synth } from "../../src/index.js";
import { cat, refusal } from "../support/helpers.js";
import { litmus } from "../support/litmus.js";
import { SLOW } from "../support/tiers.js";
import { answerTo, DIFFERENCES, passing, shader, SHARING } from "../support/vulkan.js";

/** Message passing with a flag in storage class 0. */
const flagged = (store: string, release: string, acquire: string, load: string, setup = {}) =>
  passing([`${store} x, 1; ${release} y, 1`, `${acquire} r0, y; ${load} r9, x`], setup);
const [RELEASE, ACQUIRE] = ["st.atom.rel.dv.sc0.semsc0", "ld.atom.acq.dv.sc0.semsc0"];

describe("scopes", () => {
  const SCOPES = Object.keys(SHARING);
  test.each(SCOPES)("atomics and availability at %s reach that group and no further", SLOW, async (scope) => {
    for (const [group, places] of Object.entries(SHARING)) {
      const answer = SCOPES.indexOf(group) <= SCOPES.indexOf(scope) ? "forbidden" : "racy";
      const tests = [
        flagged("st.av.dv.sc0", RELEASE.replace("dv", scope), ACQUIRE, "ld.vis.dv.sc0", { places }),
        flagged(`st.av.${scope}.sc0`, RELEASE, ACQUIRE, "ld.vis.dv.sc0", { places }),
        flagged("st.av.dv.sc0", RELEASE, ACQUIRE, `ld.vis.${scope}.sc0`, { places }),
      ];
      for (const each of tests) expect(await answerTo(each), each.text).toBe(answer);
    }
  });

  test("a subgroup's number counts within its workgroup", async () => {
    const threads = ["st.atom.sg.sc0 x, 1", "st.atom.sg.sc0 x, 2"];
    expect(await answerTo(shader(threads, "exists (x=1)", { places: ["0 0 0", "0 1 0"] }))).toBe("racy");
  });
});

describe("message passing", () => {
  test.each([
    ["st.nonpriv.sc0", `${RELEASE}.semav`, `${ACQUIRE}.semvis`, "ld.nonpriv.sc0", "forbidden"],
    ["st.nonpriv.sc0", RELEASE, `${ACQUIRE}.semvis`, "ld.nonpriv.sc0", "racy"],
    ["st.nonpriv.sc0", `${RELEASE}.semav`, ACQUIRE, "ld.nonpriv.sc0", "racy"],
    ["st.sc0", `${RELEASE}.semav`, `${ACQUIRE}.semvis`, "ld.nonpriv.sc0", "racy"],
    ["st.nonpriv.sc0", `${RELEASE}.semav`, `${ACQUIRE}.semvis`, "ld.sc0", "racy"],
    ["st.atom.dv.sc0", "st.atom.dv.sc0", ACQUIRE, "ld.atom.dv.sc0", "allowed"],
    ["st.atom.dv.sc1", RELEASE, ACQUIRE, "ld.atom.dv.sc1", "allowed"],
    ["st.atom.dv.sc3", `${RELEASE}.semsc3`, ACQUIRE, "ld.atom.dv.sc3", "allowed"],
    ["st.atom.dv.sc3", `${RELEASE}.semsc3`, `${ACQUIRE}.semsc3`, "ld.atom.dv.sc3", "forbidden"],
  ])("%s, %s, %s, %s: %s", async (store, release, acquire, load, answer) => {
    expect(await answerTo(flagged(store, release, acquire, load))).toBe(answer);
  });

  test.each([
    ["semsc0.semsc1", "forbidden"],
    ["semsc0", "racy"],
  ])("barriers with %s, round a flag in class 1: %s", async (semantics, answer) => {
    const release = `membar.rel.wg.${semantics}; st.atom.wg.sc1`;
    const load = `membar.acq.wg.${semantics}; ld.vis.wg.sc0`;
    expect(await answerTo(flagged("st.av.wg.sc0", release, "ld.atom.wg.sc1", load))).toBe(answer);
  });

  test.each([
    ["rmw.atom.dv.sc0 r1, y, 1", "forbidden"],
    ["st.atom.dv.sc0 y, 1", "racy"],
  ])("a release sequence, with %s after the release: %s", async (next, answer) => {
    const threads = [`st.av.dv.sc0 x, 1; ${RELEASE} y, 2; ${next}`, `${ACQUIRE} r0, y; ld.vis.dv.sc0 r9, x`];
    expect(await answerTo(passing(threads))).toBe(answer);
  });

  test.each([
    ["ld.nonpriv.sc0 r1, x", "st.nonpriv.sc0 x, 2", "allowed"],
    ["ld.sc0 r1, x", "st.nonpriv.sc0 x, 2", "racy"],
    ["st.av.wg.sc0 x, 1", "st.nonpriv.sc0 x, 2", "allowed"],
    ["rmw.atom.wg.sc0 r1, x, 1", "ld.vis.wg.sc0 r1, x", "allowed"],
    ["rmw.atom.wg.sc0 r1, x, 1", "ld.nonpriv.sc0 r1, x", "racy"],
    ["st.av.wg.sc0 x, 1", "rmw.atom.sg.sc0 r1, x, 1", "racy"],
  ])("%s happens before %s: %s", async (first, second, answer) => {
    const threads = [`${first}; ${RELEASE} y, 1`, `${ACQUIRE} r0, y; ${second}`];
    expect(await answerTo(passing(threads))).toBe(answer);
  });
});

describe("chains", () => {
  const hop = (scope: string) => `atom.rel.${scope}.sc0.semsc0`;
  const available = passing(
    [
      `st.av.wg.sc0 x, 1; st.${hop("wg")} y, 1`,
      `${ACQUIRE} r0, y; st.${hop("dv")}.semav z, 1`,
      `${ACQUIRE} r0, z; ld.vis.dv.sc0 r9, x`,
    ],
    { places: ["0 0 0", "1 0 0", "0 1 0"] },
  );
  const visible = passing(
    [
      `st.av.dv.sc0 x, 1; ${RELEASE} y, 1`,
      `${ACQUIRE}.semvis r0, y; st.${hop("wg")} z, 1`,
      `${ACQUIRE} r0, z; ld.vis.wg.sc0 r9, x`,
    ],
    { places: ["0 0 0", "0 1 0", "1 1 0"] },
  );

  test.each([
    ["available", available],
    ["visible", visible],
  ])("another thread of the workgroup can make a write %s, unless the device has no chains", async (_, test) => {
    expect([await answerTo(test), await answerTo(test, { variants: ["no-chains"] })]).toEqual(["forbidden", "racy"]);
  });

  test("an instruction makes writes visible after it releases, unless its semantics are fused", async () => {
    const threads = [
      `st.av.dv.sc0 x, 1; ${RELEASE} y, 1`,
      "ld.atom.dv.sc0 r0, y; membar.acq_rel.dv.semsc0.semvis; st.atom.wg.sc0 z, 1",
      `${ACQUIRE} r0, z; ld.vis.wg.sc0 r9, x`,
    ];
    const test = passing(threads, { places: ["0 0 0", "0 1 0", "1 1 0"] });
    expect(await answerTo(test)).toBe("racy");
    expect(await answerTo(test, { variants: ["fused-semantics"] })).toBe("forbidden");
  });
});

describe("system synchronisation and references", () => {
  test.each([
    ["st.sc0 x, 1", "avdevice; visdevice", "ld.sc1 r9, y", "forbidden"],
    ["st.sc0 x, 1", "visdevice; avdevice", "ld.sc0 r9, x", "racy"],
    ["st.sc0 x, 1", "avdevice", "ld.sc0 r9, x", "racy"],
    ["st.sc0 x, 1", "avdevice", "st.sc0 x, 2", "allowed"],
    ["st.av.dv.sc0 x, 1", "membar.acq.sg.semsc1", "ld.vis.dv.sc0 r9, y", "racy"],
    ["st.av.dv.sc0 x, 1", "", "ld.vis.dv.sc0 r9, x", "forbidden"],
    ["ld.sc0 r1, x", "goto L; avdevice; L:", "st.sc0 y, 1", "allowed"],
  ])("%s, then '%s', then %s: %s", async (first, between, last, answer) => {
    const test = passing([first, between, last], { initial: "y aliases x", ssw: ["0 1", "1 2"] });
    expect(await answerTo(test)).toBe(answer);
  });

  test("one thread races with itself through an alias", async () => {
    expect(await answerTo(passing(["st.sc0 x, 1; ld.sc0 r9, y"], { initial: "y aliases x" }))).toBe("racy");
  });
});

describe("reads that race", () => {
  test("may see two stores out of order, unless races are coherent", async () => {
    const test = shader(["st.sc0 x, 1; st.sc0 x, 2", "ld.sc0 r0, x; ld.sc0 r1, x"], "exists (P1:r0=2 /\\ P1:r1=1)");
    expect((await run(test)).observation).toBe("Sometimes");
    expect((await run(test, { variants: ["coherent-races"] })).observation).toBe("Never");
  });

  test("can justify their own race, but not in vulkan-visible", async () => {
    const guarded = (from: string, to: string) => `ld.sc0 r0, ${from}; beq r0, 0, L; st.sc0 ${to}, 1; L:`;
    const test = shader([guarded("x", "y"), guarded("y", "x")], "exists (P0:r0=1)");
    expect([await answerTo(test), await answerTo(test, { model: "vulkan-visible" })]).toEqual(["racy", "forbidden"]);
  });
});

test("no barrier forbids store buffering", async () => {
  const side = (own: string, other: string) =>
    `st.atom.dv.sc0 ${own}, 1; membar.acq_rel.dv.semsc0.semav.semvis; ld.atom.dv.sc0 r0, ${other}`;
  expect(await answerTo(shader([side("x", "y"), side("y", "x")], "exists (P0:r0=0 /\\ P1:r0=0)"))).toBe("allowed");
});

test.each(DIFFERENCES)("%s", async (_, test, answer) => {
  expect(await answerTo(test)).toBe(answer);
});

describe("a model that cannot see a feature", () => {
  const blind = cat('Vulkan\ninclude "coh.cat"');
  test.each([
    ["a barrier", "sc", shader(["cbar.wg 1", "cbar.wg 1"], "exists true")],
    ["system synchronisation", "sc", shader(["st.sc0 x, 1", "st.sc0 x, 2"], "exists true", { ssw: ["0 1"] })],
    ["an alias", blind, shader(["st.sc0 y, 1"], "exists true", { initial: "y aliases x" })],
  ])("is refused for %s", async (feature, model, test) => {
    expect(await refusal(() => run(test, { model }))).toContain(`has no meaning for ${feature}`);
  });

  test.each(["rc11", "ptx75", "opencl"])("%s is refused as a model of another architecture", async (model) => {
    const test = shader(["st.av.dv.sc0 x, 1"], "exists true");
    expect(await refusal(() => run(test, { model }))).toContain(
      `this is a test for vulkan, and ${model} is a model for`,
    );
  });
});

describe("other questions", SLOW, () => {
  const MESSAGE = "examples/vulkan-message.litmus";
  const narrowed = litmus(readFileSync(MESSAGE, "utf8").replaceAll(".dv.", ".wg."));

  test("the example lock is right within a workgroup only", async () => {
    const text = readFileSync("examples/vulkan-lock.litmus", "utf8");
    expect(await run(litmus(text), { termination: true })).toMatchObject({ verdict: "Ok", loop: false, flags: [] });
    expect((await run(litmus(text.replace("sg 1, wg 0", "sg 0, wg 1")))).verdict).toBe("Undef");
  });

  test("repair finds the narrowest scope", async () => {
    expect((await repair(narrowed)).text).toBe(narrowed.text.replaceAll(".wg.", ".qf."));
  });

  test("repair widens all six scopes of a lock whose threads are moved apart", SLOW, async () => {
    const text = readFileSync("examples/vulkan-lock.litmus", "utf8").replace("P1@sg 1, wg 0", "P1@sg 1, wg 1");
    expect((await repair(litmus(text))).text).toBe(text.replaceAll(".wg.", ".qf."));
  });

  test("to narrow a scope does not refine", async () => {
    expect((await refines(MESSAGE, narrowed, { model: "vulkan" })).status).toBe("does-not-refine");
    expect((await refines(narrowed, MESSAGE, { model: "vulkan" })).status).toBe("refines");
  });

  test.each([
    ["cbar.wg", "not-robust"],
    ["cbar.acq_rel.wg.semsc0", "robust"],
  ])("a store and a load on the two sides of %s are %s", async (barrier, status) => {
    const test = passing([`st.atom.wg.sc0 x, 1; ${barrier} 1`, `${barrier} 1; ld.atom.wg.sc0 r9, x`]);
    expect((await robust(test)).status).toBe(status);
  });

  test("compare and synth write tests that tell two models apart", async () => {
    const chainless = cat(readFileSync("models/vulkan.cat", "utf8").replaceAll('"no-chains"', '"always"'));
    const options = { events: 3, arch: "vulkan-sc0", variants: ["always"] };
    const { onlyA } = await compare(chainless, "vulkan", { ...options, oneWay: true });
    const { tests } = await synth({ ...options, allow: chainless, forbid: "vulkan" });
    expect(tests.length).toBeGreaterThan(0);
    for (const { text } of [onlyA.test, ...tests]) {
      expect(await answerTo(litmus(text)), text).toBe("forbidden");
      expect((await run(litmus(text), { variants: ["no-chains"] })).observation, text).not.toBe("Never");
    }
  });

  test("stores to two locations can trade places", async () => {
    const result = await checkTransformation("reorder-write-write", "vulkan", { events: 2, arch: "vulkan-sc0" });
    expect(result.status).toBe("sound");
  });

  test("a race that justifies itself breaks the DRF guarantee, which vulkan-visible has up to 2 events", async () => {
    const statusOf = async (model: string) => (await checkDrf(model, { events: 2, arch: "vulkan-sc0" })).status;
    expect([await statusOf("vulkan"), await statusOf("vulkan-visible")]).toEqual(["fails", "holds"]);
  });
});
