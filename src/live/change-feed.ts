import { Pacer } from '../host/pacer.js';
import type { Space } from '../kv/backend/keys.js';
import type { Commit } from '../kv/commit/change-stream.js';
import type { StoredDocument } from '../kv/documents/record.js';
import { MIB } from '../value/limits.js';
import type { DocumentFilter } from './relevance/document-filter.js';
import { FilterTable, type Subscriber } from './relevance/filter-table.js';

/** With more than this waiting, commits are not kept for testing: everyone who reads their keyspaces is told. */
const BACKLOG_BYTES = 16 * MIB;
const BATCH_DOCUMENTS = 128;

/** Tells subscribers about the commits that can matter to them. The testing happens later, off the writer's path. */
export class ChangeFeed {
  private readonly tables = new Map<Space, FilterTable>();
  private readonly readingAnything = new Set<Subscriber>();
  private backlog: Commit[] = [];
  private backlogBytes = 0;

  get hasBacklog(): boolean {
    return this.backlog.length > 0;
  }

  /** Without filters, every commit matters. Returns the way to unsubscribe. */
  subscribe(subscriber: Subscriber, filters: readonly DocumentFilter[] | undefined): () => void {
    if (!filters) {
      this.readingAnything.add(subscriber);
      return () => this.readingAnything.delete(subscriber);
    }
    const removals = filters.map((filter) => {
      const table = this.tables.get(filter.space) ?? new FilterTable();
      this.tables.set(filter.space, table);
      const remove = table.add(subscriber, filter);
      return () => {
        remove();
        if (table.isEmpty) this.tables.delete(filter.space);
      };
    });
    return () => removals.splice(0).forEach((remove) => remove());
  }

  add(commit: Commit): void {
    for (const subscriber of this.readingAnything) subscriber.invalidate();
    const touched = [...commit.collections].flatMap((space) => this.tables.get(space) ?? []);
    if (touched.length === 0) return;
    if (this.backlogBytes > BACKLOG_BYTES) return touched.forEach((table) => table.invalidateAll());
    this.backlog.push(commit);
    this.backlogBytes += commit.bytes;
  }

  invalidateAll(): void {
    for (const table of this.tables.values()) table.invalidateAll();
  }

  /** Tests the commits that wait. A change matters if the document did before it, or does after it. */
  async drain(): Promise<void> {
    const commits = this.backlog;
    this.backlog = [];
    this.backlogBytes = 0;
    const pacer = new Pacer();
    const batches = new Map<Space, StoredDocument[]>();
    for (const change of commits.flatMap(({ documents }) => documents)) {
      const { space } = change;
      for (const document of this.tables.has(space) ? [change.before, change.after] : []) {
        if (!document || !this.tables.has(space)) continue;
        if (!batches.has(space)) batches.set(space, []);
        const batch = batches.get(space)!;
        if (batch.push(document) < BATCH_DOCUMENTS) continue;
        this.tables.get(space)!.notify(batch.splice(0));
        await pacer.pause();
      }
    }
    for (const [space, batch] of batches) if (batch.length > 0) this.tables.get(space)?.notify(batch);
  }
}
