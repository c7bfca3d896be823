import type { ClassicLevel } from 'classic-level';
import { adviceOnIo } from '../../errors/io-advice.js';
import { failure, messageOf, TuffetError } from '../../errors/tuffet-error.js';
import { codeOf } from '../../host/identity.js';
import { withBareObjectPrototype } from '../../host/prototypes.js';
import type { Bytes } from '../../value/bytes.js';
import { MIB } from '../../value/limits.js';
import type { Backend, Batch, LongRead } from '../backend/backend.js';
import { checksum, describeWrongChecksum, hasRightChecksum } from '../backend/checksum.js';
import { damage } from '../backend/damage.js';
import type { KeyRange } from '../backend/keys.js';
import { rangeBefore, type Entry, type Page } from '../backend/reader.js';
import { FileBackend } from './direct/file-backend.js';
import { scanFiles } from './direct/file-scan.js';
import { readFileList } from './format/file-list.js';
import { readLongRange } from './long-range.js';
import { RangeReader } from './range-reader.js';
import { ReadWriteLock } from './read-write-lock.js';
import { StoreFolder } from './store-folder.js';
import {
  dropTornTail,
  logBytesIn,
  proveRoom,
  syncLogs,
  verifyBeforeOpen,
  type LogRecovery,
} from './verification/before-open.js';
import { CurrentTables } from './verification/current-tables.js';
import { TableGuard } from './verification/table-guard.js';

/** Twice LevelDB's default, which halves how often random writes have the tables rewritten. */
const WRITE_BUFFER_BYTES = 8 * MIB;
/** A longer log is made a table at closing, so that the next opening need not replay it. */
const LONGEST_LOG_LEFT = MIB;
/** LevelDB takes keys faster in order. Sorting more than these would hold the event loop. */
const MOST_SORTED = 8192;
const NO_KEY = Buffer.of(0);

export interface LevelOptions {
  readonly create: boolean;
  readonly sync: boolean;
  readonly blockCacheBytes: number;
  /** Without it, a log with a hole is damage. */
  readonly recovery?: LogRecovery;
}

/**
 * The only way to LevelDB, which verifies nothing that it reads. Damage is found in four rings, from the cheapest:
 *
 *   what                      when                                    by
 *   logs and MANIFEST         at opening, before LevelDB replays them verification/before-open.ts
 *   each block of old tables  once, before LevelDB first uses it      verification/table-guard.ts
 *   the blocks behind a range at each read of it                      verification/current-tables.ts
 *   each key with its value   at each read                            backend/checksum.ts
 *
 * An entry's checksum shows a wrong value, and only a block's can show a lost or hidden one. Once any ring finds a
 * damaged table, all reads and writes stop, because a compaction would give its content fresh checksums.
 */
export class LevelBackend implements Backend {
  /** Answers reads from the moment LevelDB closes for a recovery until it is open again. */
  private standIn: FileBackend | undefined;
  private readonly lock = new ReadWriteLock();
  private readonly tables: CurrentTables;
  private readonly ranges: RangeReader;

  private constructor(
    private readonly db: ClassicLevel<Buffer, Buffer>,
    private readonly options: LevelOptions,
    private readonly guard: TableGuard,
    private readonly folder: StoreFolder,
  ) {
    this.tables = new CurrentTables(db.location, (found) => guard.report(found));
    this.ranges = new RangeReader(db, (key) => this.tables.verifyAround(key));
  }

  static async open(directory: string, options: LevelOptions): Promise<LevelBackend> {
    const library = await loadClassicLevel();
    const folder = new StoreFolder(directory, options.create);
    let guard: TableGuard | undefined;
    let db: ClassicLevel<Buffer, Buffer> | undefined;
    try {
      guard = options.create
        ? new TableGuard(folder.location, [])
        : verifyBeforeOpen(folder.location, options.recovery);
      db = withBareObjectPrototype(
        () =>
          new library.ClassicLevel<Buffer, Buffer>(folder.location, {
            keyEncoding: 'buffer',
            valueEncoding: 'buffer',
            createIfMissing: options.create,
            cacheSize: options.blockCacheBytes,
            writeBufferSize: WRITE_BUFFER_BYTES,
            // Uncompressed blocks are read in place from the mapped file, which takes about half as long.
            compression: false,
            blockRestartInterval: 4,
          }),
      );
      await db.open();
      folder.startWatching();
      return new LevelBackend(db, options, guard, folder);
    } catch (error) {
      await db?.close().catch(() => {});
      guard?.close();
      folder.close();
      throw toStoreError(error, folder);
    }
  }

  checkOwnership(): TuffetError | undefined {
    return this.folder.isOurs ? undefined : this.folder.loss;
  }

  isCurrent(): boolean {
    return true;
  }

  /** `getSync` takes no snapshot, so it needs no lock. */
  get(key: Bytes): Entry | undefined {
    try {
      if (this.folder.loss) throw this.folder.loss;
      if (this.standIn) return this.standIn.get(key);
      this.guard.verify(key);
      const entry = this.db.getSync(inScratchBuffer(key));
      if (!entry || hasRightChecksum(key, entry)) return entry;
      // If a table is to blame, all reads and writes must stop.
      this.tables.verifyAround(key);
      throw damage(describeWrongChecksum(key));
    } catch (error) {
      return this.rethrow(error);
    }
  }

  page(range: KeyRange, limit: number): Promise<Page> {
    return this.lock.read(() => this.guardedPage(range, limit)).catch(this.rethrow);
  }

  private async guardedPage(range: KeyRange, limit: number): Promise<Page> {
    if (this.folder.loss) throw this.folder.loss;
    if (this.standIn) return this.standIn.page(range, limit);
    this.guard.verifyAhead(range, limit);
    const page = await this.ranges.page(range, limit);
    // A flipped bit can make an iterator skip entries, and it may have come since the guard looked.
    await this.tables.verifyRange(rangeBefore(range, page.rest));
    return page;
  }

  /** Zero if they cannot be measured just now. */
  private get logBytes(): number {
    try {
      return logBytesIn(this.db.location);
    } catch {
      return 0;
    }
  }

  readLongRange(range: KeyRange, read: LongRead): AsyncGenerator<Page> {
    return readLongRange(range, read, {
      logBytes: () => this.logBytes,
      scan: (left, commits) => {
        this.guard.refuseIfDamaged();
        return scanFiles(this.db.location, this.tables.files.list(), left, commits, read.reader);
      },
    });
  }

  verify(): Promise<void> {
    return this.tables.verifyAll();
  }

  async write({ entries, bytes }: Batch): Promise<void> {
    try {
      this.folder.checkOwnership();
      this.guard.beforeWrite(bytes);
      const batch = this.db.batch();
      const keys = [...entries.keys()];
      if (keys.length <= MOST_SORTED) keys.sort();
      for (const key of keys) {
        const entry = entries.get(key);
        entry?.writeUInt32LE(checksum(key, entry));
        if (entry) batch.put(inScratchBuffer(key), entry);
        else batch.del(inScratchBuffer(key));
      }
      await this.lock.write(() => batch.write({ sync: this.options.sync }));
      this.folder.confirmWrite();
    } catch (error) {
      this.tidy();
      this.rethrow(error);
    }
  }

  /** Gives back the room that a failed write took. */
  private tidy(): void {
    try {
      this.folder.checkOwnership();
      this.guard.refuseIfDamaged();
      dropTornTail(this.db.location);
    } catch (error) {
      this.rethrow(error);
    }
  }

  /** After a failed log append, LevelDB accepts writes that recovery may drop. Reopening starts a sound log. */
  async recover(): Promise<void> {
    this.tidy();
    // Opening writes files. If it failed for lack of room, reads would stop too, so find that out while still open.
    await proveRoom(this.db.location).catch(this.rethrow);
    await this.lock
      .write(async () => {
        this.standIn ??= imageOfOpenStore(this.db.location);
        this.folder.stopWatching();
        try {
          await this.db.close();
          await this.db.open({ createIfMissing: false });
        } finally {
          this.folder.startWatching();
        }
        await this.dropStandIn();
      })
      .catch(this.rethrow);
  }

  private async dropStandIn(): Promise<void> {
    const { standIn } = this;
    this.standIn = undefined;
    await standIn?.close();
  }

  /** Takes no snapshot, so it needs no lock. LevelDB keeps a failure to itself until the next write. */
  async compact({ from, to }: KeyRange): Promise<void> {
    // A deleted table takes up room for as long as the guard holds it open.
    await this.guard.finish().catch(this.rethrow);
    this.folder.checkOwnership();
    await this.db.compactRange(Buffer.from(from, 'latin1'), Buffer.from(to, 'latin1')).catch(this.rethrow);
  }

  close(): Promise<void> {
    return this.lock
      .write(() => this.shortenLog().finally(() => this.db.close()))
      .finally(() => this.dropStandIn())
      .finally(() => this.letGo())
      .catch(this.rethrow);
  }

  sync(): void {
    if (!this.options.sync) syncLogs(this.db.location);
  }

  private letGo(): void {
    try {
      if (!this.folder.isOurs) return this.guard.release();
      this.guard.close();
      this.sync();
    } finally {
      this.folder.close();
    }
  }

  private readonly rethrow = (error: unknown): never => {
    this.folder.checkOwnership();
    throw toStoreError(error, this.folder);
  };

  /** Compacting a range without keys empties the write buffer. The new table may start a compaction of others. */
  private async shortenLog(): Promise<void> {
    if (!this.folder.isOurs || !this.guard.isAllSound || this.logBytes <= LONGEST_LOG_LEFT) return;
    // If it fails, the log stays, and that holds everything.
    await this.db.compactRange(NO_KEY, NO_KEY).catch(() => {});
  }
}

const scratch = Buffer.alloc(256);
const scratchByLength: Buffer[] = [];

/** The key in a buffer that the next call overwrites. LevelDB copies a key before `getSync`, `put` or `del` returns. */
function inScratchBuffer(key: Bytes): Buffer {
  if (key.length > scratch.length) return Buffer.from(key, 'latin1');
  for (let at = 0; at < key.length; at++) scratch[at] = key.charCodeAt(at);
  return (scratchByLength[key.length] ??= scratch.subarray(0, key.length));
}

/** A compaction may remove a table between the reading of the list and the opening of the file. */
function imageOfOpenStore(folder: string): FileBackend {
  for (;;) {
    const { manifest } = readFileList(folder);
    try {
      return new FileBackend(folder);
    } catch (error) {
      if (readFileList(folder).manifest.equals(manifest)) throw error;
    }
  }
}

async function loadClassicLevel(): Promise<{ ClassicLevel: typeof ClassicLevel }> {
  try {
    return await import('classic-level');
  } catch (cause) {
    const remedy = 'install it again on this machine, with its install script allowed if it must be compiled';
    throw failure('unsuitableRuntime', `classic-level has no binary for this runtime: ${remedy}.`, { cause });
  }
}

function toStoreError(error: unknown, { location, path }: StoreFolder): TuffetError {
  if (error instanceof TuffetError) return error;
  const cause = (error as Error).cause ?? error;
  const code = codeOf(cause);
  const message = messageOf(cause).replaceAll(location, path);
  if (code === 'LEVEL_LOCKED' && /temporarily unavailable|already held|another process/i.test(message)) {
    return failure('directoryLocked', `Another process holds the document store (${message}).`, { cause });
  }
  if (code === 'LEVEL_CORRUPTION' || /does not exist|No such file|Invalid argument/.test(message)) {
    return damage(`the document store says "${message}"`, cause);
  }
  return failure('storageFailure', `The document store failed (${message}). ${adviceOnIo(cause)}`, { cause });
}
