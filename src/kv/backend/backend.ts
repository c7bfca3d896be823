import type { TuffetError } from '../../errors/tuffet-error.js';
import type { Bytes } from '../../value/bytes.js';
import type { KeyRange } from './keys.js';
import type { Entry, Page, Reader } from './reader.js';

/** The keys of one commit. An undefined entry deletes its key. */
export interface Batch {
  readonly entries: ReadonlyMap<Bytes, Entry | undefined>;
  readonly bytes: number;
}

/** What a backend needs in order to read a long range by a faster way of its own. */
export interface LongRead {
  /** The state to give. The backend reads through it wherever that may differ from what it holds. */
  readonly reader: Reader;
  /** About how many entries the range holds. */
  readonly count: number;
  /** The number of acknowledged commits, or undefined while the backend holds more of the range than those. */
  acknowledgedCommits(): number | undefined;
}

/**
 * Ordered bytes. Nothing above a backend knows how it stores them.
 *
 * A backend promises:
 * 1. `get` answers at once and at any time, even while `recover` runs. It may show a batch before `write` has resolved.
 * 2. A page shows all of a batch or none of it.
 * 3. Every entry that it gives has passed its checksum. Damage is an error, never a wrong or a missing entry.
 *
 * Its caller must:
 * 1. let only one of `write`, `recover` and `close` run at a time;
 * 2. call `recover` after a `write` that failed, before the next. The failed batch may then be there, whole.
 */
export interface Backend extends Reader {
  /** Atomic, and durable unless the backend was opened without syncs. It fills in each entry's checksum. */
  write(batch: Batch): Promise<void>;
  /** If it fails, reads go on, and it can be called again. */
  recover(): Promise<void>;
  /** A long range of one space. A page's entries last only until the next page. */
  readLongRange(range: KeyRange, read: LongRead): AsyncGenerator<Page>;
  /** Gives back the room of what has been deleted or overwritten in the range. */
  compact(range: KeyRange): Promise<void>;
  /** Reads everything again. If it finds damage, every later read and write fails. */
  verify(): Promise<void>;
  /** Makes the batches that were written without a sync durable. No write may be under way. */
  sync(): void;
  /** Looks whether the storage is still this backend's own. If not, gives the error that every call now fails with. */
  checkOwnership(): TuffetError | undefined;
  close(): Promise<void>;
}
