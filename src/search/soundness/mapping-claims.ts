import { sealText } from "../../cat/sealed.js";
import { hasKind } from "../../encode/translation/source-events.js";
import { compiler, restricted } from "../../encode/translation/translation.js";
import { correspondingGroups } from "../../execution/groups.js";
import { unusedKind, unusedName } from "../../execution/unused.js";
import type { EventKind } from "../../execution/vocabulary.js";
import { isWide, WIDE, wideKindsOf } from "../../execution/wide.js";
import { MIXED } from "../../program/sizes.js";
import { matchOf } from "../../rules/lines.js";
import { isFromMacros } from "../../rules/macro-mapping.js";
import {
  isLeadingLoad,
  isOrdering,
  isUnsupported,
  readMapping,
  resolveMapping,
  ruleFor,
  wideOperationsOf,
  type Mapping,
  type MappingFile,
  type MappingRule,
} from "../../rules/mapping.js";
import { shortcut } from "../../shortcut.js";
import { InputError } from "../../text/diagnostic.js";
import type { Source } from "../../text/source.js";
import type { Claim, Side } from "./counterexample.js";
import { onEvents, onPrograms } from "./claim-search.js";
import { sealSide, type Claims, type SealedSide } from "./jobs.js";
import { macroClaimOf } from "./macro-claims.js";

/** A mapping that is sound is tried with a weaker rule only on the programs that use that rule. */
export const weakenedRuleOnly = shortcut();

export interface MappingDescription {
  readonly command: "mapping";
  readonly rules: Source;
  readonly source: SealedSide;
  readonly target: SealedSide;
  readonly variants: readonly string[];
}

/** That a mapping is sound, and by number, that it is under each of its weakenings. */
export function mappingClaims(
  rules: Source,
  source: Side,
  target: Side,
  variants: readonly string[] = [],
  file: MappingFile = readMapping(rules.name, rules),
): Claims {
  return {
    describe: (): MappingDescription => ({
      command: "mapping",
      rules: sealText("mapping", rules),
      source: sealSide(source),
      target: sealSide(target),
      variants,
    }),
    noun: "weakening",
    claim: (index) =>
      index === null ? claimOf(file, source, target) : weakeningsOf(file, source, target)[index].claim(),
  };
}

export function claimOf(file: MappingFile, source: Side, target: Side): Claim & { readonly rules: Mapping } {
  const withTarget = (rules: Mapping): Side => {
    const steps = [...rules.values()].flat(2);
    const extra = [...(target.vocabulary.valueless ?? []), ...wideKindsOf(target.vocabulary)];
    const side = withKinds(
      target,
      extra.filter((kind) => steps.includes(kind)),
    );
    // In the printed test, a pair is two parts of one access.
    return side.vocabulary.kinds.some(isWide) ? { ...side, variants: [...side.variants, MIXED] } : side;
  };
  if (isFromMacros(file)) return macroClaimOf(file, source, withTarget, target.vocabulary);
  const rules = resolveMapping(file, source.vocabulary, target.vocabulary);
  const unused = source.vocabulary.kinds.filter(({ name }) => rules.has(unusedName(name))).map(unusedKind);
  const whole = withKinds(source, [...unused, ...wideOperationsOf(file, source.vocabulary)]);
  const kinds = whole.vocabulary.kinds.filter(({ name }) => rules.get(name)?.length !== 0);
  if (kinds.length === 0) throw new InputError("this mapping supports no operation", file.end);
  const supported = file.rules.some(isUnsupported) ? onEvents(whole, { ...whole.vocabulary, kinds }) : whole;
  // An earlier rule may have taken some of what a `*` matches.
  const unsupported = file.rules
    .filter(isUnsupported)
    .flatMap(({ operations }) => operations)
    .map((token) => `${kinds.some(({ name }) => matchOf(token, name) !== undefined) ? "other " : ""}${token.text}`);
  return {
    ...onPrograms(supported, withTarget(rules)),
    rules,
    unsupported,
    translator: compiler(rules, { groups: correspondingGroups(source.vocabulary, target.vocabulary) }),
    treatment: ({ name }) => JSON.stringify(rules.get(name)),
  };
}

function withKinds(side: Side, more: readonly EventKind[]): Side {
  const { vocabulary } = side;
  const placed = more.some(isWide) && { locationTags: [...(vocabulary.locationTags ?? []), WIDE] };
  return more.length === 0 ? side : onEvents(side, { ...vocabulary, kinds: [...vocabulary.kinds, ...more], ...placed });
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
    if (!weakenedRuleOnly.enabled) return claim;
    // The rest is sound, so a counterexample uses this rule.
    const translator = restricted(claim.translator, (events) => [
      events.circuit.or(events.threads.flat().map((event) => hasKind(events, event, usesRule))),
    ]);
    return { ...claim, translator, treatment: (kind) => `${usesRule(kind)} ${claim.treatment(kind)}` };
  };
  return file.rules.flatMap((rule) =>
    rule.alternatives.flatMap((steps, i) =>
      steps.flatMap((step, at) => {
        const weaker = { ...rule, alternatives: rule.alternatives.with(i, steps.toSpliced(at, 1)) };
        return isOrdering(step, target.vocabulary) || isLeadingLoad(steps, at)
          ? { rule, step: step.text, weaker, claim: () => claimWith(rule, weaker) }
          : [];
      }),
    ),
  );
}
