import { BOOKKEEPING_SPACE, countsKey } from '../../kv/backend/keys.js';
import { CHECKSUM_BYTES, type Reader } from '../../kv/backend/reader.js';
import type { Draft } from '../../kv/view/draft.js';
import type { Bytes } from '../../value/bytes.js';
import type { IndexRecord } from './definitions.js';

/**
 * An index's own account of itself. It is written in the same commits as the entries, so it is true of whatever
 * state a reader sees, which the catalog is not.
 */
export interface Ledger {
  readonly entries: number;
  /** How many entries were ever added or removed. */
  readonly changes: number;
  /** How many documents the build has read. */
  readonly scanned: number;
  /** The index holds exactly the documents whose keys sort before this. Writes maintain those, and the build the rest. */
  readonly builtTo: Bytes;
}

/** Sorts after every key, because UTF-8 never has this byte. */
export const ALL_BUILT: Bytes = '\xff';

const BUILT_TO_AT = CHECKSUM_BYTES + 24;

export function readLedger(reader: Reader, { space }: IndexRecord): Ledger {
  const entry = reader.get(countsKey(space));
  if (!entry) return { entries: 0, changes: 0, scanned: 0, builtTo: '' };
  return {
    entries: entry.readDoubleLE(CHECKSUM_BYTES),
    changes: entry.readDoubleLE(CHECKSUM_BYTES + 8),
    scanned: entry.readDoubleLE(CHECKSUM_BYTES + 16),
    builtTo: entry.toString('latin1', BUILT_TO_AT),
  };
}

export function writeLedger(draft: Draft, { space }: IndexRecord, ledger: Ledger): void {
  const entry = Buffer.allocUnsafe(BUILT_TO_AT + ledger.builtTo.length);
  entry.writeDoubleLE(ledger.entries, CHECKSUM_BYTES);
  entry.writeDoubleLE(ledger.changes, CHECKSUM_BYTES + 8);
  entry.writeDoubleLE(ledger.scanned, CHECKSUM_BYTES + 16);
  entry.write(ledger.builtTo, BUILT_TO_AT, 'latin1');
  draft.set(countsKey(space), entry);
}

/** Whether an online index is whole in the reader's state. It is not for a reader older than the end of the build. */
export function isBuiltFor(reader: Reader, index: IndexRecord): boolean {
  return reader.isCurrent(BOOKKEEPING_SPACE) || readLedger(reader, index).builtTo === ALL_BUILT;
}
