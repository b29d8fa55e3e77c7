import type { Vocabulary } from "./vocabulary.js";

/**
 * For the scope relations of a mapping's target, those of its source that they follow: widest to widest, and so on
 * down. In any narrower group that is left, each thread is alone.
 */
export function correspondingGroups(source: Vocabulary, target: Vocabulary): Map<string, string> {
  const [from, to] = [source, target].map(({ scopes = [] }) => scopes.toReversed());
  return new Map(to.slice(0, from.length).map((scope, i) => [scope, from[i]]));
}
