import * as t from "../algebra/build.js";
import { axiomsOf, inclusionAxiom, usesWitness, type Model } from "../algebra/model.js";
import { hasIteration, subterms } from "../algebra/term.js";
import { classifyKinds } from "../algebra/visible.js";
import type { EventKind, Vocabulary } from "../execution/vocabulary.js";
import { EdgeTranslator, type MappedKind } from "./edge-translator.js";
import { Enumeration } from "./enumeration.js";
import { AMO, factsOf, RF_INVERSE, RMW } from "./facts.js";
import { withInversesInside } from "./inverses.js";
import { bit, initialKind, KindBounds } from "./kind-bounds.js";
import { CompiledPremises, type Premises } from "./premises.js";
import { Profiles } from "./profiles.js";

export function enumerationOf(
  premises: Premises,
  claim: Model,
  vocabulary: Vocabulary,
  all: readonly MappedKind[],
  { steps, usesTotality, isMapped }: { steps: number; usesTotality: boolean; isMapped: boolean },
): Enumeration {
  const axioms = premises.models.flatMap((model) =>
    axiomsOf(model, "consistency").filter(
      (axiom) =>
        !axiom.negated && axiom.forall.length === 0 && !usesWitness(model, axiom) && !hasIteration([axiom.term]),
    ),
  );
  const parts = subterms(claim.axioms.map(({ term }) => withInversesInside(term)));
  const asked = isMapped
    ? []
    : [...parts].flatMap(({ op, sort, args }) =>
        op === "diff" && sort === "relation" && args[1].free.length === 0 ? args[1] : [],
      );
  const observers = [
    { ...claim, witnesses: [], axioms: [...axioms, ...asked.map((term) => inclusionAxiom("", term, t.ID))] },
  ];

  // Kinds that the axioms cannot tell apart are one class. An initial write is always a class of its own.
  const classifier = (models: readonly Model[], own: Vocabulary): ((kind: EventKind) => string) => {
    const classify = classifyKinds(models, own);
    return (kind) => (kind.name === "init" ? "init" : classify(kind));
  };
  const [premiseClass, claimClass] = [classifier(observers, premises.vocabulary), classifier([claim], vocabulary)];
  const representatives = new Map(
    [...premises.vocabulary.kinds, ...initialKind(premises.vocabulary)].map((kind) => [premiseClass(kind), kind]),
  );
  const indices = new Map([...representatives.keys()].map((key, i) => [key, i]));
  const classes = new Map<EventKind, number>();
  const classOf = (kind: EventKind): number =>
    classes.get(kind) ?? (classes.set(kind, indices.get(premiseClass(kind)) as number).get(kind) as number);

  const expandsFr = subterms(axioms.map(({ term }) => term)).has(RF_INVERSE);
  const inserted = all.flatMap((mapped) =>
    mapped.steps.flatMap((step) => (typeof step === "string" ? t.base(step, "relation") : [])),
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
    ...(usesTotality || expandsFr ? [RF_INVERSE] : []),
  ]);
  const facts = factsOf(premises.vocabulary, false);
  for (const letter of letters) for (const wider of facts.signatures.get(letter)?.within ?? []) letters.add(wider);
  const compiled = new CompiledPremises(
    axioms,
    asked,
    new KindBounds([...representatives.values()]),
    facts,
    (letter) => letters.has(letter),
    premises.disjointFromRf ?? [],
  );

  const keyOf = (mapped: MappedKind): string =>
    [
      claimClass(mapped.kind),
      ...mapped.steps.map((step) => (typeof step === "string" ? step : `${classOf(step)} ${isMapped && step.pairing}`)),
    ].join();
  const exists = (mapped: MappedKind): boolean =>
    mapped.steps.every((step) => typeof step === "string" || !(compiled.absent & bit(classOf(step))));
  const mappedKinds = [...new Map(all.filter(exists).map((each) => [keyOf(each), each])).values()];
  // A set of kinds is a number with a bit for each, so past one word of them every step takes longer.
  const profiles = new Profiles(compiled, steps / Math.ceil(representatives.size / 64));
  return new Enumeration(
    mappedKinds,
    factsOf(vocabulary, expandsFr && !isMapped),
    new EdgeTranslator(profiles, classOf, isMapped),
    profiles,
    usesTotality,
    !isMapped,
  );
}
