import { unseal, type SealedModel } from "../../cat/sealed.js";
import { ANNOTATED } from "../../execution/bell.js";
import { correspondingGroups } from "../../execution/groups.js";
import { findVocabulary, untransacted } from "../../execution/registry.js";
import { scopedC } from "../../execution/scoped-architectures.js";
import { unusedName } from "../../execution/unused.js";
import { familyOf, type EventKind, type Vocabulary } from "../../execution/vocabulary.js";
import { isWide, wideName } from "../../execution/wide.js";
import { compile, type EventInstruction, type Rules } from "../../program/compile.js";
import type { TestSyntax } from "../../program/litmus/read.js";
import { asOperations, type Recogniser } from "../../program/primitives/as-operations.js";
import { languageOf } from "../../program/primitives/language.js";
import type { LitmusTest } from "../../program/program.js";
import { MACROS, recogniserOf, resolveMacroMapping } from "../../rules/macro-mapping.js";
import { readMapping, resolveMapping, type Mapping } from "../../rules/mapping.js";
import { InputError } from "../../text/diagnostic.js";
import type { Position, Source } from "../../text/source.js";
import { vocabularyNamed } from "../core/question.js";
import { testSyntaxOf } from "../core/syntax.js";

/** A mapping and the names of its two vocabularies, as data that needs no file. */
export interface SealedMapping {
  readonly rules: Source;
  readonly from: string;
  readonly to: string;
  /** For a mapping from macros: the model whose bell and macro files its tests are read with. */
  readonly source?: SealedModel;
}

/** The family of the tests that a vocabulary's programs are written as. Plain accesses are C's relaxed atomics. */
const syntaxOf = (vocabulary: Vocabulary): string =>
  `${familyOf(vocabulary).replace(/^plain$/, "c")} ${vocabulary.syntax}`;

/** Compiles litmus tests by one mapping. */
export class Compiler {
  readonly name: string;
  /** How the tests are read, if they are written with macros. */
  readonly syntax?: TestSyntax;
  private readonly source: Vocabulary;
  private readonly target: Vocabulary;
  private readonly mapping: Mapping;
  private readonly recognise?: Recogniser;

  constructor(
    readonly sealed: SealedMapping,
    /** The text under the name that a fault in it is reported with. */
    text: Source = sealed.rules,
  ) {
    this.name = sealed.rules.name;
    this.target = vocabularyNamed(sealed.to, {});
    const file = readMapping(this.name, text);
    if (!sealed.source) {
      this.source = vocabularyNamed(sealed.from, {});
      this.mapping = resolveMapping(file, this.source, this.target);
      return;
    }
    this.syntax = testSyntaxOf(unseal(sealed.source));
    const mapping = resolveMacroMapping(file, languageOf(this.syntax).primitives, this.target);
    this.source = { name: MACROS, kinds: mapping.operations.map(({ kind }) => kind), initialTags: [] };
    [this.mapping, this.recognise] = [mapping.rules, recogniserOf(mapping)];
  }

  compile(test: LitmusTest): LitmusTest {
    if (this.recognise) return this.compileCalls(test, this.recognise);
    const { name, source } = this;
    const own = vocabularyNamed(test.arch, {});
    if (syntaxOf(own) !== syntaxOf(source))
      throw new InputError(`this is a test for ${test.arch}, and ${name} is a mapping from ${source.name}`, test.at);
    const target = own.transactions ? findVocabulary(`${untransacted(this.target.name)}+txn`, "herd") : this.target;
    if (!target) throw new InputError(`${name} maps to ${this.target.name}, which has no transactions`, test.at);
    return compile(this.placed(test), (event, isUnused) => this.sequencesFor(event, isUnused), target);
  }

  /** The test with its threads in the target's groups. A test that has no scopes is placed as a scoped C test is. */
  private placed(test: LitmusTest): LitmusTest {
    const { source, target } = this;
    if (test.systemSync && !target.systemSync)
      throw new InputError(`${target.name} has no system synchronisation`, test.systemSync[0].at);
    const follows = correspondingGroups(source.scopes ? source : scopedC, target);
    const threads = test.threads.map((thread, index) => {
      const groups = (target.scopes ?? []).map(
        (scope) => [scope, thread.groups?.[follows.get(scope) ?? ""] ?? `of P${index}`] as const,
      );
      return { ...thread, groups: Object.fromEntries(groups) };
    });
    return { ...test, threads };
  }

  private compileCalls(test: LitmusTest, recognise: Recogniser): LitmusTest {
    if (test.arch !== ANNOTATED)
      throw new InputError(`this is a test for ${test.arch}, and ${this.name} is a mapping from ${MACROS}`, test.at);
    const refuse = (at: Position): never => {
      const [, macro = "a plain access"] = /^(\w+)\s*\(/.exec(at.source.text.slice(at.offset, at.offset + 200)) ?? [];
      throw new InputError(`${this.name} has no rule for ${macro}, or for one of its outcomes`, at);
    };
    const threads = test.threads.map((thread) => ({ ...thread, code: asOperations(thread.code, recognise, refuse) }));
    return compile(this.placed({ ...test, threads }), ({ kind }) => this.mapping.get(kind.name) ?? [], this.target);
  }

  private sequencesFor({ kind, at, ...event }: EventInstruction, isUnused: () => boolean): ReturnType<Rules> {
    // C's relaxed fence does nothing.
    if (/^F\.rlx\b/.test(kind.name)) return [[]];
    const sized = (name: string): string => ("bytes" in event && isWide(event) ? wideName(name) : name);
    const name = sized(this.kindFor(kind)?.name ?? "");
    const [sequences, valueless] = [this.mapping.get(name), this.mapping.get(unusedName(name))];
    if (!sequences) throw new InputError(`${this.name} has no rule for ${sized(kind.name)}`, at);
    if (sequences.length === 0) throw new InputError(`${this.name} does not support ${name}`, at);
    if ("reference" in event && event.reference !== undefined)
      throw new InputError("a mapping cannot compile an access through an alias", at);
    return valueless && isUnused() ? [...sequences, ...valueless] : sequences;
  }

  /** Compilers treat consume as acquire. An atomic with no scope has the widest. */
  private kindFor({ name, type, tags }: EventKind): EventKind | undefined {
    const { kinds, scopeTags = [] } = this.source;
    const own = name.replace(/\.con\b/, ".acq");
    return (
      kinds.find((kind) => kind.name === own || kind.name === `${own}.${scopeTags.at(0)?.toLowerCase()}`) ??
      kinds.find((kind) => kind.type === type && kind.tags.join() === tags.join())
    );
  }
}
