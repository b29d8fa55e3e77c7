import fc from "fast-check";
import { expect, test } from "vitest";
import { IncrementalModel } from "../../src/algebra/incremental-model.js";
import { loadQuestion } from "../../src/api/load/question.js";
import { files } from "../../src/platform/node/files.js";
import { allExecutions } from "../support/executions.js";
import { cat, seeded } from "../support/helpers.js";
import { naiveAllows, printModel, randomModel } from "../support/random-models.js";

const EXECUTIONS = [...allExecutions(3)];

test("judging one execution after another agrees with the naive meaning", () => {
  const seen = { allowed: 0, forbidden: 0 };
  const some = fc.array(fc.nat(EXECUTIONS.length - 1), { minLength: 4, maxLength: 4 });
  fc.assert(
    fc.property(randomModel, some, (random, picks) => {
      const model = new IncrementalModel(loadQuestion(files, [cat(printModel(random))], { arch: "plain" }).models[0]);
      for (const execution of picks.map((i) => EXECUTIONS[i])) {
        const allowed = model.allows(execution, 1000);
        expect(allowed, printModel(random)).toBe(naiveAllows(random, execution));
        seen[allowed ? "allowed" : "forbidden"]++;
      }
    }),
    seeded(150),
  );
  expect(Math.min(seen.allowed, seen.forbidden)).toBeGreaterThan(100);
});
