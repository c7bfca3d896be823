import type { Bytes } from '../../../value/bytes.js';
import { firstWhere } from '../../../value/first-where.js';
import { Decoder, KEY_TAG_BYTES } from './decoder.js';
import type { KeyBounds } from './version.js';

export interface Place {
  readonly offset: number;
  /** Without the trailer. */
  readonly size: number;
}

/** A data block, and the keys whose newest version in the table can only be there. */
export interface Block extends Place, KeyBounds {}

export function placeIn(decoder: Decoder): Place {
  return { offset: decoder.varint(), size: decoder.varint() };
}

/** For a block that ends at `end`. After its entries come the positions of its whole keys, and their number. */
export function endOfEntries(bytes: Buffer, end: number): number {
  return end - 4 * (bytes.readUInt32LE(end - 4) + 1);
}

/** A table's list of its data blocks. It ends with the position of each entry, so only those asked for are decoded. */
export class BlockIndex {
  readonly length: number;
  private readonly positionsAt: number;

  /** `bytes` are a verified block, expanded and without its trailer. */
  constructor(
    private readonly bytes: Buffer,
    private readonly table: KeyBounds,
  ) {
    this.length = bytes.readUInt32LE(bytes.length - 4);
    this.positionsAt = endOfEntries(bytes, bytes.length);
    if (this.positionsAt <= 0) throw new RangeError('Not an index of blocks.');
  }

  /** The position of the first block that does not end before `key`. */
  firstReaching(key: Bytes): number {
    return firstWhere(this.length, (at) => this.entry(at).last >= key);
  }

  slice(start = 0, end = this.length): Block[] {
    const blocks: Block[] = [];
    let first = start > 0 ? `${this.entry(start - 1).last}\0` : this.table.first;
    for (let at = start; at < Math.min(end, this.length); at++) {
      const { last, rest } = this.entry(at);
      const { offset, size } = placeIn(rest);
      blocks.push({ offset, size, first, last });
      first = `${last}\0`;
    }
    return blocks;
  }

  private entry(position: number): { last: Bytes; rest: Decoder } {
    // The first byte says that the key shares nothing with the one before.
    const rest = new Decoder(this.bytes, this.bytes.readUInt32LE(this.positionsAt + 4 * position) + 1);
    const keyBytes = rest.varint();
    rest.varint();
    const key = this.bytes.toString('latin1', rest.at, (rest.at += keyBytes) - KEY_TAG_BYTES);
    return { last: key < this.table.last ? key : this.table.last, rest };
  }
}
