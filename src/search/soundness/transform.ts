import { classifyKinds, visibleTo } from "../../algebra/visible.js";
import type { CatModel } from "../../cat/elaborate.js";
import { hasKind } from "../../encode/translation/source-events.js";
import { restricted, transformer } from "../../encode/translation/translation.js";
import { isBarrier, type EventKind } from "../../execution/vocabulary.js";
import { SearchContext } from "../../jobs/context.js";
import { not, type Lit } from "../../logic/circuit.js";
import { readTransformations, writesBack, type Transformation } from "../../rules/transformation.js";
import { InputError } from "../../text/diagnostic.js";
import type { Source } from "../../text/source.js";
import { vocabularyNamed } from "../core/question.js";
import { boundOf, ClaimSearch, onPrograms, sideOf, type Soundness, type SoundnessSettings } from "./claim-search.js";
import type { Claim, Counterexample, Side } from "./counterexample.js";

/** The most rows in a table of reorderings. */
const MAX_TABLE = 128;

export interface TransformSettings extends SoundnessSettings {
  /** The vocabulary of events. The default is the one that the model declares, else `plain`. */
  readonly arch?: string;
}

export interface ClaimExtent {
  /** The name of the model. */
  readonly model: string;
  /** The vocabulary of the events that were searched. */
  readonly arch: string;
  /** The bound that was asked for. */
  readonly events: number;
}

/** The result of `checkTransformation`. */
export interface TransformResult extends ClaimExtent {
  /** `unsound` if any rule is. */
  readonly status: Soundness["status"];
  /** The answer for each rule. */
  readonly rules: readonly (Soundness & { readonly rule: string })[];
}

/** The result of `reorderings`. */
export interface ReorderingTable extends ClaimExtent, Omit<Soundness, "status" | "counterexample"> {
  /** The kinds of events that head the table's rows and columns. */
  readonly kinds: readonly string[];
  /** For each two kinds, whether `first` and then `second`, on different locations, may trade places. */
  readonly pairs: readonly {
    readonly first: string;
    readonly second: string;
    readonly status: Soundness["status"];
    readonly counterexample: Counterexample | null;
  }[];
}

export function prepareSide(cat: CatModel, options: TransformSettings): { side: Side; scope: ClaimExtent } {
  const side = sideOf(cat, vocabularyNamed(options.arch ?? cat.declared ?? "plain", {}), options);
  return { side, scope: { model: side.model.name, arch: side.vocabulary.name, events: boundOf(options) } };
}

function claimOf(side: Side, rule: Transformation): Claim {
  const matched = rule.form === "rewrite" ? rule.before : [];
  const treatment = (kind: EventKind): string => matched.map(({ kinds }) => kinds.includes(kind)).join();
  return {
    ...onPrograms(side, side),
    translator: transformer(rule, side.vocabulary.scopes),
    treatment,
    writesBack: writesBack(rule),
  };
}

/** Checks that applying each rule once to a race-free program adds no behaviour and no race. */
export async function decideTransformations(
  text: Source,
  model: CatModel,
  context: SearchContext,
  options: TransformSettings,
): Promise<TransformResult> {
  const { side, scope } = prepareSide(model, options);
  const rules: (Soundness & { rule: string })[] = [];
  for (const rule of readTransformations(text, side.vocabulary))
    rules.push({
      rule: rule.text,
      ...(await new ClaimSearch(claimOf(side, rule)).decide(rule.text, context, options)),
    });
  const status =
    (["unsound", "unknown"] as const).find((worst) => rules.some((rule) => rule.status === worst)) ?? "sound";
  return { ...scope, status, rules };
}

/** Which adjacent events a model lets a compiler reorder. One search settles all the pairs. */
export async function tabulateReorderings(
  model: CatModel,
  context: SearchContext,
  options: TransformSettings,
): Promise<ReorderingTable> {
  const { side, scope } = prepareSide(model, options);
  const sides = onPrograms(side, side);
  const { model: seeing, vocabulary } = sides.source;
  const kinds = visibleTo([seeing], vocabulary).kinds.filter((kind) => !kind.pairing && !isBarrier(kind, vocabulary));
  if (kinds.length > MAX_TABLE)
    throw new InputError(
      `${scope.model} tells ${kinds.length} kinds of event apart, which is too many for a table: name a rule, such as reorder-write-write`,
    );
  const unsound = new Map<string, Counterexample>();
  const pairs = kinds.flatMap((first) => kinds.map((second) => ({ first: first.name, second: second.name })));
  const swap: Transformation = {
    text: "",
    form: "rewrite",
    before: [{ kinds }, { kinds }],
    after: [{ index: 1 }, { index: 0 }],
  };
  const translator = restricted(transformer(swap), (events, { site: [a, b] }) => {
    const is = (event: number, name: string): Lit => hasKind(events, event, (kind) => kind.name === name);
    const settled = pairs.filter(({ first, second }) => unsound.has(`${first} ${second}`));
    return [
      not(events.edge("loc", a, b)),
      ...settled.map(({ first, second }) => not(events.circuit.and2(is(a, first), is(b, second)))),
    ];
  });
  // Each kind of the table is searched, even if only a flag tells it from another.
  const claim = { ...sides, translator, treatment: classifyKinds([seeing], vocabulary) };
  const extent = await new ClaimSearch(claim).run("reorderings", context, options, (counterexample, site) => {
    unsound.set(site.map((event) => counterexample.source.execution.events[event].kind).join(" "), counterexample);
    return true;
  });
  return {
    ...scope,
    kinds: kinds.map(({ name }) => name),
    pairs: pairs.map((pair) => {
      const counterexample = unsound.get(`${pair.first} ${pair.second}`) ?? null;
      return { ...pair, status: counterexample ? "unsound" : extent.stopped ? "unknown" : "sound", counterexample };
    }),
    ...extent,
  };
}
