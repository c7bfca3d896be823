import { crc32 } from 'node:zlib';
import { quote } from '../errors/wording.js';
import type { Bytes } from '../value/bytes.js';
import { documentIdOf, spaceOf } from './keys.js';
import { CHECKSUM_BYTES, type Entry } from './reader.js';

export function checksum(key: Buffer, entry: Entry): number {
  return crc32(entry.subarray(CHECKSUM_BYTES), crc32(key));
}

export function hasRightChecksum(key: Buffer, entry: Entry): boolean {
  return entry.length >= CHECKSUM_BYTES && entry.readUInt32LE(0) === checksum(key, entry);
}

export function describeWrongChecksum(key: Bytes): string {
  return `the record in space ${spaceOf(key)} with the key ${quote(documentIdOf(key))} has the wrong checksum`;
}
