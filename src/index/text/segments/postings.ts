import { ByteReader, ByteWriter, IntList } from './varints.js';

// A term's postings say where it occurs: one for each field of each document, in order of document. They are stored as
//
//   (documents since the last × 2 + whether it occurs more than once), [frequency], field, words in the field
//
// in blocks. Each block but the last starts with its last document and its size, so that a search can pass over it. The
// positions within the fields are kept apart, since only a phrase reads them.

const BLOCK_POSTINGS = 64;
const NUMBERS_PER_POSTING = 4;

/** Gathers the postings of one term at a time. */
export class PostingsWriter {
  /** For each posting in turn, the distance of each of its positions from the one before. */
  readonly positions = new ByteWriter();
  readonly encoded = new ByteWriter();
  documents = 0;
  private readonly numbers = new IntList();
  private readonly block = new ByteWriter();

  get count(): number {
    return this.numbers.length / NUMBERS_PER_POSTING;
  }

  add(document: number, frequency: number, field: number, words: number): void {
    const { numbers } = this;
    if (numbers.length === 0 || numbers.items[numbers.length - NUMBERS_PER_POSTING] !== document) this.documents++;
    numbers.push(document);
    numbers.push(frequency);
    numbers.push(field);
    numbers.push(words);
  }

  /** Fills `encoded`. */
  encode(): void {
    const { encoded, block } = this;
    const { items, length } = this.numbers;
    for (let at = 0, previous = 0; at < length;) {
      const end = Math.min(at + BLOCK_POSTINGS * NUMBERS_PER_POSTING, length);
      const target = end === length ? encoded : block;
      for (; at < end; at += NUMBERS_PER_POSTING) {
        target.number((items[at] - previous) * 2 + Number(items[at + 1] > 1));
        if (items[at + 1] > 1) target.number(items[at + 1]);
        target.number(items[at + 2]);
        target.number(items[at + 3]);
        previous = items[at];
      }
      if (target === encoded) return;
      encoded.number(previous);
      encoded.number(block.length);
      encoded.copy(block.bytes, 0, block.length);
      block.length = 0;
    }
  }

  clear(): void {
    this.numbers.length = this.positions.length = this.encoded.length = this.documents = 0;
  }
}

/** Reads postings in order. Its fields describe the one that it last moved to. */
export class Postings {
  document = 0;
  frequency = 0;
  field = 0;
  words = 0;
  private leftInBlock = 0;

  constructor(
    private readonly reader: ByteReader,
    private left: number,
  ) {}

  /** Moves on by at least one posting, to the first of a document that is not before `target`. False at the end. */
  next(target = 0): boolean {
    const { reader } = this;
    do {
      if (this.leftInBlock === 0 && !this.enterBlock(target)) return false;
      this.leftInBlock--;
      const head = reader.number();
      this.document += head >>> 1;
      this.frequency = head & 1 ? reader.number() : 1;
      this.field = reader.number();
      this.words = reader.number();
    } while (this.document < target);
    return true;
  }

  private enterBlock(target: number): boolean {
    for (; this.left > BLOCK_POSTINGS; this.left -= BLOCK_POSTINGS) {
      const last = this.reader.number();
      const size = this.reader.number();
      if (last >= target) break;
      this.document = last;
      this.reader.at += size;
    }
    this.leftInBlock = Math.min(this.left, BLOCK_POSTINGS);
    this.left -= this.leftInBlock;
    return this.leftInBlock > 0;
  }
}
