import type { Bytes } from '../../../value/bytes.js';
import { firstWhere } from '../../../value/first-where.js';
import type { Entry } from '../../backend/reader.js';

/** One write of one key. Of all versions of a key, the one with the highest sequence number is current. */
export interface Version {
  readonly key: Bytes;
  readonly sequence: number;
  /** Undefined for a deletion. Its checksum has not been verified. */
  readonly entry: Entry | undefined;
}

/** A position among versions that are sorted by key, the newest of each key first. */
export interface Cursor {
  /** Undefined when it has run out of what it has read. */
  readonly key: Bytes | undefined;
  readonly sequence: number;
  /** Undefined for a deletion. A refill overwrites it. */
  readonly entry: Entry | undefined;
  advance(): void;
  /** Reads on, if it has run out. False at the end. */
  refill(): boolean;
}

/** The keys from `first` to `last`, both included. */
export interface KeyBounds {
  readonly first: Bytes;
  readonly last: Bytes;
}

export const ALL_KEYS: KeyBounds = { first: '', last: '\xff'.repeat(5) };

export function overlaps(bounds: KeyBounds, first: Bytes, last: Bytes): boolean {
  return bounds.first <= last && first <= bounds.last;
}

/** In bounds that are sorted and apart, the position of the first that does not end before `key`. */
export function firstReaching(bounds: readonly KeyBounds[], key: Bytes): number {
  return firstWhere(bounds.length, (at) => bounds[at].last >= key);
}
