import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { compare, run, type TestResult } from "../../src/index.js";
import { cat, outline } from "../support/helpers.js";
import { litmus } from "../support/litmus.js";
import { answerTo, passing, PLACES } from "../support/opencl.js";

// $DAT3M is a checkout of Dat3M.
describe.runIf(process.env.DAT3M)("Dartagnan's OpenCL", () => {
  const inDat3m = (path: string) => join(process.env.DAT3M, path);
  const theirs = () => inDat3m("cat/opencl.cat");

  function published(name: string): Map<string, boolean> {
    const text = readFileSync(inDat3m(`dartagnan/src/test/resources/${name}.csv`), "utf8");
    return new Map([...text.matchAll(/^(litmus\S+),([01])/gm)].map(([, file, verdict]) => [file, verdict === "1"]));
  }

  const holds = ({ observation }: TestResult, text: string): boolean =>
    /^forall/m.test(text) ? observation === "Always" : /^~\s*exists/m.test(text) === (observation === "Never");

  async function differences(model: string): Promise<string[]> {
    const [verdicts, raceFree] = [published("OPENCL-expected"), published("OPENCL-DR-expected")];
    expect(verdicts.size).toBeGreaterThan(170);
    const found: string[] = [];
    for (const [file, verdict] of verdicts) {
      const result = await run(inDat3m(file), { model });
      const isRacy = result.verdict === "Undef" || result.flags.includes("data_race");
      if (holds(result, readFileSync(inDat3m(file), "utf8")) !== verdict || raceFree.get(file) === isRacy)
        found.push(file);
    }
    return found;
  }

  const WITH_NO_SPACE = ["litmus/OPENCL/herd/ISA2.litmus", "litmus/OPENCL/herd/LB.litmus"];

  test("its model gives the published verdicts and races", async () => {
    expect(await differences(theirs())).toEqual([]);
  });

  test("so does ours, except where a location has no address space", async () => {
    expect((await differences("opencl")).sort()).toEqual(WITH_NO_SPACE);
  });

  test.each(WITH_NO_SPACE)("with either address space, its model agrees with ours on %s", async (file) => {
    for (const space of ["global", "local"]) {
      const text = readFileSync(inDat3m(file), "utf8").replaceAll("volatile", space);
      expect((await run(litmus(text), { model: theirs() })).observation).toBe("Never");
    }
  });

  test("its model lets the earlier of two plain writes stay in memory", async () => {
    const { onlyB } = await compare("opencl", theirs(), { events: 2 });
    expect(onlyB.violation.axiom).toBe("final-value");
  });

  test("its barriers are not fences", async () => {
    const barrier = "work_group_barrier(G, dev)";
    const test = passing(`${barrier}; store(y, 1, relaxed)`, `r0 = load(y, relaxed); ${barrier}`, PLACES.device);
    expect([await answerTo(test), await answerTo(test, { model: theirs() })]).toEqual(["forbidden", "racy"]);
  });

  test("without those two, the models are equivalent up to 4 events", async () => {
    const text = readFileSync("models/opencl.cat", "utf8")
      .replace(/.* as final-value/, "")
      .replaceAll("SC | CBAR", "SC");
    expect(await outline(cat(text), theirs(), { events: 4 })).toEqual(["equivalent", null, null]);
  });
});
