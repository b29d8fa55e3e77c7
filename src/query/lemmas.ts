import * as t from "../algebra/build.js";
import {
  axiomsOf,
  cycleRelation,
  inclusionAxiom,
  mapTerms,
  termsOf,
  usesWitness,
  type Model,
} from "../algebra/model.js";
import { openAxioms } from "../algebra/subsumption.js";
import { subterms, type Term } from "../algebra/term.js";
import type { Separation } from "./separation.js";

/** Whether some execution of the size in question violates the model. */
export type Refuter = (claim: Model) => Promise<boolean>;

const closuresOf = (models: readonly Model[]): Term[] =>
  [...subterms(models.flatMap(termsOf))].filter(({ op, free }) => op === "plus" && free.length === 0);

/**
 * The same question at one size, with what the two sides have in common made explicit. Two spellings of one closure
 * are otherwise proved equal afresh inside every axiom, which dominates a comparison of like models.
 */
export async function withLemmas({ allow, forbid }: Separation, isRefuted: Refuter): Promise<Separation> {
  const within = async (part: Term, whole: Term): Promise<boolean> =>
    !(await isRefuted({ ...forbid, witnesses: [], axioms: [inclusionAxiom("lemma", part, whole)] }));

  // Inner closures come first, so that each is compared with the equal ones inside it already shared.
  const known = closuresOf(allow);
  const equal = new Map<Term, Term>();
  const shared = (term: Term): Term => t.rewriter((part) => equal.get(part))(term);
  for (const closure of closuresOf([{ ...forbid, axioms: openAxioms(forbid, allow) }])) {
    const own = shared(closure);
    for (const other of known.includes(own) || own.op !== "plus" ? [] : known) {
      if (!(await within(own.args[0], other)) || !(await within(other.args[0], own))) continue;
      equal.set(closure, other);
      break;
    }
  }

  // No cycle is possible in a part of a relation that is acyclic.
  const rewritten = mapTerms(forbid, shared);
  const acyclic = allow.flatMap((model) =>
    axiomsOf(model, "consistency").flatMap((axiom) =>
      axiom.negated || axiom.term.free.length + axiom.forall.length > 0 ? [] : (cycleRelation(axiom) ?? []),
    ),
  );
  const implied = new Set<unknown>();
  for (const axiom of openAxioms(rewritten, allow)) {
    const cycles =
      axiom.negated || axiom.forall.length > 0 || usesWitness(rewritten, axiom) ? undefined : cycleRelation(axiom);
    for (const other of cycles ? acyclic : [])
      if (!implied.has(axiom) && (await within(cycles as Term, other))) implied.add(axiom);
  }
  return { allow, forbid: { ...rewritten, axioms: rewritten.axioms.filter((axiom) => !implied.has(axiom)) } };
}
