import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { nextTurn, startTimer, type Cancel } from '../../../host/clock.js';
import type { Bytes } from '../../../value/bytes.js';
import { damage } from '../../backend/damage.js';
import type { KeyRange } from '../../backend/keys.js';
import { runsOf, type TableInfo } from '../format/file-list.js';
import { firstReaching } from '../format/version.js';
import { readDamageNote, writeDamageNote, type DamagedKeys } from './damage-note.js';
import { UnverifiedTable } from './unverified-table.js';

const MOST_HELD_FILES = 256;
/** About 4 KiB each. */
const SLICE_BLOCKS = 256;
/**
 * LevelDB compacts a table after 100 reads have passed it by, or after a write buffer has filled. So once the store is
 * in real use, these uses each verify a slice, upper levels first, and a timer does the rest.
 */
const SCRUBBING_USES = { from: 32, to: 96 };
/** A use is a read, or so much of a write. */
const BYTES_PER_USE = 32 * 1024;
const SCRUB_PAUSE_MS = 2;

/**
 * LevelDB verifies no checksum when it reads or compacts a table. A flipped bit in a key, an index or a filter can hide
 * a record, show an older one, or fail an assertion that ends the process. So each block of the tables that were there
 * at opening is verified once, before LevelDB uses it. Any damage stops all reads and writes, since either can start
 * a compaction.
 */
export class TableGuard {
  /** Upper levels first. */
  private waiting: UnverifiedTable[];
  /** As LevelDB searches them: each run is sorted, and its tables do not overlap. */
  private runs: UnverifiedTable[][];
  private readonly damaged: DamagedKeys[];
  private uses = 0;
  private cancelScrub: Cancel | undefined;

  /** Call it before LevelDB opens. `urgent` are the tables that it will compact at once. */
  constructor(
    private readonly folder: string,
    tables: readonly TableInfo[],
    urgent: ReadonlySet<TableInfo> = new Set(),
  ) {
    this.damaged = readDamageNote(folder);
    const unverified = (info: TableInfo): UnverifiedTable =>
      new UnverifiedTable(folder, info, (bounds) => this.damaged.push(bounds));
    this.runs = runsOf(tables)
      .sort(([a], [b]) => a.level - b.level)
      .map((run) => run.map(unverified));
    this.waiting = this.runs.flat();
    try {
      for (const table of this.waiting.slice(0, MOST_HELD_FILES)) table.hold();
      for (const table of this.waiting) if (urgent.has(table.info)) table.advance();
      this.refuseIfDamaged();
    } catch (error) {
      this.release();
      throw error;
    }
  }

  /** Whether every table has been verified, and none is damaged. */
  get isAllSound(): boolean {
    return this.damaged.length === 0 && this.waiting.every(({ isDone }) => isDone);
  }

  /** For damage that was found by other means. */
  report(bounds: DamagedKeys | undefined): void {
    if (bounds) this.damaged.push(bounds);
    this.refuseIfDamaged();
  }

  refuseIfDamaged(): void {
    if (this.damaged.length > 0) throw damage(this.damaged[0].problem);
  }

  /** Throws unless every block that may hold the key is sound. */
  verify(key: Bytes): void {
    for (const run of this.runs) {
      for (let at = firstReaching(run, key); at < run.length && run[at].first <= key; at++) {
        run[at].verify((blocks) => {
          const position = blocks.firstReaching(key);
          return [position, position + 1];
        });
      }
    }
    this.noteUses(1);
  }

  beforeWrite(bytes: number): void {
    this.noteUses(Math.ceil(bytes / BYTES_PER_USE));
  }

  /** Verifies where an iterator will go for `count` entries. It stops one entry beyond its range, in every run. */
  verifyAhead({ from, to, reverse }: KeyRange, count: number): void {
    const reach = Math.min(count, SLICE_BLOCKS) + 2;
    for (const run of this.runs) {
      const start = firstReaching(run, reverse ? to : from);
      for (const table of run.slice(Math.max(reverse ? start - 1 : start, 0), start + 2)) {
        table.verify((blocks) => {
          const low = blocks.firstReaching(from) - 1;
          const high = blocks.firstReaching(to) + 2;
          return reverse ? [Math.max(low, high - reach), high] : [low, Math.min(high, low + reach)];
        });
      }
    }
    this.noteUses(1);
  }

  /** Verifies all that is left, and so lets go of every file. */
  async finish(): Promise<void> {
    for (; this.waiting.length > 0; await nextTurn()) this.scrub();
    this.refuseIfDamaged();
  }

  /** Call it after LevelDB has closed. Damage that a compaction has consumed is noted for good. */
  close(): void {
    try {
      for (const table of this.waiting) if (!table.isDone && this.isGone(table.info.name)) table.advance();
      const consumed = this.damaged.filter(({ file }) => this.isGone(file));
      if (consumed.length > 0) writeDamageNote(this.folder, consumed);
    } finally {
      this.release();
    }
  }

  private noteUses(count: number): void {
    for (let left = count; left > 0 && this.runs.length > 0 && this.uses < SCRUBBING_USES.to; left--) {
      if (++this.uses >= SCRUBBING_USES.from) this.scrub();
    }
    this.refuseIfDamaged();
  }

  private scrub(): void {
    this.cancelScrub?.();
    while (this.waiting[0]?.isDone) this.waiting.shift();
    if (this.waiting.length === 0) return this.release();
    this.waiting[0].advance(SLICE_BLOCKS);
    const goOn = (): void => {
      try {
        this.scrub();
      } catch {
        // The read that needs this table will report what the disk says.
      }
    };
    this.cancelScrub = startTimer(SCRUB_PAUSE_MS, goOn);
  }

  private isGone(name: string): boolean {
    return !existsSync(join(this.folder, name));
  }

  /** Lets go of every file, and notes nothing. */
  release(): void {
    this.cancelScrub?.();
    for (const table of this.waiting) table.finish();
    this.waiting = [];
    this.runs = [];
  }
}
