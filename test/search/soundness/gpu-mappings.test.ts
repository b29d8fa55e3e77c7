import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { checkMapping, reorderings, repair, run, type MappingOptions } from "../../../src/index.js";
import { renderSearched } from "../../../src/render/searched.js";
import { cat, refusal, seeded } from "../../support/helpers.js";
import { completeRun, inC, litmus } from "../../support/litmus.js";
import { answerTo, kernel, passing, PLACES } from "../../support/opencl.js";
import { SLOW } from "../../support/tiers.js";

function changed(name: string, from: string | RegExp, to: string): string {
  const given = readFileSync(`mappings/opencl-${name}.map`, "utf8");
  expect(given.replace(from, to)).not.toBe(given);
  return given.replace(from, to);
}

/** The mapping for the operations that match, so that a search is quick. */
function only(operations: RegExp, text: string) {
  const lines = text.split("\n").filter((line) => !line.includes("->") || operations.test(line));
  const rules = lines.join("\n").replace(/(\$scope = ).*(dev: \w+).*/, "$1$2");
  return cat(`${rules}\nR.*, W.*, RMW.*, F.*, B.* -> unsupported`, "test.map");
}

async function outcome(mapping, options: MappingOptions = {}) {
  const { status, counterexample } = await checkMapping(mapping, { events: 4, ...options });
  return counterexample ? `${counterexample.cause} at ${counterexample.events}` : status;
}

describe.each(["opencl-vulkan", "opencl-ptx75"])("%s", (mapping) => {
  const fence = "fence(G | L, acq_rel, wg)";
  const barrier = "work_group_barrier(G, dev)";

  test.each([
    ["a release and an acquire", passing("store(y, 1, release, all)", "r0 = load(y, acquire, all)", PLACES.system)],
    ["fences", passing(`${fence}; store(y, 1, relaxed, wg)`, `r0 = load(y, relaxed, wg); ${fence}`, PLACES.group, "a")],
    [
      "a release sequence",
      passing("store(y, 0, release); store(y, 1, relaxed)", "r0 = load(y, acquire)", PLACES.device),
    ],
    ["a barrier", passing("barrier(L)", "barrier(L); r0 = 1", PLACES.group, "a")],
    ["wide barriers", passing(`${barrier}; store(y, 1, relaxed)`, `r0 = load(y, relaxed); ${barrier}`, PLACES.device)],
  ])("keeps the order of %s", async (_, test) => {
    expect(await answerTo(test, { mapping })).toBe("forbidden");
  });

  test("lets a later store release what an update acquired", async () => {
    const threads = [
      "*x = 1; store(y, 1, release);",
      "if (fetch_add(y, 1, acq_rel) == 1) store(y, 3, relaxed);",
      "int r0 = -1; if (load(y, acquire) == 3) r0 = *x;",
    ];
    expect(await answerTo(kernel(threads, "exists (2:r0=0)"), { mapping })).toBe("forbidden");
  });

  test.each([
    ["wg", "device"],
    ["dev", "system"],
  ])("keeps threads apart that the scope %s does not join", async (scope, place) => {
    const test = passing(`store(y, 1, release, ${scope})`, `r0 = load(y, acquire, ${scope})`, PLACES[place]);
    expect(await answerTo(test, { mapping })).not.toBe("forbidden");
  });

  test("refuses a test in C", async () => {
    expect(await refusal(() => run(inC(["*x = 1;"], "exists (x=1)"), { mapping }))).toMatch(/is a mapping from opencl/);
  });

  test("is sound up to 4 events", SLOW, async () => {
    expect(await checkMapping(mapping, { events: 4 })).toMatchObject({ status: "sound", settled: 4, proved: false });
  });
});

test("both mappings keep a message that is passed on twice, which is beyond the bound", SLOW, async () => {
  const hop = fc.record({
    scope: fc.constantFrom("wg", "dev", "all"),
    flags: fc.constantFrom("G", "G | L"),
    send: fc.constantFrom(
      "store($, 1, release, @)",
      "fence(#, release, @); store($, 1, relaxed, @)",
      "store($, 0, release, @); exchange($, 1, relaxed, @)",
      "exchange($, 0, acq_rel, @); store($, 1, relaxed, @)",
    ),
    receive: fc.constantFrom(
      "r0 = load($, acquire, @)",
      "r0 = fetch_or($, 0, acq_rel, @)",
      "r0 = load($, relaxed, @); fence(#, acq_rel, @)",
    ),
  });
  let checked = 0;
  await fc.assert(
    fc.asyncProperty(hop, hop, fc.constantFrom("r1 = *x", "*x = 2"), async (first, second, use) => {
      const [send, receive] = ["send", "receive"].map((part) =>
        [first, second].map((own, i) =>
          own[part].replaceAll("$", "yz"[i]).replaceAll("@", own.scope).replaceAll("#", own.flags),
        ),
      );
      // Each thread is as far from the one before as their scope allows.
      const after = ([group, device], { scope }) => [group + Number(scope !== "wg"), device + Number(scope === "all")];
      const middle = after([0, 0], first);
      const test = kernel(
        [
          `*x = 1; ${send[0]};`,
          `int r0; ${receive[0]}; if (r0) { ${send[1]}; }`,
          `int r0, r1 = -1; ${receive[1]}; if (r0) ${use};`,
        ],
        "exists (2:r0=1 /\\ 2:r1=0 /\\ x=1)",
        [[0, 0], middle, after(middle, second)].map((place) => place.join(" ")),
      );
      const source = await completeRun(test);
      if (source.verdict === "Undef") return;
      checked++;
      for (const mapping of ["opencl-vulkan", "opencl-ptx75"]) {
        const { verdict, states } = await completeRun(test, { mapping });
        expect([verdict, states], `${mapping}\n${test.text}`).toEqual([source.verdict, source.states]);
      }
    }),
    seeded(12),
  );
  expect(checked).toBeGreaterThan(3);
});

test("what a mapping does not support is named in its verdict, and refused in a test", async () => {
  const { searched } = await checkMapping("opencl-vulkan", { events: 1 });
  expect(renderSearched(searched)).toContain("does not support R.sc.*, W.sc.*, RMW.sc.*, F.sc.*");
  const loads = cat(
    "source opencl\ntarget ptx75\nR.na.* -> ld.weak\nR.*, W.*, RMW.*, F.*, B.* -> unsupported",
    "test.map",
  );
  expect((await checkMapping(loads, { events: 1 })).searched.unsupported.join()).toBe("other R.*,W.*,RMW.*,F.*,B.*");
  const test = kernel(["atomic_store(x, 1);"], "exists (x=1)");
  expect(await refusal(() => run(test, { mapping: "opencl-vulkan" }))).toMatch(/^4:1 .* does not support W.sc.dev/);
});

describe("a planted fault is found", () => {
  const [ACCESSES, FENCES] = [/^[RW]\.(na|acq|rel)/, /^([RW]\.(na|rlx)|W\.rel|F\.acq\.)/];

  test.each([
    ["vulkan", "a narrower scope", "dev: qf", "dev: wg", "race at 2"],
    ["vulkan", "a barrier that orders nothing", /cbar\.acq_rel\S+/, "cbar.$scope", "outcome at 4"],
    ["ptx75", "a narrower scope", "dev: gpu", "dev: cta", "outcome at 3"],
    ["vulkan", "private accesses", /\.nonpriv/g, "", "outcome at 4"],
    ["vulkan", "no semav", /\.semav;/g, ";", "outcome at 4"],
    ["vulkan", "no semvis", ".sem$space.semvis", ".sem$space", "outcome at 4"],
    ["vulkan", "the wrong storage class", ".$space.sem$space.semvis", ".$space.semsc1.semvis", "outcome at 4"],
    ["ptx75", "a relaxed store for a release", /^(W\.rel.*-> ).*/m, "$1st.rlx.$scope", "outcome at 4"],
  ])("%s with %s", SLOW, async (name, fault, from, to, expected) => {
    const operations = fault.includes("barrier") ? /^([RW]\.na|B\.\$scope\.\$)/ : ACCESSES;
    expect(await outcome(only(operations, changed(name, from, to)))).toBe(expected);
  });

  test.each([
    ["vulkan", /membar\.acq\.\S+/],
    ["ptx75", /fence\.acq_rel\.\$scope/],
  ])("%s with a dropped fence", SLOW, async (name, fence) => {
    expect(await outcome(only(FENCES, changed(name, fence, "nop")), { events: 5 })).toBe("outcome at 5");
  });
});

describe("the limits of the natural mappings", () => {
  test.each([
    [["store(x, 1, seq_cst); store(y, 1, release);"]],
    [["store(x, 1, seq_cst);", "if (load(x, acquire)) store(y, 1, release);"]],
  ])("PTX needs a fence.sc before a release between seq_cst accesses: %s", async (senders) => {
    const threads = ["int r0 = load(y, seq_cst);", "store(y, 2, seq_cst); int r0 = load(x, seq_cst);", ...senders];
    const test = kernel(threads, "exists (0:r0=1 /\\ 1:r0=0 /\\ y=2)");
    const usual = cat(changed("ptx75", /^(W\.rel.*)fence\.sc\.\$scope; /m, "$1"), "usual.map");
    const answers = [undefined, "opencl-ptx75", usual].map((mapping) => answerTo(test, { mapping }));
    expect(await Promise.all(answers)).toEqual(["forbidden", "forbidden", "allowed"]);
  });

  test("in PTX, a store with a narrower scope than its location's others can race because it raced", async () => {
    const threads = [
      "int r0 = load(x, relaxed); exchange(y, 1, acq_rel); if (r0) store(y, 3, relaxed, wg);",
      "int r0 = exchange(y, 2, acq_rel); store(x, 1, relaxed);",
    ];
    const test = kernel(threads, "exists (1:r0=3)", PLACES.device);
    expect([await answerTo(test), await answerTo(test, { mapping: "opencl-ptx75" })]).toEqual(["forbidden", "allowed"]);
  });

  test("so can plain accesses in Vulkan, unless no read sees a racing write", async () => {
    const test = kernel(["if (*x) *y = 1;", "if (*y) *x = 1;"], "exists (x=1)");
    expect(await answerTo(test, { mapping: "opencl-vulkan" })).toBe("forbidden");
    expect(await answerTo(test, { mapping: "opencl-vulkan", model: "vulkan" })).toBe("racy");
  });
});

describe("tables and unsupported operations", () => {
  const HEAD = "source opencl\ntarget ptx75\n";
  const REST = "\nR.*, W.*, RMW.*, F.*, B.* -> unsupported";

  test.each([
    ["R.rlx.$scope.* -> ld.rlx.$scope", /^3:1 \$scope has no table above/],
    ["for scope = wg", /^3:5 expected a variable/],
    ["for $s = wg: cta, wg: gpu", /^3:19 'wg' is in this table twice/],
    ["for $s = wg\nfor $s = dev", /^4:5 \$s has a table already/],
    ["for $s = wg: *", /^3:14 /],
    ["for $s = wg: cta\nR.na.* -> ld.rlx.$s", /^4:11 \$s must be in each name on the left/],
    ["for $s = wg: block\nR.rlx.$s.* -> ld.rlx.$s", /^4:15 ptx75 has no instruction 'ld.rlx.block'/],
    ["R.na.* -> ld.weak; unsupported", /^3:20 'unsupported' must stand alone/],
    ["B.wg.* -> fence.sc.cta", /^3:11 B.wg.global must become one barrier/],
    ["F.sc.* -> bar.cta.sync", /^3:11 F.sc.all.global cannot become a barrier/],
    ["", /this mapping supports no operation/],
  ])("%s", async (rules, message) => {
    expect(await refusal(() => checkMapping(cat(HEAD + rules + REST, "test.map"), { events: 1 }))).toMatch(message);
  });
});

test("a table of reorderings is refused where it would have hundreds of rows", async () => {
  expect(await refusal(() => reorderings("vulkan"))).toMatch(/too many for a table/);
});

describe("repair finds the narrowest scopes", () => {
  const scopesIn = (text: string) => [...text.matchAll(/memory_scope_(\w+)/g)].map(([, scope]) => scope);
  const at = (first, second, place) =>
    passing(`store(y, 1, release, ${first})`, `r0 = load(y, acquire, ${second})`, PLACES[place]);

  test.each([
    ["wg", "wg", "device", false, "device"],
    ["wg", "dev", "group", false, "device"],
    ["all", "all", "group", true, "work_group"],
  ])("from %s and %s in one %s", async (first, second, place, relax, scope) => {
    const { text } = await repair(at(first, second, place), { relax });
    expect(scopesIn(text)).toEqual([scope, scope]);
  });

  test("and the flags of the fences that it adds", SLOW, async () => {
    const { text } = await repair(passing("store(y, 1, relaxed, wg)", "r0 = load(y, relaxed, wg)", PLACES.group, "a"));
    expect(text.match(/CLK_GLOBAL_MEM_FENCE \| CLK_LOCAL_MEM_FENCE/g)).toHaveLength(2);
    expect(new Set(scopesIn(text))).toEqual(new Set(["work_group"]));
    expect(await answerTo(litmus(text))).toBe("forbidden");
  });
});
