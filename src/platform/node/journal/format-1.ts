import { posix } from "node:path";
import { descriptionOf, type Description } from "../../../api/jobs/description.js";
import type { KeyedSource } from "../../../cat/elaborate.js";
import { seal, type SealedModel, type SealedText } from "../../../cat/sealed.js";
import type { Work } from "../../../jobs/work.js";
import { vocabularyNamed } from "../../../search/core/question.js";
import type { SealedQuestion } from "../../../search/core/sealed-question.js";
import type { TestResult } from "../../../search/run/answer.js";
import type { RunJob } from "../../../search/run/jobs.js";
import type { SealedSide } from "../../../search/soundness/jobs.js";
import { InputError } from "../../../text/diagnostic.js";
import { hashOf } from "../hash.js";
import { bundledName, releasedTexts } from "./bundled.js";
import { bundledIn, fingerprintOf } from "./identity.js";

// Fenceline 0.1.0 wrote format 1, whose hash covers the texts that it bundled. This file asks a question as it did.

const COMMANDS = ["compare", "synth", "mapping", "run"] as const;
type Released = Extract<Description, { command: (typeof COMMANDS)[number] }>;

/** The question of a work, in the terms of Fenceline 0.1.0. */
export class FirstRelease {
  private readonly texts = releasedTexts();
  private readonly now: Released;
  private readonly identity: unknown;

  /** `undefined` if that release had no journal for the command. */
  static of(work: Work): FirstRelease | undefined {
    return COMMANDS.some((command) => command === work.describe().command) ? new FirstRelease(work) : undefined;
  }

  private constructor(work: Work) {
    [this.now, this.identity] = [descriptionOf(work) as Released, work.identify?.() ?? null];
  }

  /** What format 2 records of the bundled files. */
  fingerprints(): Record<string, string> {
    return Object.fromEntries(
      [...this.texts].flatMap(([name, text]) => (text ? [[name, fingerprintOf(name, text)]] : [])),
    );
  }

  /**
   * Whether a journal is of this question. Its hash cannot be computed if that needs a withdrawn text. The journal is
   * then `possibly` this question's, unless its outcomes or its hash show that it is another's.
   */
  owns(hash: string, outcomes: ReadonlyMap<string, unknown>): boolean | "possibly" {
    if (!this.couldBeAsked()) return false;
    if (!this.isWithdrawn(this.now)) return hash === this.hash((model) => this.model(model));
    const isOfNeighbour = [...this.texts].some(([file, text]) => {
      const name = /^models\/([^/]*)\.cat$/.exec(file)?.[1];
      if (name === undefined || text === null) return false;
      const other = this.sealed({ name, dialect: "herd", files: [] }, [this.released(file)]);
      return hash === this.hash((model) => (this.isWithdrawn(model) ? other : this.model(model)));
    });
    return !isOfNeighbour && [...outcomes].every(([job, outcome]) => this.fits(job, outcome)) && "possibly";
  }

  /** The model with the bundled files as they were, and all that those included. */
  model(model: SealedModel): SealedModel {
    const sources = model.files.map((file, i): KeyedSource => {
      const name = bundledName(file);
      return name === undefined ? { name: file.name, text: file.text, key: `${i}` } : this.released(name);
    });
    return this.sealed(model, sources);
  }

  private released(name: string): KeyedSource {
    return { name, key: name, text: this.texts.get(name) ?? "" };
  }

  /** The key of a user's file is its index in the model, and that of a bundled file its name. */
  private sealed({ name, dialect, files }: SealedModel, sources: readonly KeyedSource[]): SealedModel {
    return seal({
      name,
      dialect,
      source: sources[0],
      resolve: (path, at) => {
        const { key } = at.source as KeyedSource;
        if (!/^\d/.test(key)) return this.released(posix.join(posix.dirname(key), path));
        const include = files[Number(key)].includes.find(([own]) => own === path);
        if (!include) throw new InputError(`cannot find '${path}'`, at);
        return sources[include[1]];
      },
    });
  }

  private isWithdrawn(part: unknown): boolean {
    return bundledIn(part).some((name) => this.texts.get(name) === null);
  }

  private couldBeAsked(): boolean {
    const { now } = this;
    // That release had only bundled vocabularies, and its hash covers only their names.
    const sealed = now.command === "run" ? [] : now.command === "mapping" ? [now.source, now.target] : [now.question];
    return (
      sealed.every(({ vocabulary }) => vocabulary === undefined) &&
      bundledIn(now).every((name) => this.texts.has(name)) &&
      !(now.command === "run" && (now.mapping || now.options.termination || now.options.skipChecks?.length))
    );
  }

  /** Whether the question has such a job, as far as its id and its outcome tell. */
  private fits(job: string, outcome: unknown): boolean {
    const { now, identity } = this;
    if (now.command === "run") {
      const [test, result] = [(identity as RunJob[]).find(({ id }) => id === job)?.test, outcome as TestResult | null];
      return result?.file === test?.name && result?.model === now.model?.name;
    }
    const [{ arch }, { events: bound }, model] =
      now.command === "mapping"
        ? [now.source, identity as { events: number }, now.source.model]
        : [now.question, now.question, now.question.models[0]];
    const lengths = /(\d+) events|threads ([\d,]+)/.exec(job)?.slice(1).join("").split(",") ?? [];
    const kinds = new Set(["init", ...vocabularyNamed(arch, model).kinds.map(({ name }) => name)]);
    const executions = [outcome ?? []].flat() as { events: { kind: string }[] }[];
    return (
      lengths.reduce((sum, length) => sum + Number(length), 0) <= bound &&
      executions.every(({ events }) => events.every(({ kind }) => kinds.has(kind)))
    );
  }

  private hash(model: (own: SealedModel) => SealedModel): string {
    const { now, identity } = this;
    const tests = (): unknown =>
      (identity as RunJob[]).map(({ id, test: { name, text } }) => ({ id, test: { name, text } }));
    return hashOf([this.description(model), now.command === "run" ? tests() : identity]);
  }

  /** The fields of 0.1.0, in its order. */
  private description(model: (own: SealedModel) => SealedModel): object {
    const side = (own: SealedSide): object => ({ model: model(own.model), arch: own.arch });
    const question = ({ models, assume, arch, events, variants }: SealedQuestion): object => ({
      models: models.map(model),
      assume: assume.map(model),
      arch,
      events,
      variants,
    });
    const rules = (own: SealedText): object => {
      const name = bundledName(own);
      return { name: own.name, text: name === undefined ? own.text : this.released(name).text };
    };
    const { now } = this;
    const { command } = now;
    switch (command) {
      case "compare":
        return { command, question: question(now.question), hide: now.hide };
      case "synth":
        return { command, question: question(now.question), all: now.all, limits: now.limits };
      case "mapping":
        return {
          command,
          rules: rules(now.rules),
          source: side(now.source),
          target: side(now.target),
          variants: now.variants,
        };
      case "run": {
        // A question of 0.1.0 may now need --allow-unmodelled, so that option does not make it another.
        const { variants, unroll, reduce, verdictOnly, explain } = now.options;
        const options = { variants, unroll, reduce, verdictOnly, explain };
        return { command, model: now.model && model(now.model), options };
      }
    }
  }
}
