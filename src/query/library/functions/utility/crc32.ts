import { LRUCache } from 'lru-cache';

const tables = new LRUCache<number, Int32Array>({ max: 8, memoMethod: remainders });

/** CRC-32 in hexadecimal, for any polynomial in reversed notation. `zlib.crc32` knows only IEEE's. */
export function crc32(bytes: Uint8Array, polynomial: number): string {
  const table = tables.memo(polynomial);
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = table[(crc ^ bytes[at]) & 0xff] ^ (crc >>> 8);
  return (~crc >>> 0).toString(16).padStart(8, '0');
}

function remainders(polynomial: number): Int32Array {
  return Int32Array.from({ length: 256 }, (_, byte) => {
    let remainder = byte;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? polynomial : 0);
    return remainder;
  });
}
