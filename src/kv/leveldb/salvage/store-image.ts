import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isFailure } from '../../../errors/tuffet-error.js';
import { problemOf } from '../../backend/damage.js';
import { HEAD_KEY } from '../../backend/keys.js';
import { CHECKSUM_BYTES } from '../../backend/reader.js';
import { describeFault, readLogs, sequenceOf, versionsOf, type Log } from '../format/batches.js';
import { filesOfKind, isAbsence, numberOf, readFileList, type FileList, type TableInfo } from '../format/file-list.js';
import { TableFile } from '../format/table-file.js';
import { ALL_KEYS, type KeyBounds } from '../format/version.js';
import { readDamageNote } from '../verification/damage-note.js';

/** Writes that are lost. They may have replaced or deleted any version in the bounds whose rank is not higher. */
export interface Gap extends KeyBounds {
  readonly rank: number;
}

const UNKNOWN_LEVEL = -1;

/**
 * Ranks order the places that versions come from, newest highest. In a log, the rank is the sequence number.
 * A table of unknown age is the oldest for what it holds and the newest for what it has lost.
 */
export function ranksOf({ name, level }: TableInfo): { readonly held: number; readonly lost: number } {
  if (level === UNKNOWN_LEVEL) return { held: -Infinity, lost: 0 };
  const rank = level === 0 ? -1 / numberOf(name) : -level;
  return { held: rank, lost: rank };
}

/**
 * The store's files as of one moment, read without LevelDB. Tables never change and are held open, and the logs are
 * in memory. So it needs no snapshot and no room on disk, and no amount of writing disturbs it.
 */
export class StoreImage {
  /** Undefined if the MANIFEST is unreadable. */
  list: FileList | undefined;
  readonly tables: TableFile[] = [];
  logs: Log[] = [];
  readonly gaps: Gap[] = [];
  /** Reading the image adds to them. */
  readonly problems = new Set<string>();

  private constructor(private readonly folder: string) {}

  /** For a store that is open, `commits` is how many are acknowledged. Damage does not throw. */
  static take(folder: string, commits = Infinity): StoreImage {
    for (;;) {
      const image = new StoreImage(folder);
      try {
        image.gather(commits);
        if (!image.list?.missing.length || !image.isOutdated()) return image;
        image.close();
      } catch (error) {
        image.close();
        if (!isAbsence(error) || !image.isOutdated()) throw error;
      }
    }
  }

  close(): void {
    for (const table of this.tables.splice(0)) table.close();
  }

  /** Whether a compaction has ended since the list was read. */
  private isOutdated(): boolean {
    return this.list !== undefined && !readFileList(this.folder).manifest.equals(this.list.manifest);
  }

  private gather(commits: number): void {
    const { folder } = this;
    const list = (this.list = this.unlessDamaged(() => readFileList(folder)));
    const names = existsSync(folder) ? readdirSync(folder) : [];
    const missing = list?.missing ?? [];
    for (const name of missing) this.problems.add(`store/${name} is missing`);
    for (const info of list?.tables ?? []) {
      if (missing.includes(info.name)) this.gaps.push({ ...info, rank: ranksOf(info).lost });
      else this.tables.push(new TableFile(folder, info));
    }
    // If files are missing, it may be the MANIFEST that is cut short, and then the data is in tables that it lacks.
    if (!list || missing.length > 0) this.addUnlisted(names);

    this.logs = readLogs(folder, list?.logs ?? filesOfKind(names, 'log'), list?.lastSequence);
    if (filesOfKind(missing, 'log').length > 0) this.addLogGap(0, 0);
    this.logs.forEach(({ name, faults }, at) => {
      for (const fault of faults) {
        this.problems.add(describeFault(name, fault));
        if (fault.kind !== 'flipped') this.addLogGap(at, fault.recordsBefore);
      }
    });
    this.logs = this.logs.map((log) => withoutUnacknowledged(log, commits));

    for (const bounds of this.unlessDamaged(() => readDamageNote(folder)) ?? []) {
      this.problems.add(`${bounds.problem}, and has been merged into other tables`);
      this.gaps.push({ ...bounds, rank: Infinity });
    }
  }

  private addUnlisted(names: readonly string[]): void {
    const listed = new Set(this.tables.map(({ info }) => info.name));
    for (const name of filesOfKind(names, 'ldb').filter((name) => !listed.has(name))) {
      const { size } = statSync(join(this.folder, name));
      this.tables.push(new TableFile(this.folder, { ...ALL_KEYS, name, size, level: UNKNOWN_LEVEL }));
    }
  }

  /** A lost batch may have written any key. */
  private addLogGap(log: number, record: number): void {
    const next = this.logs.slice(log).flatMap(({ records }) => records)[record];
    this.gaps.push({ ...ALL_KEYS, rank: next ? sequenceOf(next) - 1 : Infinity });
  }

  private unlessDamaged<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!isFailure(error, 'damaged')) throw error;
      this.problems.add(problemOf(error));
      return undefined;
    }
  }
}

/** The last batch may still be on its way, or may have failed. */
function withoutUnacknowledged(log: Log, commits: number): Log {
  const last = log.records.at(-1);
  const head = last && versionsOf(last).find(({ key }) => key === HEAD_KEY)?.entry;
  return head && head.readDoubleLE(CHECKSUM_BYTES) > commits ? { ...log, records: log.records.slice(0, -1) } : log;
}
