import type { Bytes } from '../../../value/bytes.js';
import { verified } from '../../backend/checksum.js';
import type { KeyRange } from '../../backend/keys.js';
import type { Entry } from '../../backend/reader.js';
import { endOfEntries, type Block } from '../format/block-index.js';
import { KEY_TAG_BYTES } from '../format/decoder.js';
import type { TableInfo } from '../format/file-list.js';
import { isIntactBlock, TableFile, TRAILER_BYTES } from '../format/table-file.js';
import type { Cursor } from '../format/version.js';

const STRETCH_BYTES = 256 * 1024;

/** The files cannot be scanned directly just now. */
export class UnsuitableFiles extends Error {}

/** Walks the versions of a range in tables that are sorted and apart. It holds no file open between two reads. */
export class TableCursor implements Cursor {
  key: Bytes | undefined;
  /** Those that are still to be opened, read and walked. The next is last in each list. */
  private readonly tables: TableInfo[];
  private unread: Block[] = [];
  private loaded: Block[] = [];
  private table: TableInfo | undefined;
  private stretch = Buffer.alloc(0);
  private stretchAt = 0;
  private at = 0;
  private blockEnd = 0;
  private valueAt = 0;
  /** With its tag. Each key is stored as its difference from the one before. */
  private tagged = Buffer.alloc(256);
  private tagAt = 0;

  constructor(
    private readonly folder: string,
    tables: readonly TableInfo[],
    private readonly range: KeyRange,
  ) {
    this.tables = tables.toReversed();
  }

  get sequence(): number {
    return this.tagged.readUIntLE(this.tagAt + 1, 6);
  }

  get entry(): Entry | undefined {
    return this.tagged[this.tagAt] === 1
      ? verified(this.key!, this.stretch.subarray(this.valueAt, this.at))
      : undefined;
  }

  advance(): void {
    if (this.at >= this.blockEnd && !this.enterBlock()) return void (this.key = undefined);
    const shared = this.varint();
    const length = shared + this.varint();
    const valueBytes = this.varint();
    if (length > this.tagged.length) this.tagged = Buffer.concat([this.tagged], 2 * length);
    const { stretch, tagged } = this;
    let { at } = this;
    for (let position = shared; position < length; position++) tagged[position] = stretch[at++];
    this.valueAt = at;
    this.at = at + valueBytes;
    this.tagAt = length - KEY_TAG_BYTES;
    this.key = tagged.toString('latin1', 0, this.tagAt);
  }

  /** Throws if a table is gone, damaged or compressed. */
  refill(): boolean {
    while (this.key === undefined && (this.unread.length > 0 || this.tables.length > 0)) {
      if (this.unread.length === 0) this.table = this.tables.pop();
      const file = new TableFile(this.folder, this.table!);
      try {
        if (this.unread.length === 0) this.unread = this.blocksOf(file).reverse();
        if (this.unread.length > 0) this.load(file);
      } finally {
        file.close();
      }
      this.advance();
    }
    return this.key !== undefined;
  }

  private blocksOf(file: TableFile): Block[] {
    const blocks = file.readIndex();
    if (typeof blocks === 'string') throw new UnsuitableFiles(blocks);
    return blocks.slice(blocks.firstReaching(this.range.from), blocks.firstReaching(this.range.to) + 1);
  }

  private load(file: TableFile): void {
    const { unread } = this;
    const start = unread[unread.length - 1].offset;
    const lengthTo = ({ offset, size }: Block): number => offset + size + TRAILER_BYTES - start;
    let last = unread.length - 1;
    while (last > 0 && lengthTo(unread[last - 1]) <= STRETCH_BYTES) last--;
    this.loaded = unread.splice(last);
    const length = lengthTo(this.loaded[0]);
    if (length > this.stretch.length) this.stretch = Buffer.allocUnsafeSlow(Math.max(length, STRETCH_BYTES));
    const bytes = file.read(start, length, this.stretch);
    const isPlain = ({ offset, size }: Block): boolean =>
      isIntactBlock(bytes, offset - start, size) && bytes[offset - start + size] === 0;
    if (!this.loaded.every(isPlain)) throw new UnsuitableFiles('A block is damaged or compressed.');
    this.stretchAt = start;
  }

  private enterBlock(): boolean {
    const block = this.loaded.pop();
    if (!block) return false;
    this.at = block.offset - this.stretchAt;
    this.blockEnd = endOfEntries(this.stretch, this.at + block.size);
    return true;
  }

  private varint(): number {
    for (let value = 0, shift = 0; ; shift += 7) {
      const byte = this.stretch[this.at++];
      value |= (byte & 0x7f) << shift;
      if (!(byte >= 0x80)) return value;
    }
  }
}
