import type { Space } from '../../../kv/backend/keys.js';
import type { Entry } from '../../../kv/backend/reader.js';
import type { Bytes } from '../../../value/bytes.js';
import type { Term } from '../analysis/terms.js';
import { jsonEntry, KEYS_PER_BLOCK, partKey, segmentPrefix, type SegmentInfo } from './layout.js';
import { PostingsWriter } from './postings.js';
import type { Directory } from './segment.js';
import { ByteWriter } from './varints.js';

const PAGE_BYTES = 2000;
const LONGEST_INLINE_BYTES = 600;

export type Pause = () => Promise<void> | undefined;

/** Encodes one segment. It takes its documents in order, and its terms in order. */
export class SegmentWriter {
  /** The postings of the term that is about to be added. */
  readonly postings = new PostingsWriter();
  private readonly prefix: Bytes;
  private readonly fields = new Map<string, number>();
  private readonly firstTerms: Term[] = [];
  private readonly pages: number[] = [];
  private readonly keyBlocks: number[] = [];
  private readonly page = new ByteWriter();
  private readonly keys = new ByteWriter();
  private lastTerm: Term = '';
  private lastKey: Bytes = '';
  private documents = 0;
  private parts = 1;
  private bytes = 0;

  constructor(
    space: Space,
    private readonly id: number,
    private readonly put: (key: Bytes, entry: Entry) => void,
  ) {
    this.prefix = segmentPrefix(space, id);
  }

  /** Gives the document's number. */
  addDocument(key: Bytes): number {
    this.keys.textAfter(this.keys.length > 0 ? this.lastKey : '', key);
    this.lastKey = key;
    if (++this.documents % KEYS_PER_BLOCK === 0) this.keyBlocks.push(this.store(this.keys));
    return this.documents - 1;
  }

  numberOfField(name: string): number {
    if (!this.fields.has(name)) this.fields.set(name, this.fields.size);
    return this.fields.get(name)!;
  }

  /** Stores `postings` under the term, unless there are none. */
  addTerm(term: Term): void {
    const { page, postings } = this;
    const { encoded, positions } = postings;
    if (postings.count === 0) return;
    if (page.length === 0) this.firstTerms.push(term);
    page.textAfter(page.length > 0 ? this.lastTerm : '', term);
    this.lastTerm = term;
    page.number(postings.count);
    page.number(postings.count - postings.documents);
    postings.encode();
    if (encoded.length + positions.length > LONGEST_INLINE_BYTES) {
      page.number(0);
      page.number(this.store(encoded));
      this.store(positions);
    } else {
      page.number(encoded.length);
      page.number(positions.length);
      page.copy(encoded.bytes, 0, encoded.length);
      page.copy(positions.bytes, 0, positions.length);
    }
    postings.clear();
    if (page.length >= PAGE_BYTES) this.pages.push(this.store(page));
  }

  finish(): SegmentInfo {
    const { firstTerms, pages, keyBlocks } = this;
    if (this.page.length > 0) pages.push(this.store(this.page));
    if (this.keys.length > 0) keyBlocks.push(this.store(this.keys));
    const directory: Directory = { fields: [...this.fields.keys()], firstTerms, pages, keyBlocks };
    this.put(partKey(this.prefix, 0), jsonEntry(directory));
    return { id: this.id, parts: this.parts, bytes: this.bytes, documents: this.documents, deleted: 0 };
  }

  private store(content: ByteWriter): number {
    this.bytes += content.length;
    this.put(partKey(this.prefix, this.parts), content.takeEntry());
    return this.parts++;
  }
}
