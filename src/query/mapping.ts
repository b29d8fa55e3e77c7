import { axiomsOf } from "../algebra/model.js";
import { hasKind } from "../encode/original.js";
import { compiler, restricted } from "../encode/translation.js";
import type { EventKind } from "../execution/vocabulary.js";
import { loadModel, loadNamedModel, type ModelInput } from "../files/models.js";
import { loadRules, type RulesInput } from "../files/rules.js";
import {
  isOrdering,
  printRule,
  readMapping,
  resolveMapping,
  ruleFor,
  type MappingFile,
  type MappingRule,
} from "../rules/mapping.js";
import { proveMapping } from "../proof/inclusion.js";
import { InputError } from "../text/diagnostic.js";
import { Budget } from "./budget.js";
import type { Claim, Counterexample, Side } from "./counterexample.js";
import { EFFORT, gapOf, type Gap } from "./prove.js";
import { suits, vocabularyNamed } from "./question.js";
import { boundOf, decideClaim, sideOf, type Soundness, type SoundnessOptions } from "./soundness.js";

export interface MappingOptions extends SoundnessOptions {
  /** The default is the model that the mapping names. */
  readonly source?: ModelInput;
  readonly target?: ModelInput;
  /** If the mapping is sound, tries each rule without each of its fences and dependencies. */
  readonly minimise?: boolean;
  /** With `false`, no proof is tried, and soundness holds only up to the bound. */
  readonly prove?: boolean;
}

/** Whether one fence or dependency of a rule is needed. */
export interface Need {
  readonly rule: string;
  readonly step: string;
  /** The rule without it. */
  readonly without: string;
  /** `unneeded` holds up to the bound, and only while the other steps stay. */
  readonly status: "needed" | "unneeded" | "unknown";
  readonly counterexample: Counterexample | null;
}

export interface MappingResult extends Soundness {
  readonly mapping: string;
  readonly source: string;
  readonly target: string;
  /** The bound that was asked for. */
  readonly events: number;
  /** Whether it is proved sound for programs of every size. */
  readonly proved: boolean;
  /** Why a proof that was tried failed. */
  readonly gap: Gap | null;
  /** `null` unless the mapping was minimised. */
  readonly needs: readonly Need[] | null;
}

function loadSide(file: MappingFile, role: "source" | "target", options: MappingOptions): Side {
  const [given, named, arch] = [options[role], file.settings[role], file.settings[role === "source" ? "from" : "to"]];
  const loading = { include: options.include };
  const cat = given === undefined ? named && loadNamedModel(named, loading) : loadModel(given, loading);
  if (!cat) throw new InputError(`name the ${role} model, with --${role} or on a line '${role} MODEL'`, file.end);
  const vocabulary = vocabularyNamed(arch?.text ?? cat.declared ?? "plain", {}, arch);
  if (!suits(cat, vocabulary) && vocabulary.name !== "plain")
    throw new InputError(
      `the ${role} of this mapping is ${vocabulary.name}, and ${cat.name} is a model for ${cat.declared}`,
      arch,
    );
  return sideOf(cat, vocabulary, options);
}

function claimOf(file: MappingFile, source: Side, target: Side): Claim {
  const rules = resolveMapping(file, source.vocabulary, target.vocabulary);
  return { source, target, translator: compiler(rules), treatment: ({ name }) => JSON.stringify(rules.get(name)) };
}

/** Checks that compiling a race-free program of up to `options.events` events adds no behaviour. */
export async function checkMapping(input: RulesInput, options: MappingOptions = {}): Promise<MappingResult> {
  const budget = new Budget(options);
  const file = readMapping(typeof input === "string" ? input : input.name, loadRules(input, "mapping"));
  const [source, target] = [loadSide(file, "source", options), loadSide(file, "target", options)];
  const question = {
    mapping: file.name,
    source: source.model.name,
    target: target.model.name,
    events: boundOf(options),
  };
  const soundness = await decideMapping(file, source, target, budget, options);
  if (!options.minimise || soundness.status !== "sound") return { ...question, ...soundness, needs: null };

  const needs: Need[] = [];
  let { stopped } = soundness;
  for (const rule of file.rules) {
    for (const [step, weaker] of weakenings(rule, target)) {
      const changed = { ...file, rules: file.rules.with(file.rules.indexOf(rule), weaker) };
      const usesRule = (kind: EventKind): boolean => ruleFor(file, kind)?.rule === rule;
      const claim = claimOf(changed, source, target);
      // The rest is sound, so a counterexample uses this rule.
      const translator = restricted(claim.translator, (original) => [
        original.circuit.or(original.threads.flat().map((event) => hasKind(original, event, usesRule))),
      ]);
      const treatment: Claim["treatment"] = (kind) => `${usesRule(kind)} ${claim.treatment(kind)}`;
      const result = await decideClaim({ source, target, translator, treatment }, printRule(weaker), budget, options);
      const status = ({ sound: "unneeded", unsound: "needed", unknown: "unknown" } as const)[result.status];
      needs.push({
        rule: printRule(rule),
        step,
        without: printRule(weaker),
        status,
        counterexample: result.counterexample,
      });
      stopped ??= result.stopped;
    }
  }
  return { ...question, ...soundness, stopped, needs };
}

/** Most unsound mappings fail by this size, sooner than a proof of them would. */
const PROVE_AFTER = 3;

async function decideMapping(
  file: MappingFile,
  source: Side,
  target: Side,
  budget: Budget,
  options: MappingOptions,
): Promise<Soundness & Pick<MappingResult, "proved" | "gap">> {
  const [claim, events] = [claimOf(file, source, target), boundOf(options)];
  // A proof covers outcomes, and not the races of the target.
  if (options.prove === false || axiomsOf(target.model, "undefined").length > 0)
    return { ...(await decideClaim(claim, file.name, budget, options)), proved: false, gap: null };
  const small = await decideClaim(claim, file.name, budget, { ...options, events: Math.min(events, PROVE_AFTER) });
  if (small.status !== "sound") return { ...small, proved: false, gap: null };
  let gap = null as Gap | null;
  const stopped = await budget.run(async () => {
    const [rules, premises] = [
      resolveMapping(file, source.vocabulary, target.vocabulary),
      { models: [target.model], vocabulary: target.vocabulary },
    ];
    const obstacle = await proveMapping(premises, source.model, source.vocabulary, rules, {
      steps: EFFORT.mapping,
      pause: budget.pause,
    });
    gap = obstacle ? gapOf(obstacle, source.model) : null;
  });
  if (!stopped && !gap) return { ...small, settled: events, narrowedBy: [], proved: true, gap };
  const rest = await decideClaim(claim, file.name, budget, options);
  return {
    ...rest,
    settled: Math.max(rest.settled, small.settled),
    proved: false,
    gap: rest.counterexample ? null : gap,
  };
}

function weakenings(rule: MappingRule, target: Side): [step: string, weaker: MappingRule][] {
  return rule.alternatives.flatMap((steps, i) =>
    steps.flatMap((step, at): [string, MappingRule][] =>
      isOrdering(step, target.vocabulary)
        ? [[step.text, { ...rule, alternatives: rule.alternatives.with(i, steps.toSpliced(at, 1)) }]]
        : [],
    ),
  );
}
