import { CHECKSUM_BYTES, type Entry } from '../../../kv/backend/reader.js';
import type { Bytes } from '../../../value/bytes.js';

/** A buffer that grows. Whole numbers below 2^31 take seven bits to a byte, the lowest first. */
export class ByteWriter {
  bytes = Buffer.allocUnsafe(256);
  length = 0;

  number(value: number): void {
    this.reserve(5);
    let rest = value;
    for (; rest > 0x7f; rest >>>= 7) this.bytes[this.length++] = rest | 0x80;
    this.bytes[this.length++] = rest;
  }

  copy(source: Uint8Array, start: number, end: number): void {
    this.reserve(end - start);
    // Most runs are a few bytes, for which a call into the runtime costs more than a loop.
    if (end - start > 64) this.bytes.set(source.subarray(start, end), this.length);
    else for (let at = start, to = this.length; at < end; at++) this.bytes[to++] = source[at];
    this.length += end - start;
  }

  /** Writes only what the text does not share with the start of `previous`. */
  textAfter(previous: Bytes, text: Bytes): void {
    let shared = 0;
    while (shared < previous.length && previous.charCodeAt(shared) === text.charCodeAt(shared)) shared++;
    this.number(shared);
    this.number(text.length - shared);
    this.reserve(text.length);
    for (let at = shared; at < text.length; at++) this.bytes[this.length++] = text.charCodeAt(at);
  }

  /** Gives what was written, and starts again. */
  takeEntry(): Entry {
    const entry = Buffer.allocUnsafe(CHECKSUM_BYTES + this.length);
    this.bytes.copy(entry, CHECKSUM_BYTES, 0, this.length);
    this.length = 0;
    return entry;
  }

  private reserve(more: number): void {
    if (this.length + more > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * (this.length + more));
  }
}

export class ByteReader {
  constructor(
    readonly bytes: Buffer,
    public at = CHECKSUM_BYTES,
  ) {}

  get hasMore(): boolean {
    return this.at < this.bytes.length;
  }

  number(): number {
    let byte = this.bytes[this.at++];
    let value = byte & 0x7f;
    for (let shift = 7; byte > 0x7f; shift += 7) value |= ((byte = this.bytes[this.at++]) & 0x7f) << shift;
    return value;
  }

  skipNumbers(count: number): void {
    for (let left = count; left > 0; left--) while (this.bytes[this.at++] > 0x7f);
  }

  textAfter(previous: Bytes): Bytes {
    const shared = this.number();
    const length = this.number();
    return previous.slice(0, shared) + this.bytes.toString('latin1', this.at, (this.at += length));
  }
}

/** A list of 32-bit integers that grows. */
export class IntList {
  items = new Int32Array(64);
  length = 0;

  push(value: number): void {
    if (this.length === this.items.length) {
      const larger = new Int32Array(2 * this.length);
      larger.set(this.items);
      this.items = larger;
    }
    this.items[this.length++] = value;
  }
}
