import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { checkHistory, checkMapping, compare, run, synth } from "../../src/index.js";
import { refusal } from "../support/helpers.js";
import { litmus, verdictOf } from "../support/litmus.js";
import { SLOW } from "../support/tiers.js";

const ORDERS = { rlx: "relaxed", acq: "acquire", rel: "release", sc: "seq_cst" };

/**
 * A scoped C test in the notation of "A Unified Memory Model for Heterogenous Systems": `x.rel := 1`, `r := x.acq.cta`
 * and `F.sc`, with threads apart by `||`, each a CTA of its own. The default is relaxed, at the scope of the system.
 */
function program(text: string, outcome: string) {
  const suffix = (mode = "rlx", scope = "sys") => `memory_order_${ORDERS[mode]}, memory_scope_${scope}`;
  const statement = (source: string): string => {
    const [left, right] = source.trim().split(" := ");
    const [place, mode, scope] = (/^[rs]$/.test(left) ? right : left).split(".");
    if (place === "F") return `atomic_thread_fence(${suffix(mode, scope)});`;
    if (/^[rs]$/.test(left))
      return `int ${left} = ${mode === "wk" ? `*${place}` : `atomic_load_explicit(${place}, ${suffix(mode, scope)})`};`;
    return mode === "wk"
      ? `*${place} = ${right};`
      : `atomic_store_explicit(${place}, ${right}, ${suffix(mode, scope)});`;
  };
  const threads = text
    .split("||")
    .map(
      (thread, t) =>
        `P${t}@cta ${t},gpu 0 (int* x, int* y, int* z, int* w) { ${thread.split(";").map(statement).join(" ")} }`,
    );
  return litmus(`C t\n{}\n${threads.join("\n")}\nexists (${outcome.replaceAll(" ", " /\\ ")})`);
}

test.each([
  ["6, load buffering with a release", "r := x; y := r || s := y; x.rel := 1", "0:r=1 1:s=1", "Ok"],
  ["6, an acquire after a read", "x := 1; y.rel := 1 || r := y; y := 2; s := y.acq; x := 2", "1:r=1 1:s=2 x=1", "Ok"],
  ["7, thin air", "r := x; y := r || s := y; x := s", "0:r=1 1:s=1", "No"],
  ["1.4, false dependencies", "r := x; y := 1 + r - r || s := y; x := 1 + s - s", "0:r=1 1:s=1", "Ok"],
  ["9, publication", "x.wk := 1; y.rel := 1 || r := y.acq; s := x.wk", "1:r=1 1:s=0", "No"],
  ["9, publication out of scope", "x.wk := 1; y.rel.cta := 1 || r := y.acq.cta; s := x.wk", "1:r=1 1:s=0", "Ok"],
  ["9, TC16 with weak accesses", "r := x.wk; x.wk := 1 || s := x.wk; x.wk := 2", "0:r=2 1:s=1", "Ok"],
  ["9, TC16 with strong accesses", "r := x; x := 1 || s := x; x := 2", "0:r=2 1:s=1", "No"],
  ["10, rfi-coe-coe", "x := 2; r := x.acq; y := 1 || y := 2; x.rel := 1", "0:r=2 x=2 y=2", "Ok"],
  ["10, rfi-acq-coe-coe", "x := 2; s := z.sc; r := x.sc; y := 1 || y := 2; x.rel := 1", "0:r=2 x=2 y=2", "Ok"],
  [
    "10, rfi-ra-coe-coe",
    "x := 2; w.rel := 1; s := z.acq; r := x.acq; y := 1 || y := 2; x.rel := 1 || r := w; z := 1",
    "0:r=2 0:s=1 2:r=1 x=2 y=2",
    "Ok",
  ],
  ["10, rfi-rfe-coe", "x := 2; r := x.acq; y := 1 || s := y; x.rel := 1", "0:r=2 1:s=1 x=2", "Ok"],
  ["10, rfi-fre-coe", "x := 2; r := x.acq; s := y || y := 2; x.rel := 1", "0:r=2 0:s=0 x=2", "Ok"],
  ["10, local visibility", "x := 2; r := x || x := 1; s := x", "0:r=1 1:s=2", "No"],
  [
    "11, IRIW-acq-acq",
    "x.rel := 1 || r := x.acq; s := y.acq || y.rel := 1 || r := y.acq; s := x.acq",
    "1:r=1 1:s=0 3:r=1 3:s=0",
    "Ok",
  ],
  [
    "11, IRIW-acq-sc",
    "x.sc := 1 || r := x.acq; s := y.sc || y.sc := 1 || r := y.acq; s := x.sc",
    "1:r=1 1:s=0 3:r=1 3:s=0",
    "Ok",
  ],
  [
    "11, IRIW-sc-sc",
    "x.sc := 1 || r := x.sc; s := y.sc || y.sc := 1 || r := y.sc; s := x.sc",
    "1:r=1 1:s=0 3:r=1 3:s=0",
    "No",
  ],
  [
    "11, IRIW-sc-rlx-acq",
    "x.sc := 1; x := 2 || y.sc := 1; y := 2 || r := x.acq; s := y.sc || r := y.acq; s := x.sc",
    "2:r=2 2:s=0 3:r=2 3:s=0",
    "Ok",
  ],
  [
    "11, rsync+rsc",
    "x := 2; F.sc; r := y || y.sc := 1 || r := y.acq; x.rel := 1; s := x || r := x.sc",
    "0:r=0 2:r=1 2:s=2 3:r=1",
    "Ok",
  ],
  ["11, store buffering with SC fences", "x := 1; F.sc; r := y || y := 1; F.sc; r := x", "0:r=0 1:r=0", "No"],
])("heterogeneous, section %s", async (_, text, outcome, verdict) => {
  expect(await verdictOf(program(text, outcome), "heterogeneous")).toBe(verdict);
});

test("atomics whose scopes miss each other race in scoped-rc11", async () => {
  const verdict = (scope: string) => verdictOf(program(`x.wk := 1; y.rel.${scope} := 1 || r := y.acq`, "1:r=1"));
  expect([await verdict("gpu"), await verdict("cta")]).toEqual(["Ok", "Undef"]);
});

describe("ptx", () => {
  const passing = (place: string) =>
    litmus(
      `PTX MP\n{}\nP0@cta 0,gpu 0 | P1@${place};\nst.weak x, 1 | ld.acquire.gpu r0, y;\nst.release.gpu y, 1 | ld.weak r1, x;\nexists (P1:r0 == 1 /\\ P1:r1 == 0)`,
    );

  test("synchronises within a scope, in tests and in histories", async () => {
    for (const [place, verdict, status] of [
      ["cta 1,gpu 0", "No", "inconsistent"],
      ["cta 0,gpu 1", "Ok", "consistent"],
    ]) {
      const text = `P0@cta 0,gpu 0: W.weak(x,1) W.rel.gpu(y,1)\nP1@${place}: RMW.acq.gpu(y,1,2) R.weak(x,0)`;
      expect([await verdictOf(passing(place)), (await checkHistory({ name: "h", text }, "ptx")).status]).toEqual([
        verdict,
        status,
      ]);
    }
  });

  test("refuses barriers by name", async () => {
    expect(await refusal(() => run(litmus("PTX t\n{}\nP0;\nbar.cta.sync 0;\nexists (x=0)"), { model: "ptx" }))).toMatch(
      /^4:1 .*ptx has no meaning for a barrier/,
    );
  });

  test("meets a model for C on the events that both have", async () => {
    expect(await compare("ptx", "imm", { events: 4, oneWay: true, prove: false })).toMatchObject({
      arch: "c-ptx",
      onlyA: { events: 4 },
    });
  });

  test("a mapping that narrows the scope of a relaxed store is unsound, and the bundled one is not", async () => {
    const narrowed = `${readFileSync("mappings/scoped-c11-ptx.map", "utf8")}W.rlx.gpu -> st.rlx.cta`;
    const options = { events: 3, prove: false };
    expect((await checkMapping("scoped-c11-ptx", options)).status).toBe("sound");
    const { counterexample } = await checkMapping({ name: "m", text: narrowed }, options);
    expect(counterexample.target.text).toContain("st.relaxed.cta");
  });

  test("is incomparable with imm on the events that both have", SLOW, async () => {
    expect(await compare("imm", "ptx")).toMatchObject({
      relation: "incomparable",
      arch: "c-ptx",
      onlyA: { events: 6 },
      onlyB: { events: 4 },
    });
  });

  test("has a conformance suite that run confirms", async () => {
    const { tests } = await synth({ forbid: "ptx", events: 3, neighbours: true });
    expect(tests.filter(({ text }) => text.includes("atom.relaxed.cta.exch")).length).toBeGreaterThan(0);
    for (const { name, text, violation } of tests)
      expect(await verdictOf(litmus(text)), name).toBe(violation ? "No" : "Ok");
  });

  test("the bundled mapping is sound, and one that narrows a scope is caught", SLOW, async () => {
    const narrowed = `${readFileSync("mappings/scoped-c11-ptx.map", "utf8")}W.rel.gpu -> st.rel.cta`;
    const [sound, unsound] = await Promise.all(
      ["scoped-c11-ptx", { name: "m", text: narrowed }].map((mapping) => checkMapping(mapping, { events: 4 })),
    );
    expect([sound.status, unsound.status]).toEqual(["sound", "unsound"]);
    expect(unsound.counterexample.target.text).toContain("st.release.cta");
  });
});
