import { unseal } from "../../cat/sealed.js";
import type { Work } from "../../jobs/work.js";
import { Differences } from "../../search/compare/jobs.js";
import { unsealQuestion, unsealVocabulary } from "../../search/core/sealed-question.js";
import { Runs } from "../../search/run/jobs.js";
import type { DefaultModels } from "../../search/run/model-choice.js";
import { drfClaims } from "../../search/soundness/drf.js";
import { Counterexamples, unsealSide } from "../../search/soundness/jobs.js";
import { mappingClaims } from "../../search/soundness/mapping-claims.js";
import { Reorderings } from "../../search/soundness/reorderings.js";
import { transformClaims } from "../../search/soundness/transform.js";
import { Suites } from "../../search/synth/jobs.js";
import type { Description } from "./description.js";

/** The work that a description stands for. It reads no file but the bundled models. */
export function rebuild(description: Description, defaults: DefaultModels): Work {
  switch (description.command) {
    case "compare":
      return new Differences(unsealQuestion(description.question), { hide: description.hide });
    case "synth":
      return new Suites(unsealQuestion(description.question), description.all, description.limits);
    case "mapping": {
      const { rules, source, target, variants } = description;
      return new Counterexamples(
        mappingClaims(rules, unsealSide(source, variants), unsealSide(target, variants), variants),
      );
    }
    case "transform": {
      const { rules, side, variants } = description;
      return new Counterexamples(transformClaims(rules, unsealSide(side, variants), variants));
    }
    case "reorderings":
      return new Reorderings(unsealSide(description.side, description.variants), description.variants);
    case "drf": {
      const { model, sc, discipline, variants } = description;
      const models = { model: unseal(model), sc: unseal(sc), discipline: discipline && unseal(discipline) };
      return new Counterexamples(drfClaims(models, unsealVocabulary(description, "herd"), { variants }));
    }
    case "run":
      return Runs.from(description, defaults);
  }
}
