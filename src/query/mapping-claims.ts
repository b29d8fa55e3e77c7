import { hasKind } from "../encode/original.js";
import { compiler, restricted } from "../encode/translation.js";
import type { EventKind } from "../execution/vocabulary.js";
import { isOrdering, resolveMapping, ruleFor, type MappingFile, type MappingRule } from "../rules/mapping.js";
import type { Claim, Side } from "./counterexample.js";

export function claimOf(file: MappingFile, source: Side, target: Side): Claim {
  const rules = resolveMapping(file, source.vocabulary, target.vocabulary);
  return { source, target, translator: compiler(rules), treatment: ({ name }) => JSON.stringify(rules.get(name)) };
}

/** A rule without one of its fences or dependencies. */
export interface Weakening {
  readonly rule: MappingRule;
  readonly step: string;
  readonly weaker: MappingRule;
  /** That the mapping is still sound, given that it was. */
  claim(): Claim;
}

export function weakeningsOf(file: MappingFile, source: Side, target: Side): Weakening[] {
  const claimWith = (rule: MappingRule, weaker: MappingRule): Claim => {
    const usesRule = (kind: EventKind): boolean => ruleFor(file, kind)?.rule === rule;
    const claim = claimOf({ ...file, rules: file.rules.with(file.rules.indexOf(rule), weaker) }, source, target);
    // The rest is sound, so a counterexample uses this rule.
    const translator = restricted(claim.translator, (original) => [
      original.circuit.or(original.threads.flat().map((event) => hasKind(original, event, usesRule))),
    ]);
    return { source, target, translator, treatment: (kind) => `${usesRule(kind)} ${claim.treatment(kind)}` };
  };
  return file.rules.flatMap((rule) =>
    rule.alternatives.flatMap((steps, i) =>
      steps.flatMap((step, at) => {
        const weaker = { ...rule, alternatives: rule.alternatives.with(i, steps.toSpliced(at, 1)) };
        return isOrdering(step, target.vocabulary)
          ? { rule, step: step.text, weaker, claim: () => claimWith(rule, weaker) }
          : [];
      }),
    ),
  );
}
