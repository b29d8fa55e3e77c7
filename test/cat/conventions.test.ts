import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as t from "../../src/algebra/build.js";
import { Evaluator } from "../../src/algebra/evaluator.js";
import { onHalves } from "../../src/algebra/halves.js";
import { holds } from "../../src/algebra/judge.js";
import { termsOf, type Check } from "../../src/algebra/model.js";
import { subterms } from "../../src/algebra/term.js";
import { loadModel } from "../../src/api/load/model.js";
import { elaborate } from "../../src/cat/elaborate.js";
import { TESTS } from "../../src/cat/expression-parser.js";
import { REPLACED_FILES } from "../../src/cat/library.js";
import { armv8, c } from "../../src/execution/architectures.js";
import { compare, run, type Execution } from "../../src/index.js";
import { files } from "../../src/platform/node/files.js";
import { bundledModels } from "../../src/platform/node/library.js";
import { communications, range } from "../support/executions.js";
import { cat, folderWith, outline, refusal, seeded } from "../support/helpers.js";
import { printModel, randomModel } from "../support/random-models.js";

const litmus = (text: string) => ({ name: "test.litmus", text });
const threads = (bodies: string[], condition: string) =>
  litmus(
    `C test\n{}\n${bodies.map((body, i) => `P${i}(atomic_int* x, atomic_int* y, int* d) { ${body} }`).join("\n")}
     exists (${condition})`.replace(/@/g, "memory_order_"),
  );

/** Which of the expressions have a member in some execution of the test. */
async function inhabited(program, expressions: string[], before = "", variants: string[] = []) {
  const model = cat(`"t" ${before}\n${expressions.map((each, i) => `flag ~empty ${each} as f${i}`).join("\n")}`);
  const { flags } = await run(program, { model, variants, allowUnmodelled: true });
  return expressions.filter((_, i) => flags.includes(`f${i}`));
}

async function expectInhabited(program, some: string[], none: string[], before = "", variants: string[] = []) {
  expect(await inhabited(program, [...some, ...none], before, variants)).toEqual(some);
}

describe("herd7 after 7.58", () => {
  const exclusives = {
    AArch64: "{0:X1=x;}\nP0;\nLDXR W0,[X1];",
    ARM: "{0:R1=x;}\nP0;\nLDREX R0,[R1];",
    PPC: "{0:r2=x;}\nP0;\nlwarx r1,r0,r2;",
    RISCV: "{0:x6=x;}\nP0;\nlr.w.aq x5,0(x6);",
  };

  test.each(Object.entries(exclusives))("on %s, X loses the exclusives in a model that uses EX", async (arch, code) => {
    const program = litmus(`${arch} test\n${code}\nexists (x=0)`);
    await expectInhabited(program, ["X"], []);
    await expectInhabited(program, ["EX"], ["X"]);
    await expectInhabited(program, ["X"], ["EX"], "let EX = emptyset");
  });

  test("X keeps atomic instructions, and a compare-and-swap that fails", async () => {
    const failing = litmus("AArch64 test\n{0:X1=x; 0:X0=1;}\nP0;\nCAS W0,W2,[X1];\nexists (x=0)");
    await expectInhabited(failing, ["X & R"], ["EX"]);
    await expectInhabited(litmus("X86 test\n{}\nP0;\nXCHG [x],EAX;\nexists (x=0)"), ["X & R", "X & W"], ["EX"]);
    await expectInhabited(threads(["atomic_exchange(x, 1);"], "x=1"), ["X"], ["EX"]);
  });

  test("a search tells exclusives from atomic instructions", async () => {
    const [exclusive, atomic] = [cat("AArch64 empty EX"), cat("AArch64 empty X \\ EX")];
    expect(await outline(exclusive, atomic, { events: 2 })).toEqual(["incomparable", 2, 2]);
  });

  test("X is refused in a file that could be of either age, if the axioms depend on which", async () => {
    const folder = folderWith({
      "old.cat": "Old\nacyclic co | [X]; po; [X]",
      "new.cat": "New\nacyclic co | [EX]; po; [EX]",
      "unused.cat": "Unused\nlet Locked = X",
    });
    const outcome = (text, arch) => refusal(() => compare(cat(text), "sc", { include: [folder], arch, events: 1 }));
    expect(await outcome('include "old.cat" empty EX', "power")).toMatch(
      /^2:15 'X' holds the exclusives in herd7 7.58/,
    );
    expect(await outcome('include "old.cat" empty EX', "x86")).toMatch(/^accepted/);
    expect(await outcome('include "unused.cat" empty EX', "power")).toMatch(/^accepted/);
    expect(await outcome('include "new.cat" empty X', "power")).toMatch(/^accepted/);
  });

  test("a test after 'when' is an axiom", async () => {
    const guarded = cat("let rec r = po | ca | rf | r; r when irreflexive r as sc");
    expect(await outline(guarded, "sc", { events: 4 })).toEqual(["equivalent", null, null]);
    for (const guard of ["~empty r", "empty po \\ r", "flag ~empty r as f", "empty f(r)"]) {
      expect(await refusal(() => compare(cat(`let rec r = po when ${guard}`), "sc"))).toMatch(/^1:21 after 'when'/);
    }
  });
});

describe("including a file of herd7's library", () => {
  const names = `po po-loc loc id int ext si rf rfe rfi co coe coi mo fr fre fri rb ca co0 rmw amo lxsx addr data ctrl
    R W M F IW FW X`.split(/\s+/);
  const testedBy = (text: string, vocabulary) =>
    elaborate(loadModel(files, cat(text), {}), vocabulary)
      .axioms.filter(({ name }) => name !== "ConsCo")
      .map(({ term }) => term.id);

  test.each([...REPLACED_FILES.keys()])("%s changes no built-in name, whichever tool the model is for", (file) => {
    for (const mark of ["", "empty EX", "empty UB"]) {
      const body = `${mark} ${names.map((name) => `empty ${name} empty restrict(W \\ IW | R, ${name})`).join(" ")}`;
      for (const vocabulary of [c, armv8])
        expect(testedBy(`M include "${file}" ${body}`, vocabulary)).toEqual(testedBy(`M ${body}`, vocabulary));
    }
  });

  test("changes no bundled model, so none is taken for Dartagnan's", () => {
    for (const { name } of bundledModels()) {
      const own = `include "${name}.cat"`;
      expect(testedBy(`include "cos.cat" ${own}`, c), name).toEqual(testedBy(own, c));
    }
  });
});

describe("Dartagnan", () => {
  const x86 = litmus("X86 test\n{}\nP0;\nMOV [y],$1;\nMFENCE;\nXCHG [x],EAX;\nexists (x=0)");

  test("fences are sets in lower case, and A is locked on x86", async () => {
    await expectInhabited(x86, ["mfence & F", "A & R", "A & W", "RMW"], ["sync", "A \\ X", "UB", "STRONG"]);
    await expectInhabited(x86, [], ["try mfence with 0", "try A with 0"]);
    const power = litmus("PPC test\n{}\nP0;\nsync;\nlwsync;\nisync;\nexists (x=0)");
    await expectInhabited(power, ["[sync]; po; [lwsync]; po; [isync]"], ["sync & lwsync", "A"]);
  });

  test("A is not locked for a model of another architecture", async () => {
    for (const header of ["let Acquire = A | Q", "let Seen = RLX"]) await expectInhabited(x86, ["X"], ["A"], header);
    const model = cat("AArch64 flag ~empty A as a");
    expect((await run(x86, { model, allowUnmodelled: true })).flags).toEqual([]);
  });

  test("initial writes are threads of their own", async () => {
    const sets = ["ext & IW * IW", "int & [IW]", "si & [F]"];
    await expectInhabited(x86, [], sets);
    await expectInhabited(x86, sets, ["ext & id"], "", ["dartagnan"]);
  });

  test("NAL and casdep", async () => {
    const program = threads(["*d = 0; atomic_compare_exchange_strong(x, d, 1);"], "x=1");
    await expectInhabited(
      program,
      ["[NAL]; co; [NA]", "[NA & R]; casdep; rmw"],
      ["[NAL]; loc; [A]", "NAL \\ IW", "casdep; [W]"],
    );
  });

  test.each([
    ["relaxed", "RLX", "RLX"],
    ["acquire", "ACQ", "RLX"],
    ["release", "RLX", "REL"],
    ["acq_rel", "ACQ", "REL"],
    ["seq_cst", "SC", "SC"],
  ])("an update that is %s is a read in %s and a write in %s", async (order, read, write) => {
    const program = threads([`atomic_exchange_explicit(x, 1, @${order});`], "x=1");
    const pair = `[R & RMW & ${read}]; rmw & po & fr; [W & RMW & ${write}]`;
    await expectInhabited(program, [pair], ["R & W", "ACQ_REL"], "", ["dartagnan"]);
  });

  const paired = `let hb = (po | [REL]; (rf; rmw)*; rf; [ACQ])+
    irreflexive hb; (rf | co | fr)* as coherence
    empty rmw & (fre; coe) as atomicity`;

  test("a model that knows only pairs sees pairs, and any other sees one event", async () => {
    const add = "atomic_fetch_add_explicit(x, 1, @relaxed);";
    const observed = async (text) => (await run(threads([add, add], "x=1"), { model: cat(text) })).observation;
    expect(await observed(paired)).toBe("Never");
    for (const other of ['include "cos.cat"', "let Update = RMW", "empty R & W & F"]) {
      expect(await observed(`${other} ${paired}`)).toBe("Sometimes");
    }
  });

  test("a model that never mentions rmw keeps one event", async () => {
    await expectInhabited(threads(["atomic_exchange(x, 1);"], "x=1"), ["R & W"], ["UB"]);
  });

  test("a search sees pairs too", async () => {
    const single = `let hb = (po | [REL | ACQ_REL]; (rf; [RMW])*; rf; [ACQ | ACQ_REL])+
      irreflexive hb; (rf | co | fr)* as coherence
      irreflexive rf | co; rf | fr; co as atomicity`;
    expect(await outline(cat(paired), cat(single), { arch: "c", events: 4 })).toEqual(["equivalent", null, null]);
  });

  test("its syntax", async () => {
    const text = "(* as in (*(p) = 1) and (*q) *) show po as a, rf as b acyclic po | rf | co | rf -1; co";
    expect(await outline(cat(text), "sc", { events: 4 })).toEqual(["equivalent", null, null]);
  });

  test.each([
    ["(* open\nacyclic po (*closed*)", /^1:1 this comment is never closed/],
    ["(* (*p) *) acyclic\n nothing", /^2:2 unknown name/],
    ["empty mfence\nempty ~W * R", /^2:7 herd7 reads .* add the brackets/],
    ["empty mfence empty (~W) * R empty ~(W * R)", /^accepted/],
    ['Total store order "in three words"\nacyclic po', /^accepted/],
    ["Total store order\nacyclic po", /^accepted/],
    ["Total store acyclc po as order\nacyclic po", /^1:13 expected an instruction/],
    ["X86 irreflxive po\nacyclic po", /^1:16 expected an instruction/],
    ["X86 TSO irreflxive po\nacyclic po", /^1:9 expected an instruction/],
    ["empty newRelation()", /^1:7 'newRelation' is not supported/],
    ["empty vloc", /^accepted/],
    ["empty try ssw with 0", /^accepted/],
  ])("%j", async (text, message) => {
    expect(await refusal(() => compare(cat(text), "sc", { events: 1 }))).toMatch(message);
  });
});

describe("a model on the halves of updates", () => {
  const HALVES = { rlx: "rlx rlx", acq: "acq rlx", rel: "rlx rel", acq_rel: "acq rel", sc: "sc sc" };
  const eventOf = ({ name, type, tags }, thread, location) => ({
    thread,
    type,
    kind: name,
    tags,
    ...(type !== "F" && { location }),
  });

  const executions = fc
    .tuple(
      fc.array(fc.tuple(fc.constantFrom(...c.kinds), fc.nat(1), fc.constantFrom("x", "x", "y")), {
        minLength: 2,
        maxLength: 4,
      }),
      fc.nat(),
      fc.nat(),
    )
    .map(([chosen, choice, bits]): Execution => {
      const initial = ["x", "y"].map((location) => eventOf({ name: "init", type: "W", tags: ["NA"] }, null, location));
      const own = chosen.toSorted((a, b) => a[1] - b[1]).map((parts) => eventOf(...parts));
      const all = [...communications([...initial, ...own])];
      const { events, relations } = all[choice % all.length];
      const ordered = range(events.length)
        .flatMap((b) => range(b).map((a) => [a, b] as const))
        .filter(([a, b]) => events[a].thread === events[b].thread && events[a].type.includes("R"));
      const data = ordered.filter(([, b], i) => events[b].type.includes("W") && (bits >> i) & 1);
      return { events, relations: { ...relations, data, ctrl: ordered.filter((_, i) => (bits >> (i + 8)) & 1) } };
    });

  function split({ events, relations }: Execution): Execution {
    const parts = events.map((event) => {
      if (event.type !== "RMW") return [event];
      return HALVES[event.kind.slice(4)].split(" ").map((mode, i) => {
        const half = c.kinds.find(({ name }) => name === `${"RW"[i]}.${mode}`);
        return eventOf({ ...half, tags: [...half.tags, "RMW"] }, event.thread, event.location);
      });
    });
    const read = (i) => parts.slice(0, i).flat().length;
    const write = (i) => read(i + 1) - 1;
    const moved = (name, from, to) => relations[name].map(([a, b]) => [from(a), to(b)]);
    return {
      events: parts.flat(),
      relations: {
        rf: moved("rf", write, read),
        co: moved("co", write, write),
        data: moved("data", read, write),
        ctrl: [...moved("ctrl", read, read), ...moved("ctrl", read, write)],
        rmw: range(events.length).flatMap((i) => (parts[i].length > 1 ? [[read(i), write(i)]] : [])),
      },
    };
  }

  test("says what the model says of the split execution", () => {
    const models = fc
      .tuple(
        randomModel.filter(({ witness, forall }) => !witness && !forall),
        fc.constantFrom("M", "RLX", "ACQ", "REL", "ACQ_REL", "SC", "RMW", "A"),
        fc.constantFrom("rfe", "rmw", "data", "ctrl"),
      )
      .map(([model, set, relation]) =>
        printModel(model)
          .replace(/\b(M|IW)\b/g, set)
          .replace(/\b(rfe|po-loc)\b/g, relation),
      );
    fc.assert(
      fc.property(models, fc.array(executions, { minLength: 8, maxLength: 8 }), (text, samples) => {
        // With cos.cat, elaboration leaves the model as it is.
        const whole = elaborate(loadModel(files, cat(`${text}\ninclude "cos.cat"`), {}), c);
        // Each part is tested too, and from and to the writes, since a whole axiom hides most faults.
        const parts = [...subterms(termsOf(whole))].filter(({ sort, free }) => sort === "relation" && !free.length);
        const writes = t.identity(t.diff(t.WRITES, t.INITIAL));
        const model = {
          ...whole,
          axioms: [...parts, ...["RLX", "ACQ", "REL", "ACQ_REL", "SC"].map((mode) => t.identity(t.base(mode, "set")))]
            .flatMap((part) => [part, t.seq(writes, part), t.seq(part, writes), t.seq(writes, t.plus(part), writes)])
            .flatMap((term) => TESTS.map((test) => ({ ...whole.axioms[0], test: test as Check, term }))),
        };
        const verdicts = ({ axioms }, evaluator) => axioms.map((axiom) => holds(axiom, evaluator));
        const halved = onHalves(model);
        for (const sample of samples)
          expect(verdicts(halved, Evaluator.of(sample))).toEqual(verdicts(model, Evaluator.of(split(sample))));
      }),
      seeded(50),
    );
  });
});
