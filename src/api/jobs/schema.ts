import { z } from "zod";
import { ARGUMENTS, type Primitive } from "../../execution/primitives.js";
import type { EventKind, Vocabulary } from "../../execution/vocabulary.js";
import type { Job } from "../../jobs/work.js";
import { MAX_EVENTS } from "../../search/core/question.js";
import type { Description } from "./description.js";

// What arrives from a queue or a journal has these forms, or is refused.

const MAX_TEXT = 2 << 20;
const MAX_ITEMS = 1024;

const name = z.string().max(4096);
const names = z.array(name).max(MAX_ITEMS);
const index = z.int().min(0);
const size = z.int().min(1).max(MAX_EVENTS);
const source = z.object({ name, text: z.string().max(MAX_TEXT) });
const value = z.union([z.number(), z.string()]);
const lengths = z
  .array(size)
  .min(1)
  .refine((each) => each.reduce((a, b) => a + b, 0) <= MAX_EVENTS, `more than ${MAX_EVENTS} events`);

const flag = z.boolean().optional();
const eventType = z.enum(["R", "W", "RMW", "F", "L"]);
const bytes = z.int().min(1).optional();

/** A form for each field of a type, so that a new field does not compile until it has one. */
type Fields<T> = { [K in keyof T]-?: z.ZodType<T[K]> };

const kinds = z
  .array(
    z.strictObject({
      name,
      type: eventType,
      tags: names,
      strength: name,
      pairing: z.enum(["lxsx", "amo"]).optional(),
      bytes,
    } satisfies Fields<EventKind>),
  )
  .max(MAX_ITEMS)
  .refine((each) => new Set(each.map((kind) => kind.name)).size === each.length, "two kinds have one name");

const linear = z.tuple([z.int(), z.int(), z.int()]).optional();
const primitive = z.strictObject({
  macro: name.optional(),
  arguments: z.array(z.enum(ARGUMENTS)).max(MAX_ITEMS),
  kinds: names.min(1),
  written: linear,
  result: linear,
} satisfies Fields<Primitive>);

// Strict, since a worker that ignored a field would search other executions than it was asked to.
const ownFields = {
  name,
  aliases: names.optional(),
  family: name.optional(),
  syntax: name.optional(),
  readAs: name.optional(),
  generic: flag,
  meaningOfA: z.enum(["atomic", "locked"]).optional(),
  abbreviations: z.record(name, name).optional(),
  commonTo: names.optional(),
  kinds: kinds.min(1),
  valueless: kinds.optional(),
  finer: z.strictObject({ orderedPairs: names }).optional(),
  testOnlyTags: names.optional(),
  initialTags: names.nullable(),
  dependencies: z
    .strictObject({
      ctrlPersists: z.boolean(),
      fromPairedWrites: names,
      notFrom: names.optional(),
      guards: flag,
      picks: flag,
    })
    .optional(),
  looseRmw: z.enum(["adjacent", "any"]).optional(),
  locationTags: names.optional(),
  fenceRelations: z.record(name, names).optional(),
  scopes: names.optional(),
  groupWords: names.optional(),
  barriers: z.strictObject({ tag: name, group: name }).optional(),
  proxyTags: names.optional(),
  virtualAliases: flag,
  systemSync: flag,
  widestScope: name.optional(),
  sharedTags: names.optional(),
  scopeTags: names.optional(),
  scopesMustMatch: flag,
  partsThreads: flag,
  transactions: flag,
  isolatedOnly: flag,
  primitives: z.array(primitive).max(MAX_ITEMS).optional(),
  views: z.array(z.record(name, name)).max(MAX_ITEMS).optional(),
  leftOut: names.optional(),
} satisfies Fields<Omit<Vocabulary, "writtenAs">>;
const writtenAs = z.strictObject({ vocabulary: z.strictObject(ownFields), kinds: z.record(name, name).optional() });
const vocabulary = z.strictObject({ ...ownFields, writtenAs: writtenAs.optional() }).optional();

const model = z.object({
  name,
  dialect: z.enum(["herd", "memalloy"]),
  files: z
    .array(source.extend({ includes: z.array(z.tuple([name, index])) }))
    .min(1)
    .max(MAX_ITEMS),
  bell: index.optional(),
  macros: source.optional(),
  settings: z.object({ variants: names, skipChecks: names, unroll: index.optional() }).optional(),
});
const models = z.array(model).max(MAX_ITEMS);
const question = z.object({
  models: models.min(1),
  assume: models,
  arch: name,
  vocabulary,
  events: size,
  variants: names,
});
const side = z.object({ model, arch: name, vocabulary });

const description: z.ZodType<Description> = z.discriminatedUnion("command", [
  z.object({ command: z.literal("compare"), question, hide: z.literal("co").optional() }),
  z.object({
    command: z.literal("synth"),
    question,
    all: z.boolean(),
    limits: z.object({ maxThreads: size.optional(), maxLocations: size.optional() }),
  }),
  z.object({ command: z.literal("mapping"), rules: source, source: side, target: side, variants: names }),
  z.object({ command: z.literal("transform"), rules: source, side, variants: names }),
  z.object({ command: z.literal("reorderings"), side, variants: names }),
  side.extend({ command: z.literal("drf"), sc: model, discipline: model.optional(), variants: names }),
  z.object({
    command: z.literal("run"),
    model: model.nullable(),
    found: models.optional(),
    mapping: z.object({ rules: source, from: name, to: name, source: model.optional() }).optional(),
    options: z.object({
      variants: names.optional(),
      unroll: index.optional(),
      reduce: flag,
      verdictOnly: flag,
      explain: flag,
      termination: flag,
      allowUnmodelled: flag,
      skipChecks: names.optional(),
    }),
  }),
]);

const execution = z.object({
  events: z.array(
    z.object({
      thread: index.nullable(),
      type: eventType,
      kind: name,
      tags: names,
      location: name.optional(),
      bytes,
      read: value.optional(),
      written: value.optional(),
    }),
  ),
  relations: z.record(name, z.array(z.tuple([index, index]))),
});

const violation = z.object({
  axiom: z.string(),
  test: z.enum(["acyclic", "irreflexive", "empty"]),
  negated: z.boolean(),
  cycle: z.array(
    z.object({
      from: index,
      to: index,
      relation: z.string(),
      partOf: z.string().optional(),
      within: z.array(z.string()).optional(),
    }),
  ),
  events: z.array(index),
  forEvery: z.array(z.string()),
});

const testResult = z.object({
  file: z.string(),
  name: z.string(),
  model: z.string(),
  mapping: z.string().optional(),
  warnings: z.array(z.string()).optional(),
  quantifier: z.enum(["exists", "~exists", "forall"]),
  condition: z.string(),
  verdict: z.enum(["Ok", "No", "Undef", "unknown"]),
  observation: z.enum(["Never", "Sometimes", "Always"]).nullable(),
  states: z.array(z.object({ values: z.record(z.string(), value), satisfies: z.boolean() })).nullable(),
  flags: z.array(z.string()),
  failedAssertions: z.array(index),
  loop: z.boolean(),
  explanation: z
    .object({
      allowed: z.boolean(),
      execution: execution.nullable(),
      violation: violation.nullable(),
      exhaustive: flag,
      flags: z
        .array(z.object({ name: z.string(), execution, events: z.array(index), relation: z.string().nullable() }))
        .optional(),
    })
    .nullable(),
  termination: z
    .object({
      status: z.enum(["terminates", "may-hang", "unknown"]),
      reason: z.string().optional(),
      hang: z
        .object({
          execution,
          cycle: z.array(index),
          stuck: z.array(z.object({ thread: index, at: z.enum(["loop", "lock", "barrier"]), line: index })),
        })
        .optional(),
    })
    .optional(),
  stopped: z.object({ cause: z.string(), message: z.string() }).nullable(),
  seconds: z.number(),
});

const id = z.object({ id: name });
const part = id.extend({ cause: z.enum(["trial", "outcome", "restored", "race"]), lengths, site: index.optional() });
const claims = { job: part.extend({ claim: index.nullable() }), outcome: execution.nullable() };
const pair = z.tuple([name, name]);

const FORMS: Record<Description["command"], { job: z.ZodType<Job>; outcome: z.ZodType }> = {
  compare: {
    job: id.extend({
      allow: index,
      forbid: index,
      events: size,
      shape: z.union([lengths, z.literal("ring")]).optional(),
      skip: z.array(index),
    }),
    outcome: execution.nullable(),
  },
  synth: {
    job: id.extend({ lengths, smaller: z.array(execution), anyFlags: flag, trial: index.optional() }),
    outcome: z.array(execution),
  },
  mapping: claims,
  transform: claims,
  reorderings: {
    job: part.extend({ known: z.array(pair), row: name.optional() }),
    outcome: z.array(z.object({ pair, execution })),
  },
  drf: claims,
  run: { job: id.extend({ test: source, found: index.optional() }), outcome: testResult.nullable() },
};

export const isOutcome = (command: Description["command"], outcome: unknown): boolean =>
  FORMS[command].outcome.safeParse(outcome).success;

/** Throws if the data is no job. */
export function checkJob(data: { description?: unknown; job?: unknown }): { description: Description; job: Job } {
  const checked = <T>(what: string, form: z.ZodType<T>, given: unknown): T => {
    const { error } = form.safeParse(given);
    if (error)
      throw new Error(`the job is malformed: ${[what, ...error.issues[0].path].join(".")}: ${error.issues[0].message}`);
    return given as T;
  };
  const own = checked("description", description, data.description);
  return { description: own, job: checked("job", FORMS[own.command].job, data.job) };
}
