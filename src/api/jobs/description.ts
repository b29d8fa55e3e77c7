import type { Work } from "../../jobs/work.js";
import type { CompareDescription } from "../../search/compare/jobs.js";
import type { RunDescription } from "../../search/run/jobs.js";
import type { DrfDescription } from "../../search/soundness/drf.js";
import type { MappingDescription } from "../../search/soundness/mapping-claims.js";
import type { TableDescription } from "../../search/soundness/reorderings.js";
import type { TransformDescription } from "../../search/soundness/transform.js";
import type { SynthDescription } from "../../search/synth/jobs.js";

/** All that a worker needs to do the jobs of a question. */
export type Description =
  | CompareDescription
  | SynthDescription
  | MappingDescription
  | TransformDescription
  | TableDescription
  | DrfDescription
  | RunDescription;

export const descriptionOf = (work: Work): Description => work.describe() as Description;
