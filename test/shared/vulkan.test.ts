import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { compare } from "../../src/index.js";
import { cat, fenceline, outline } from "../support/helpers.js";
import { answerTo, DIFFERENCES } from "../support/vulkan.js";

// $DAT3M is a checkout of Dat3M.
describe.runIf(process.env.DAT3M)("Dartagnan's tests and models of Vulkan", () => {
  const inDat3m = (path: string): string => join(process.env.DAT3M, path);
  const model = (name: string): string => inDat3m(`cat/${name}.cat`);

  /** A table's tests, each with whether its property holds. Some rows name a test that is no longer there. */
  const rowsOf = (table: string): [string, boolean][] =>
    readFileSync(inDat3m(`dartagnan/src/test/resources/${table}-expected.csv`), "utf8")
      .split(/\r?\n/)
      .map((line) => line.trim().split(","))
      .filter(([file]) => file.startsWith("litmus/") && existsSync(inDat3m(file)))
      .map(([file, verdict]) => [inDat3m(file), verdict === "1"]);

  const holds = ({ quantifier, states }): boolean =>
    quantifier === "forall"
      ? states.every(({ satisfies }) => satisfies)
      : states.some(({ satisfies }) => satisfies) === (quantifier === "exists");
  const isRaceFree = ({ verdict, flags }): boolean => verdict !== "Undef" && !flags.includes("racy");

  test.each([
    ["the bundled model", "", () => ["vulkan"], 270],
    ["the bundled model", "-NOCHAINS", () => ["vulkan", "--variant", "no-chains"], 12],
    ["Dartagnan's model", "", () => [model("vulkan")], 270],
    ["Dartagnan's model", "-NOCHAINS", () => [model("vulkan-nochains")], 12],
  ])("%s gives the published outcomes and races of VULKAN%s", (_, suffix, options, least) => {
    const [outcomes, races] = [rowsOf(`VULKAN${suffix}`), rowsOf(`VULKAN-DR${suffix}`)];
    const files = new Set([...outcomes, ...races].map(([file]) => file));
    const { tests, errors } = JSON.parse(fenceline(["run", ...files, "--json", "--model", ...options()]).stdout);
    const differing = (rows: [string, boolean][], property: typeof holds | typeof isRaceFree) =>
      rows.filter(([file, expected]) => property(tests.find((result) => result.file === file)) !== expected);
    expect(outcomes.length + races.length).toBeGreaterThanOrEqual(least);
    expect([errors, differing(outcomes, holds), differing(races, isRaceFree)]).toEqual([[], [], []]);
  });

  test.each(DIFFERENCES)("Dartagnan's model does not agree that %s", async (_, litmus, _ours, answer) => {
    expect(await answerTo(litmus, { model: model("vulkan") })).toBe(answer);
  });

  test("chains only add order, at every size", async () => {
    expect(await outline(model("vulkan"), model("vulkan-nochains"), { events: 5 })).toEqual(["stronger", null, 3]);
  });

  test("with no chains and no updates, the listed differences are all that there are up to 4 events", async () => {
    const ours = cat('Vulkan\ninclude "vulkan.cat"\nempty race\nirreflexive [M]; hb', "ours.cat");
    const theirs = cat(
      `Vulkan
       include "${model("vulkan-nochains")}"
       empty dr
       let atomic-order = co & ([ATOM]; vloc & sr; [ATOM])
       let write-order = atomic-order | [IW]; co | [W]; locord; [W]
       empty write-order \\ co
       acyclic locord | atomic-order | rf | rf^-1; write-order`,
      "theirs.cat",
    );
    const options = { events: 4, variants: ["no-chains"], assume: [cat("Vulkan\nempty RMW")], prove: false };
    expect((await compare(ours, theirs, options)).relation).toBe("equivalent");
  });
});
