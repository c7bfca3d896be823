import type { Space } from '../../kv/backend/keys.js';
import type { WriteObserver } from '../../kv/documents/mutator.js';
import type { StoredDocument } from '../../kv/documents/record.js';
import type { Draft } from '../../kv/view/draft.js';
import { isMaintained, type IndexDefinitions, type IndexRecord } from '../core/definitions.js';
import type { KindSource } from '../core/index-kind.js';
import type { IndexWriter } from '../core/index-writer.js';
import type { IndexerSource } from '../core/indexer.js';
import type { Analyzer } from './analyzer.js';

export type WriterSource = (index: IndexRecord, draft: Draft) => IndexWriter;

export function writersOf(kindOf: KindSource, indexerOf: IndexerSource): WriterSource {
  return (index, draft) => kindOf(index).createWriter(index, indexerOf(index), draft);
}

/** Keeps every index in step with the documents that one write job changes. */
export class Upkeep implements WriteObserver {
  private readonly writers = new Map<Space, IndexWriter[]>();

  constructor(
    private readonly definitions: IndexDefinitions,
    private readonly writerFor: WriterSource,
    private readonly analyzer: Analyzer,
    private readonly draft: Draft,
    private readonly now: number,
  ) {}

  changed(collection: Space, before: StoredDocument | undefined, after: StoredDocument | undefined): void {
    const document = after ?? before;
    if (!document) return;
    for (const writer of this.writersFor(collection)) {
      try {
        if (writer.holds(document)) writer.change(before, after);
      } catch (error) {
        if (!writer.index.definition.automatic) throw error;
        // Nobody asked for the index, so it gives way to the document. The sweep of its entries queues behind this job.
        this.definitions.drop(writer.index);
        this.writers.set(
          collection,
          this.writersFor(collection).filter((other) => other !== writer),
        );
      }
    }
  }

  async finish(): Promise<void> {
    for (const writers of this.writers.values()) {
      for (const writer of writers) {
        await writer.finish(this.now);
        this.analyzer.notice(writer.index, writer.ledger);
      }
    }
  }

  private writersFor(collection: Space): IndexWriter[] {
    let writers = this.writers.get(collection);
    if (!writers) {
      const indexes = this.definitions.on(collection).filter(isMaintained);
      writers = indexes.map((index) => this.writerFor(index, this.draft));
      this.writers.set(collection, writers);
    }
    return writers;
  }
}
