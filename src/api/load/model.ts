import { readCat, type CatModel, type KeyedSource } from "../../cat/elaborate.js";
import type { Dialect } from "../../execution/vocabulary.js";
import type { ModelSettings } from "../../search/core/question.js";
import type { DefaultModels } from "../../search/run/model-choice.js";
import { didYouMean, InputError } from "../../text/diagnostic.js";
import type { Position } from "../../text/source.js";
import { readConfiguration } from "./configuration.js";
import { MIB, nameOf, type FileSystem, type TextInput } from "./input.js";
import { isFile, SearchPath } from "./search-path.js";

/** The name of a bundled model, the path of a `.cat` file or of a herd7 `.cfg` file, or a model's text. */
export type ModelInput = string | TextInput;

export interface ModelOptions extends ModelSettings {
  /** Folders to search for models and for the files that they include. */
  readonly include?: readonly string[];
  /** A bell file, which is read before the model. It takes the place of the one that a `.cfg` file names. */
  readonly bell?: string | TextInput;
  /** A macro file (`.def`) for C tests. It takes the place of the one that a `.cfg` file names. */
  readonly macros?: string | TextInput;
  /** A `.cfg` file that supplies all but the cat file, as herd7's `-conf` does before `-model`. */
  readonly configuration?: string | TextInput;
}

/** A model that comes with Fenceline. */
export interface BundledModel {
  /** The name to pass as a model, such as `tso`. */
  readonly name: string;
  /** The title at the top of its file. */
  readonly title: string;
  /** The vocabulary that the model declares. */
  readonly arch: string | null;
}

const bundledPath = (files: FileSystem, file: string): string => files.paths.join(files.bundled, "models", file);

function bundledNames(files: FileSystem): string[] {
  return files
    .list(bundledPath(files, "."))
    .flatMap(({ name }) => (name.endsWith(".cat") ? [files.paths.basename(name, ".cat")] : []))
    .sort();
}

export function listModels(files: FileSystem): BundledModel[] {
  return bundledNames(files).map((name) => {
    const { file, declared } = loadModel(files, name, {});
    return { name, title: file.title ?? name, arch: declared ?? null };
  });
}

export function defaultModels(files: FileSystem): DefaultModels & { has(use: string): boolean } {
  let names: Partial<Record<string, string>> | undefined;
  const lookUp = (use: string): string | undefined =>
    (names ??= JSON.parse(files.read(bundledPath(files, "defaults.json"), MIB).text) as Record<string, string>)[use];
  return {
    has: (use) => lookUp(use) !== undefined,
    nameFor(use, at) {
      const name = lookUp(use);
      if (!name) throw new InputError(`no model for ${use} is bundled: name one with --model`, at);
      return name;
    },
    load: (name) => loadModel(files, name, {}),
  };
}

/** A model that a file names: a path is taken from that file's folder, and a fault points at the name. */
export function loadNamedModel(
  files: FileSystem,
  name: Position & { readonly text: string },
  options: ModelOptions,
): CatModel {
  const beside = files.paths.join(files.paths.dirname(name.source.name), name.text);
  try {
    return loadModel(
      files,
      !bundledNames(files).includes(name.text) && isFile(files, beside) ? beside : name.text,
      options,
    );
  } catch (error) {
    throw error instanceof InputError && !error.location ? new InputError(error.reason, name) : error;
  }
}

export function loadModel(files: FileSystem, input: ModelInput, options: ModelOptions): CatModel {
  const { include = [], dialect = "herd" } = options;
  const missing = include.find((folder) => !files.kindOf(folder));
  if (missing !== undefined) throw new InputError(`the include folder ${missing} does not exist`);
  const path = new SearchPath(files, include, dialect === "herd" ? [...files.library(), bundledPath(files, ".")] : []);
  const open = (file: string | TextInput | undefined): KeyedSource | undefined =>
    typeof file === "string" ? path.read(path.find(file, ".") ?? file) : file && path.given(file);
  const source = typeof input === "string" ? path.read(pathOfModel(files, input, path, dialect)) : path.given(input);
  const given = { bell: open(options.bell), macros: open(options.macros) };
  const configuration = source.name.endsWith(".cfg") ? source : open(options.configuration);
  if (configuration === source && options.configuration !== undefined)
    throw new InputError(`${source.name} is a configuration file, so there can be no other`);
  if (!configuration) return readCat(nameOf(input), source, dialect, path.resolver(), given);

  const {
    model,
    bell,
    macros,
    include: folders,
    ...settings
  } = readConfiguration(configuration, (name) => path.named(name));
  const own = path.within(configuration, folders);
  const cat = configuration === source ? model && own.named(model) : source;
  if (!cat) throw new InputError("this names no model: add a line 'model FILE.cat'", { source, offset: 0 });
  return readCat(nameOf(input), cat, dialect, own.resolver(), {
    bell: given.bell ?? (bell && own.named(bell)),
    macros: given.macros ?? (macros && own.named(macros)),
    settings,
  });
}

function pathOfModel(files: FileSystem, input: string, path: SearchPath, dialect: Dialect): string {
  // A bare name is the bundled model, whatever lies in the current folder. MemAlloy's dialect has none.
  const names = dialect === "herd" ? bundledNames(files) : [];
  if (names.includes(input)) return bundledPath(files, `${input}.cat`);
  const found = path.find(input, ".") ?? path.find(`${input}.cat`, ".");
  if (found !== undefined || /[./\\]/.test(input)) return found ?? input;
  throw new InputError(
    `'${input}' is neither a bundled model nor a file${didYouMean(input, names) || "; see 'fenceline models'"}`,
  );
}
