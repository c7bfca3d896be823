import { LRUCache } from 'lru-cache';
import { failure } from '../../../errors/tuffet-error.js';
import { firstWhere } from '../../../value/first-where.js';
import { MIB } from '../../../value/limits.js';
import type { Bytes } from '../../../value/bytes.js';
import { sortedMap } from '../../../value/sorted-map.js';
import type { Backend, LongRead } from '../../backend/backend.js';
import { verified } from '../../backend/checksum.js';
import { damage } from '../../backend/damage.js';
import type { KeyRange } from '../../backend/keys.js';
import { rangeAfter, readPages, type Entry, type Page } from '../../backend/reader.js';
import { describeFault, readLogs, versionsOf, type Log } from '../format/batches.js';
import type { BlockIndex } from '../format/block-index.js';
import { numberOf, readFileList, runsOf, type TableInfo } from '../format/file-list.js';
import { describeBlock, isIntactBlock, TableFile, TRAILER_BYTES, versionsIn } from '../format/table-file.js';
import { firstReaching, type Version } from '../format/version.js';

const MOST_INDEXES = 256;
/** What a decoded version takes beside its stored bytes. */
const VERSION_BYTES = 200;
const PAGE_BYTES = MIB;

export interface FileOptions {
  /** For decoded blocks. Default: none are kept. */
  readonly blockCacheBytes?: number;
  /** Whether a power cut explains a hole in these logs, so that the store ends at the last commit before it. */
  readonly explainsHole?: (logs: readonly Log[]) => boolean;
}

/**
 * A store's files as of one moment, read without LevelDB. It writes nothing, and takes no lock.
 *
 * The logs are held in memory and the tables are held open, so LevelDB may go on and delete them. Each key has versions in
 * the logs and in several runs of tables, and a read merges them and takes the newest.
 */
export class FileBackend implements Backend {
  private readonly files = new Map<TableInfo, TableFile>();
  /** Newest first. */
  private readonly runs: readonly TableInfo[][];
  private readonly logged = sortedMap<Version>();
  private readonly indexes = new LRUCache<TableInfo, BlockIndex>({ max: MOST_INDEXES });
  /** By the table's name and the block's position in it. */
  private readonly blocks: LRUCache<string, readonly Version[]> | undefined;

  /** No batch may be under way. It fails if a compaction ends meanwhile. */
  constructor(folder: string, { blockCacheBytes = 0, explainsHole }: FileOptions = {}) {
    const list = readFileList(folder);
    if (list.missing.length > 0) throw damage(`store/${list.missing[0]} is missing`);
    const logs = readLogs(folder, list.logs, list.lastSequence);
    for (const { name, records, faults } of logs) {
      const [fault] = faults;
      if (fault && !(fault.kind === 'unwritten' && explainsHole?.(logs))) throw damage(describeFault(name, fault));
      for (const record of records.slice(0, fault?.recordsBefore)) {
        for (const version of versionsOf(record)) this.logged.set(version.key, version);
      }
      if (fault) break;
    }
    this.runs = runsOf(list.tables).sort(([a], [b]) => a.level - b.level || numberOf(b.name) - numberOf(a.name));
    this.blocks = blockCacheBytes > 0 ? new LRUCache({ maxSize: blockCacheBytes }) : undefined;
    try {
      for (const table of list.tables) this.files.set(table, new TableFile(folder, table));
    } catch (error) {
      void this.close();
      throw error;
    }
  }

  get(key: Bytes): Entry | undefined {
    let newest = this.logged.get(key);
    for (let at = 0; !newest && at < this.runs.length; at++) newest = this.findInRun(this.runs[at], key);
    return newest?.entry && verified(key, newest.entry);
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

  // It never writes and remembers no verdict, so these have nothing to do: a block is verified when it is read.
  async recover(): Promise<void> {}
  async verify(): Promise<void> {}
  sync(): void {}
  checkOwnership(): undefined {}

  async close(): Promise<void> {
    for (const file of this.files.values()) file.close();
    this.files.clear();
    this.blocks?.clear();
  }

  /** Deleted keys count towards the limit, so that a long run of them is read in parts. */
  private read(range: KeyRange, limit: number): Page {
    const sources = [this.versionsInLogs(range), ...this.runs.map((run) => this.versionsInRun(run, range))];
    const heads = sources.map((source): Version | undefined => source.next().value);
    const keys: Bytes[] = [];
    const entries: Entry[] = [];
    for (let met = 1, bytes = 0; ; met++) {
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
        bytes += newest!.entry.length;
      }
      if (met >= limit || bytes >= PAGE_BYTES) return { keys, entries, rest: rangeAfter(range, key) };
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
        const versions = this.versionsInBlock(table, index, at);
        const inRange = versions.slice(firstAtLeast(versions, from), firstAtLeast(versions, to));
        yield* reverse ? inRange.reverse() : inRange;
      }
    }
  }

  private findInRun(run: readonly TableInfo[], key: Bytes): Version | undefined {
    const table = run[firstReaching(run, key)] as TableInfo | undefined;
    if (!table || table.first > key) return undefined;
    const index = this.indexOf(table);
    // The index may name a block that ends with a key between two blocks.
    for (let at = index.firstReaching(key); at < index.length; at++) {
      const versions = this.versionsInBlock(table, index, at);
      const next = versions[firstAtLeast(versions, key)] as Version | undefined;
      if (next) return next.key === key ? next : undefined;
    }
    return undefined;
  }

  private versionsInBlock(table: TableInfo, index: BlockIndex, position: number): readonly Version[] {
    const name = `${table.name}:${position}`;
    const cached = this.blocks?.get(name);
    if (cached) return cached;
    const [block] = index.slice(position, position + 1);
    const bytes = this.files.get(table)!.read(block.offset, block.size + TRAILER_BYTES);
    if (!isIntactBlock(bytes, 0, block.size)) throw damage(describeBlock(table.name, block));
    const versions = versionsIn(bytes);
    const size = versions.reduce((sum, { entry }) => sum + VERSION_BYTES + (entry?.length ?? 0), 1);
    this.blocks?.set(name, versions, { size });
    return versions;
  }

  private indexOf(table: TableInfo): BlockIndex {
    const index = this.indexes.get(table) ?? this.files.get(table)!.readIndex();
    if (typeof index === 'string') throw damage(index);
    this.indexes.set(table, index);
    return index;
  }
}

function firstAtLeast(versions: readonly Version[], key: Bytes): number {
  return firstWhere(versions.length, (at) => versions[at].key >= key);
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
