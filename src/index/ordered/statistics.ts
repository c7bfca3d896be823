import { Pacer } from '../../host/pacer.js';
import { prefixRange, SPACE_BYTES, spacePrefix, type KeyRange } from '../../kv/backend/keys.js';
import { readPages, type Page, type Reader } from '../../kv/backend/reader.js';
import type { Bytes } from '../../value/bytes.js';
import { firstWhere } from '../../value/first-where.js';
import { endOfKey } from '../../value/ordered-key.js';
import type { IndexRecord, IndexStatistics } from '../core/definitions.js';
import type { Directions } from '../core/indexer.js';
import { readLedger } from '../core/ledger.js';

const DEFAULT_BINS = 100;
const SAMPLE_BYTES = 64;

/** Reads the whole index once. The reader may move meanwhile, which only blurs the figures. */
export async function gatherStatistics(
  reader: Reader,
  index: IndexRecord,
  directions: Directions,
  checkpoint: () => void,
  bins = DEFAULT_BINS,
): Promise<IndexStatistics> {
  const { entries, changes } = readLedger(reader, index);
  const pages = readPages(reader, prefixRange(spacePrefix(index.space)));
  return { ...(await summarizeKeys(pages, entries, directions, checkpoint, bins)), changes, updatedAt: Date.now() };
}

/** The figures for about `expected` entries, whose keys come in order. */
export async function summarizeKeys(
  pages: AsyncIterable<Pick<Page, 'keys'>> | Iterable<Pick<Page, 'keys'>>,
  expected: number,
  directions: Directions,
  checkpoint: () => void,
  bins = DEFAULT_BINS,
): Promise<Pick<IndexStatistics, 'entries' | 'distinct' | 'samples'>> {
  const stride = Math.max(expected / bins, 1);
  const distinct = directions.map(() => 0);
  const samples: Bytes[] = [];
  const pacer = new Pacer();
  let entries = 0;
  let previous = '';
  for await (const { keys } of pages) {
    for (const key of keys) {
      let end = SPACE_BYTES;
      directions.forEach((descending, column) => {
        end = endOfKey(key, end, descending);
        if (!previous.startsWith(key.slice(0, end))) distinct[column]++;
      });
      if (++entries > (samples.length + 0.5) * stride) samples.push(key.slice(SPACE_BYTES, SPACE_BYTES + SAMPLE_BYTES));
      previous = key;
    }
    await pacer.pause();
    checkpoint();
  }
  return { entries, distinct, samples };
}

/** How many of the samples lie in a range of entry keys. */
export function samplesIn({ samples }: IndexStatistics, { from, to }: KeyRange): number {
  const countBefore = (bound: Bytes): number => {
    const start = bound.slice(SPACE_BYTES);
    return firstWhere(samples.length, (at) => samples[at] >= start);
  };
  return countBefore(to) - countBefore(from);
}
