import { visibleTo } from "../../algebra/visible.js";
import { isBarrier, type EventKind } from "../../execution/vocabulary.js";
import { forRepair } from "../../program/isa/spellings.js";
import type { LitmusTest } from "../../program/program.js";
import type { Semantics } from "../run/semantics.js";
import { BadExecution } from "./bad-execution.js";
import { defaultCost } from "./cheapest.js";
import { checkCosts, type Costs, type Editor } from "./editor.js";
import { editPointsOf, type Option } from "./edits.js";

// The edits of assembly and of C11, whose kinds say how strong they are. Edits are strengthened, on bitsets, for as long
// as a bad execution survives. No set of edits that is at most that strong can then be a repair.

const covers = (strong: Option, weak: Option): boolean =>
  weak.kinds.every(
    (kind, i) =>
      i < strong.kinds.length && [...kind.strength].every((letter) => strong.kinds[i].strength.includes(letter)),
  );

export function modeEditor(test: LitmusTest, semantics: Semantics, costs: Costs, relax: boolean): Editor {
  const [{ model }, vocabulary] = [semantics, forRepair(semantics.vocabulary, test)];
  const scopeOf = ({ tags }: EventKind): string | undefined => vocabulary.scopeTags?.find((tag) => tags.includes(tag));
  /** Whether what survives the one option survives the other. */
  const subsumes = (strong: Option, weak: Option): boolean =>
    covers(strong, weak) &&
    (!vocabulary.scopesMustMatch || weak.kinds.every((kind, i) => scopeOf(kind) === scopeOf(strong.kinds[i])));
  checkCosts(
    costs,
    vocabulary.kinds.map(({ name }) => name),
    `${vocabulary.name} has no kind`,
  );
  const priceOf = (kind: EventKind): number => (Object.hasOwn(costs, kind.name) ? costs[kind.name] : defaultCost(kind));
  const costOf = ({ kinds }: Option): number => kinds.reduce((sum, kind) => sum + priceOf(kind), 0);
  const fences = visibleTo([model], {
    ...vocabulary,
    kinds: vocabulary.kinds
      .filter((kind) => kind.type === "F" && !isBarrier(kind, vocabulary))
      .sort((a, b) => priceOf(a) - priceOf(b)),
  }).kinds;
  const points = editPointsOf(test, vocabulary, fences, relax)
    .map((point) => ({
      ...point,
      options: point.options.filter((option) =>
        relax ? covers(point.options[0], option) : covers(option, point.options[0]),
      ),
    }))
    .filter(({ options }) => options.length > 1);
  return {
    points,
    costs: points.map(({ options }) => options.map(costOf)),
    placeholder: "nop",
    async exclude({ space, valuation, version, raised }, tried, cheapest, { pause }) {
      const bad = new BadExecution(space, valuation, points, version, raised !== undefined);
      const strongest = [...tried];
      for (const [point, { options }] of points.entries()) {
        for (const option of [...options.keys()].sort((a, b) => costOf(options[b]) - costOf(options[a]))) {
          const isStronger = option !== strongest[point] && subsumes(options[option], options[strongest[point]]);
          if (isStronger && (await bad.survives(strongest.with(point, option), model, pause)))
            strongest[point] = option;
        }
      }
      cheapest.require(
        (point, option) => !subsumes(points[point].options[strongest[point]], points[point].options[option]),
      );
    },
  };
}
