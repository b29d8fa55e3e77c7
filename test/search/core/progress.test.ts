import { expect, onTestFinished, test, vi } from "vitest";
import { checkDrf, checkTransformation, reorderings } from "../../../src/index.js";
import { Pace, type Progress } from "../../../src/search/core/progress.js";

/** A search on a clock of the test's own. Each size is given as the seconds that its jobs take. */
function guesses(bound: number, sizes: number[][], jobs: number): (number | null)[] {
  let now = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => now * 1000);
  onTestFinished(() => clock.mockRestore());
  const seen: Progress[] = [];
  const pace = new Pace(bound, { onProgress: (progress) => seen.push(progress) });
  for (const [i, seconds] of sizes.entries()) {
    const done = pace.add("task", i + 1, jobs);
    for (const each of seconds) {
      now += each;
      done();
    }
  }
  return seen.filter(({ events }) => events === sizes.length).map(({ secondsLeft }) => secondsLeft);
}

test("the time left is guessed from how the sizes before grew", () => {
  expect(guesses(3, [[1, 1], [4, 4], [16]], 2)).toEqual([32, 16]);
  expect(guesses(4, [[1, 1], [4, 4], [16]], 2)).toEqual([32 + 128, 16 + 128]);
});

test("a search that resumes guesses from the jobs that it does itself", () => {
  expect(
    guesses(
      2,
      [
        [0, 0, 0, 0],
        [0, 10, 20],
      ],
      4,
    ),
  ).toEqual([null, null, 20, 15]);
});

const TWO_RULES = { name: "two", text: "a: R x; b: R x -> a\na: W x; b: R x -> a" };

test.each([
  ["a race-free program", (options) => checkDrf("sc", options)],
  ["2 of 2, a: W x; b: R x -> a", (options) => checkTransformation(TWO_RULES, "sc", options)],
  ["reorderings", (options) => reorderings("sc", options)],
])("the search for %s counts its jobs to the last", async (task, ask) => {
  const seen: Progress[] = [];
  await ask({ events: 3, onProgress: (progress) => seen.push(progress) });
  const { total } = seen.at(-1).jobs;
  expect(total).toBeGreaterThan(1);
  expect(seen.at(-1)).toMatchObject({ task, events: 3, jobs: { done: total } });
});
