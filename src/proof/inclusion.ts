import * as t from "../algebra/build.js";
import type { Pause } from "../algebra/judge.js";
import {
  axiomsOf,
  inclusionAxiom,
  termsOf,
  termsOfAxiom,
  usesWitness,
  withRoles,
  type Axiom,
  type Model,
} from "../algebra/model.js";
import { openAxioms } from "../algebra/subsumption.js";
import { isPairwise, subterms, type Term } from "../algebra/term.js";
import { looksTo } from "../algebra/visible.js";
import type { EventKind, Vocabulary } from "../execution/vocabulary.js";
import { isAccess, type Mapping } from "../rules/mapping.js";
import { lettersOf } from "./cases.js";
import { Enumeration } from "./enumeration.js";
import { AMO, factsOf, RMW, SOURCE } from "./facts.js";
import { Knowledge } from "./knowledge.js";
import { Exhausted } from "./machine.js";
import { Profiles } from "./profiles.js";
import { isSplit, Reading, type Species } from "./reading.js";
import { bit, initialKind, Sorts, withInversesInside } from "./sorts.js";

/** Why there is no proof. */
export interface Obstacle {
  readonly axiom: Axiom;
  readonly cause: "fragment" | "word" | "effort";
  /** The part of the axiom that is outside the fragment, if any is. */
  readonly term: Term | undefined;
  /** Paths that violate the axiom, and in which no violation of the known ones was found. */
  readonly words: readonly (readonly Term[])[];
}

/** Models on the free executions of a vocabulary. */
export interface Premises {
  readonly models: readonly Model[];
  readonly vocabulary: Vocabulary;
  /** Relations that are proved to have no `rf` edge. */
  readonly sourceless?: readonly Term[];
}

/** How much work a proof may do. A million steps take about a tenth of a second. */
export interface Effort {
  readonly steps: number;
  /** The steps for an axiom outside the fragment, whose proof seldom succeeds. The default is `steps`. */
  readonly stepsOutside?: number;
  readonly pause: Pause;
  /** How many words to look for if the proof fails. The default is 1. */
  readonly words?: number;
}

/** Proves that the claim allows every execution that all the premises allow, whatever its size. */
export function proveInclusion(premises: Premises, claim: Model, effort: Effort): Promise<Obstacle | undefined> {
  const { vocabulary } = premises;
  const species = [...vocabulary.kinds, ...initialKind(vocabulary)].map((kind) => ({ kind, steps: [kind] }));
  return proveAxioms(premises, { ...claim, axioms: openAxioms(claim, premises.models) }, vocabulary, species, effort);
}

/** Proves that the source model allows every execution whose image under a mapping the target allows. */
export async function proveMapping(
  target: Premises,
  source: Model,
  vocabulary: Vocabulary,
  mapping: Mapping,
  effort: Effort,
): Promise<Obstacle | undefined> {
  const species: Species[] = [
    ...vocabulary.kinds.flatMap((kind) => (mapping.get(kind.name) ?? []).map((steps) => ({ kind, steps }))),
    ...initialKind(vocabulary).map((kind) => ({ kind, steps: initialKind(target.vocabulary) })),
  ];
  const atomicity = inclusionAxiom(
    "the atomicity of read-modify-writes",
    t.inter(RMW, t.seq(t.FR, t.CO)),
    t.none("relation"),
  );
  const split = species.filter(isSplit);
  if (split.some(({ steps }) => !steps.find(isAccess)?.pairing))
    return { axiom: atomicity, cause: "fragment", term: undefined, words: [] };
  const only = (axiom: Axiom): Model => ({ ...source, witnesses: [], axioms: [axiom] });
  // Coherence is worth a proof of its own: some targets state it in pieces, which every cycle would have to rejoin.
  const coherence = only({
    ...atomicity,
    name: "coherence",
    test: "acyclic",
    term: t.union(t.inter(t.PO, t.LOC), t.RF, t.CO, t.FR),
  });
  const isNews = openAxioms(coherence, target.models).length > 0 && !(await proveInclusion(target, coherence, effort));
  const coherent = isNews ? { ...target, models: [...target.models, coherence] } : target;
  // So is that a read passes over no write, where the target takes such paths out of a relation.
  const sourceless: Term[] = [];
  for (const { op, sort, args } of subterms(target.models.flatMap(termsOf))) {
    if (op !== "diff" || sort === "set" || args[1].free.length > 0 || isPairwise(args[1], () => true)) continue;
    if (
      !(await proveInclusion(
        coherent,
        only({ ...atomicity, test: "irreflexive", term: t.seq(args[1], SOURCE) }),
        effort,
      ))
    )
      sourceless.push(args[1]);
  }
  const premises = { ...coherent, sourceless };
  const obstacle = split.length > 0 ? await proveInclusion(premises, only(atomicity), effort) : undefined;
  return obstacle ?? proveAxioms(premises, withRoles(source, "consistency"), vocabulary, species, effort, true);
}

async function proveAxioms(
  premises: Premises,
  claim: Model,
  vocabulary: Vocabulary,
  species: readonly Species[],
  { steps, stepsOutside = steps, pause, words: wanted = 1 }: Effort,
  isMapped: boolean = false,
): Promise<Obstacle | undefined> {
  for (const axiom of claim.axioms) {
    const parts = [...subterms(termsOfAxiom(axiom))];
    const outside =
      parts.find((part) => part.op === "variable" && axiom.term.free.includes(part)) ??
      parts.find(({ op, args }) => op === "diff" && !isPairwise(args[1], () => true));
    if (axiom.negated) return { axiom, cause: "fragment", term: axiom.term, words: [] };
    let obstacle: Obstacle | undefined;
    const mentionsLocations = parts.some(({ op, args }) => op === "inter" && args.includes(t.LOC));
    for (const usesTotality of mentionsLocations ? [false, true] : [false]) {
      const words = new Map<string, Term[]>();
      try {
        await pause();
        const options = { steps: outside ? stepsOutside : steps, usesTotality, isMapped };
        const enumeration = enumerationOf(premises, { ...claim, axioms: [axiom] }, vocabulary, species, options);
        for await (const { word } of enumeration.survivors(axiom, pause)) {
          const letters = lettersOf(word);
          if (words.set(letters.map(({ hash }) => hash).join(), letters).size === wanted) break;
        }
      } catch (error) {
        if (!(error instanceof Exhausted)) throw error;
        if (words.size === 0) return { axiom, cause: "effort", term: outside, words: obstacle?.words ?? [] };
      }
      obstacle =
        words.size > 0
          ? { axiom, cause: outside ? "fragment" : "word", term: outside, words: [...words.values()] }
          : undefined;
      if (!obstacle) break;
    }
    if (obstacle) return obstacle;
  }
  return undefined;
}

function enumerationOf(
  premises: Premises,
  claim: Model,
  vocabulary: Vocabulary,
  all: readonly Species[],
  { steps, usesTotality, isMapped }: { steps: number; usesTotality: boolean; isMapped: boolean },
): Enumeration {
  const known = premises.models.flatMap((model) =>
    axiomsOf(model, "consistency").filter(
      (axiom) => !axiom.negated && axiom.forall.length === 0 && !usesWitness(model, axiom),
    ),
  );
  const parts = subterms(claim.axioms.map(({ term }) => withInversesInside(term)));
  const asked = isMapped
    ? []
    : [...parts].flatMap(({ op, sort, args }) =>
        op === "diff" && sort === "relation" && args[1].free.length === 0 ? args[1] : [],
      );
  const lenses = [
    { ...claim, witnesses: [], axioms: [...known, ...asked.map((term) => inclusionAxiom("", term, t.ID))] },
  ];

  // Kinds that the axioms cannot tell apart are one sort. An initial write is always a sort of its own.
  const keyed = (models: readonly Model[], own: Vocabulary): ((kind: EventKind) => string) => {
    const look = looksTo(models, own);
    return (kind) => (kind.name === "init" ? "init" : look(kind));
  };
  const [knownLook, claimLook] = [keyed(lenses, premises.vocabulary), keyed([claim], vocabulary)];
  const specimens = new Map(
    [...premises.vocabulary.kinds, ...initialKind(premises.vocabulary)].map((kind) => [knownLook(kind), kind]),
  );
  const indices = new Map([...specimens.keys()].map((key, i) => [key, i]));
  const sorted = new Map<EventKind, number>();
  const sortOf = (kind: EventKind): number =>
    sorted.get(kind) ?? (sorted.set(kind, indices.get(knownLook(kind)) as number).get(kind) as number);

  const spellsFr = subterms(known.map(({ term }) => term)).has(SOURCE);
  const inserted = all.flatMap((species) =>
    species.steps.flatMap((step) => (typeof step === "string" ? t.base(step, "relation") : [])),
  );
  const letters = new Set([
    t.PO,
    t.LOC,
    t.INT,
    t.RF,
    t.CO,
    t.FR,
    ...parts,
    ...inserted,
    ...(isMapped || parts.has(AMO) ? [RMW, AMO] : []),
    ...(usesTotality || spellsFr ? [SOURCE] : []),
  ]);
  const facts = factsOf(premises.vocabulary, false);
  for (const letter of letters) for (const wider of facts.signatures.get(letter)?.within ?? []) letters.add(wider);
  const knowledge = new Knowledge(
    known,
    asked,
    new Sorts([...specimens.values()]),
    facts,
    (letter) => letters.has(letter),
    premises.sourceless ?? [],
  );

  const keyOf = (species: Species): string =>
    [
      claimLook(species.kind),
      ...species.steps.map((step) => (typeof step === "string" ? step : `${sortOf(step)} ${isMapped && step.pairing}`)),
    ].join();
  const exists = (species: Species): boolean =>
    species.steps.every((step) => typeof step === "string" || !(knowledge.absent & bit(sortOf(step))));
  const species = [...new Map(all.filter(exists).map((each) => [keyOf(each), each])).values()];
  const profiles = new Profiles(knowledge, steps);
  return new Enumeration(
    species,
    factsOf(vocabulary, spellsFr && !isMapped),
    new Reading(profiles, sortOf, isMapped),
    profiles,
    usesTotality,
    !isMapped,
  );
}
