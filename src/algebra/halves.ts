import { STORAGE_CLASSES } from "../execution/vulkan.js";
import * as t from "./build.js";
import { onLayers, type Layering } from "./layers.js";
import type { Model } from "./model.js";
import type { Term } from "./term.js";

// A read-modify-write of C or of Vulkan is one event. Some models are written for two: a read, and then a write. Such a
// model is rewritten here to say of an execution what it would say of that execution with each update split in two.
//
// The split execution has two layers. The first has every event, with an update standing for its read. The second has
// the updates again, standing for their writes.

/** A set by layer, or a relation by rows: first to first, first to second, second to first, second to second. */
type Layers = readonly Term[];

const set = (name: string): Term => t.base(name, "set");
const [UPDATES, RLX, CON, ACQ, REL, ACQ_REL] = ["RMW", "RLX", "CON", "ACQ", "REL", "ACQ_REL"].map(set);
const [NO_EVENTS, NO_EDGES] = [t.none("set"), t.none("relation")];
const updatesIn = (first: Term, ...rest: Term[]): Term => t.inter(UPDATES, t.union(first, ...rest));

const BOTH: Layers = [t.ALL, UPDATES];
const READ_HALVES: Layers = [t.ALL, NO_EVENTS];
const WRITE_HALVES: Layers = [t.complement(UPDATES), UPDATES];

/** The read takes the acquiring part of an update's mode, and the write the releasing part. Both are SC if it is. */
const SETS: ReadonlyMap<Term, Layers> = new Map([
  ...[t.READS, t.FENCES, t.INITIAL, set("NA"), CON].map((own) => [own, [own, NO_EVENTS]] as [Term, Layers]),
  [t.WRITES, [t.diff(t.WRITES, UPDATES), UPDATES]],
  [RLX, [t.union(RLX, updatesIn(REL)), updatesIn(RLX, CON, ACQ)]],
  [ACQ, [t.union(ACQ, updatesIn(ACQ_REL)), NO_EVENTS]],
  [REL, [t.diff(REL, UPDATES), updatesIn(REL, ACQ_REL)]],
  [ACQ_REL, [t.diff(ACQ_REL, UPDATES), NO_EVENTS]],
  // In Vulkan the read makes visible and the write available. A half has semantics if it acquires or releases.
  ...["VIS", "SEMVIS"].map(set).map((own): [Term, Layers] => [own, [own, NO_EVENTS]]),
  ...["AV", "SEMAV"].map(set).map((own): [Term, Layers] => [own, [t.diff(own, UPDATES), updatesIn(own)]]),
  ...STORAGE_CLASSES.map((each) => set(`SEMSC${each}`)).map((own): [Term, Layers] => [
    own,
    [t.diff(own, t.diff(UPDATES, ACQ)), t.inter(own, updatesIn(REL))],
  ]),
]);

const pairsOf = (from: Layers, to: Layers, each: (from: Term, to: Term) => Term): Layers =>
  from.flatMap((a) => to.map((b) => each(a, b)));

function baseRelation(relation: Term & { op: "base" }): Layers {
  const between = (from: Layers, to: Layers, inside: Term = NO_EDGES): Layers => {
    const layers = pairsOf(from, to, (a, b) => t.seq(t.identity(a), relation, t.identity(b)));
    return layers.with(1, t.union(layers[1], inside));
  };
  const readToWrite = t.identity(UPDATES);
  switch (relation.name) {
    case "po":
      return between(BOTH, BOTH, readToWrite);
    case "rmw":
    case "amo":
      return between(READ_HALVES, WRITE_HALVES, readToWrite);
    case "rf":
      return between(WRITE_HALVES, READ_HALVES);
    case "co":
      return between(WRITE_HALVES, WRITE_HALVES);
    case "fr":
      return between(READ_HALVES, WRITE_HALVES, t.inter(readToWrite, t.seq(t.inverse(t.RF), t.CO)));
    case "data":
      return between(READ_HALVES, WRITE_HALVES);
    case "addr":
    case "ctrl":
    case "pick-addr":
    case "pick-data":
    case "pick-ctrl":
      return between(READ_HALVES, BOTH);
    default:
      return between(BOTH, BOTH);
  }
}

const HALVES: Layering = {
  layers: BOTH,
  set: (base, layer) => (SETS.get(base) ?? [base, updatesIn(base)])[layer],
  relation: (base, from, to) => baseRelation(base)[2 * from + to],
  context: "in a model for Dartagnan",
};

/** The model as it judges executions whose updates are split. */
export function onHalves(model: Model): Model {
  const layered = onLayers(model, HALVES);
  const axioms = layered.axioms.map((axiom, i) => ({
    ...axiom,
    onHalves: { term: model.axioms[i].term, became: axiom.term },
  }));
  return { ...layered, axioms };
}
