import { isArray, isBinary, type Value } from './value.js';

const SLOT_BYTES = 8;
const HEADER_BYTES = 24;

/**
 * Roughly the heap bytes that a value takes. It stops counting once past `limit`, because a value built from
 * shared parts can be exponentially larger than the work that made it.
 */
export function sizeOf(value: Value, limit = Infinity): number {
  if (typeof value === 'string') return HEADER_BYTES + value.length;
  if (typeof value !== 'object' || value === null) return SLOT_BYTES;
  if (isBinary(value)) return HEADER_BYTES + value.length;
  let bytes = HEADER_BYTES;
  if (isArray(value)) {
    for (let at = 0; at < value.length && bytes <= limit; at++) bytes += sizeOf(value[at], limit - bytes);
    return bytes;
  }
  for (const name in value) {
    if (!Object.prototype.hasOwnProperty.call(value, name)) continue;
    bytes += SLOT_BYTES + sizeOf(value[name], limit - bytes);
    if (bytes > limit) break;
  }
  return bytes;
}
