// LevelDB's checksum. Node offers only the CRC-32 of zlib, which has another polynomial.
const POLYNOMIAL = 0x82f63b78;

const shifted = (state: number): number => (state & 1 ? (state >>> 1) ^ POLYNOMIAL : state >>> 1);

/** Eight tables, so that one step takes eight bytes. */
const TABLES = new Int32Array(8 * 256);
for (let byte = 0; byte < 256; byte++) {
  let state = byte;
  for (let bit = 0; bit < 8; bit++) state = shifted(state);
  TABLES[byte] = state;
}
for (let at = 256; at < TABLES.length; at++) TABLES[at] = (TABLES[at - 256] >>> 8) ^ TABLES[TABLES[at - 256] & 0xff];

/** `previous` continues the checksum of the bytes before. */
export function crc32c(bytes: Uint8Array, start: number, end: number, previous = 0): number {
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const tables = TABLES;
  let state = ~previous;
  let at = start;
  for (; at + 8 <= end; at += 8) {
    state ^= words.getInt32(at, true);
    const high = words.getInt32(at + 4, true);
    state =
      tables[768 + (high & 0xff)] ^
      tables[512 + ((high >>> 8) & 0xff)] ^
      tables[256 + ((high >>> 16) & 0xff)] ^
      tables[high >>> 24] ^
      (tables[1792 + (state & 0xff)] ^ tables[1536 + ((state >>> 8) & 0xff)]) ^
      (tables[1280 + ((state >>> 16) & 0xff)] ^ tables[1024 + (state >>> 24)]);
  }
  for (; at < end; at++) state = (state >>> 8) ^ tables[(state ^ bytes[at]) & 0xff];
  return ~state;
}

const MASK_DELTA = 0xa282ead8;

/** A checksum as LevelDB stores it. */
export function masked(checksum: number): number {
  return (((checksum >>> 15) | (checksum << 17)) + MASK_DELTA) >>> 0;
}

/** Whether the bytes from `start` to `end` have the checksum that is stored at `checksumAt`. */
export function isIntact(bytes: Buffer, start: number, end: number, checksumAt: number): boolean {
  return masked(crc32c(bytes, start, end)) === bytes.readUInt32LE(checksumAt);
}

/** If exactly one bit keeps the bytes and their checksum from agreeing, flips it back and says so. */
export function mendBit(bytes: Buffer, start: number, end: number, checksumAt: number): boolean {
  const actual = crc32c(bytes, start, end);
  const stored = bytes.readUInt32LE(checksumAt);
  const apart = masked(actual) ^ stored;
  if ((apart & (apart - 1)) === 0) {
    bytes.writeUInt32LE(masked(actual), checksumAt);
    return true;
  }
  // A CRC is linear: what one bit does to it depends only on how far that bit is from the end.
  const rotated = (stored - MASK_DELTA) >>> 0;
  const difference = actual ^ ((rotated >>> 17) | (rotated << 15));
  for (let bit = (end - start) * 8 - 1, effect = shifted(1); bit >= 0; bit--, effect = shifted(effect)) {
    if ((effect | 0) !== difference) continue;
    bytes[start + Math.floor(bit / 8)] ^= 1 << (bit % 8);
    return true;
  }
  return false;
}
