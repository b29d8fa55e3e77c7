import { shortcut } from "../shortcut.js";
import * as t from "./build.js";
import { liesWithin } from "./containment.js";
import { axiomsOf, cycleRelation, usesWitness, type Axiom, type Model } from "./model.js";
import { alternatives, type Term } from "./term.js";

/** An axiom that follows by syntax from a given one is not searched for a violation. */
export const subsumedAxioms = shortcut();

/** Whether `strong` implies `weak` by syntax alone: it forbids the same thing of at least the same alternatives. */
function implies(strong: Axiom, weak: Axiom): boolean {
  const sameQuantifiers =
    strong.forall.length === weak.forall.length &&
    strong.forall.every(
      ({ variable, range }, i) => variable === weak.forall[i].variable && range === weak.forall[i].range,
    );
  if (!sameQuantifiers || strong.negated !== weak.negated) return false;
  if (strong.test === weak.test && strong.term === weak.term) return true;
  if (strong.negated) return false;
  if (isStricterVersion(strong, weak)) return true;
  const cycles = cycleRelation(strong);
  if (cycles ? weak.test === "empty" : strong.test !== weak.test) return false;
  const covered = alternatives(cycles ?? strong.term);
  return alternatives(weak.term, cycles !== undefined).every((part) => covered.includes(part));
}

function asWritten({ onHalves, term }: Axiom): Term | undefined {
  return onHalves?.became === term && onHalves.term.free.length === 0 ? onHalves.term : undefined;
}

/** Two versions of an axiom have one name, and often differ only deep inside. */
function isStricterVersion(strong: Axiom, weak: Axiom): boolean {
  if (strong.name !== weak.name || strong.test !== weak.test) return false;
  const [mine, theirs] = [weak, strong].map(asWritten);
  const [part, whole] = mine && theirs ? [mine, theirs] : [weak.term, strong.term];
  return part.sort === whole.sort && liesWithin(part, strong.test === "acyclic" ? t.plus(whole) : whole);
}

function sameWitnesses(a: Model, b: Model): boolean {
  return (
    a.witnesses.length === b.witnesses.length &&
    a.witnesses.every((own, i) =>
      (["variable", "kind", "over", "perLocation", "candidates"] as const).every(
        (key) => own[key] === b.witnesses[i][key],
      ),
    )
  );
}

/** The consistency axioms of `model` that an execution can still violate when all of `given` allow it. */
export function openAxioms(model: Model, given: readonly Model[]): Axiom[] {
  if (!subsumedAxioms.enabled) return axiomsOf(model, "consistency");
  const fixed = (of: Model): Axiom[] => axiomsOf(of, "consistency").filter((axiom) => !usesWitness(of, axiom));
  const chosen = (of: Model): Axiom[] => axiomsOf(of, "consistency").filter((axiom) => usesWitness(of, axiom));
  const follows = (axiom: Axiom, from: readonly Axiom[]): boolean => from.some((strong) => implies(strong, axiom));
  // One choice must satisfy all the axioms over witnesses at once, so they are dropped together or not at all.
  const choiceExists = given.some(
    (other) => sameWitnesses(model, other) && chosen(model).every((axiom) => follows(axiom, chosen(other))),
  );
  const known = given.flatMap(fixed);
  return [
    ...fixed(model).filter(
      (axiom) =>
        !follows(axiom, known) &&
        (axiom.negated || axiom.term.op !== "none") &&
        axiom.forall.every(({ range }) => range.op !== "none"),
    ),
    ...(choiceExists ? [] : chosen(model)),
  ];
}
