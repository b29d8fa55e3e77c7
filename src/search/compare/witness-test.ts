import { mentionsTime } from "../../algebra/model.js";
import { threadLengths } from "../../encode/free/threads.js";
import type { Execution } from "../../execution/execution.js";
import { findVocabulary, isBundled } from "../../execution/registry.js";
import type { Vocabulary } from "../../execution/vocabulary.js";
import type { SearchContext } from "../../jobs/context.js";
import { hasSyntax } from "../../program/litmus/write.js";
import type { Difference } from "../core/difference.js";
import { onVocabulary, type Question } from "../core/question.js";
import { asTest, findMinimalTests, plainest } from "../synth/minimal-tests.js";
import { SeparatingTests, type Test } from "../synth/separating-tests.js";

/** The test that goes with a difference. */
export interface WitnessTest {
  /** A litmus test whose outcome only the one model allows. If it is `null`, `testStatus` says why. */
  readonly test: Test | null;
  /** `none` if no test within the bound separates the models, `no-syntax` if the vocabulary cannot be written. */
  readonly testStatus: "found" | "none" | "no-syntax" | "unknown";
}

function isWithin({ events, relations }: Execution, { kinds, dependencies }: Vocabulary): boolean {
  return (
    events.every(({ thread, kind }) => thread === null || kinds.some(({ name }) => name === kind)) &&
    (dependencies !== undefined || Object.keys(relations).every((name) => name === "rf" || name === "co"))
  );
}

/** The difference itself as a test if it makes one, and otherwise the smallest test within the bound. */
export async function testFor(
  { execution, events: size, smallest }: Difference & { readonly smallest: boolean },
  given: Question,
  [allow, forbid]: readonly number[],
  coHidden: boolean,
  context: SearchContext,
): Promise<WitnessTest & Partial<Pick<Difference, "execution">>> {
  const writable = hasSyntax(given.vocabulary);
  const isTimed = [given.models[allow], given.models[forbid], ...given.assume].some(mentionsTime);
  // On plain events, the sets of a vocabulary that is not bundled would be unknown names.
  const suitsPlain = given.vocabulary.initialTags !== null && isBundled(given.vocabulary, given.cats[0].dialect);
  if (isTimed || (!writable && !suitsPlain)) return { test: null, testStatus: "no-syntax" };
  const question = writable ? given : onVocabulary(given, findVocabulary("plain", "herd") as Vocabulary);
  const goal = new SeparatingTests(question, question.models[allow], question.models[forbid], coHidden);

  const own = isWithin(execution, goal.vocabulary) ? await asTest(goal, execution, context) : undefined;
  let found = own && (await goal.confirm(own, context)) ? execution : undefined;
  // A difference that was found ahead of its turn has a size that is too large to search.
  if (!found && !smallest) return { test: null, testStatus: "unknown" };
  for (let events = size; !found && events <= question.events; events++) {
    for (const each of [...goal.trials, goal]) {
      for (const lengths of threadLengths(events))
        if (!found) await findMinimalTests(each, lengths, [], context, (test) => !(found = test.execution));
    }
  }
  if (!found) return { test: null, testStatus: writable ? "none" : "no-syntax" };
  if (found !== execution) found = await plainest(goal, found, context);
  const defined = await goal.withoutFlags(await goal.withoutRaces(found, context), context);
  const test = await goal.publish(defined, context, { keepThreads: defined === execution });
  // The test may have given the execution other values.
  return { test, testStatus: "found", ...(defined === execution && { execution: test.execution }) };
}
