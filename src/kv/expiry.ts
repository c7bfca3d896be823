import { failure } from '../errors/tuffet-error.js';
import { bytesToUint32, uint32ToBytes, type Bytes } from '../value/bytes.js';
import { EXPIRY_SPACE, SPACE_BYTES, spacePrefix } from './keys.js';

/** As in Couchbase, up to 30 days of seconds count from now, and more is a Unix time. */
const LONGEST_RELATIVE_SECONDS = 30 * 24 * 60 * 60;
const LATEST_SECONDS = 2 ** 32 - 1;
const TIME_BYTES = 8;

/** Turns an expiry in Couchbase's form into epoch milliseconds, or 0 for never. */
export function resolveExpiry(expiry: unknown, now: number): number {
  const seconds = expiry instanceof Date ? Math.max(expiry.getTime() / 1000, LONGEST_RELATIVE_SECONDS + 1) : expiry;
  if (typeof seconds !== 'number' || !(seconds >= 0 && seconds <= LATEST_SECONDS)) {
    const forms = `0, seconds from now (up to ${LONGEST_RELATIVE_SECONDS}), a Unix time in seconds, or a Date before 2106`;
    throw failure('invalidArgument', `An expiry must be ${forms}.`);
  }
  if (seconds === 0) return 0;
  return Math.round(seconds * 1000) + (seconds <= LONGEST_RELATIVE_SECONDS ? now : 0);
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
