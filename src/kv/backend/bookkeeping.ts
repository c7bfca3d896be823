import type { Bytes } from '../../value/bytes.js';
import { countsKey, HEAD_KEY, type Space } from './keys.js';
import { CHECKSUM_BYTES, type Entry, type Reader } from './reader.js';

/** Rewritten by every commit. */
export interface Head {
  readonly commits: number;
  readonly lastCas: number;
}

/** Kept in the same commits as a collection's documents, so that a scan can tell when records are lost. */
export interface Counts {
  /** Stored records, including those that have expired and are not swept yet. */
  readonly documents: number;
  /** How many of them have an expiry. */
  readonly expiring: number;
}

/** Where writes are staged. */
interface Staging extends Pick<Reader, 'get'> {
  replace(key: Bytes, current: Entry | undefined, entry: Entry | undefined): void;
}

const PAIR_BYTES = CHECKSUM_BYTES + 16;

/** An index keeps its ledger, which is longer, under the same kind of key. */
export function isCountsEntry(entry: Entry): boolean {
  return entry.length === PAIR_BYTES;
}

function encodePair(first: number, second: number): Entry {
  const entry = Buffer.allocUnsafe(PAIR_BYTES);
  entry.writeDoubleLE(second, entry.writeDoubleLE(first, CHECKSUM_BYTES));
  return entry;
}

function decodePair(entry: Entry | undefined): [number, number] {
  return entry ? [entry.readDoubleLE(CHECKSUM_BYTES), entry.readDoubleLE(CHECKSUM_BYTES + 8)] : [0, 0];
}

export function readHead(reader: Pick<Reader, 'get'>): Head {
  const [commits, lastCas] = decodePair(reader.get(HEAD_KEY));
  return { commits, lastCas };
}

export function writeHead(draft: Staging, previous: Head, head: Head): void {
  draft.replace(HEAD_KEY, encodePair(previous.commits, previous.lastCas), encodePair(head.commits, head.lastCas));
}

export function readCounts(reader: Reader, space: Space): Counts {
  const [documents, expiring] = decodePair(reader.get(countsKey(space)));
  return { documents, expiring };
}

export function addToCounts(draft: Staging, space: Space, change: Counts): void {
  const key = countsKey(space);
  const current = draft.get(key);
  const [documents, expiring] = decodePair(current);
  draft.replace(key, current, encodePair(documents + change.documents, expiring + change.expiring));
}
