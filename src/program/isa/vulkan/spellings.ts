import type { EventKind } from "../../../execution/vocabulary.js";
import { DEVICE_OPERATIONS, STORAGE_CLASSES, vulkanKinds } from "../../../execution/vulkan.js";
import { OPERATORS } from "../shader.js";
import { OPERATIONS } from "./mnemonic.js";

/** Every kind on the storage classes that a test names, but those of the API, which no shader can add. */
export function kindsBeside(used: readonly EventKind[]): EventKind[] {
  const tags = new Set(used.flatMap((kind) => kind.tags));
  const kinds = vulkanKinds(STORAGE_CLASSES.filter((each) => tags.has(`SC${each}`) || tags.has(`SEMSC${each}`)));
  return kinds.filter((kind) => !DEVICE_OPERATIONS.includes(kind));
}

/** An access keeps its storage class, and stays atomic or not. */
export function respell(mnemonic: string, kinds: readonly EventKind[]): string[] {
  const [word, ...rest] = mnemonic.split(".");
  const essence = (words: readonly string[]): string => words.filter((each) => /^(atom|sc\d)$/.test(each)).join();
  const operator = rest.filter((each) => Object.hasOwn(OPERATORS, each));
  return kinds.flatMap(({ name }) => {
    const [op, ...words] = name.split(".");
    return op === OPERATIONS[word] && essence(words) === essence(rest) ? [word, ...words, ...operator].join(".") : [];
  });
}
