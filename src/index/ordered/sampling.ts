import { Pacer } from '../../host/pacer.js';
import { readCounts } from '../../kv/backend/bookkeeping.js';
import { prefixRange, spacePrefix, type Space } from '../../kv/backend/keys.js';
import { readPages } from '../../kv/backend/reader.js';
import { StoredDocument } from '../../kv/documents/record.js';
import type { Store } from '../../kv/store.js';
import type { Bytes } from '../../value/bytes.js';
import { MIB } from '../../value/limits.js';
import type { IndexRecord, IndexStatistics } from '../core/definitions.js';
import type { Indexer } from '../core/indexer.js';
import { entriesOf } from './entries.js';
import { summarizeKeys } from './statistics.js';

/** How much is read from each end of a collection. */
const DOCUMENTS_PER_END = 1024;
const BYTES_PER_END = 2 * MIB;
const MAX_ENTRIES = 30_000;
const MAX_ENTRY_BYTES = 8 * MIB;

/** Some of a collection's documents, or all of a small one. */
export interface Sample {
  readonly documents: readonly StoredDocument[];
  /** How many the collection has. */
  readonly total: number;
}

/** Keys often rise with time, so both ends are read: the oldest documents and the newest. */
export async function sampleCollection({ latest: reader }: Store, space: Space): Promise<Sample> {
  const total = readCounts(reader, space).documents;
  const documents = new Map<Bytes, StoredDocument>();
  const readEnd = async (reverse: boolean): Promise<void> => {
    let count = 0;
    let bytes = 0;
    for await (const { keys, entries } of readPages(reader, { ...prefixRange(spacePrefix(space)), reverse })) {
      for (const [at, key] of keys.entries()) {
        if (documents.has(key) || count++ === DOCUMENTS_PER_END || bytes > BYTES_PER_END) return;
        documents.set(key, new StoredDocument(key, entries[at]));
        bytes += entries[at].length;
      }
    }
  };
  await readEnd(false);
  await readEnd(true);
  return { documents: [...documents.values()], total };
}

/** The statistics that an index would have if it were built. Undefined if it could not take one of the documents. */
export async function estimateStatistics(
  { documents, total }: Sample,
  index: IndexRecord,
  indexer: Indexer,
  checkpoint: () => void,
): Promise<IndexStatistics | undefined> {
  const keys: Bytes[] = [];
  const pacer = new Pacer();
  let read = 0;
  let bytes = 0;
  for (; read < documents.length && keys.length < MAX_ENTRIES && bytes < MAX_ENTRY_BYTES; read++) {
    try {
      for (const key of entriesOf(index, indexer, documents[read]).keys) {
        keys.push(key);
        bytes += key.length;
      }
    } catch {
      return undefined;
    }
    if (read % 32 > 0) continue;
    await pacer.pause();
    checkpoint();
  }
  const summary = await summarizeKeys([{ keys: keys.sort() }], keys.length, indexer.directions, checkpoint);
  const scale = Math.max(total / Math.max(read, 1), 1);
  // Values that never repeat in the sample grow with the collection, and those that often do have all been seen.
  const distinct = summary.distinct.map((count) => count * scale ** (count / Math.max(keys.length, 1)));
  return { ...summary, entries: keys.length * scale, distinct, changes: 0, updatedAt: Date.now() };
}
