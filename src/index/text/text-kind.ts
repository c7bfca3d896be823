import type { Reader } from '../../kv/backend/reader.js';
import type { Draft } from '../../kv/view/draft.js';
import type { ValueObject } from '../../value/value.js';
import type { IndexAudit } from '../core/audit.js';
import type { IndexDefinition, IndexRecord } from '../core/definitions.js';
import type { IndexKind, IndexServices } from '../core/index-kind.js';
import type { IndexWriter } from '../core/index-writer.js';
import type { Indexer } from '../core/indexer.js';
import type { Analyzer } from './analysis/analyzer.js';
import { readState } from './segments/layout.js';
import { PartCache } from './segments/part-cache.js';
import type { Mapping } from './segments/segment-builder.js';
import type * as Upkeep from './upkeep.js';

/** Documents by the words in them, for full-text search. segments/layout.ts says how they are stored. */
export class TextKind implements IndexKind {
  readonly accessMethod = 'words';
  readonly cache: PartCache;
  private readonly analyzers = new Map<string, Analyzer>();
  private upkeep: typeof Upkeep | undefined;
  private lastSegmentId = 0;

  constructor({ store }: IndexServices) {
    this.cache = new PartCache(store.cacheBudget);
  }

  handles({ search }: IndexDefinition): boolean {
    return search !== undefined;
  }

  async load({ search }: IndexDefinition): Promise<void> {
    this.upkeep ??= await import('./upkeep.js');
    this.analyzers.set(search!.analyzer, await this.upkeep.loadAnalyzer(search!.analyzer));
  }

  createWriter(index: IndexRecord, _: Indexer, draft: Draft): IndexWriter {
    return new this.upkeep!.TextWriter(index, this.mappingOf(index), this, draft);
  }

  createAudit(index: IndexRecord, _: Indexer, reader: Reader): IndexAudit {
    return new this.upkeep!.TextAudit(index, this.mappingOf(index), reader);
  }

  describe(reader: Reader, { space, definition }: IndexRecord): ValueObject {
    const segments = readState(reader, space);
    const bytes = segments.reduce((sum, segment) => sum + segment.bytes, 0);
    return { segments: segments.length, bytes, analyzer_version: definition.analyzerVersion };
  }

  reserveIds(last: number): void {
    this.lastSegmentId = Math.max(this.lastSegmentId, last);
  }

  newSegmentId(): number {
    return ++this.lastSegmentId;
  }

  private mappingOf({ definition: { search } }: IndexRecord): Mapping {
    return { analyzer: this.analyzers.get(search!.analyzer)!, paths: search!.paths };
  }
}
