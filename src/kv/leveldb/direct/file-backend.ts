import { LRUCache } from 'lru-cache';
import { failure } from '../../../errors/tuffet-error.js';
import type { Bytes } from '../../../value/bytes.js';
import { sortedMap } from '../../../value/sorted-map.js';
import type { Backend, LongRead } from '../../backend/backend.js';
import { verified } from '../../backend/checksum.js';
import { damage } from '../../backend/damage.js';
import type { KeyRange } from '../../backend/keys.js';
import { rangeAfter, readPages, type Entry, type Page } from '../../backend/reader.js';
import { describeFault, readLogs, versionsOf } from '../format/batches.js';
import type { Block, BlockIndex } from '../format/block-index.js';
import { readFileList, runsOf, type TableInfo } from '../format/file-list.js';
import { describeBlock, isIntactBlock, TableFile, TRAILER_BYTES, versionsIn } from '../format/table-file.js';
import { firstReaching, type Version } from '../format/version.js';

const MOST_INDEXES = 256;

/**
 * A store's files as of one moment, read without LevelDB. It writes nothing, and takes no lock.
 *
 * The logs are held in memory and the tables are held open, so LevelDB may go on and delete them. Each key has versions in
 * the logs and in several runs of tables, and a read merges them and takes the newest.
 */
export class FileBackend implements Backend {
  private readonly files = new Map<TableInfo, TableFile>();
  private readonly runs: readonly TableInfo[][];
  private readonly logged = sortedMap<Version>();
  private readonly indexes = new LRUCache<TableInfo, BlockIndex>({ max: MOST_INDEXES });

  /** No batch may be under way. It fails if a compaction ends meanwhile. */
  constructor(folder: string) {
    const list = readFileList(folder);
    if (list.missing.length > 0) throw damage(`store/${list.missing[0]} is missing`);
    for (const { name, records, faults } of readLogs(folder, list.logs, list.lastSequence)) {
      if (faults.length > 0) throw damage(describeFault(name, faults[0]));
      for (const record of records) for (const version of versionsOf(record)) this.logged.set(version.key, version);
    }
    this.runs = runsOf(list.tables);
    try {
      for (const table of list.tables) this.files.set(table, new TableFile(folder, table));
    } catch (error) {
      void this.close();
      throw error;
    }
  }

  get(key: Bytes): Entry | undefined {
    return this.read({ from: key, to: `${key}\0` }, 1).entries[0];
  }

  async page(range: KeyRange, limit: number): Promise<Page> {
    return this.read(range, limit);
  }

  isCurrent(): boolean {
    return true;
  }

  readLongRange(range: KeyRange, { reader }: LongRead): AsyncGenerator<Page> {
    return readPages(reader, range);
  }

  write(): Promise<void> {
    return Promise.reject(failure('readOnly', 'The database is open for reading only.'));
  }

  compact(): Promise<void> {
    return this.write();
  }

  // It never writes and remembers no verdict, so these have nothing to do: each read verifies its own blocks.
  async recover(): Promise<void> {}
  async verify(): Promise<void> {}
  sync(): void {}
  checkOwnership(): undefined {}

  async close(): Promise<void> {
    for (const file of this.files.values()) file.close();
    this.files.clear();
  }

  /** Deleted keys count towards the limit, so that a long run of them is read in parts. */
  private read(range: KeyRange, limit: number): Page {
    const sources = [this.versionsInLogs(range), ...this.runs.map((run) => this.versionsInRun(run, range))];
    const heads = sources.map((source): Version | undefined => source.next().value);
    const keys: Bytes[] = [];
    const entries: Entry[] = [];
    for (let met = 1; ; met++) {
      const key = firstKeyOf(heads, range);
      if (key === undefined) return { keys, entries, rest: undefined };
      let newest: Version | undefined;
      sources.forEach((source, at) => {
        for (let head = heads[at]; head?.key === key; head = heads[at] = source.next().value) {
          if (!newest || head.sequence > newest.sequence) newest = head;
        }
      });
      if (newest!.entry) {
        keys.push(key);
        entries.push(verified(key, newest!.entry));
      }
      if (met === limit) return { keys, entries, rest: rangeAfter(range, key) };
    }
  }

  private *versionsInLogs({ from, to, reverse }: KeyRange): Generator<Version, undefined> {
    for (const [key, version] of reverse
      ? this.logged.entriesReversed(to, undefined, true)
      : this.logged.entries(from)) {
      if (key < from || key >= to) return;
      yield version;
    }
  }

  private *versionsInRun(run: readonly TableInfo[], range: KeyRange): Generator<Version, undefined> {
    const { from, to, reverse } = range;
    for (const position of positions(firstReaching(run, from), firstReaching(run, to), run.length, reverse)) {
      const table = run[position];
      if (table.first >= to) continue;
      const index = this.indexOf(table);
      for (const at of positions(index.firstReaching(from), index.firstReaching(to), index.length, reverse)) {
        const versions = this.versionsInBlock(table, index.slice(at, at + 1)[0]);
        yield* (reverse ? versions.reverse() : versions).filter(({ key }) => from <= key && key < to);
      }
    }
  }

  private versionsInBlock(table: TableInfo, block: Block): Version[] {
    const bytes = this.files.get(table)!.read(block.offset, block.size + TRAILER_BYTES);
    if (!isIntactBlock(bytes, 0, block.size)) throw damage(describeBlock(table.name, block));
    return versionsIn(bytes);
  }

  private indexOf(table: TableInfo): BlockIndex {
    const index = this.indexes.get(table) ?? this.files.get(table)!.readIndex();
    if (typeof index === 'string') throw damage(index);
    this.indexes.set(table, index);
    return index;
  }
}

function firstKeyOf(heads: readonly (Version | undefined)[], { reverse }: KeyRange): Bytes | undefined {
  let first: Bytes | undefined;
  for (const head of heads)
    if (head && (first === undefined || (reverse ? head.key > first : head.key < first))) first = head.key;
  return first;
}

/** From `first` to `last`, both included, as far as a list of `length` has them. */
function* positions(first: number, last: number, length: number, reverse = false): Generator<number> {
  const end = Math.min(last, length - 1);
  for (let step = 0; step <= end - first; step++) yield reverse ? end - step : first + step;
}
