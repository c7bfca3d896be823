import { monotonicNow } from '../../../host/clock.js';
import { Pacer } from '../../../host/pacer.js';
import type { Bytes } from '../../../value/bytes.js';
import type { KeyRange } from '../../backend/keys.js';
import type { BlockIndex } from '../format/block-index.js';
import { FileListFollower, isAbsence, runsOf, type TableInfo } from '../format/file-list.js';
import { describeBlock, TableFile } from '../format/table-file.js';
import { firstReaching } from '../format/version.js';
import type { DamagedKeys } from './damage-note.js';

/** What is costly to read is verified again after this long: a table's index and filter, and a large block. */
const TRUST_MS = 10_000;
const LARGE_BLOCK_BYTES = 64 * 1024;
const MOST_INDEXES = 512;

interface Trusted {
  readonly index: BlockIndex;
  /** By their offsets. */
  readonly largeBlocks: Set<number>;
}

/** The tables that an open store has now. It finds damage that came after a table was written or first verified. */
export class CurrentTables {
  readonly files: FileListFollower;
  private listed: readonly TableInfo[] = [];
  private runs: TableInfo[][] = [];
  private readonly indexes = new Map<string, Trusted>();
  private indexesSince = 0;

  /** `report` is given what is found, if anything, and throws for it. */
  constructor(
    private readonly folder: string,
    private readonly report: (found: DamagedKeys | undefined) => void,
  ) {
    this.files = new FileListFollower(folder);
  }

  /** The blocks that may hold a key of the range. Deleted entries can make them many. */
  async verifyRange({ from, to }: KeyRange): Promise<void> {
    const pacer = new Pacer();
    for (const table of this.overlapping(from, to)) {
      this.report(this.damageBetween(table, from, to));
      await pacer.pause();
    }
  }

  /** All of each table that may hold the key. */
  verifyAround(key: Bytes): void {
    for (const table of this.overlapping(key, key)) this.report(this.damageOf(table));
  }

  async verifyAll(): Promise<void> {
    const pacer = new Pacer();
    for (const table of this.files.tables()) {
      this.report(this.damageOf(table));
      await pacer.pause();
    }
  }

  private overlapping(first: Bytes, last: Bytes): TableInfo[] {
    const tables = this.files.tables();
    if (tables !== this.listed) {
      this.listed = tables;
      this.runs = runsOf(tables);
    }
    const found: TableInfo[] = [];
    for (const run of this.runs) {
      for (let at = firstReaching(run, first); at < run.length && run[at].first <= last; at++) found.push(run[at]);
    }
    return found;
  }

  private damageOf(table: TableInfo): DamagedKeys | undefined {
    this.indexes.delete(table.name);
    return this.damageBetween(table, table.first, table.last);
  }

  private damageBetween(table: TableInfo, first: Bytes, last: Bytes): DamagedKeys | undefined {
    let file: TableFile | undefined;
    try {
      const trusted = this.trustedOf((file = new TableFile(this.folder, table)));
      if (typeof trusted === 'string')
        return { first: table.first, last: table.last, file: table.name, problem: trusted };
      const { index, largeBlocks } = trusted;
      const blocks = index.slice(index.firstReaching(first), index.firstReaching(last) + 1);
      const [block] = file.damagedAmong(blocks.filter(({ offset }) => !largeBlocks.has(offset)));
      for (const { offset, size } of blocks) if (size > LARGE_BLOCK_BYTES) largeBlocks.add(offset);
      return block && { ...block, file: table.name, problem: describeBlock(table.name, block) };
    } catch (error) {
      // A compaction has just removed it.
      if (isAbsence(error)) return undefined;
      throw error;
    } finally {
      file?.close();
    }
  }

  private trustedOf(file: TableFile): Trusted | string {
    const now = monotonicNow();
    if (now - this.indexesSince > TRUST_MS || this.indexes.size >= MOST_INDEXES) {
      this.indexes.clear();
      this.indexesSince = now;
    }
    const known = this.indexes.get(file.info.name);
    if (known) return known;
    const index = file.readIndex();
    if (typeof index === 'string') return index;
    const trusted = { index, largeBlocks: new Set<number>() };
    this.indexes.set(file.info.name, trusted);
    return trusted;
  }
}
