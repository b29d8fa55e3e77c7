import type { Searched } from "../search/core/searched.js";
import { paragraphs } from "./layout.js";

function renderMacros({ searched, unsearched }: NonNullable<Searched["macros"]>): string {
  return paragraphs(
    wrap(
      `This covers calls of these macros, and of those with the same events: ${searched.join(", ")}. It assumes that the compiler keeps every dependency.`,
    ),
    unsearched.length > 0 && wrap(`Not searched: ${unsearched.join(", ")}.`),
  );
}

const wrap = (text: string): string => text.replace(/(.{1,110})(?: |$)/g, "$1\n").trimEnd();

/** What a search of macro calls does not cover. */
export function renderLeftOut(leftOut: readonly string[] | undefined): string | false {
  if (!leftOut) return false;
  const places = "Locks and SRCU structures have locations of their own.";
  return leftOut.length > 0 ? `${places} Calls of these macros were not searched: ${leftOut.join(", ")}.` : places;
}

/** What an answer of "none" is about. A proof needs no program to be free of races. */
export function renderSearched(searched: Searched, proved: boolean = false): string {
  if (searched.macros) return renderMacros(searched.macros);
  const { arch, without, emptySets, raceFree, showsMemory } = searched;
  const lacks = without.length > 0 ? `, with no ${without.join(" and no ")}` : "";
  const empty = emptySets.length > 0 ? ` No event is in ${emptySets.join(", ")}.` : "";
  return [
    `This covers programs of ${arch} events${lacks}.${empty}`,
    renderLeftOut(searched.leftOut),
    searched.unsupported &&
      wrap(`The mapping does not support ${searched.unsupported.join(", ")}, and no program has those.`),
    searched.wide &&
      wrap(
        `It covers these 128-bit operations: ${searched.wide.join(", ")}. They have locations of their own, and each pair of registers is taken to be single-copy atomic.`,
      ),
    raceFree &&
      !proved &&
      "To avoid a race, a branch may skip code unless a read returns a given value. Addresses and stored values are constants.",
    !showsMemory && "An outcome has registers only, because a model has no co to say what is left in memory.",
  ]
    .filter(Boolean)
    .join("\n");
}
