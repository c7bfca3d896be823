import type { Reader } from '../../kv/backend/reader.js';
import type { Draft } from '../../kv/view/draft.js';
import type { ValueObject } from '../../value/value.js';
import type { IndexAudit } from '../core/audit.js';
import type { IndexDefinition, IndexRecord } from '../core/definitions.js';
import type { IndexKind, IndexServices } from '../core/index-kind.js';
import type { IndexWriter } from '../core/index-writer.js';
import type { Indexer } from '../core/indexer.js';
import type { Generations } from './generations.js';
import { readState } from './layout.js';
import { ListCache } from './list-cache.js';
import { isRetraining, Retrainer } from './retrainer.js';
import { VectorAudit } from './vector-audit.js';
import { VectorIndex } from './vector-index.js';
import { VectorWriter } from './vector-writer.js';

/** Entries in lists around trained centroids, for nearest-neighbour search. */
export class VectorKind implements IndexKind {
  readonly accessMethod = 'nearest';
  readonly lists: ListCache;
  private readonly opened = new WeakMap<Indexer, VectorIndex>();

  constructor(private readonly services: IndexServices) {
    this.lists = new ListCache(services.store.changes, services.store.cacheBudget);
    new Retrainer(services, (index, indexer, signal) => this.generationsOf(index, indexer, signal)).start();
  }

  readonly preparation: IndexKind['preparation'] = {
    isDone: (reader, { space }) => readState(reader, space) !== undefined,
    run: async (index, indexer, signal) => (await this.generationsOf(index, indexer, signal)).begin(),
  };

  handles({ vector }: IndexDefinition): boolean {
    return vector !== undefined;
  }

  /** The index's vectors and codebooks. */
  open(indexer: Indexer): VectorIndex {
    let vectors = this.opened.get(indexer);
    if (!vectors) this.opened.set(indexer, (vectors = new VectorIndex(indexer)));
    return vectors;
  }

  createWriter(index: IndexRecord, indexer: Indexer, draft: Draft): IndexWriter {
    return new VectorWriter(index, this.open(indexer), draft);
  }

  createAudit(index: IndexRecord, indexer: Indexer, reader: Reader): IndexAudit {
    return new VectorAudit(index, this.open(indexer), reader);
  }

  describe(reader: Reader, index: IndexRecord): ValueObject {
    const state = readState(reader, index.space);
    if (!state) return {};
    const { lists, vectors } = state.active;
    return { centroids: lists, trained_on: lists > 0 ? vectors : 0, retraining: isRetraining(reader, index, state) };
  }

  private async generationsOf(index: IndexRecord, indexer: Indexer, signal: AbortSignal): Promise<Generations> {
    const { store, definitions } = this.services;
    const training = await import('./generations.js');
    return new training.Generations(store, definitions, index, this.open(indexer), signal);
  }
}
