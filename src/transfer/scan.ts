import type { Keyspace } from '../catalog/keyspaces.js';
import { historySpaces } from '../catalog/synced-collections.js';
import type { OpenDatabase } from '../database/open-database.js';
import { readCounts } from '../kv/backend/bookkeeping.js';
import type { DocumentView } from '../kv/document-reader.js';
import type { StoredDocument } from '../kv/documents/record.js';

/** Reads whole collections out of one consistent state, and knows how far it is. */
export class Scan {
  /** How many documents have been given out. */
  done = 0;
  private readonly total: number;
  readonly view: DocumentView;
  private readonly now = Date.now();

  constructor(
    database: OpenDatabase,
    keyspaces: readonly Keyspace[],
    private readonly signal: AbortSignal,
  ) {
    const { store, catalog } = database.storage;
    this.view = store.openView(new Set([...keyspaces.map(({ space }) => space), ...historySpaces(catalog).values()]));
    this.total = keyspaces.reduce((sum, { space }) => sum + readCounts(this.view, space).documents, 0);
  }

  get fraction(): number {
    return this.total === 0 ? 1 : this.done / this.total;
  }

  async *documents({ space }: Keyspace, withExpired = false): AsyncGenerator<StoredDocument> {
    for await (const batch of this.view.scan(space, withExpired ? 0 : this.now)) {
      this.signal.throwIfAborted();
      // Taken out of the batch one by one, so that each decoded value can be freed before the next.
      for (batch.reverse(); batch.length > 0; this.done++) yield batch.pop()!;
    }
  }

  release(): void {
    this.view.release();
  }
}
