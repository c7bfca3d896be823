import { LRUCache } from 'lru-cache';
import type { Keyspace } from '../../../catalog/keyspaces.js';
import { TuffetError } from '../../../errors/tuffet-error.js';
import type { IndexDefinition, IndexRecord, VectorOptions } from '../../../index/core/definitions.js';
import type { Indexer } from '../../../index/core/indexer.js';
import { estimateStatistics, sampleCollection, type Sample } from '../../../index/ordered/sampling.js';
import { StatementExecution } from '../../engine/engine.js';
import { compileIndexer } from '../../engine/indexes/indexer.js';
import { QueryCompiler } from '../../execute/query-compiler.js';
import { internalRequest } from '../../execute/request.js';
import type { KnownIndex } from '../../plan/plan.js';
import { Planner } from '../../plan/planner.js';
import { printExpression, printIndexKey } from '../../syntax/print/print.js';
import type { Design } from './design/designs.js';
import { definitionKey } from './index-text.js';

const SAMPLES_KEPT = 4;
const TRIALS_KEPT = 1000;

/** Makes the indexes that the advisor plans with. One serves a whole workload, whose statements share most of them. */
export class Trials {
  private readonly samples = new LRUCache<number, Sample>({ max: SAMPLES_KEPT });
  /** False for a design that cannot be an index, or cannot be built. */
  private readonly bound = new LRUCache<string, KnownIndex | false>({ max: TRIALS_KEPT });
  private readonly measured = new WeakMap<KnownIndex, KnownIndex | undefined>();

  constructor(private readonly execution: StatementExecution) {}

  /** The index that CREATE INDEX would make of the design's text. Undefined if it would refuse it. */
  bind({ keys, condition }: Design, keyspace: Keyspace, vector?: VectorOptions): KnownIndex | undefined {
    const definition: IndexDefinition = {
      variety: vector ? 'vector' : 'secondary',
      vector,
      keys: keys.map(printIndexKey),
      condition: condition && printExpression(condition),
    };
    const key = definitionKey(definition, keyspace);
    if (!this.bound.has(key)) this.bound.set(key, this.hypothetical(definition, keyspace));
    return this.bound.get(key) || undefined;
  }

  /** The index with the statistics that building it would give. Undefined if a document would fail the build. */
  async measure(index: KnownIndex): Promise<KnownIndex | undefined> {
    if (index.accessMethod !== 'ranges') return index;
    if (!this.measured.has(index)) this.measured.set(index, await this.withStatistics(index));
    return this.measured.get(index);
  }

  private hypothetical(definition: IndexDefinition, keyspace: Keyspace): KnownIndex | false {
    const record: IndexRecord = { id: 0, collection: keyspace.space, name: '', space: 0, definition, state: 'online' };
    try {
      const { indexes } = this.execution.engine;
      const { accessMethod } = indexes.stored.kindOf(record);
      return { record, shape: indexes.bindDefinition(definition, keyspace), accessMethod, hypothetical: true };
    } catch (error) {
      if (error instanceof TuffetError) return false;
      throw error;
    }
  }

  private withStatistics(index: KnownIndex): Promise<KnownIndex | undefined> {
    const { record } = index;
    return this.onSample(index, async (sample, indexer) => {
      const statistics = await estimateStatistics(sample, record, indexer, () => this.execution.checkpoint());
      return statistics && { ...index, record: { ...record, statistics } };
    });
  }

  /** Lends `work` some documents of the index's collection, and the function that gives their keys. */
  async onSample<T>({ record, shape }: KnownIndex, work: (sample: Sample, indexer: Indexer) => Promise<T>): Promise<T> {
    const { engine } = this.execution;
    const sample = this.samples.get(record.collection) ?? (await sampleCollection(engine.store, record.collection));
    this.samples.set(record.collection, sample);
    // A run of its own, because the warnings of key expressions quote documents and are not the caller's.
    const quiet = new StatementExecution(engine, internalRequest(engine.store));
    try {
      return await work(sample, compileIndexer(shape, undefined, new QueryCompiler(new Planner()), quiet));
    } finally {
      quiet.end();
    }
  }
}
