import type { Keyspace } from '../../catalog/keyspaces.js';
import type { IndexRecord } from '../../index/core/definitions.js';
import { isBuiltFor, readLedger } from '../../index/core/ledger.js';
import { readCounts } from '../../kv/backend/bookkeeping.js';
import type { Reader } from '../../kv/backend/reader.js';
import type { Parameters } from '../bind/binder.js';
import type { BoundSortTerm, Expr, KeyspaceSource } from '../bind/bound.js';
import type { Variable } from '../bind/variable.js';
import type { KnownIndex, Plan } from './plan.js';
import type { NearestDemand } from './vector/nearest-demand.js';

/** A plan is made again when a collection has grown or shrunk by more than this factor. */
const SIZE_TOLERANCE = 2;
/** Below this, all sizes are alike. */
const FEW_DOCUMENTS = 8;

/** What a statement is about to run on. */
export interface Circumstances {
  readonly reader: Reader;
  readonly parameters: Parameters;
}

/** What a plan wants of one keyspace. */
export interface Demand {
  readonly source: KeyspaceSource;
  /** A document that fails one of these has no effect on the result. */
  readonly conjuncts: readonly Expr[];
  /** The variables, beside the document's own, that have no value yet when the scan starts. */
  readonly unknown: ReadonlySet<Variable>;
  readonly order: readonly BoundSortTerm[];
  /** About how many rows will be read before a LIMIT ends the scan. */
  readonly wanted: number;
  /** The whole query, if the index may cover it. */
  readonly root?: Plan;
}

export interface PlanningInput extends Circumstances {
  /** The keyspace's online indexes. */
  indexesOn(keyspace: Keyspace): readonly KnownIndex[];
  /** False while the index's entries are those of another time zone. */
  suitsEnvironment(index: IndexRecord): boolean;
  readonly quotaBytes: number;
  /** Told of each way in which the planner thinks of reading a keyspace. */
  onDemand?(demand: Demand): void;
  /** Told of each search that a vector index could answer. */
  onSearch?(demand: NearestDemand): void;
}

/**
 * All that the planner knows beyond the statement. It notes each answer that could differ on a later run, so that a
 * cached plan is used only while they all hold. Without an input, there are no indexes and no sizes.
 */
export class PlanContext {
  readonly warnings = new Set<string>();
  private readonly assumptions: ((now: Circumstances) => boolean)[] = [];
  private readonly answers = new Map<string, unknown>();

  constructor(private input?: PlanningInput) {}

  get quotaBytes(): number {
    return this.input?.quotaBytes ?? Infinity;
  }

  /** Lets go of the reader and the parameters, which a cached plan must not keep alive. */
  close(): void {
    this.input = undefined;
  }

  holds(now: Circumstances): boolean {
    return this.assumptions.every((test) => test(now));
  }

  /** The answer now, on which the plan may rely. */
  observe(question: (now: Circumstances) => boolean): boolean {
    if (!this.input) return false;
    const answer = question(this.input);
    this.assumptions.push((now) => question(now) === answer);
    return answer;
  }

  noteDemand(demand: Demand): void {
    this.input?.onDemand?.(demand);
  }

  noteSearch(demand: NearestDemand): void {
    this.input?.onSearch?.(demand);
  }

  /** A transaction may have begun before an index was built. */
  indexesOn(keyspace: Keyspace): readonly KnownIndex[] {
    const { suitsEnvironment } = this.input ?? {};
    const isUsable = ({ record, hypothetical }: KnownIndex): boolean =>
      hypothetical ||
      record.definition.variety === 'primary' ||
      this.observe(({ reader }) => isBuiltFor(reader, record) && suitsEnvironment!(record));
    return this.once(`indexes ${keyspace.space}`, () => this.input?.indexesOn(keyspace).filter(isUsable) ?? []);
  }

  /** Roughly. */
  documentsIn({ space }: Keyspace): number {
    const sizeIn = (reader: Reader): number => Math.max(readCounts(reader, space).documents, FEW_DOCUMENTS);
    return this.once(`size ${space}`, () => {
      if (!this.input) return FEW_DOCUMENTS;
      const size = sizeIn(this.input.reader);
      this.assumptions.push(({ reader }) => Math.abs(Math.log(sizeIn(reader) / size)) <= Math.log(SIZE_TOLERANCE));
      return size;
    });
  }

  /** Roughly. For an index that does not exist, only its statistics can tell. */
  entriesIn({ record, hypothetical }: KnownIndex): number | undefined {
    return this.input && !hypothetical ? readLedger(this.input.reader, record).entries : record.statistics?.entries;
  }

  /** Whether an index that has no array key has an entry for every document, as it does when none lacks its first key. */
  isComplete({ record, hypothetical }: KnownIndex): boolean {
    const hasAll = ({ reader }: Circumstances): boolean =>
      readLedger(reader, record).entries === readCounts(reader, record.collection).documents;
    return !hypothetical && this.once(`complete ${record.space}`, () => this.observe(hasAll));
  }

  private once<T>(question: string, answer: () => T): T {
    if (!this.answers.has(question)) this.answers.set(question, answer());
    return this.answers.get(question) as T;
  }
}
