import type { Bytes } from '../../value/bytes.js';
import type { BlockIndex } from './block-index.js';
import type { DamagedSpan } from './damage-note.js';
import { FileListFollower, isAbsence, runsOf, type TableInfo } from './file-list.js';
import { describeBlock, TableFile } from './table-file.js';
import { firstReaching } from './version.js';

/** A table's index and filter are verified again after this long. */
const INDEX_TRUST_MS = 10_000;
const MOST_INDEXES = 512;

/** The tables that an open store has now. It finds damage that came after a table was written or first verified. */
export class CurrentTables {
  readonly files: FileListFollower;
  private listed: readonly TableInfo[] = [];
  private runs: TableInfo[][] = [];
  private readonly indexes = new Map<string, BlockIndex>();
  private indexesSince = 0;

  constructor(private readonly folder: string) {
    this.files = new FileListFollower(folder);
  }

  /** Those that may hold a key from `first` to `last`. */
  overlapping(first: Bytes, last: Bytes): TableInfo[] {
    const tables = this.files.tables();
    if (tables !== this.listed) [this.listed, this.runs] = [tables, runsOf(tables)];
    const found: TableInfo[] = [];
    for (const run of this.runs) {
      for (let at = firstReaching(run, first); at < run.length && run[at].first <= last; at++) found.push(run[at]);
    }
    return found;
  }

  /** Reads all of the table. */
  damageOf(table: TableInfo): DamagedSpan | undefined {
    this.indexes.delete(table.name);
    return this.damageBetween(table, table.first, table.last);
  }

  /** Reads the table's blocks that may hold a key from `first` to `last`. */
  damageBetween(table: TableInfo, first: Bytes, last: Bytes): DamagedSpan | undefined {
    let file: TableFile | undefined;
    try {
      const index = this.indexOf((file = new TableFile(this.folder, table)));
      if (typeof index === 'string') return { first: table.first, last: table.last, file: table.name, problem: index };
      const [block] = file.damagedAmong(index.slice(index.firstReaching(first), index.firstReaching(last) + 1));
      return block && { ...block, file: table.name, problem: describeBlock(table.name, block) };
    } catch (error) {
      // A compaction has just removed it.
      if (isAbsence(error)) return undefined;
      throw error;
    } finally {
      file?.close();
    }
  }

  private indexOf(file: TableFile): BlockIndex | string {
    const now = performance.now();
    if (now - this.indexesSince > INDEX_TRUST_MS || this.indexes.size >= MOST_INDEXES) {
      this.indexes.clear();
      this.indexesSince = now;
    }
    const index = this.indexes.get(file.info.name) ?? file.readIndex();
    if (typeof index !== 'string') this.indexes.set(file.info.name, index);
    return index;
  }
}
