import { failure } from '../../errors/tuffet-error.js';
import type { Bytes } from '../../value/bytes.js';
import { readCounts } from '../backend/bookkeeping.js';
import { prefixRange, spacePrefix, type KeyRange, type Space } from '../backend/keys.js';
import { readPages, type Reader } from '../backend/reader.js';
import { StoredDocument } from './record.js';

/** The record as stored, expired or not. */
export function readRecord(reader: Reader, key: Bytes): StoredDocument | undefined {
  const entry = reader.get(key);
  return entry && new StoredDocument(key, entry);
}

/** The document, unless it has expired by `now`. */
export function liveAt(record: StoredDocument | undefined, now: number): StoredDocument | undefined {
  return record?.isLiveAt(now) ? record : undefined;
}

/** The live documents of a range, in batches, some of which may be empty. */
export async function* scanRange(
  reader: Reader,
  range: KeyRange,
  now: number,
): AsyncGenerator<StoredDocument[], number> {
  let records = 0;
  for await (const { keys, entries } of readPages(reader, range)) {
    records += keys.length;
    yield keys.map((key, at) => new StoredDocument(key, entries[at])).filter((document) => document.isLiveAt(now));
  }
  return records;
}

/** A whole collection in key order. At the end it checks that no record went missing. */
export async function* scanCollection(reader: Reader, space: Space, now: number): AsyncGenerator<StoredDocument[]> {
  await checkCount(reader, space, yield* scanRange(reader, prefixRange(spacePrefix(space)), now));
}

/** Throws unless a scan that `found` so many records found all that the collection should have. */
export async function checkCount(reader: Reader, space: Space, found: number): Promise<void> {
  const { documents } = readCounts(reader, space);
  if (found === documents) return;
  const problem = `it should hold ${documents} documents, and ${found} were found`;
  throw failure('damaged', `The collection in space ${space} is damaged: ${problem}. Restore from a backup.`);
}
