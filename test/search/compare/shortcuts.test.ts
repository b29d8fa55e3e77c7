import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { simplifiedClosures } from "../../../src/algebra/build.js";
import { subsumedAxioms } from "../../../src/algebra/subsumption.js";
import { droppedRelations, mergedKinds } from "../../../src/algebra/visible.js";
import { loadQuestion } from "../../../src/api/load/question.js";
import { contextFor } from "../../../src/api/platform.js";
import { oneSidedSearches } from "../../../src/encode/free/free-space.js";
import { factoredKinds } from "../../../src/encode/free/kind-choice.js";
import { symmetryBreaking } from "../../../src/encode/free/threads.js";
import { guessedCycles } from "../../../src/encode/relations/axioms.js";
import { lazyClosures } from "../../../src/encode/relations/closure.js";
import { lazyRecursion } from "../../../src/encode/relations/fixpoint.js";
import { compare, type CompareOptions } from "../../../src/index.js";
import { files } from "../../../src/platform/node/files.js";
import { node } from "../../../src/platform/node/platform.js";
import { provedAxioms, rings } from "../../../src/search/compare/direction.js";
import {
  encodeSeparation,
  foldedAttributes,
  keptCo,
  lemmas,
  reduced,
  separationOf,
  shapesOf,
  splitByLengths,
} from "../../../src/search/core/difference.js";
import { hintedWitnesses, solveConfirmed } from "../../../src/search/core/separation.js";
import type { Shortcut } from "../../../src/shortcut.js";
import { shapeOf } from "../../support/executions.js";
import { cat, seeded } from "../../support/helpers.js";
import {
  axiomOver,
  fill,
  grammar,
  inMemalloy,
  pick,
  PLAIN_WORDS,
  relatedPair,
  wordsOf,
  type Feature,
} from "../../support/random-questions.js";
import { without } from "../../support/shortcuts.js";

// Each shortcut of docs/shortcuts.md against the plain path.

interface Asked {
  readonly pair: readonly string[];
  readonly assume?: string;
  readonly options?: CompareOptions;
}

const LONG = { timeout: 3_600_000 };
const modelsOf = ({ pair }: Asked) => pair.map((text) => cat(text));
const optionsOf = ({ assume, options }: Asked): CompareOptions => ({
  arch: "plain",
  events: 3,
  ...(assume && { assume: [cat(assume)] }),
  ...options,
});

/** Runs `work` with some of the shortcuts that wait for large sizes started at 2 events. */
async function early<T>(shortcuts: readonly Shortcut[], work: () => Promise<T>): Promise<T> {
  const waiting = [splitByLengths, lemmas, rings, provedAxioms, factoredKinds, oneSidedSearches].filter((each) =>
    shortcuts.includes(each),
  );
  const before = waiting.map(({ from }) => from);
  for (const each of waiting) each.from = 2;
  try {
    return await work();
  } finally {
    waiting.forEach((each, i) => (each.from = before[i]));
  }
}

/**
 * Every execution of one size that only the first model allows, up to the names of threads and locations. Those with
 * only reads or only writes, or with three locations, are many and dull, and are left out.
 */
async function everyDifference(asked: Asked): Promise<string[]> {
  const [options, budget] = [optionsOf(asked), contextFor(node, {})];
  const { models, assume, vocabulary, events } = loadQuestion(files, modelsOf(asked), options);
  const separation = separationOf(models[0], models[1], assume, options.hide === "co");
  const easier = await reduced(separation, vocabulary, events, budget);
  const shapes = new Set<string>();
  for (const lengths of shapesOf(events)) {
    const { space, constraints } = encodeSeparation(easier, { vocabulary, events, lengths, maxLocations: 2 });
    space.circuit.assert([...space.base("R", "set")]);
    space.circuit.assert([...space.base("W", "set").slice(0, events)]);
    await budget.withSolver(space.circuit, async (solver) => {
      for (let found; (found = await solveConfirmed(solver, constraints, budget)); space.exclude(found)) {
        const { events, relations } = space.decode(found).execution;
        shapes.add(shapeOf({ events, relations: options.hide ? { rf: relations.rf } : relations }));
      }
    });
  }
  return [...shapes].sort();
}

/** The sizes of the smallest differences, in the directions that have one. */
async function smallestDifferences(asked: Asked): Promise<string[]> {
  const [a, b] = modelsOf(asked);
  const { onlyA, onlyB, relation } = await compare(a, b, { prove: false, tests: false, ...optionsOf(asked) });
  expect(relation).not.toBe("unknown");
  return [onlyA, onlyB].flatMap((only, i) => (only ? `${"AB"[i]} ${only.events} ${only.smallest}` : []));
}

async function agree(
  shortcuts: readonly Shortcut[],
  answer: (asked: Asked) => Promise<string[]>,
  questions: fc.Arbitrary<Asked>,
  runs: number,
  examples: Asked[] = [],
) {
  await fc.assert(
    fc.asyncProperty(questions, async (asked) => {
      const plain = await without(shortcuts, () => answer({ ...asked, options: { ...asked.options, prove: false } }));
      expect(await early(shortcuts, () => answer(asked))).toEqual(plain);
      // A shortcut can lose a difference only where there is one, so the other questions do not count as runs.
      fc.pre(plain.length > 0);
    }),
    { ...seeded(runs), examples: examples.map((asked) => [asked]), endOnFailure: true },
  );
}

// Unrolled in full, one `let rec` inside another can exhaust the solver's memory at 3 events.
const plainPairs = (...features: Feature[]) =>
  relatedPair(PLAIN_WORDS, ...features).map((pair): Asked => ({
    pair,
    options: { events: pair[0].includes("(let rec") ? 2 : 3 },
  }));
const anyPlainPair = fc.oneof(
  plainPairs("closure", "negation", "quantifier"),
  plainPairs("recursion"),
  plainPairs("witness"),
);

const { base, step } = grammar(PLAIN_WORDS);
const communication = pick("rf", "fr", "co", "rf | fr", "rf | co | fr");

describe("the same executions separate two models with and without", LONG, () => {
  test("guessed orders and cycles", () => {
    const long = fill(["po | $c | $p"], { c: communication, p: step }).map((r) => ({
      pair: [`irreflexive (${r}); (${r})`, `acyclic ${r}`],
    }));
    return agree([guessedCycles], everyDifference, fc.oneof(long, plainPairs("negation", "quantifier")), 3);
  });

  test("the encodings of closures", () => agree([lazyClosures], everyDifference, plainPairs("closure"), 3));

  test("simplified closures", () => {
    const term = fill(
      [
        "let rec x = $p | x; $p",
        "let rec x = $p | $p; x | x; $p",
        "let rec x = $p | x; x | (x; $p) & loc",
        "let x = (($b | $b) & $b)+",
        "let x = (($b | $b)^-1)+ | ($b)+",
      ],
      { p: step, b: base },
    );
    const pairs = fc.tuple(term, base).map(([x, edge]) => ({ pair: ['"all"', `${x}\nempty (x \\ ${edge}) & int`] }));
    return agree([simplifiedClosures], everyDifference, pairs, 5);
  });

  test("unrolling on demand", () => agree([lazyRecursion], everyDifference, plainPairs("recursion"), 4));

  test("one-sided gates", () => agree([oneSidedSearches], everyDifference, anyPlainPair, 5));

  test("hinted witnesses", () => agree([hintedWitnesses], everyDifference, plainPairs("witness"), 3));

  test("symmetry breaking", () => {
    // All threads have one length, and all that the first model allows is a difference.
    const model = fill(["acyclic $c | $p", "acyclic $c | $p", "irreflexive $p; $p", "$w\nacyclic s | $c"], {
      c: communication,
      p: step,
      w: pick("with s from linearisations(M, 0)"),
    });
    const singles = { assume: "empty po" };
    const twins = { assume: "empty po; po | po & loc | [_ \\ IW \\ udr(po)]", options: { events: 4 } };
    const questions = fc
      .tuple(model, pick<Partial<Asked>>(singles, singles, twins))
      .map(([allow, threads]) => ({ ...threads, pair: [allow, "empty _"] }));
    return agree([symmetryBreaking], everyDifference, questions, 4);
  });

  test("a problem for each choice of thread lengths", () => agree([splitByLengths], everyDifference, anyPlainPair, 3));

  test.each([
    ["closures", ["irreflexive (U)+; $b", "empty (U)+ & ($b)^-1 & int"]],
    [
      "recursive definitions",
      ["let rec x = U | x; $b; x\nirreflexive x; $b", "let rec x = U | x; y and y = $b | y; x\nirreflexive x; $b"],
    ],
    ["acyclic relations", ["acyclic U | $b"]],
  ])("lemmas on %s", (_, forms) => {
    // The second model has the first one's relation with more in it, or with less, or spelt in another way.
    const spellings = ["U | po", "U | po", "(U) & int", "(U) & int | (U) \\ int"];
    const asked = ([model, u, spelling]: string[]): Asked => ({
      pair: [model, `${model.replace("U", spelling)}\nempty rf & po`].map((text) => text.replaceAll("U", u)),
      assume: "empty po; po",
    });
    const pairs = fc.tuple(fill(forms, { b: base }), communication, pick(...spellings)).map(asked);
    return agree([lemmas], everyDifference, pairs, 3, [
      asked([forms[0].replaceAll("$b", "co"), "rf | fr", spellings[0]]),
    ]);
  });

  test("a kept co", () => {
    const model = fill(["irreflexive $c; $b", "acyclic $c | $b"], {
      c: pick("co", "fr", "[W \\ IW]; co^-1"),
      b: pick("po", "po", "po^-1", "po; rf", "rf; po"),
    });
    const hidden = fc
      .tuple(model, model, pick("rf & po", "co & po", "fr & po", "R"))
      .map(([allow, assume, r]): Asked => ({ pair: [allow, `empty ${r}`], assume, options: { hide: "co" } }));
    return agree([keptCo], everyDifference, hidden, 3);
  });
});

/** Pairs in which each model rules out one short path, so that a difference needs certain kinds and relations. */
function narrowPairs(dialect: "herd" | "memalloy", ...archs: string[]): fc.Arbitrary<Asked> {
  const inArch = (arch: string) =>
    wordsOf(arch, dialect).chain((words) => {
      const holes = { s: grammar(words).set, r: pick("po", ...words.relations, ...words.relations) };
      const path = fill(["empty [$s]; $r; [$s]", "empty [$s]; $r", "empty $r; [$s]; $r", "empty $r \\ $r"], holes);
      return fc.oneof(fc.tuple(path, path), relatedPair(words)).map((pair) => ({
        pair: dialect === "herd" ? pair : pair.map((text) => inMemalloy(arch, text)),
        options: { arch, dialect },
      }));
    });
  return pick(...archs).chain(inArch);
}

const anyVocabulary = fc.oneof(
  {
    weight: 3,
    arbitrary: narrowPairs("herd", "c", "x86", "power", "armv8", "armv8", "riscv", "ptx", "txn", "x86+txn"),
  },
  { weight: 1, arbitrary: narrowPairs("memalloy", "basic", "c", "power", "armv8", "ptx") },
);

/** Models that share their existential orders, and have several small axioms on them. */
const sharedOrders = fc
  .tuple(
    pick("M \\ IW", "W \\ IW", "M"),
    fc.array(
      fill(["acyclic s | $b", "acyclic s | $b", "acyclic s^-1 | $b", "irreflexive s; $b", "acyclic $b | $b"], {
        b: base,
      }),
      { minLength: 3, maxLength: 3 },
    ),
  )
  .map(([over, [a, b, c]]): Asked => {
    const order = `with s from linearisations(${over}, 0)`;
    return { pair: [`${order}\n${a}\n${c}`, `${order}\n${a}\n${b}`] };
  });

const proving = (asked: Asked): Asked => ({ ...asked, options: { ...asked.options, prove: true } });

describe("the smallest differences have the same sizes with and without", LONG, () => {
  test("merged kinds", () => {
    // An exclusive pair stands for an atomic instruction only where nothing tells the two apart.
    const halves = ["empty amo", "empty AMO"].map((b) => ({ pair: ['"all"', b], options: { arch: "armv8" } }));
    return agree([mergedKinds], smallestDifferences, anyVocabulary, 10, halves);
  });

  test("dropped relations", () => agree([droppedRelations], smallestDifferences, anyVocabulary, 8));

  test("factored kinds", () =>
    agree([factoredKinds], smallestDifferences, narrowPairs("herd", "c", "armv8", "ptx75", "vulkan-sc0"), 8));

  test("two versions of an axiom", () => {
    const version = (axiom: string) => `${axiom} as same`;
    const versions = relatedPair(PLAIN_WORDS).map((pair) => pair.map((text) => version(text.split("\n").at(-1))));
    // These files name the halves of an update, so they are rewritten before they are searched.
    const onHalves = fc
      .tuple(pick("empty rmw & (fr; C)", "acyclic rmw | C | fr"), ...Array(2).fill(pick("coe", "co", "(co | po)")))
      .map(([axiom, ...orders]): Asked => ({
        pair: orders.map((order) => `C "x"\n${version(axiom.replace("C", order))}\nempty [ACQ]; co; [F]`),
        options: { arch: "c" },
      }));
    const questions = fc.oneof(
      versions.map((pair): Asked => ({ pair })),
      onHalves,
    );
    return agree([subsumedAxioms], smallestDifferences, questions, 12);
  });

  test("subsumed axioms", () => {
    // Axioms on unions of the same few relations, so that one often follows from another, or nearly does.
    const near = fc.tuple(...Array(3).fill(step)).chain((steps: string[]) => {
      const union = fill(["$p", "$p | $p", "$p | $p", "($p | $p)+", "$p | ($p)+"], { p: pick(...steps) });
      const axiom = fill(["$t $u", "$t $u", "$t $u", "~$t $u", "forall e in $s do $t $u end"], {
        t: pick("acyclic", "irreflexive", "empty"),
        u: union,
        s: pick("R", "W"),
      });
      return fc.tuple(axiom, axiom).map((pair): Asked => ({ pair }));
    });
    return agree([subsumedAxioms], smallestDifferences, fc.oneof(near, near, sharedOrders), 15);
  });

  test("folded attributes", () => {
    const model = fill(["$t $a\nempty [$a]; $r", "$t $a\nempty [TXN \\ $a]; $r"], {
      t: pick("empty", "empty", "~empty", "~empty", "flag ~empty"),
      a: pick("ABORTED", "ABORTED", "RELAXED", "UNDOABLE"),
      r: pick("po", "rf", "stxn"),
    }).map((text) => text.replace("\n", " as attribute\n"));
    const pairs = fc.tuple(model, model).map((pair) => ({ pair, options: { arch: "txn", events: 2 } }));
    return agree([foldedAttributes], smallestDifferences, pairs, 8);
  });

  test("rings", () => agree([rings], smallestDifferences, plainPairs(), 4));

  test("axioms that are proved one by one", () => {
    // Some order satisfies each axiom of the second model, and none satisfies both.
    const order = "with s from linearisations(M \\ IW, 0)";
    const apart = { pair: [`${order}\nacyclic s | po`, `${order}\nacyclic s | po\nacyclic s | rf`] };
    const questions = fc.oneof(sharedOrders, plainPairs()).map(proving);
    return agree([provedAxioms], smallestDifferences, questions, 3, [proving(apart)]);
  });

  test("every shortcut at once, and proofs", () => {
    const all = [
      ...[guessedCycles, lazyClosures, simplifiedClosures, lazyRecursion, hintedWitnesses, symmetryBreaking],
      ...[splitByLengths, lemmas, keptCo, mergedKinds, droppedRelations, subsumedAxioms, foldedAttributes],
      ...[rings, provedAxioms],
    ];
    const assuming = fc
      .tuple(anyPlainPair, axiomOver(PLAIN_WORDS), pick(undefined, "co" as const))
      .map(([asked, assume, hide]): Asked => ({ ...asked, assume, options: { ...asked.options, hide } }));
    return agree(all, smallestDifferences, fc.oneof(anyPlainPair, assuming, anyVocabulary).map(proving), 3);
  });
});
