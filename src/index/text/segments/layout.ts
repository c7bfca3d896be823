import { plainJson } from '../../../host/prototypes.js';
import { spacePrefix, type Space } from '../../../kv/backend/keys.js';
import { CHECKSUM_BYTES, type Entry, type Reader } from '../../../kv/backend/reader.js';
import { textToBytes, uint32ToBytes, type Bytes } from '../../../value/bytes.js';

// How a search index is stored. A key for each word of each document would make a write touch hundreds of keys. So each
// write job puts the documents that it changed into one new segment, a small inverted index that never changes, and marks
// their old versions as deleted in the segments that hold them. Segments of like size are merged, up to a few megabytes.
//
//   write ──▶ ▪   ▪▪▪▪▪▪▪▪ ──merge──▶ ▄   ▄▄▄▄▄▄▄▄ ──merge──▶ █ █ █      a search reads them all
//
// The keys, after the index's space:
//   "a"                       the state: which segments there are
//   "f", field                how many documents have words in the field, and how many words
//   "s", segment, 0           its directory: its fields, and where each page of terms and each block of keys is
//   "s", segment, 1…          those pages and blocks, and the postings and positions that are too long for a page
//   "s", segment, "x"         a bit for each deleted document
//
// All of it is written in the commits of the documents, and read by key, so every state of the store is a whole index.

export type Source = Pick<Reader, 'get'>;

export interface SegmentInfo {
  /** Never used for other content while the database is open, not even after a rollback, so caches can go by it. */
  readonly id: number;
  readonly parts: number;
  readonly bytes: number;
  /** They are numbered from 0. The deleted ones are among them. */
  readonly documents: number;
  readonly deleted: number;
}

export interface FieldTotals {
  documents: number;
  words: number;
}

export const KEYS_PER_BLOCK = 64;

export function stateKey(space: Space): Bytes {
  return `${spacePrefix(space)}a`;
}

export function totalsKey(space: Space, field: string): Bytes {
  return `${spacePrefix(space)}f${textToBytes(field)}`;
}

export function segmentPrefix(space: Space, id: number): Bytes {
  return `${spacePrefix(space)}s${uint32ToBytes(id)}`;
}

export function partKey(segment: Bytes, part: number): Bytes {
  return segment + uint32ToBytes(part);
}

export function deletionsKey(segment: Bytes): Bytes {
  return `${segment}x`;
}

type StoredInfo = [id: number, parts: number, bytes: number, documents: number, deleted: number];

export function readState(source: Source, space: Space): SegmentInfo[] {
  const stored = readJson<StoredInfo[]>(source.get(stateKey(space))) ?? [];
  return stored.map(([id, parts, bytes, documents, deleted]) => ({ id, parts, bytes, documents, deleted }));
}

export function encodeState(segments: readonly SegmentInfo[]): Entry {
  return jsonEntry(segments.map(({ id, parts, bytes, documents, deleted }) => [id, parts, bytes, documents, deleted]));
}

export function readTotals(source: Source, space: Space, field: string): FieldTotals {
  return readJson<FieldTotals>(source.get(totalsKey(space, field))) ?? { documents: 0, words: 0 };
}

export function jsonEntry(value: object): Entry {
  return Buffer.from(' '.repeat(CHECKSUM_BYTES) + plainJson(value));
}

export function readJson<T>(entry: Entry | undefined): T | undefined {
  return entry && (JSON.parse(entry.toString('utf8', CHECKSUM_BYTES)) as T);
}
