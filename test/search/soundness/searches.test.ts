import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { raceFreeByText } from "../../../src/algebra/races.js";
import { droppedRelations, mergedKinds } from "../../../src/algebra/visible.js";
import { symmetryBreaking } from "../../../src/encode/free/threads.js";
import { sortedByCoherence } from "../../../src/encode/translation/thread-order.js";
import { checkDrf, checkMapping, checkTransformation, reorderings, run, synth } from "../../../src/index.js";
import { racesAfterOutcomes } from "../../../src/search/soundness/counterexample.js";
import { generalisedBlocking } from "../../../src/search/synth/alternatives.js";
import { weakenedRuleOnly } from "../../../src/search/soundness/mapping-claims.js";
import { longBranches } from "../../../src/search/core/searched.js";
import { trial } from "../../../src/search/soundness/claim-search.js";
import { renderDrf, renderMapping } from "../../../src/render/soundness.js";
import { summarise } from "../../../src/render/synthesis.js";
import {
  branchesToEnd,
  hasNoBranch,
  printToy,
  RACE_FREE_SC,
  smallestCounterexample,
  toy,
  type Program,
  type Statement,
} from "../../support/branching.js";
import { cartesian } from "../../support/executions.js";
import { cat, outline, refusal, seeded } from "../../support/helpers.js";
import { litmus } from "../../support/litmus.js";
import { without } from "../../support/shortcuts.js";

const LONG = { timeout: 3_600_000 };
/** A part of co that no final state shows. */
const MIDDLE = "[W \\ IW]; co & po^-1; co";
const rules = (text: string) => ({ name: "test", text });

/** The size of the smallest counterexample. A search that stops, or that a run contradicts, fails the test. */
function sizeOf({ counterexample, stopped }): number | null {
  expect(stopped).toBeNull();
  return counterexample?.events ?? null;
}

const smallestTest = ({ tests, stopped }) => sizeOf({ counterexample: tests[0], stopped });

describe("a model that never mentions dependencies still runs programs with branches", () => {
  test.each(["plain", "x86", "armv7", "power", "riscv", "ptx", "sparc"])("drf on %s events", async (arch) => {
    const { counterexample } = await checkDrf(arch === "sparc" ? "rmo" : "coh", { arch, events: 4 });
    expect(counterexample.source.name).toBe("LB+ctrls");
  });

  test("a control dependency of C ends with its if", async () => {
    const [inside, beyond] = ["ctrl", "ctrl; po?"].map((order) => cat(`C "a" acyclic po-loc & (${order}) | rf`));
    expect(smallestTest(await synth({ allow: inside, forbid: beyond, events: 3 }))).toBe(3);
    expect(await outline(inside, beyond, { events: 3 })).toEqual(["weaker", 3, null]);
  });

  test("a race is found in an execution that the source forbids only for its co", async () => {
    const [source, target] = [`empty ${MIDDLE}`, `acyclic co undefined_unless empty ${MIDDLE}`].map((text) =>
      cat(text),
    );
    const { counterexample } = await checkMapping(rules("R -> ld\nW -> st"), { source, target, events: 3 });
    expect(counterexample).toMatchObject({ cause: "race", events: 3 });
  });

  test("the table of reorderings searches a kind that only a flag names", async () => {
    const model = cat('X86 "a" empty [F]; po; [W] flag ~empty LFENCE as seen');
    const { pairs } = await reorderings(model, { events: 2 });
    const row = (kind: string) => pairs.filter(({ first, second }) => first === kind && second === "W")[0].status;
    expect([row("mfence"), row("lfence")]).toEqual(["unsound", "unsound"]);
  });

  test("an answer of none says which programs it covers", async () => {
    expect(renderDrf(await checkDrf("cm", { events: 2 }))).toMatch(/no fences.*\n.*branch.*\n.*registers only/);
    expect(renderMapping(await checkMapping("c11-x86", { events: 2, prove: false }))).toMatch(/No event is in CON/);
    const none = await synth({ allow: cat("acyclic rf"), forbid: cat("acyclic data | rf"), events: 2 });
    expect(summarise(none)).toMatch(/There is no test[^]*no dependencies/);
  });
});

describe("atomics that return nothing", () => {
  const LLVM = "examples/unused-exchange.map";

  test("an exchange into the zero register is not ordered by DMB ISHLD (LLVM issue 68428)", async () => {
    const { source, target } = (await checkMapping(LLVM, { prove: false, jobs: 1 })).counterexample;
    expect(source.text).toMatch(/^ +atomic_exchange_explicit.*\n +atomic_thread_fence\(memory_order_acquire\)/m);
    expect(target.text).toMatch(/SWP W\d,WZR.*\n.*DMB ISHLD/);
    const verdict = async (text: string) => (await run(litmus(text), { verdictOnly: true })).verdict;
    const texts = [target.text, target.text.replace("WZR", "W9"), target.text.replace("ISHLD", "ISH")];
    expect(await Promise.all(texts.map(verdict))).toEqual(["Ok", "No", "No"]);
  });

  test("the outcome does not show what an unused exchange read", async () => {
    const text = "from x86\nto armv8\nR -> ld\nW -> st\nR.amo -> ld.amo | ld.amo.noret\nW.amo -> st.amo\n*fence -> nop";
    const [source, target] = ["empty rf \\ IW * _; rmw", "empty rf \\ IW * _ \\ _ * NoRet; rmw"].map((axiom) =>
      cat(axiom),
    );
    expect(sizeOf(await checkMapping(rules(text), { source, target, events: 3, prove: false }))).toBeNull();
  });

  test.each([
    ["ld.amo.noret; st.amo", /this returns nothing, so it serves only where the result of RMW.rlx is unused/],
    ["ld.amo; st.amo | ld.amo.noret; st.amo; ctrl", /a dependency cannot start at a load that returns nothing/],
  ])("RMW.rlx -> %s is refused", async (steps, message) => {
    const text = readFileSync(LLVM, "utf8").replace(/^RMW.rlx .*/m, `RMW.rlx -> ${steps}`);
    expect(await refusal(() => checkMapping(rules(text)))).toMatch(message);
  });
});

describe("the answer is that of enumerating all programs with branches, up to 4 events", () => {
  const [anyToy, racyToy] = [toy(fc.boolean()), toy(fc.constantFrom(true, true, false))];
  const arch = fc.constantFrom("plain", "plain", "x86", "power", "riscv", "sparc");
  const inSyntax = (name: string) => (program: Program) =>
    name === "plain" || branchesToEnd(program) ? [program] : [];
  const modelOf = (model) => cat(printToy(model));
  const COHERENT = { ...RACE_FREE_SC, acyclic: [["po-loc", "rf", "co", "fr"]], conflicts: [] };

  test("drf", LONG, () =>
    fc.assert(
      fc.asyncProperty(anyToy, arch, async (model, arch) => {
        expect(sizeOf(await checkDrf(modelOf(model), { arch, events: 4 }))).toBe(
          smallestCounterexample(RACE_FREE_SC, model, inSyntax(arch)),
        );
      }),
      seeded(4),
    ),
  );

  test("synth", LONG, () =>
    fc.assert(
      fc.asyncProperty(anyToy, racyToy, arch, async (allow, forbid, arch) => {
        const isStraight = arch === "plain" && forbid.conflicts.length === 0;
        const kept = (program: Program) => (isStraight && !hasNoBranch(program) ? [] : inSyntax(arch)(program));
        const found = await synth({
          allow: modelOf(allow),
          forbid: modelOf(forbid),
          arch,
          events: 4,
          jobs: 1,
          assume: [cat("empty F | R & W empty rmw")],
        });
        expect(smallestTest(found)).toBe(smallestCounterexample(forbid, allow, kept, false));
      }),
      { ...seeded(4), examples: [[COHERENT, RACE_FREE_SC, "power"]] },
    ),
  );

  const rewriting = (types: string, samePlace: boolean, rewrite) => (program: Program) =>
    program.flatMap((thread, t) =>
      thread.slice(1).flatMap((b, i) => {
        const a = thread[i];
        const matches = a.type + b.type === types && (a.place === b.place) === samePlace;
        return matches && `${a.guards}` === `${b.guards}`
          ? [program.with(t, thread.toSpliced(i, 2, ...rewrite(a, b)))]
          : [];
      }),
    );
  const TRANSFORMATIONS = {
    "reorder-read-read": rewriting("RR", false, (a, b) => [b, a]),
    "reorder-read-write": rewriting("RW", false, (a, b) => [b, a]),
    "reorder-write-read": rewriting("WR", false, (a, b) => [b, a]),
    "reorder-write-write": rewriting("WW", false, (a, b) => [b, a]),
    "overwritten-write": rewriting("WW", true, (_, b) => [b]),
    sequentialise: (program: Program) =>
      program.flatMap((p) =>
        program.flatMap((q) =>
          p === q ? [] : [[[...p, ...q], ...program.filter((other) => other !== p && other !== q)]],
        ),
      ),
  };

  test("transform", LONG, () =>
    fc.assert(
      fc.asyncProperty(racyToy, fc.constantFrom(...Object.keys(TRANSFORMATIONS)), async (model, rule) => {
        const { rules } = await checkTransformation(rule, modelOf(model), { events: 4 });
        expect(sizeOf(rules[0])).toBe(smallestCounterexample(model, model, TRANSFORMATIONS[rule]));
      }),
      seeded(3),
    ),
  );

  const compiled = (loads: string[], stores: string[]) => (program: Program) => {
    const threads = (thread: readonly Statement[]) =>
      cartesian(thread.map(({ type }) => (type === "R" ? loads : stores))).map((chosen) => {
        const after = [];
        return thread.flatMap((statement, i) => {
          after.push(...statement.guards.map(([read]) => read));
          const own = { ...statement, after: [...after] };
          if (chosen[i].endsWith("ctrl")) after.push(statement.id);
          return chosen[i].startsWith("sync") ? [{ ...own, id: -1, type: "F" as const, place: undefined }, own] : [own];
        });
      });
    return cartesian(program.map(threads));
  };

  test("mapping", LONG, () => {
    const [loads, stores] = [
      ["ld", "sync; ld", "ld; ctrl"],
      ["st", "sync; st"],
    ].map((all) => fc.subarray(all, { minLength: 1, maxLength: all.length - 1 }));
    return fc.assert(
      fc.asyncProperty(
        racyToy,
        toy(fc.constantFrom(false, false, true)),
        loads,
        stores,
        async (from, to, load, store) => {
          const text = `to power\nR -> ${load.join(" | ")}\nW -> ${store.join(" | ")}`;
          const result = await checkMapping(rules(text), {
            source: modelOf(from),
            target: modelOf(to),
            events: 4,
            jobs: 1,
          });
          expect(sizeOf(result)).toBe(smallestCounterexample(from, to, compiled(load, store)));
        },
      ),
      { ...seeded(2), examples: [[RACE_FREE_SC, COHERENT, ["ld"], ["st"]]] },
    );
  });
});

describe("the shortcuts change no answer", () => {
  // The models are not coherent, so that they differ on three events, where the plain path is quick.
  const SETS = {
    plain: [],
    c: ["NA", "ACQ", "REL", "SC"],
    x86: ["X", "MFENCE", "SFENCE"],
    armv8: ["A", "L", "Q", "X", "DMB.ST"],
    riscv: ["Acq", "Rel", "X", "AMO"],
    ptx: ["ACQ", "CTA", "X"],
    txn: [],
  };
  const RELATIONS = { ptx: ["po & scta", "sgpu & loc & ext & W * R"], txn: ["po & descend"], armv8: ["amo"] };
  const modelOn = (arch: string) => {
    const set = fc.constantFrom("R", "W", "M", "F", ...SETS[arch], ...SETS[arch]);
    const order = fc.oneof(
      fc.tuple(set, set).map(([a, b]) => `[${a}]; po; [${b}]`),
      fc.tuple(set, set).map(([a, b]) => `[_ \\ ${a}]; po; [_ \\ ${b}]`),
      set.map((fence) => `po; [${fence}]; po`),
      fc.constantFrom(
        "po",
        "ctrl",
        "addr",
        "data",
        "rmw",
        "[R]; (po \\ data); [W]",
        "(po \\ ctrl)",
        ...(RELATIONS[arch] ?? []),
      ),
    );
    const race = fc
      .tuple(set, fc.constantFrom("0", "rf", "co"))
      .map(([a, sync]) => `undefined_unless empty (${a} \\ IW) * (W \\ IW) & loc & ext \\ (${sync} | ${sync}^-1)`);
    return fc
      .tuple(
        fc.array(order, { minLength: 1, maxLength: 2 }),
        fc.constantFrom("rf | co | fr", "rf | co | fr", "rf | co", "rf"),
        fc.option(race, { freq: 2 }),
      )
      .map(([orders, com, race]) => cat(`"random" acyclic ${orders.join(" | ")} | ${com} ${race ?? ""}`));
  };
  const archs = fc.constantFrom(...Object.keys(SETS));
  const twoModels = archs.chain((arch) => fc.tuple(fc.constant(arch), modelOn(arch), modelOn(arch)));
  const SWITCHES = [
    mergedKinds,
    droppedRelations,
    symmetryBreaking,
    sortedByCoherence,
    longBranches,
    raceFreeByText,
    racesAfterOutcomes,
    weakenedRuleOnly,
    trial,
  ];

  async function agrees(arch: string, answer: () => Promise<unknown>): Promise<void> {
    const before = [trial.from, sortedByCoherence.from];
    [trial.from, sortedByCoherence.from] = [2, 2];
    try {
      // Without shared blocking clauses, each execution is met alone, which is too slow for the larger vocabularies.
      const off = arch === "plain" ? [...SWITCHES, generalisedBlocking] : SWITCHES;
      expect(await answer()).toEqual(await without(off, answer));
    } finally {
      [trial.from, sortedByCoherence.from] = before;
    }
  }

  test("drf", LONG, () =>
    fc.assert(
      fc.asyncProperty(twoModels, ([arch, model]) =>
        agrees(arch, async () => sizeOf(await checkDrf(model, { arch, events: 3 }))),
      ),
      { ...seeded(3), examples: [[["c", cat("acyclic po \\ (R \\ W) * (R \\ W) | rf | co | fr"), cat("acyclic co")]]] },
    ),
  );

  test("synth", LONG, () =>
    fc.assert(
      fc.asyncProperty(twoModels, ([arch, allow, forbid]) =>
        agrees(arch, async () => smallestTest(await synth({ allow, forbid, arch, events: 3, jobs: 1 }))),
      ),
      { ...seeded(3), examples: [[["c", cat("acyclic ctrl | rf"), cat("acyclic ctrl; po? | rf")]]] },
    ),
  );

  test("transform", LONG, () => {
    const OWN = {
      c: ["a: R.* -> a: R.na", "a: W.rel -> a: W.rlx", "a: F.* -> nop"],
      x86: ["a: sfence -> nop"],
      armv8: ["a: R.acq -> a: R.acqpc", "a: W -> a: W.rel"],
      riscv: ["a: RMW.aq -> a: RMW"],
    };
    const COMMON = [
      "a: W.*; b: R.* -> b; a",
      "a: R.*; b: W.* -> b; a",
      "a: R x; b: R x -> a",
      "a: W x; b: R x -> a",
      "a: W x; b: W x -> b",
      "P || Q -> P; Q",
    ];
    const questions = archs.chain((arch) =>
      fc.tuple(fc.constant(arch), modelOn(arch), fc.constantFrom(...COMMON, ...(OWN[arch] ?? []))),
    );
    return fc.assert(
      fc.asyncProperty(questions, ([arch, model, rule]) =>
        agrees(arch, async () => sizeOf((await checkTransformation(rules(rule), model, { arch, events: 3 })).rules[0])),
      ),
      { ...seeded(3), examples: [[["plain", cat("empty [R]; po; [W]"), "a: R; b: W -> b; a"]]] },
    );
  });

  const some = (...all: string[]) =>
    fc.subarray(all, { minLength: 1, maxLength: 2 }).map((chosen) => chosen.join(" | "));
  const load = some("ld", "ld.acq", "ld; ctrl", "ld; addr", "dmb.st; ld", "ld; dmb.sy");
  const store = some("st", "st.rel", "dmb.st; st", "st; dmb.sy", "ld.amo.noret; st.amo");
  const update = some("ld.x; st.x", "ld.amo.acq; st.amo", "ld.amo; st.amo | ld.amo.noret; st.amo", "ld; st");
  const MAPPINGS = {
    plain: fc.tuple(load, store).map(([r, w]) => `R -> ${r}\nW -> ${w}`),
    c: fc
      .tuple(load, load, store, update)
      .map(([r, acq, w, u]) => `R.acq -> ${acq}\nR.* -> ${r}\nW.* -> ${w}\nRMW.* -> ${u}\nF.* -> nop`),
    x86: fc
      .tuple(load, store, some("ld.amo.acq", "ld.amo | ld.amo.noret"))
      .map(([r, w, u]) => `R -> ${r}\nW -> ${w}\nR.amo -> ${u}\nW.amo -> st.amo\n*fence -> dmb.st`),
  };
  const mappings = fc.constantFrom(...Object.keys(MAPPINGS)).chain((arch) =>
    fc.tuple(
      fc.constant(arch),
      MAPPINGS[arch].map((text) => rules(`from ${arch}\nto armv8\n${text}`)),
      modelOn(arch),
      modelOn("armv8"),
    ),
  );

  const fromPlain = (load: string, source: string, target: string) => [
    ["plain", rules(`to armv8\nR -> ${load}\nW -> st`), cat(source), cat(target)],
  ];

  test("mapping", LONG, () =>
    fc.assert(
      fc.asyncProperty(mappings, ([arch, mapping, source, target]) =>
        agrees(arch, async () => {
          const result = await checkMapping(mapping, {
            source,
            target,
            events: 3,
            prove: false,
            minimise: true,
            jobs: 1,
          });
          return [sizeOf(result), result.needs?.map(({ counterexample }) => counterexample?.events)];
        }),
      ),
      {
        ...seeded(3),
        examples: [
          fromPlain("ld", "acyclic po | rf", "acyclic (po \\ data) | rf"),
          fromPlain("ld; dmb.sy", "acyclic [R]; po; [W] | rf", "acyclic po; [F]; po | rf"),
          fromPlain("ld", `empty ${MIDDLE}`, `acyclic co undefined_unless empty ${MIDDLE}`),
        ],
      },
    ),
  );

  test("the search finds nothing against a mapping that is proved", LONG, async () => {
    let proved = 0;
    for (const [, mapping, source, target] of fc.sample(mappings, seeded(8))) {
      if (!(await checkMapping(mapping, { source, target, events: 1, jobs: 1 })).proved) continue;
      proved++;
      const result = await checkMapping(mapping, { source, target, events: 4, prove: false, jobs: 1 });
      expect(sizeOf(result), [mapping.text, source.text, target.text].join("\n")).toBeNull();
    }
    expect(proved).toBeGreaterThan(0);
  });
});
