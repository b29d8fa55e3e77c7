import { isInBaseSet } from "../../../algebra/base-sets.js";
import * as t from "../../../algebra/build.js";
import { mapTerms, withEmptyBases, withRoles, type Model } from "../../../algebra/model.js";
import { relaxed } from "../../../algebra/restriction.js";
import type { ProgramSpace } from "../../../encode/program/program-space.js";
import { REGISTER_RELATIONS, REGISTER_SETS } from "../../../execution/registers.js";
import type { Instruction, Program } from "../../../program/program.js";
import { Semantics } from "../semantics.js";

// A proof of termination may use any model that allows at least as much as the given one.

/** What the axioms say whatever is chosen. The kernel's all mention its choices for locks, but seldom need them. */
function withoutWitnesses(model: Model): Model {
  const chosen = model.witnesses.map(({ variable }) => variable);
  const bound = t.rewriter((term, positive) => {
    if (term.op !== "iterate" && !chosen.includes(term)) return undefined;
    return positive ? t.none(term.sort) : t.everything(term.sort);
  });
  const axioms = model.axioms.filter(({ negated }) => !negated);
  return mapTerms({ ...model, axioms, witnesses: [], names: new Map() }, (term) => bound(term));
}

/**
 * A model that allows what is left of an allowed execution of the program without its idle iterations. It is the given
 * one if that survives deletion. Sets that the program has no event of go first, and with them what only they need.
 */
export function forParts(semantics: Semantics, { threads }: Program, space: ProgramSpace): Semantics {
  const kinds = threads.flatMap(({ code }) => code.flatMap((step) => ("kind" in step ? [step.kind] : [])));
  const model = withEmptyBases(
    withRoles(semantics.model, "consistency"),
    ({ name, sort }) => sort === "set" && space.isEmpty(name, sort) && !kinds.some((kind) => isInBaseSet(kind, name)),
  );
  const own = new Semantics(model, semantics.vocabulary);
  if (own.survivesDeletion(false)) return semantics;
  const kept = relaxed(model);
  return new Semantics(kept.witnesses.length > 0 ? kept : relaxed(withoutWitnesses(model)), semantics.vocabulary);
}

/** Whether some instruction has two events that are not the halves of an atomic. A failed `CAS` is a load of its own. */
function hasSeveralEvents(code: readonly Instruction[]): boolean {
  const starts = [...code.keys()].filter((pc) => code[pc].op === "site");
  return starts.some((start, i) => {
    const steps = code.slice(start, starts.at(i + 1));
    const events = steps.filter((step) => "kind" in step);
    const others = events.filter(({ kind }) => kind.pairing !== "amo");
    return others.length > 1 || (others.length === 1 && events.length > 1 && !steps.some(({ op }) => op === "choose"));
  });
}

const AMO = t.base("amo", "relation");
const onAccesses = new WeakMap<Semantics, Semantics>();

/**
 * For a model with register events, one without that allows the accesses and fences of each execution that it allows.
 * It knows no dependency. With register events `po` does not join the events of one instruction, so there is no such
 * model unless those are only the halves of atomics.
 */
export function withoutRegisters(semantics: Semantics, { threads, isCompiled }: Program): Semantics | undefined {
  if (!isCompiled && threads.some(({ code }) => hasSeveralEvents(code))) return undefined;
  const bound = t.rewriter((term, positive) => {
    if (term === t.PO) return positive ? t.diff(t.PO, AMO) : term;
    if (term.op !== "base") return undefined;
    if (term.sort === "set") return REGISTER_SETS.includes(term.name) ? t.none("set") : term;
    if (!REGISTER_RELATIONS.includes(term.name)) return term;
    if (!positive) return t.everything("relation");
    return term.name === "same-instance"
      ? t.union(t.identity(t.complement(t.INITIAL)), AMO, t.inverse(AMO))
      : t.none("relation");
  });
  if (!onAccesses.has(semantics)) {
    const model = mapTerms({ ...relaxed(semantics.model), names: new Map() }, (term) => bound(term));
    onAccesses.set(semantics, new Semantics(model, semantics.vocabulary));
  }
  return onAccesses.get(semantics);
}
