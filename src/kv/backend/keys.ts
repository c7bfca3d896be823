import { failure } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { afterPrefix, bytesToText, bytesToUint32, textToBytes, uint32ToBytes, type Bytes } from '../../value/bytes.js';
import { MAX_KEY_BYTES } from '../../value/limits.js';

/** The number that starts every LevelDB key. Each collection and each index has its own, never reused. */
export type Space = number;

export const SPACE_BYTES = 4;
/** The head record and each collection's counts. */
export const BOOKKEEPING_SPACE: Space = 0;
/** One entry for each document that expires, in order of time. */
export const EXPIRY_SPACE: Space = 1;
export const FIRST_FREE_SPACE: Space = 16;

/** The keys from `from` up to, and without, `to`. */
export interface KeyRange {
  readonly from: Bytes;
  readonly to: Bytes;
  readonly reverse?: boolean;
}

export const spacePrefix: (space: Space) => Bytes = uint32ToBytes;
export const spaceOf: (key: Bytes) => Space = bytesToUint32;

export const HEAD_KEY: Bytes = `${spacePrefix(BOOKKEEPING_SPACE)}h`;

export function prefixRange(prefix: Bytes): KeyRange {
  return { from: prefix, to: afterPrefix(prefix) };
}

export function countsKey(space: Space): Bytes {
  return `${spacePrefix(BOOKKEEPING_SPACE)}c${spacePrefix(space)}`;
}

export function documentKey(space: Space, id: string): Bytes {
  return spacePrefix(space) + textToBytes(id);
}

export function documentIdOf(key: Bytes): string {
  return bytesToText(key.slice(SPACE_BYTES));
}

export function checkDocumentId(id: unknown): asserts id is string {
  if (typeof id !== 'string' || id === '') {
    throw failure('invalidArgument', 'A document key must be a string that is not empty.');
  }
  if (id.length * 3 > MAX_KEY_BYTES && Buffer.byteLength(id) > MAX_KEY_BYTES) {
    throw failure('limitExceeded', `The key ${quote(id)} is longer than the limit of ${MAX_KEY_BYTES} bytes.`);
  }
  if (!id.isWellFormed()) throw failure('invalidArgument', `The key ${quote(id)} is not valid Unicode.`);
}
