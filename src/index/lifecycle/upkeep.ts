import type { Space } from '../../kv/backend/keys.js';
import type { WriteObserver } from '../../kv/documents/mutator.js';
import type { StoredDocument } from '../../kv/documents/record.js';
import type { Draft } from '../../kv/view/draft.js';
import { isMaintained, type IndexDefinitions, type IndexRecord } from '../core/definitions.js';
import type { Indexer } from '../ordered/entries.js';
import type { EntryWriter } from '../ordered/entry-writer.js';
import { createWriter } from '../vector/vector-writer.js';
import type { Analyzer } from './analyzer.js';

export type IndexerSource = (index: IndexRecord) => Indexer;

/** Keeps every index in step with the documents that one write job changes. */
export class Maintenance implements WriteObserver {
  private readonly writers = new Map<Space, EntryWriter[]>();

  constructor(
    private readonly definitions: IndexDefinitions,
    private readonly indexerOf: IndexerSource,
    private readonly analyzer: Analyzer,
    private readonly draft: Draft,
    private readonly now: number,
  ) {}

  changed(collection: Space, before: StoredDocument | undefined, after: StoredDocument | undefined): void {
    const document = after ?? before;
    if (!document) return;
    for (const writer of this.writersFor(collection)) if (writer.holds(document)) writer.change(before, after);
  }

  async finish(): Promise<void> {
    for (const writers of this.writers.values()) {
      for (const writer of writers) {
        await writer.finish(this.now);
        this.analyzer.notice(writer.index, writer.ledger);
      }
    }
  }

  private writersFor(collection: Space): EntryWriter[] {
    let writers = this.writers.get(collection);
    if (!writers) {
      const indexes = this.definitions.on(collection).filter(isMaintained);
      writers = indexes.map((index) => createWriter(index, this.indexerOf(index), this.draft));
      this.writers.set(collection, writers);
    }
    return writers;
  }
}
