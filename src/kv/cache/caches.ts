import type { Store } from '../store.js';
import { CacheBudget } from './cache-budget.js';
import { ColumnCache } from './column-cache.js';
import { RangeCache } from './range-cache.js';
import { RecordCache } from './record-cache.js';

/**
 * The caches of stored data. One rule holds for all: a cache follows every commit, so it answers only for keys that a
 * reader sees as the latest commit left them. Any other reader goes to the store.
 */
export class Caches {
  readonly budget: CacheBudget;
  readonly columns: ColumnCache;
  readonly ranges: RangeCache;
  readonly records: RecordCache;

  constructor(store: Store, bytes: number) {
    this.budget = new CacheBudget(bytes);
    this.records = new RecordCache(this.budget);
    this.columns = new ColumnCache(store, this.budget, this.records);
    this.ranges = new RangeCache(store.latest, this.budget);
    store.onCommit(({ after }) => {
      this.columns.absorb(after);
      this.ranges.absorb(after);
      this.records.absorb(after);
    });
  }
}
