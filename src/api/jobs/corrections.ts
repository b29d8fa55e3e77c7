import { coherenceOf } from "../../algebra/coherence.js";
import { axiomsOf, termsOf, type Model } from "../../algebra/model.js";
import { subterms } from "../../algebra/term.js";
import { lex } from "../../cat/lexer.js";
import { unseal, type SealedModel } from "../../cat/sealed.js";
import { familyOf, generatedTags, type Vocabulary } from "../../execution/vocabulary.js";
import { InputError } from "../../text/diagnostic.js";
import { withFinerEvents } from "../../search/core/finer-events.js";
import { elaborateForSearch } from "../../search/core/register-models.js";
import { unsealVocabulary, type SealedVocabulary } from "../../search/core/sealed-question.js";
import type { SealedSide } from "../../search/soundness/jobs.js";
import { seesAtomicsOnlyInTests } from "../../search/synth/referee.js";
import type { Description } from "./description.js";

/** A model as a question uses it. */
interface ModelUse {
  readonly sealed: SealedModel;
  readonly vocabulary: Vocabulary;
  readonly variants: readonly string[];
  readonly model: Model;
}

/** A question whose outcomes an earlier release stored. */
interface Asked {
  readonly command: Description["command"];
  /** For `synth` the forbidding model comes first, for `mapping` the source, and for `drf` SC. `run` has none. */
  readonly uses: readonly ModelUse[];
  /** How many of them are not merely assumed. */
  readonly compared: number;
  /** A model with the bundled files of revision 1. */
  readonly asReleased: (model: SealedModel) => SealedModel;
}

/** A change of the code that can alter outcomes. */
export interface Correction {
  /** The first revision that has it. */
  readonly revision: number;
  /** Shown to the user. */
  readonly reason: string;
  /** Whether it can alter an outcome of the question. It must hold when in doubt. */
  readonly affects: (asked: Asked) => boolean;
  /** Narrows it to the jobs with such an id. */
  readonly jobs?: RegExp;
}

/**
 * Fenceline 0.1.0 had revision 1. A release that can alter an outcome, or what a job's id stands for, adds entries with
 * the next revision. A change of a bundled file needs none, as a journal records those.
 */
export const CORRECTIONS: readonly Correction[] = [
  {
    revision: 2,
    reason: "loops, exchanges, thin-air values and the readers of tests were corrected",
    affects: ({ command }) => command === "run",
  },
  {
    revision: 2,
    reason: "a model may use a name whose meaning was corrected",
    affects: ({ uses, asReleased }) => uses.some((use) => mayBeReadDifferently(use, asReleased)),
  },
  {
    revision: 2,
    reason: "exchanges and AMOs were corrected",
    affects: ({ command, uses, asReleased }) =>
      command === "synth" &&
      generatedTags(uses[0].vocabulary).has("AMO") &&
      !uses[0].variants.includes("ordered-amo") &&
      uses.some(({ sealed }) => includesHerdOrders(asReleased(sealed))),
  },
  {
    revision: 2,
    reason: "a control dependency in C may now end with its if",
    affects: ({ uses }) => uses.some((use) => familyOf(use.vocabulary) === "c" && mentions(use, "ctrl")),
  },
  {
    revision: 2,
    reason: "programs with branches were missed",
    affects: ({ command, uses }) =>
      (command === "synth" || command === "mapping") &&
      ((hasRaces(uses[0]) && !uses[0].vocabulary.dependencies?.guards) ||
        (hasRaces(uses[0]) && uses.some(({ vocabulary }) => vocabulary.transactions === true))),
  },
  {
    revision: 2,
    reason: "an instruction could read its own write",
    affects: ({ command, uses }) =>
      (command === "mapping" || (command === "synth" && hasRaces(uses[0]))) && !coherenceOf(uses[0].model).noFutureRead,
  },
  {
    revision: 2,
    reason: "programs with dependencies were missed",
    affects: ({ command, uses }) =>
      command === "mapping" &&
      uses.some(({ vocabulary }) => familyOf(vocabulary) === "plain") &&
      uses.some((use) => mentions(use, "addr", "data", "ctrl")),
  },
  {
    revision: 2,
    reason: "races of the target were missed",
    affects: ({ command, uses }) => command === "mapping" && hasRaces(uses[1]),
    jobs: /\brace;/,
  },
  {
    revision: 3,
    reason: "selects, and atomics that compute or return nothing, were missed",
    affects: ({ command, uses, compared }) => {
      if (command !== "compare" && command !== "synth") return false;
      const [{ vocabulary }] = uses;
      return (
        withFinerEvents(
          vocabulary,
          uses.map(({ model }) => model),
          compared,
        ) !== vocabulary
      );
    },
  },
  {
    revision: 4,
    reason: "SPARC's tests are now written out, and confirmed from their text",
    affects: ({ command, uses }) => command === "synth" && familyOf(uses[0].vocabulary) === "sparc",
  },
  {
    revision: 5,
    reason: "the tests of a model that uses A on plain events were missed",
    affects: ({ command, uses }) =>
      command === "synth" &&
      uses.some(({ sealed, vocabulary, variants }) => seesAtomicsOnlyInTests(unseal(sealed), vocabulary, variants)),
  },
];

export const currentRevision = (): number => Math.max(...CORRECTIONS.map(({ revision }) => revision));

/** The corrections since a revision that can alter outcomes of a question. */
export function correctionsSince(
  revision: number,
  description: Description,
  asReleased: Asked["asReleased"],
): Correction[] {
  const later = CORRECTIONS.filter((correction) => correction.revision > revision);
  const compared = "question" in description ? description.question.models.length : 2;
  const asked = later.length > 0 && { command: description.command, uses: usesIn(description), compared, asReleased };
  return later.filter(({ affects }) => asked && affects(asked));
}

function usesIn(description: Description): ModelUse[] {
  const use = (sealed: SealedModel, events: SealedVocabulary, variants: readonly string[]): ModelUse => {
    const vocabulary = unsealVocabulary(events, sealed.dialect);
    return { sealed, vocabulary, variants, model: elaborateForSearch(unseal(sealed), vocabulary, variants) };
  };
  if (description.command === "run") return [];
  if (!("question" in description))
    return sidesIn(description).map((side) => use(side.model, side, [...description.variants, "well-typed"]));
  const { models, assume, variants } = description.question;
  return [...models, ...assume].map((model) => use(model, description.question, variants));
}

/** The source and the target of a translation. */
function sidesIn(description: Extract<Description, { variants: unknown }>): SealedSide[] {
  if (description.command === "mapping") return [description.source, description.target];
  if (description.command === "drf") return [{ ...description, model: description.sc }, description];
  return [description.side, description.side];
}

const hasRaces = ({ model }: ModelUse): boolean => axiomsOf(model, "undefined").length > 0;

const mentions = ({ model }: ModelUse, ...names: string[]): boolean =>
  [...subterms(termsOf(model))].some((term) => term.op === "base" && names.includes(term.name));

/** In revision 1, to include one of these files switched on an emulation of herd7's faults. */
const includesHerdOrders = ({ files }: SealedModel): boolean =>
  files.some(({ text }) => /"([^"\n]*[\\/])?(stdlib|cross|cos(|llh|-opt|-no-opt|-ok-opt))\.cat"/.test(text));

/**
 * Revision 2 reads the files of later herd7s and of Dartagnan. Of the models that revision 1 could read, that changes
 * those that `try` a name which is new, `restrict` the orders of herd7's library, use `A` for x86's locked accesses, or
 * take C's updates for pairs of events. It also reads a file again when it is included again, and narrows `FW`.
 */
function mayBeReadDifferently({ sealed, vocabulary, variants }: ModelUse, asReleased: Asked["asReleased"]): boolean {
  if (sealed.dialect !== "herd") return false;
  let words: Set<string>;
  try {
    words = new Set(sealed.files.flatMap((file) => lex(file, "herd").map(({ text }) => text)));
  } catch (error) {
    if (error instanceof InputError) return true;
    throw error;
  }
  const has = (...wanted: string[]): boolean => wanted.some((word) => words.has(word));
  const hasNewBarrier = [...words].some((word) => /^D[MS]B\..*(LD|NSH)/.test(word));
  const included = sealed.files.flatMap(({ includes }) => includes.map(([, file]) => file));
  return (
    new Set(included).size < included.length ||
    has("FW") ||
    variants.includes("dartagnan") ||
    has("EX", "ordered-amo", '"ordered-amo"') ||
    (has("try") && (has("ca", "NoRet") || (familyOf(vocabulary) === "armv7" && hasNewBarrier))) ||
    (has("restrict") && includesHerdOrders(asReleased(sealed))) ||
    (familyOf(vocabulary) === "x86" && has("A")) ||
    (generatedTags(vocabulary).has("RMW") && has("rmw", "lxsx") && has("RLX", "ACQ", "REL", "ACQ_REL", "SC"))
  );
}
