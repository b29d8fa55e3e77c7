import fc from "fast-check";
import { expect, test } from "vitest";
import { cutByHang } from "../../../../src/search/run/answer.js";
import { triedLoadBuffering } from "../../../../src/search/run/semantics.js";
import { machinesFirst } from "../../../../src/search/run/termination/termination.js";
import { thinAirRuledOut } from "../../../../src/search/run/thin-air.js";
import { flagsByPairs } from "../../../../src/search/run/unraisable.js";
import { listedCandidates } from "../../../../src/search/run/candidates.js";
import { hangingPrograms, hangsOnMachine, sourceOf } from "../../../support/fair-machine.js";
import { endingOf } from "../../../support/hanging.js";
import { cat, seeded } from "../../../support/helpers.js";
import { completeRun } from "../../../support/litmus.js";
import { without } from "../../../support/shortcuts.js";
import { eachInTiers, SLOW } from "../../../support/tiers.js";

const MODELS = {
  sc: cat("acyclic po | rf | co | fr | syncbar; po"),
  tso: cat("acyclic po-loc | rf | co | fr\nacyclic po \\ (W \\ R) * (R \\ W) | rfe | co | fr"),
};
const OPTIONS = { allowUnmodelled: true, unroll: 1 };

/** A hang that only a store buffer allows: each thread misses the other's store, and then waits for it to be undone. */
const BUFFERED = [0, 1].map((at) => {
  const reads = (value: number) => ({ operation: { op: "load", at: 1 - at }, equals: true, value });
  return [
    { op: "store", at, value: 1 },
    { op: "if", condition: reads(1), body: [{ op: "store", at, value: 2 }] },
  ];
});
const waitingFor = (threads) =>
  threads.with(0, [
    ...threads[0],
    {
      op: "if",
      condition: { operation: { op: "load", at: 0 }, equals: true, value: 1 },
      body: [{ op: "while", condition: { operation: { op: "load", at: 1 }, equals: false, value: 2 }, body: [] }],
    },
  ]);

test("the oracle tells SC from TSO", () => {
  expect((["sc", "tso"] as const).map((machine) => hangsOnMachine(waitingFor(BUFFERED), machine))).toEqual([
    false,
    true,
  ]);
});

eachInTiers({
  quick: [["tso", "mutexes", "both methods", 12]],
  slow: [
    ["sc", "mutexes", "both methods", 30],
    ["tso", "none", "both methods", 30],
    ["sc", "barriers", "both methods", 50],
    ["tso", "mutexes", "the solver alone", 30],
    ["sc", "barriers", "the solver alone", 25],
  ],
})(
  "under %s, with %s, %s: the answers are those of a machine with fair cycles",
  async (machine, extra, method, runs) => {
    const counts = { terminates: 0, "may-hang": 0, unknown: 0 };
    await fc.assert(
      fc.asyncProperty(hangingPrograms(extra), async (program) => {
        const source = sourceOf(program, extra === "barriers" ? "OPENCL" : "C");
        const ask = () => endingOf(source, { ...OPTIONS, model: MODELS[machine] });
        const [hangs, status] = [
          hangsOnMachine(program, machine),
          await without(method === "both methods" ? [] : [machinesFirst], ask),
        ];
        counts[status]++;
        if (status !== "unknown" && hangs !== undefined)
          expect(status, source.text).toBe(hangs ? "may-hang" : "terminates");
      }),
      { ...seeded(runs), examples: [[waitingFor(BUFFERED)]] },
    );
    expect(Math.min(counts.terminates, counts["may-hang"])).toBeGreaterThan(2 * counts.unknown);
  },
);

test.each(["rc11", "rc11-lb", "rmo"])(
  "under %s the two methods agree, and a hang of TSO is not missed",
  SLOW,
  async (model) => {
    await fc.assert(
      fc.asyncProperty(hangingPrograms("none"), async (program) => {
        const ask = () => endingOf(sourceOf(program, "C"), { ...OPTIONS, model });
        const answers = [
          await ask(),
          await without([machinesFirst], ask),
          hangsOnMachine(program, "tso") && "may-hang",
        ];
        expect(answers.includes("terminates") && answers.includes("may-hang"), answers.join()).toBe(false);
      }),
      seeded(15),
    );
  },
);

test("the log is the same with no shortcut, and but for termination, without the option", SLOW, async () => {
  const models = [
    cat("acyclic po-loc | rf | co | fr\nundefined_unless empty (loc & ext & (W \\ R \\ IW) * (R \\ W)) \\ rf"),
    cat("acyclic po | rf\nacyclic po-loc | rf | co | fr\nflag ~empty [R & W]; (loc \\ int); [R \\ W] as watched"),
  ];
  await fc.assert(
    fc.asyncProperty(hangingPrograms("none"), fc.constantFrom(...models), async (program, model) => {
      const ask = async (termination: boolean) => {
        const { verdict, states, loop, flags } = await completeRun(sourceOf(program, "C"), {
          ...OPTIONS,
          model,
          termination,
        });
        return { verdict, states, loop, flags: flags.filter((flag) => !/may-hang|termination/.test(flag)) };
      };
      const plain = await without(
        [listedCandidates, cutByHang, flagsByPairs, triedLoadBuffering, thinAirRuledOut],
        () => ask(true),
      );
      expect(await without([listedCandidates], () => ask(true))).toEqual(plain);
      expect(await ask(false)).toEqual(plain);
    }),
    seeded(40),
  );
});
