import type { ClassicLevel } from 'classic-level';
import { adviceOnIo } from '../../errors/io-advice.js';
import { failure, messageOf, TuffetError } from '../../errors/tuffet-error.js';
import { codeOf } from '../../host/identity.js';
import { withBareObjectPrototype } from '../../host/prototypes.js';
import type { Bytes } from '../../value/bytes.js';
import { MIB } from '../../value/limits.js';
import { checksum, describeWrongChecksum, hasRightChecksum } from '../backend/checksum.js';
import { damage } from '../backend/damage.js';
import type { KeyRange } from '../backend/keys.js';
import { rangeBefore, type Entry, type Page, type Reader } from '../backend/reader.js';
import type { Overlay } from '../view/overlay.js';
import { scanFiles } from './direct/file-scan.js';
import { RangeReader } from './range-reader.js';
import { Turns } from './read-write-lock.js';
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

/** The only way to LevelDB. It adds what LevelDB leaves out: checksums, and turns for iterators. */
export class Level implements Reader {
  unavailable: Promise<void> | undefined;
  private readonly turns = new Turns();
  private readonly tables: CurrentTables;
  private readonly ranges: RangeReader;

  private constructor(
    private readonly db: ClassicLevel<Buffer, Buffer>,
    private readonly options: LevelOptions,
    private readonly guard: TableGuard,
    readonly folder: StoreFolder,
  ) {
    this.tables = new CurrentTables(db.location, (found) => guard.report(found));
    this.ranges = new RangeReader(db, (key) => this.tables.verifyAround(key));
  }

  static async open(directory: string, options: LevelOptions): Promise<Level> {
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
      return new Level(db, options, guard, folder);
    } catch (error) {
      await db?.close().catch(() => {});
      guard?.close();
      folder.close();
      throw toStoreError(error, folder);
    }
  }

  /** False after a reopening that failed. */
  get isOpen(): boolean {
    return this.db.status === 'open';
  }

  isCurrent(): boolean {
    return true;
  }

  /** `getSync` takes no snapshot, so it needs no turn. */
  get(key: Bytes): Entry | undefined {
    try {
      if (this.folder.loss) throw this.folder.loss;
      this.guard.verify(key);
      const entry = this.db.getSync(briefly(key));
      if (!entry || hasRightChecksum(key, entry)) return entry;
      // If a table is to blame, all reads and writes must stop.
      this.tables.verifyAround(key);
      throw damage(describeWrongChecksum(key));
    } catch (error) {
      return this.rethrow(error);
    }
  }

  page(range: KeyRange, limit: number): Promise<Page> {
    return this.turns.read(() => this.guardedPage(range, limit)).catch(this.rethrow);
  }

  private async guardedPage(range: KeyRange, limit: number): Promise<Page> {
    if (this.folder.loss) throw this.folder.loss;
    this.guard.verifyAhead(range, limit);
    const page = await this.ranges.page(range, limit);
    // A flipped bit can make an iterator skip entries, and it may have come since the guard looked.
    await this.tables.verifyRange(rangeBefore(range, page.rest));
    return page;
  }

  /** Zero if they cannot be measured just now. */
  get logBytes(): number {
    try {
      return logBytesIn(this.db.location);
    } catch {
      return 0;
    }
  }

  /** See `scanFiles`. It does not involve LevelDB, so it needs no turn. */
  scanFiles(range: KeyRange, commits: number, reader: Reader): AsyncGenerator<Page> {
    this.guard.refuseIfDamaged();
    return scanFiles(this.db.location, this.tables.files.list(), range, commits, reader);
  }

  /** Reads every table again. Damage in one then stops all reads and writes, before a compaction can bury it. */
  verifyTables(): Promise<void> {
    return this.tables.verifyAll();
  }

  /** Writes one atomic batch. An undefined entry deletes its key. */
  async write({ entries, bytes }: Overlay): Promise<void> {
    try {
      this.folder.checkOwnership();
      this.guard.beforeWrite(bytes);
      const batch = this.db.batch();
      const keys = [...entries.keys()];
      if (keys.length <= MOST_SORTED) keys.sort();
      for (const key of keys) {
        const entry = entries.get(key);
        entry?.writeUInt32LE(checksum(key, entry));
        if (entry) batch.put(briefly(key), entry);
        else batch.del(briefly(key));
      }
      await this.turns.write(() => batch.write({ sync: this.options.sync }));
      // A write that went nowhere must not be acknowledged.
      this.folder.checkOwnership();
    } catch (error) {
      this.rethrow(error);
    }
  }

  /** Gives back the room that a failed write took. */
  tidy(): void {
    try {
      this.folder.checkOwnership();
      this.guard.refuseIfDamaged();
      dropTornTail(this.db.location);
    } catch (error) {
      this.rethrow(error);
    }
  }

  /** After a failed log append, LevelDB accepts writes that recovery may drop. Reopening starts a sound log. */
  async reopen(): Promise<void> {
    this.tidy();
    // Opening writes files. If it failed for lack of room, reads would stop too, so find that out while still open.
    await proveRoom(this.db.location).catch(this.rethrow);
    await this.turns.write(async () => {
      this.folder.stopWatching();
      const reopening = this.db
        .close()
        .then(() => this.db.open({ createIfMissing: false }))
        .finally(() => this.folder.startWatching());
      this.unavailable = reopening.catch(() => {}).then(() => (this.unavailable = undefined));
      await this.unavailable;
      await reopening.catch(this.rethrow);
    });
  }

  /** Takes no snapshot, so it needs no turn. LevelDB keeps a failure to itself until the next write. */
  async compact({ from, to }: KeyRange): Promise<void> {
    // A deleted table takes up room for as long as the guard holds it open.
    await this.guard.finish().catch(this.rethrow);
    this.folder.checkOwnership();
    await this.db.compactRange(Buffer.from(from, 'latin1'), Buffer.from(to, 'latin1')).catch(this.rethrow);
  }

  close(): Promise<void> {
    return this.turns
      .write(() => this.shortenLog().finally(() => this.db.close()))
      .finally(() => this.letGo())
      .catch(this.rethrow);
  }

  /** Makes the commits that were written without a sync durable. No write may be under way. */
  syncLogs(): void {
    syncLogs(this.db.location);
  }

  private letGo(): void {
    try {
      if (!this.folder.isOurs) return this.guard.release();
      this.guard.close();
      if (!this.options.sync) this.syncLogs();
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
function briefly(key: Bytes): Buffer {
  if (key.length > scratch.length) return Buffer.from(key, 'latin1');
  for (let at = 0; at < key.length; at++) scratch[at] = key.charCodeAt(at);
  return (scratchByLength[key.length] ??= scratch.subarray(0, key.length));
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
