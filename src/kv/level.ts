import { open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { randomBytes } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { ClassicLevel } from 'classic-level';
import { failure, messageOf, TuffetError } from '../errors/tuffet-error.js';
import type { Bytes } from '../value/bytes.js';
import { MIB } from '../value/limits.js';
import { spaceOf, type KeyRange } from './keys.js';
import { CHECKSUM_BYTES, rangeAfter, type Entry, type Page, type Reader } from './reader.js';
import { Turns } from './turns.js';

const PAGE_BYTES = MIB / 2;
const WRITE_BUFFER_BYTES = 4 * MIB;

export interface LevelOptions {
  readonly create: boolean;
  readonly sync: boolean;
  readonly blockCacheBytes: number;
}

/** The only code that touches LevelDB. It adds what LevelDB leaves out: checksums, and turns for iterators. */
export class Level implements Reader {
  unavailable: Promise<void> | undefined;
  private readonly turns = new Turns();

  private constructor(
    private readonly db: ClassicLevel<Buffer, Buffer>,
    private readonly options: LevelOptions,
  ) {}

  static async open(directory: string, options: LevelOptions): Promise<Level> {
    const db = new ClassicLevel<Buffer, Buffer>(directory, {
      keyEncoding: 'buffer',
      valueEncoding: 'buffer',
      createIfMissing: options.create,
      cacheSize: options.blockCacheBytes,
      writeBufferSize: WRITE_BUFFER_BYTES,
    });
    await db.open().catch(rethrow);
    return new Level(db, options);
  }

  isCurrent(): boolean {
    return true;
  }

  /** `getSync` takes no snapshot, so it needs no turn. */
  get(key: Bytes): Entry | undefined {
    const keyBytes = Buffer.from(key, 'latin1');
    try {
      const entry = this.db.getSync(keyBytes);
      return entry && verified(keyBytes, entry);
    } catch (error) {
      return rethrow(error);
    }
  }

  page(range: KeyRange, limit: number): Promise<Page> {
    return this.turns.read(() => this.iterate(range, limit)).catch(rethrow);
  }

  private async iterate(range: KeyRange, limit: number): Promise<Page> {
    const iterator = this.db.iterator({
      gte: Buffer.from(range.from, 'latin1'),
      lt: Buffer.from(range.to, 'latin1'),
      reverse: range.reverse ?? false,
      highWaterMarkBytes: PAGE_BYTES,
    });
    const keys: Bytes[] = [];
    const entries: Entry[] = [];
    try {
      for (let bytes = 0; keys.length < limit && bytes < PAGE_BYTES;) {
        const chunk = await iterator.nextv(limit - keys.length);
        if (chunk.length === 0) return { keys, entries, rest: undefined };
        for (const [key, entry] of chunk) {
          entries.push(verified(key, entry));
          keys.push(key.toString('latin1'));
          bytes += key.length + entry.length;
        }
      }
    } finally {
      await iterator.close();
    }
    return { keys, entries, rest: rangeAfter(range, keys[keys.length - 1]) };
  }

  /** Writes one atomic batch. An undefined entry deletes its key. */
  async write(entries: ReadonlyMap<Bytes, Entry | undefined>): Promise<void> {
    try {
      const batch = this.db.batch();
      for (const [key, entry] of entries) {
        const keyBytes = Buffer.from(key, 'latin1');
        if (entry) entry.writeUInt32LE(checksum(keyBytes, entry));
        if (entry) batch.put(keyBytes, entry);
        else batch.del(keyBytes);
      }
      await this.turns.write(() => batch.write({ sync: this.options.sync }));
    } catch (error) {
      rethrow(error);
    }
  }

  /** After a failed log append, LevelDB accepts writes that recovery may drop. Reopening starts a sound log. */
  async reopen(): Promise<void> {
    // Opening writes files. If it failed for lack of room, reads would stop too, so find that out while still open.
    await this.proveRoom().catch(rethrow);
    await this.turns.write(async () => {
      const reopening = this.db.close().then(() => this.db.open({ createIfMissing: false }));
      this.unavailable = reopening.catch(() => {}).then(() => (this.unavailable = undefined));
      await this.unavailable;
      await reopening.catch(rethrow);
    });
  }

  private async proveRoom(): Promise<void> {
    const path = join(this.db.location, 'room.probe');
    const file = await open(path, 'w');
    try {
      await file.writeFile(randomBytes(2 * WRITE_BUFFER_BYTES));
      await file.sync();
    } finally {
      await file.close();
      await rm(path, { force: true });
    }
  }

  close(): Promise<void> {
    return this.turns.write(() => this.db.close()).catch(rethrow);
  }
}

function checksum(key: Buffer, entry: Entry): number {
  return crc32(entry.subarray(CHECKSUM_BYTES), crc32(key));
}

function verified(key: Buffer, entry: Entry): Entry {
  if (entry.length >= CHECKSUM_BYTES && entry.readUInt32LE(0) === checksum(key, entry)) return entry;
  const where = `space ${spaceOf(key.toString('latin1'))}, key ${JSON.stringify(key.subarray(4).toString())}`;
  throw failure('damaged', `A stored record (${where}) is damaged: its checksum is wrong. Restore from a backup.`);
}

function rethrow(error: unknown): never {
  if (error instanceof TuffetError) throw error;
  const cause = (error as Error).cause ?? error;
  const { code } = cause as { code?: string };
  const message = messageOf(cause);
  if (code === 'LEVEL_LOCKED') {
    throw failure('directoryLocked', `Another process holds the document store (${message}).`, { cause });
  }
  if (code === 'LEVEL_CORRUPTION' || /does not exist|No such file|Invalid argument/.test(message)) {
    throw failure('damaged', `The document store is damaged (${message}). Restore from a backup.`, { cause });
  }
  throw failure('storageFailure', `The document store failed (${message}). Check the disk's free space.`, { cause });
}
