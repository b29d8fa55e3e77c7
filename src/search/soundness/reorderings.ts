import { classifyKinds, visibleTo } from "../../algebra/visible.js";
import type { CatModel } from "../../cat/elaborate.js";
import { hasKind } from "../../encode/translation/source-events.js";
import { restricted, transformer } from "../../encode/translation/translation.js";
import type { Execution } from "../../execution/execution.js";
import { isBarrier, type EventKind } from "../../execution/vocabulary.js";
import type { SearchContext } from "../../jobs/context.js";
import { Scheduler } from "../../jobs/scheduler.js";
import type { Executor, Job, Work } from "../../jobs/work.js";
import { not, type Lit } from "../../logic/circuit.js";
import { InputError } from "../../text/diagnostic.js";
import { ClaimSearch, nameOfPart, onPrograms, type Part, type SizeSearch, type Soundness } from "./claim-search.js";
import type { Claim, Counterexample, CounterexampleSearch, Side } from "./counterexample.js";
import { sealSide, type SealedSide } from "./jobs.js";
import { prepareSide, type ClaimExtent, type TransformSettings } from "./transform.js";

/** The most rows in a table of reorderings. */
const MAX_TABLE = 128;

/** The result of `reorderings`. */
export interface ReorderingTable extends ClaimExtent, Omit<Soundness, "status" | "counterexample"> {
  /** The kinds of events that head the table's rows and columns. */
  readonly kinds: readonly string[];
  /** For each two kinds, whether `first` and then `second`, on different locations, may trade places. */
  readonly pairs: readonly {
    readonly first: string;
    readonly second: string;
    readonly status: Soundness["status"];
    readonly counterexample: Counterexample | null;
  }[];
}

export interface TableDescription {
  readonly command: "reorderings";
  readonly side: SealedSide;
  readonly variants: readonly string[];
}

/** The names of the kinds of two adjacent events. */
type Pair = readonly [first: string, second: string];

interface TablePart extends Part {
  /** Keeps it to the pairs with this first kind. */
  readonly row?: string;
}

export interface TableJob extends Job, TablePart {
  /** The pairs that have a counterexample of fewer events, or of an earlier cause. */
  readonly known: readonly Pair[];
}

/** The source execution of a counterexample to swapping a pair. */
interface Unsafe {
  readonly pair: Pair;
  readonly execution: Execution;
}

/** The jobs of a table. An outcome has a counterexample for each pair that has one in the part, and is not known. */
export class Reorderings implements Work<TableJob, readonly Unsafe[]> {
  readonly kinds: readonly EventKind[];
  private readonly swap: Claim;

  constructor(
    private readonly side: Side,
    private readonly variants: readonly string[] = [],
    /** The bound, which a worker need not know. */
    private readonly events?: number,
  ) {
    const sides = onPrograms(side, side);
    const { model, vocabulary } = sides.source;
    const kinds = visibleTo([model], vocabulary).kinds.filter((kind) => !kind.pairing && !isBarrier(kind, vocabulary));
    if (kinds.length > MAX_TABLE)
      throw new InputError(
        `${side.model.name} tells ${kinds.length} kinds of event apart, which is too many for a table: name a rule, such as reorder-write-write`,
      );
    const translator = transformer({
      text: "",
      form: "rewrite",
      before: [{ kinds }, { kinds }],
      after: [{ index: 1 }, { index: 0 }],
    });
    this.kinds = kinds;
    // Each kind of the table is searched, even if only a flag tells it from another.
    this.swap = { ...sides, translator, treatment: classifyKinds([model], vocabulary) };
  }

  describe(): TableDescription {
    return { command: "reorderings", side: sealSide(this.side), variants: this.variants };
  }

  identify(): unknown {
    return { events: this.events };
  }

  async perform(job: TableJob, context: SearchContext): Promise<Unsafe[]> {
    const [known, found] = [[...job.known], [] as Unsafe[]];
    const { row } = job;
    const search = this.searchWhere((is) => [
      is(row === undefined ? [] : [row]),
      ...known.map((pair) => not(is(pair))),
    ]);
    for await (const execution of search.find(job, context)) {
      const site = await (search.of(job) as CounterexampleSearch).siteOf(execution, context);
      const pair = [execution.events[site[0]].kind, execution.events[site[1]].kind] as const;
      known.push(pair);
      found.push({ pair, execution });
    }
    return found;
  }

  async replay(job: TableJob, found: readonly Unsafe[], context: SearchContext): Promise<boolean> {
    for (const { pair, execution } of found) if (!(await this.only(pair).replay(job, execution, context))) return false;
    return true;
  }

  only(pair: Pair): ClaimSearch {
    return this.searchWhere((is) => [is(pair)]);
  }

  /** The search for swaps of two events on different locations, whose kinds meet the conditions. */
  searchWhere(conditions: (is: (kinds: readonly string[]) => Lit) => Lit[]): ClaimSearch {
    const translator = restricted(this.swap.translator, (events, { site }) => {
      const is = (kinds: readonly string[]): Lit =>
        events.circuit.and(kinds.map((kind, i) => hasKind(events, site[i], ({ name }) => name === kind)));
      return [not(events.edge("loc", site[0], site[1])), ...conditions(is)];
    });
    return new ClaimSearch({ ...this.swap, translator });
  }
}

/** Most pairs fail on two threads of two events, and finding them all would be one long job. */
const isCrowded = ({ cause, lengths }: Part): boolean => cause === "outcome" && lengths.join() === "2,2";

/** Which adjacent events a model lets a compiler reorder. One search settles all the pairs. */
export async function tabulateReorderings(
  model: CatModel,
  context: SearchContext,
  options: TransformSettings,
  executor?: Executor,
): Promise<ReorderingTable> {
  const { side, scope } = prepareSide(model, options);
  const work = new Reorderings(side, options.variants, scope.events);
  const scheduler = new Scheduler(work, executor);
  const kinds = work.kinds.map(({ name }) => name);
  const pairs = kinds.flatMap((first) => kinds.map((second): Pair => [first, second]));
  const unsound = new Map<string, Counterexample>();
  const searchAlike = async (parts: readonly TablePart[], onDone: () => void): Promise<void> => {
    const known = pairs.filter((pair) => unsound.has(pair.join(" ")));
    const jobs = parts.map((part) => ({
      id: nameOfPart(part) + (part.row ? `; row ${part.row}` : ""),
      ...part,
      known,
    }));
    let index = 0;
    for await (const found of scheduler.run(jobs, context, { onDone })) {
      const part = parts[index++];
      for (const { pair, execution } of found)
        if (!unsound.has(pair.join(" ")))
          unsound.set(pair.join(" "), await work.only(pair).of(part).confirmed(execution, context));
    }
  };
  // Most pairs with a new outcome have a new race too, which is not worth finding.
  const search: SizeSearch = async (whole, announce) => {
    const parts = whole.flatMap((part) => (isCrowded(part) ? kinds.map((row) => ({ ...part, row })) : part));
    const onDone = announce(parts.length);
    for (const cause of new Set(parts.map((part) => part.cause)))
      await searchAlike(
        parts.filter((part) => part.cause === cause),
        onDone,
      );
    return true;
  };
  const sizes = { from: 1, to: scope.events };
  const extent = await work.searchWhere(() => []).run("reorderings", sizes, context, options, search);
  return {
    ...scope,
    kinds,
    pairs: pairs.map(([first, second]) => {
      const counterexample = unsound.get(`${first} ${second}`) ?? null;
      const status = counterexample ? "unsound" : extent.stopped ? "unknown" : "sound";
      return { first, second, status, counterexample };
    }),
    ...extent,
  };
}
