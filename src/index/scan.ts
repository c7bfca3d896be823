import { failure, type TuffetError } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import type { RangeCache } from '../kv/cache/range-cache.js';
import { checkCount } from '../kv/documents.js';
import { spacePrefix, type Space } from '../kv/keys.js';
import type { Entry, Reader } from '../kv/reader.js';
import { StoredDocument } from '../kv/record.js';
import { bytesToText, type Bytes } from '../value/bytes.js';
import type { IndexRecord } from './definitions.js';
import { endOfColumns, isLiveEntry, type Directions } from './entries.js';
import { DOCUMENT_SCALE, type Intervals } from './intervals.js';
import { isBuiltFor, readLedger } from './ledger.js';
import { readRanges, type ReadOptions } from './read-ranges.js';
import type { Selection } from './spans.js';

/** An entry that a scan found. */
export interface Hit {
  readonly key: Bytes;
  readonly entry: Entry;
  /** The document's key, without its space. */
  readonly id: Bytes;
}

export interface ScanOptions extends ReadOptions {
  /** The time by which documents count as expired. */
  readonly now: number;
}

/** The selected entries of live documents, in batches, some of which may be empty. */
export async function* scanIndex(
  reader: Reader,
  index: IndexRecord,
  directions: Directions,
  { ranges, accepts }: Selection,
  options: ScanOptions & { readonly cache?: RangeCache },
): AsyncGenerator<Hit[]> {
  while (reader.unavailable) await reader.unavailable;
  if (!isBuiltFor(reader, index)) throw damaged(index, 'its build is not recorded as finished');
  const pages = options.cache?.over(reader, () => readLedger(reader, index).entries) ?? reader;
  let found = 0;
  for await (const { keys, entries } of readRanges(pages, ranges, options)) {
    const hits: Hit[] = [];
    for (let at = 0; at < keys.length; at++) {
      const [key, entry] = [keys[at], entries[at]];
      if (!isLiveEntry(entry, options.now) || (accepts && !accepts(key))) continue;
      hits.push({ key, entry, id: key.slice(endOfColumns(key, directions)) });
    }
    found += keys.length;
    yield hits;
  }
  if (ranges[0]?.from !== spacePrefix(index.space) || ranges[0].to !== spacePrefix(index.space + 1)) return;
  while (reader.unavailable) await reader.unavailable;
  const { entries } = readLedger(reader, index);
  if (found !== entries) throw damaged(index, `it should hold ${entries} entries, and ${found} were found`);
}

/** The live documents with keys in the intervals, or all of them. A collection is its own primary index. */
export async function* scanKeys(
  reader: Reader,
  collection: Space,
  intervals: Intervals | undefined,
  options: ScanOptions,
): AsyncGenerator<StoredDocument[]> {
  const prefix = spacePrefix(collection);
  const ranges = (intervals ?? [DOCUMENT_SCALE.everything]).map(({ from, to }) => ({
    from: prefix + from,
    to: prefix + to,
  }));
  let found = 0;
  for await (const { keys, entries } of readRanges(reader, ranges, options)) {
    found += keys.length;
    yield keys
      .map((key, at) => new StoredDocument(key, entries[at]))
      .filter((document) => document.isLiveAt(options.now));
  }
  if (!intervals) await checkCount(reader, collection, found);
}

export function documentOf(
  records: { readRecord(key: Bytes): StoredDocument | undefined },
  index: IndexRecord,
  { id }: Pick<Hit, 'id'>,
): StoredDocument {
  const document = records.readRecord(spacePrefix(index.collection) + id);
  if (document) return document;
  throw damaged(index, `it lists the document ${quote(bytesToText(id))}, which is not there`);
}

export function damaged({ name }: IndexRecord, problem: string): TuffetError {
  return failure('damaged', `The index ${quote(name)} or its collection is damaged: ${problem}. Check the database.`);
}
