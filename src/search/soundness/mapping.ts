import { SearchContext } from "../../jobs/context.js";
import { Scheduler } from "../../jobs/scheduler.js";
import type { Executor } from "../../jobs/work.js";
import { proveMapping } from "../../proof/mapping.js";
import { isFromMacros } from "../../rules/macro-mapping.js";
import { printRule, wideOperationsOf, type MappingFile } from "../../rules/mapping.js";
import type { Source } from "../../text/source.js";
import { EFFORT, gapOf, type Gap } from "../compare/prove.js";
import { hasRaces } from "../core/searched.js";
import { boundOf, type PartSearch, type Soundness, type SoundnessSettings } from "./claim-search.js";
import type { Counterexample, Side } from "./counterexample.js";
import { Counterexamples } from "./jobs.js";
import { claimOf, weakeningsOf } from "./mapping-claims.js";

export interface MappingSettings extends SoundnessSettings {
  /** If the mapping is sound, tries each rule without each of its fences and dependencies. */
  readonly minimise?: boolean;
  /** With `false`, no proof is tried, and soundness holds only up to the bound. */
  readonly prove?: boolean;
}

/** Whether one fence or dependency of a rule is needed. */
export interface Need {
  /** The rule of the mapping. */
  readonly rule: string;
  /** The fence or dependency that was taken out. */
  readonly step: string;
  /** The rule without it. */
  readonly without: string;
  /** `unneeded` holds up to the bound, and only while the other steps stay. */
  readonly status: "needed" | "unneeded" | "unknown";
  /** What goes wrong without it, if it is needed. */
  readonly counterexample: Counterexample | null;
}

/** The result of `checkMapping`. */
export interface MappingResult extends Soundness {
  /** The name of the mapping. */
  readonly mapping: string;
  /** The name of the source model. */
  readonly source: string;
  /** The name of the target model. */
  readonly target: string;
  /** The bound that was asked for. */
  readonly events: number;
  /** Whether it is proved sound for programs of every size. */
  readonly proved: boolean;
  /** Why a proof that was tried failed. */
  readonly gap: Gap | null;
  /** With the option `minimise`: whether each fence and dependency of a sound mapping is needed. Else `null`. */
  readonly needs: readonly Need[] | null;
}

/** Most unsound mappings fail by this size, sooner than a proof of them would. */
const PROVE_AFTER = 3;

/** Checks that compiling a race-free program of up to `options.events` events adds no behaviour. */
export async function decideMapping(
  { rules, file, source, target }: { rules: Source; file: MappingFile; source: Side; target: Side },
  context: SearchContext,
  options: MappingSettings,
  executor?: Executor,
): Promise<MappingResult> {
  const events = boundOf(options);
  const question = { mapping: file.name, source: source.model.name, target: target.model.name, events };
  const work = new Counterexamples(rules, source, target, { variants: options.variants, events }, file);
  const scheduler = new Scheduler(work, executor);
  const decide = (
    task: string,
    weakening: number | null,
    from: number = 1,
    to: number = events,
  ): Promise<Soundness> => {
    const search: PartSearch = async function* (parts, onDone) {
      const claim = weakening === null ? "" : `weakening ${weakening}; `;
      const jobs = parts.map((part) => ({
        id: `${claim}${part.cause}; threads ${part.lengths.join()}`,
        weakening,
        ...part,
      }));
      let index = 0;
      for await (const found of scheduler.run(jobs, context, { ends: Boolean, onDone })) {
        if (found) yield [parts[index], found];
        index++;
      }
    };
    return work.search(weakening).decide(task, context, { ...options, events: to }, { search, from });
  };

  // A proof covers outcomes, and not the races of the target. It takes each event by itself, and a call can be several.
  // Nor does it know the load that may stand before a 128-bit one.
  const isWide = wideOperationsOf(file, source.vocabulary).length > 0;
  // It takes a relation of the source for the target's of the same name, and knows no barriers.
  const { scopes, barriers } = source.vocabulary;
  const isPlacedAlike =
    !barriers && (!scopes || !target.vocabulary.scopes || scopes.join() === target.vocabulary.scopes.join());
  const proves = options.prove !== false && !isWide && isPlacedAlike && !hasRaces(target.model) && !isFromMacros(file);
  let soundness = await decide(file.name, null, 1, proves ? Math.min(events, PROVE_AFTER) : events);
  let [proved, gap] = [false, null as Gap | null];
  if (proves && soundness.status === "sound") {
    await context.run(async () => void (proved = !(gap = await findGap(claimOf(file, source, target), context))));
    if (proved) soundness = { ...soundness, settled: events, narrowedBy: [] };
    else if (events > PROVE_AFTER) soundness = await decide(file.name, null, PROVE_AFTER + 1);
  }
  const result = { ...question, ...soundness, proved, gap: soundness.counterexample ? null : gap };
  if (!options.minimise || soundness.status !== "sound") return { ...result, needs: null };

  const needs: Need[] = [];
  let { stopped } = soundness;
  for (const [index, { rule, step, weaker }] of weakeningsOf(file, source, target).entries()) {
    const { counterexample, ...rest } = await decide(printRule(weaker), index);
    const status = ({ sound: "unneeded", unsound: "needed", unknown: "unknown" } as const)[rest.status];
    needs.push({ rule: printRule(rule), step, without: printRule(weaker), status, counterexample });
    stopped ??= rest.stopped;
  }
  return { ...result, stopped, needs };
}

async function findGap(
  { source, target, rules }: ReturnType<typeof claimOf>,
  { pause }: SearchContext,
): Promise<Gap | null> {
  const premises = { models: [target.model], vocabulary: target.vocabulary };
  const obstacle = await proveMapping(premises, source.model, source.vocabulary, rules, {
    steps: EFFORT.mapping,
    pause,
  });
  return obstacle ? gapOf(obstacle, source.model) : null;
}
