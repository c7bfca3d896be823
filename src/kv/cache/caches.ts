import type { Reader } from '../backend/reader.js';
import type { ChangeStream } from '../commit/change-stream.js';
import type { CacheBudget } from './cache-budget.js';
import { ColumnCache, type LongRangeReader } from './column-cache.js';
import { RangeCache } from './range-cache.js';
import { RecordCache } from './record-cache.js';

/**
 * The caches of stored data. One rule holds for all: a cache follows every commit, so it answers only for keys that a
 * reader sees as the latest commit left them. Any other reader goes to the store.
 */
export class Caches {
  readonly columns: ColumnCache;
  readonly ranges: RangeCache;
  readonly records: RecordCache;

  constructor(budget: CacheBudget, changes: ChangeStream, latest: Reader, readLongRange: LongRangeReader) {
    this.records = new RecordCache(budget);
    this.columns = new ColumnCache(readLongRange, budget, this.records);
    this.ranges = new RangeCache(latest, budget);
    changes.subscribe((commit) => {
      this.columns.absorb(commit);
      this.ranges.absorb(commit);
      this.records.absorb(commit);
    });
  }
}
