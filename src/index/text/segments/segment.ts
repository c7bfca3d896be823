import { failure } from '../../../errors/tuffet-error.js';
import type { Space } from '../../../kv/backend/keys.js';
import { CHECKSUM_BYTES, type Entry } from '../../../kv/backend/reader.js';
import type { Bytes } from '../../../value/bytes.js';
import type { Term } from '../analysis/terms.js';
import {
  deletionsKey,
  KEYS_PER_BLOCK,
  partKey,
  readJson,
  segmentPrefix,
  type SegmentInfo,
  type Source,
} from './layout.js';
import type { PartCache } from './part-cache.js';
import { Postings } from './postings.js';
import { ByteReader } from './varints.js';

/** What a directory takes in memory, for each byte that it takes in the store. */
const DIRECTORY_EXPANSION = 4;

export interface Directory {
  readonly fields: readonly string[];
  /** For each page, its first term and its part. */
  readonly firstTerms: readonly Term[];
  readonly pages: readonly number[];
  /** The parts that hold the documents' keys, in order. */
  readonly keyBlocks: readonly number[];
}

/** One segment, as one state of the store has it. */
export class Segment {
  readonly prefix: Bytes;
  /** An entry with a bit for each document. Undefined while none is deleted. */
  deletions: Entry | undefined;
  private knownDirectory: Directory | undefined;
  private keyBlock: { readonly number: number; readonly keys: Bytes[] } | undefined;

  constructor(
    private readonly source: Source,
    private readonly space: Space,
    public info: SegmentInfo,
    private readonly cache?: PartCache,
  ) {
    this.prefix = segmentPrefix(space, info.id);
    this.deletions = info.deleted > 0 ? this.read(deletionsKey(this.prefix)) : undefined;
  }

  get directory(): Directory {
    const key = partKey(this.prefix, 0);
    const load = (): [Directory, number] => {
      const entry = this.read(key);
      return [readJson<Directory>(entry)!, entry.length * DIRECTORY_EXPANSION];
    };
    return (this.knownDirectory ??= this.cache ? this.cache.get(key, load) : load()[0]);
  }

  isDeleted(document: number): boolean {
    return (
      this.deletions !== undefined && (this.deletions[CHECKSUM_BYTES + (document >> 3)] & (1 << (document & 7))) > 0
    );
  }

  /** A cursor at the term, if the segment has it. */
  find(term: Term): TermCursor | undefined {
    const cursor = this.seek(term);
    return cursor?.compareTo(term) === 0 ? cursor : undefined;
  }

  /** A cursor at the first term that is not before `term`, if there is one. */
  seek(term: Term): TermCursor | undefined {
    const { firstTerms } = this.directory;
    let page = 0;
    for (let end = firstTerms.length; page + 1 < end;) {
      const middle = (page + end) >> 1;
      if (firstTerms[middle] <= term) page = middle;
      else end = middle;
    }
    const cursor = new TermCursor(this, page);
    while (cursor.next()) if (cursor.compareTo(term) >= 0) return cursor;
    return undefined;
  }

  /** The key, without its space, of a document. */
  keyOf(document: number): Bytes {
    const number = Math.floor(document / KEYS_PER_BLOCK);
    if (this.keyBlock?.number !== number) {
      const keys: Bytes[] = [];
      const reader = new ByteReader(this.part(this.directory.keyBlocks[number]));
      while (reader.hasMore) keys.push(reader.textAfter(keys.at(-1) ?? ''));
      this.keyBlock = { number, keys };
    }
    return this.keyBlock.keys[document % KEYS_PER_BLOCK];
  }

  part(part: number): Entry {
    const key = partKey(this.prefix, part);
    if (!this.cache) return this.read(key);
    return this.cache.get(key, () => {
      // The entry may be a slice of a pool, all of which it would keep alive.
      const entry = Uint8Array.prototype.slice.call(this.read(key)) as Entry;
      return [entry, entry.length];
    });
  }

  private read(key: Bytes): Entry {
    const entry = this.source.get(key);
    if (entry) return entry;
    const problem = `a part of its segment ${this.info.id} is missing`;
    throw failure('damaged', `The search index in space ${this.space} is damaged: ${problem}. Check the database.`);
  }
}

/**
 * Reads the terms of a segment in order. On a page, each has: what it adds to the start of the term before, its count of
 * postings, by how many that exceeds its documents, and the sizes of its postings and positions, which follow. A size of 0
 * is instead followed by the part that holds the postings, and the next part holds the positions.
 */
export class TermCursor {
  /** How many documents have the term, the deleted ones included. */
  documents = 0;
  private count = 0;
  private spelling = Buffer.allocUnsafe(64);
  private length = 0;
  private reader: ByteReader;
  private postingsAt = 0;
  private positionsAt = 0;
  private ownPart = 0;

  constructor(
    private readonly segment: Segment,
    private page: number,
  ) {
    this.reader = new ByteReader(segment.part(segment.directory.pages[page]));
  }

  get term(): Term {
    return this.spelling.toString('latin1', 0, this.length);
  }

  next(): boolean {
    if (!this.reader.hasMore) {
      const { pages } = this.segment.directory;
      if (++this.page >= pages.length) return false;
      this.reader = new ByteReader(this.segment.part(pages[this.page]));
    }
    const { reader } = this;
    const shared = reader.number();
    this.length = shared + reader.number();
    if (this.length > this.spelling.length) this.spelling = Buffer.concat([this.spelling], this.length);
    for (let at = shared; at < this.length; at++) this.spelling[at] = reader.bytes[reader.at++];
    this.count = reader.number();
    this.documents = this.count - reader.number();
    const postingsBytes = reader.number();
    const second = reader.number();
    this.ownPart = postingsBytes === 0 ? second : 0;
    if (postingsBytes === 0) return true;
    this.postingsAt = reader.at;
    this.positionsAt = reader.at + postingsBytes;
    reader.at = this.positionsAt + second;
    return true;
  }

  compareTo(term: Term): number {
    const shared = Math.min(this.length, term.length);
    for (let at = 0; at < shared; at++) {
      const order = this.spelling[at] - term.charCodeAt(at);
      if (order !== 0) return order;
    }
    return this.length - term.length;
  }

  compareWith({ spelling, length }: TermCursor): number {
    const shared = Math.min(this.length, length);
    for (let at = 0; at < shared; at++) if (this.spelling[at] !== spelling[at]) return this.spelling[at] - spelling[at];
    return this.length - length;
  }

  postings(): Postings {
    const reader = this.ownPart
      ? new ByteReader(this.segment.part(this.ownPart))
      : new ByteReader(this.reader.bytes, this.postingsAt);
    return new Postings(reader, this.count);
  }

  /** Its caller must read or skip the positions of every posting. */
  positions(): ByteReader {
    return this.ownPart
      ? new ByteReader(this.segment.part(this.ownPart + 1))
      : new ByteReader(this.reader.bytes, this.positionsAt);
  }
}
