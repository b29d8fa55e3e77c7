import { expect, test } from "vitest";
import { contextFor } from "../../src/api/platform.js";
import { Circuit, not } from "../../src/logic/circuit.js";
import { launcher } from "../../src/platform/node/solver/launcher.js";
import type { SolverChoice } from "../../src/solver/solver.js";

// The slow tier fills MiniSat's real heap, in test/logic/circuit.test.ts. Here it only reports that, at its second request.
async function solveTwice(choice: SolverChoice) {
  const asked = [];
  const acquire = (engine) => {
    const thread = launcher.acquire(engine);
    return {
      engine,
      release: () => thread.release(),
      ask: async (request, signal) =>
        asked.push(engine) === 2 ? { failure: "Cannot enlarge memory arrays" } : thread.ask(request, signal),
    };
  };
  const [context, circuit] = [contextFor({ solvers: { ...launcher, acquire } }, { solver: choice }), new Circuit()];
  const satisfiable = [];
  const stopped = await context.run(() =>
    context.withSolver(circuit, async (solver) => {
      const variable = circuit.variable();
      for (const lit of [variable, not(variable)]) {
        circuit.assert([lit]);
        satisfiable.push((await solver.solve()) !== null);
      }
    }),
  );
  return { asked, satisfiable, stopped };
}

test("when MiniSat was chosen and runs out of memory, there is no answer", async () => {
  expect(await solveTwice("minisat")).toEqual({
    asked: ["minisat", "minisat"],
    satisfiable: [true],
    stopped: { cause: "solver", message: "minisat gave up: out of memory" },
  });
});
