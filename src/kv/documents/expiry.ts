import { types } from 'node:util';
import { failure } from '../../errors/tuffet-error.js';
import { bytesToUint32, uint32ToBytes, type Bytes } from '../../value/bytes.js';
import { EXPIRY_SPACE, SPACE_BYTES, spacePrefix } from '../backend/keys.js';

/** The most seconds that count from now. More is a Unix time. */
const LONGEST_RELATIVE_SECONDS = {
  /** Couchbase Server's 30 days. */
  statement: 30 * 24 * 60 * 60,
  /** As a Unix time this is in 2001, so nobody can mean it as one. */
  keyValue: 999_999_999,
} as const;
const LATEST_SECONDS = 2 ** 32 - 1;
const TIME_BYTES = 8;

/** Turns an expiry in Couchbase's form into epoch milliseconds, or 0 for never. */
export function resolveExpiry(expiry: unknown, now: number, rule: keyof typeof LONGEST_RELATIVE_SECONDS): number {
  const longestRelative = LONGEST_RELATIVE_SECONDS[rule];
  const seconds = types.isDate(expiry) ? Math.max(expiry.getTime() / 1000, longestRelative + 1) : expiry;
  if (typeof seconds !== 'number' || !(seconds >= 0 && seconds <= LATEST_SECONDS)) {
    const forms = `0, seconds from now (up to ${longestRelative}), a Unix time in seconds, or a Date before 2106`;
    throw failure('invalidArgument', `An expiry must be ${forms}.`);
  }
  if (seconds === 0) return 0;
  return Math.round(seconds * 1000) + (Math.floor(seconds) <= longestRelative ? now : 0);
}

/** The Unix time that `META().expiration` shows. */
export function expirationSeconds(expiresAt: number): number {
  return Math.ceil(expiresAt / 1000);
}

export function expiryKey(expiresAt: number, documentKey: Bytes): Bytes {
  const time = uint32ToBytes(Math.floor(expiresAt / 2 ** 32)) + uint32ToBytes(expiresAt % 2 ** 32);
  return spacePrefix(EXPIRY_SPACE) + time + documentKey;
}

export function parseExpiryKey(key: Bytes): { expiresAt: number; documentKey: Bytes } {
  const expiresAt = bytesToUint32(key, SPACE_BYTES) * 2 ** 32 + bytesToUint32(key, SPACE_BYTES + 4);
  return { expiresAt, documentKey: key.slice(SPACE_BYTES + TIME_BYTES) };
}
