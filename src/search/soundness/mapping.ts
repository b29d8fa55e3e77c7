import { SearchContext } from "../../jobs/context.js";
import type { Executor } from "../../jobs/work.js";
import { proveMapping } from "../../proof/mapping.js";
import { isFromMacros } from "../../rules/macro-mapping.js";
import { printRule, wideOperationsOf, type MappingFile } from "../../rules/mapping.js";
import type { Source } from "../../text/source.js";
import { EFFORT, gapOf, type Gap } from "../compare/prove.js";
import { taskAmong } from "../core/progress.js";
import { hasRaces } from "../core/searched.js";
import { boundOf, type Soundness, type SoundnessSettings } from "./claim-search.js";
import type { Counterexample, Side } from "./counterexample.js";
import { Decider } from "./jobs.js";
import { claimOf, mappingClaims, weakeningsOf } from "./mapping-claims.js";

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
  const decider = new Decider(mappingClaims(rules, source, target, options.variants, file), events, options, executor);

  // A proof covers outcomes, and not the races of the target. It takes each event by itself, and a call can be several.
  // Nor does it know the load that may stand before a 128-bit one.
  const isWide = wideOperationsOf(file, source.vocabulary).length > 0;
  // It takes a relation of the source for the target's of the same name, and knows no barriers.
  const { scopes, barriers } = source.vocabulary;
  const isPlacedAlike =
    !barriers && (!scopes || !target.vocabulary.scopes || scopes.join() === target.vocabulary.scopes.join());
  const proves = options.prove !== false && !isWide && isPlacedAlike && !hasRaces(target.model) && !isFromMacros(file);
  let soundness = await decider.decide(file.name, null, context, {
    to: proves ? Math.min(events, PROVE_AFTER) : events,
  });
  let [proved, gap] = [false, null as Gap | null];
  if (proves && soundness.status === "sound") {
    const prove = async (): Promise<boolean> => {
      await context.run(async () => void (proved = !(gap = await findGap(claimOf(file, source, target), context))));
      return proved;
    };
    const goOn = async (signal: AbortSignal): Promise<Soundness> =>
      events > PROVE_AFTER ? decider.decide(file.name, null, context, { from: PROVE_AFTER + 1, signal }) : soundness;
    soundness = (await unlessProved(goOn, () => decider.scheduler.meanwhile(prove))) ?? {
      ...soundness,
      settled: events,
      narrowedBy: [],
    };
  }
  const result = { ...question, ...soundness, proved, gap: soundness.counterexample ? null : gap };
  if (!options.minimise || soundness.status !== "sound") return { ...result, needs: null };

  const needs: Need[] = [];
  let { stopped } = soundness;
  const weakenings = weakeningsOf(file, source, target);
  for (const [index, { rule, step, weaker }] of weakenings.entries()) {
    const task = taskAmong(printRule(weaker), index, weakenings.length);
    const { counterexample, ...rest } = await decider.decide(task, index, context);
    const status = ({ sound: "unneeded", unsound: "needed", unknown: "unknown" } as const)[rest.status];
    needs.push({ rule: printRule(rule), step, without: printRule(weaker), status, counterexample });
    stopped ??= rest.stopped;
  }
  return { ...result, stopped, needs };
}

/** A proof can take as long as several sizes, so the other cores search on meanwhile. `undefined` if it succeeds. */
async function unlessProved(
  search: (signal: AbortSignal) => Promise<Soundness>,
  prove: () => Promise<boolean>,
): Promise<Soundness | undefined> {
  const [proof, needless] = [prove(), new AbortController()];
  const rest = search(needless.signal);
  const over = Promise.allSettled([rest]);
  try {
    return (await proof) ? undefined : await rest;
  } finally {
    needless.abort();
    await over;
  }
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
