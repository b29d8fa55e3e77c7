import { SYNTACTIC_ADVICE } from "../../algebra/sdep.js";
import { ANNOTATED } from "../../execution/bell.js";
import type { Stopped } from "../../jobs/budget.js";
import { SearchContext } from "../../jobs/context.js";
import { not } from "../../logic/circuit.js";
import type { LitmusTest } from "../../program/program.js";
import { InputError } from "../../text/diagnostic.js";
import { locate } from "../../text/source.js";
import { Behaviours } from "../run/behaviours.js";
import type { Gaps } from "../run/outcomes.js";
import type { LoopOptions } from "../run/loops.js";
import { Runner } from "../run/runner.js";
import { Cheapest } from "./cheapest.js";
import type { RepairFault } from "./editor.js";
import { edited } from "./edits.js";
import { macroEditor } from "./macros/macro-editor.js";
import { modeEditor } from "./mode-editor.js";
import { findNonSc, findWithCycles, referenceFor, stoppedAt } from "./robust.js";

// Counterexample-guided search. The solver proposes the cheapest edits that are still open, and the edited test is run.
// If it has a bad execution, the editor rules out edits that leave that execution. It never rules out a repair, so the
// first set of edits that passes is a cheapest. With `termination`, a hang is a bad execution too.

/** How many sets of edits may be passed over because it is not decided whether they end. */
const MAX_UNDECIDED = 8;

const JUDGED_BY_ROUNDS: Stopped = {
  cause: "termination",
  message: "the other edits leave the first rounds of a hang, but it was not shown that they leave all of it",
};

export interface RepairSettings extends LoopOptions {
  /** Asks for robustness, in place of the test's condition. */
  readonly robust?: boolean;
  /** Finds the weakest modes and fences under which a correct program stays correct. */
  readonly relax?: boolean;
  /** Also asks that every fair execution ends. */
  readonly termination?: boolean;
  /** Costs by the names of kinds, such as `lwsync` or `R.acq`, or of macros. */
  readonly costs?: Readonly<Record<string, number>>;
}

/** One fence or mode that `repair` adds, replaces or removes. */
export interface Change {
  /** The number of the thread, from 0. For a change in a function, the first thread that calls it. */
  readonly thread: number;
  /** The line of the test as it was given. */
  readonly line: number;
  /** The old text. It is empty where a fence is added. */
  readonly from: string;
  /** The new text. It is empty where a fence is removed. */
  readonly to: string;
  /** The cost of the new text minus that of the old. */
  readonly cost: number;
}

/** The result of `repair`. */
export interface Repair {
  /** The path of the test, or the `name` that came with its text. */
  readonly file: string;
  /** The name on the test's first line. */
  readonly name: string;
  /** The name of the model. */
  readonly model: string;
  /** With `relax`, `repaired` means that something was weakened, and `impossible` that the program is not correct. */
  readonly status: "repaired" | "already-correct" | "impossible" | "unknown";
  /** What was changed. */
  readonly changes: readonly Change[];
  /** The text of the test as it was given. */
  readonly original: string;
  /** The text of the test with the changes, or `null` if there are none. */
  readonly text: string | null;
  /** For a test with macros: the flags that it raises as it was given. A repair leaves none. */
  readonly flags?: readonly string[];
  /** Whether it is correct only as far as a loop was unrolled. */
  readonly loop: boolean;
  /** With `termination`: whether the repaired or already correct test is proved to end. Nothing else is returned. */
  readonly terminates?: boolean;
  /** With `termination`, on a repair: `false` if some cheaper edits were passed over, but not shown to fail. */
  readonly cheapest?: boolean;
  /** Why the search ended early, or `null` if it did not. */
  readonly stopped: Stopped | null;
}

/**
 * Finds the cheapest fences and modes under which a test has no race, no failed assertion and no bad outcome: one
 * that an `exists` or `~exists` names, or that a `forall` rules out.
 */
export async function findRepair(
  test: LitmusTest,
  runner: Runner,
  context: SearchContext,
  options: RepairSettings,
): Promise<Repair> {
  const { relax = false, termination = false, costs = {} } = options;
  const [semantics, { source }] = [runner.semanticsFor(test, true), test.at];
  const { model } = semantics;
  // The search carries a bad execution over to other fences and modes, and those decide which statements coalesce.
  if (semantics.seesSdep)
    throw new InputError(
      `repair does not support semantic dependencies (sdep), which ${model.name} uses: ${SYNTACTIC_ADVICE}`,
      test.at,
    );
  const language = runner.languageOf(test);
  if (test.arch === ANNOTATED && !language)
    throw new InputError("under a bell file, repair supports only tests in C", test.at);
  // A fence would move the code, and a call has several copies of one instruction.
  if (test.usesLayout)
    throw new InputError("repair does not support calls, code addresses or branches by an offset", test.usesLayout);
  const editor = language
    ? await macroEditor(test, semantics, language, costs, relax)
    : modeEditor(test, semantics, costs, relax);
  const choices = editor.points;
  const reference = options.robust ? referenceFor(test, semantics, runner.defaults) : undefined;

  let flags: string[] | undefined;
  let gaps: Gaps = { loop: false, thinAir: false };
  /** Why some edits that were ruled out may be a repair after all. */
  let doubt = null as Stopped | null;
  /** Reads the test back from its new text, and runs it. */
  const badExecutionOf = async (
    taken: readonly number[],
    placeholder: string = editor.placeholder,
  ): Promise<RepairFault | Stopped | undefined> => {
    const version = edited(test, choices, taken, placeholder);
    const changed = runner.read({ ...source, text: version.text });
    const search = async (behaviours: Behaviours): Promise<RepairFault | undefined> => {
      const { space } = behaviours;
      ({ gaps } = behaviours);
      if (language) flags ??= await behaviours.flags();
      const bad = space.satisfies(changed.condition);
      const wrong =
        [...behaviours.failures.values()].at(0) ??
        (await (reference
          ? findNonSc(behaviours, reference)
          : behaviours.find(changed.quantifier === "forall" ? not(bad) : bad)));
      const found = wrong ? { valuation: wrong } : await behaviours.fault(language !== undefined);
      return found ? { space, version, ...found } : undefined;
    };
    const fault = await (reference
      ? findWithCycles(changed, semantics, context, search, options)
      : Behaviours.of(changed, semantics, context, search, options));
    if (fault || !termination) return fault;
    const { decideTermination } = await import("../run/termination/termination.js");
    const found = await decideTermination(changed, semantics, context, options);
    if (found.status === "terminates") return undefined;
    if (found.status === "unknown")
      return { cause: "termination", message: `it is not decided whether the test ends: ${found.reason}` };
    return { space: found.space, valuation: found.valuation, version: { ...version, rounds: found.rounds } };
  };

  let [status, best] = ["unknown" as Repair["status"], choices.map(() => 0)];
  const stopped = await context.run(async () => {
    const given = await badExecutionOf(best);
    if (given && "cause" in given) return void (doubt = given);
    const isCorrect = !given;
    if (isCorrect !== relax)
      return void (status = relax ? "impossible" : stoppedAt(gaps) ? "unknown" : "already-correct");
    // A change costs at least 1, so that none is made for nothing.
    const cheapest = new Cheapest(
      editor.costs.map((all) => all.map((cost, i) => (relax ? cost : i === 0 ? 0 : Math.max(1, cost - all[0])))),
    );
    await context.withSolver(cheapest.circuit, async (solver) => {
      for (let taken, undecided = 0; (taken = await cheapest.next(solver, context));) {
        const bad = await badExecutionOf(taken);
        if (!bad) {
          const again = await badExecutionOf(taken, "");
          if (again && "cause" in again) return void (doubt = again);
          if (again) throw new Error("a repaired test is not correct when it is read back");
          const isChanged = taken.some((option) => option > 0);
          // Only a repair can say that it holds as far as the loops were unrolled.
          if (gaps.thinAir || ((gaps.loop || doubt) && !isChanged)) return;
          return void ([status, best] = [isChanged ? "repaired" : "already-correct", taken]);
        }
        const tried = taken;
        if ("cause" in bad) {
          doubt = bad;
          if (++undecided === MAX_UNDECIDED) return;
        } else {
          // The editor of macros asks only whether the first rounds of a cycle are still allowed.
          if (language && bad.version.rounds?.flat().length) doubt ??= JUDGED_BY_ROUNDS;
          await editor.exclude(bad, tried, cheapest, context);
        }
        cheapest.require((choice, option) => option !== tried[choice]);
      }
      if (!doubt) status = "impossible";
    });
  });
  const changes = choices.flatMap(({ thread, start, options: all }, i): Change[] =>
    best[i] === 0
      ? []
      : [
          {
            thread,
            line: locate({ source, offset: start }).line,
            from: all[0].text,
            to: all[best[i]].text,
            cost: editor.costs[i][best[i]] - editor.costs[i][0],
          },
        ],
  );
  const text = changes.length > 0 ? edited(test, choices, best, "").text : null;
  return {
    file: source.name,
    name: test.name,
    model: model.name,
    status,
    changes,
    original: source.text,
    text,
    ...(flags && { flags }),
    loop: gaps.loop,
    ...(termination && { terminates: status === "repaired" || status === "already-correct" }),
    ...(termination && status === "repaired" && { cheapest: !doubt }),
    stopped: stopped ?? (status === "unknown" ? (doubt ?? stoppedAt(gaps)) : null),
  };
}
