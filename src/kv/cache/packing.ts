import type { Bytes } from '../../value/bytes.js';
import { sizeOf } from '../../value/size.js';
import type { Value } from '../../value/value.js';

// What lets more of a collection's columns fit in the cache.

const POINTER_BYTES = 8;
const POOL_ENTRY_BYTES = 40;
const MOST_POOLED = 4096;
const LONGEST_POOLED = 64;
/** A column whose first values repeat at least this often is taken to have few different ones. */
const REPEATED_SHARE = 0.04;

/** Keys in one string. A scan reads only how many there are, and the last. */
export class PackedKeys {
  readonly length: number;
  private readonly text: Bytes;
  private readonly lengths: Uint16Array;

  constructor(keys: readonly Bytes[]) {
    this.length = keys.length;
    this.text = keys.join('');
    this.lengths = new Uint16Array(keys.length);
    for (let at = 0; at < keys.length; at++) this.lengths[at] = keys[at].length;
  }

  get last(): Bytes {
    return this.text.slice(-this.lengths[this.length - 1]);
  }

  get bytes(): number {
    return this.text.length + this.lengths.byteLength;
  }

  unpack(): Bytes[] {
    let end = 0;
    return Array.from(this.lengths, (length) => this.text.slice(end, (end += length)));
  }
}

/** One copy of each short text of a column, such as a status or a date. */
export class TextPool {
  private readonly texts = new Map<string, string>();
  private growth = 0;
  /** Once it is full and seldom of use, looking texts up is not worth the time. */
  private isSpent = false;

  /** Puts its own copies in the place of equal texts. Gives the size of the values without those. */
  share(values: Value[]): number {
    if (this.isSpent) return sizeOf(values);
    let bytes = 0;
    let shared = 0;
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      const own = isPoolable(value) ? (this.texts.get(value) ?? this.add(value)) : undefined;
      if (own === undefined) bytes += sizeOf(value);
      else {
        values[at] = own;
        shared++;
      }
    }
    this.isSpent = this.texts.size === MOST_POOLED && shared * 4 < values.length;
    return bytes + shared * POINTER_BYTES;
  }

  /** The bytes that it has gained since it was last asked. */
  takeGrowth(): number {
    const { growth } = this;
    this.growth = 0;
    return growth;
  }

  private add(text: string): string | undefined {
    if (this.texts.size === MOST_POOLED) return undefined;
    this.texts.set(text, text);
    this.growth += POOL_ENTRY_BYTES + sizeOf(text);
    return text;
  }
}

/** What the first values of a column will take in the cache, if the rest is like them. */
export function likelySizeOf(values: readonly Value[]): number {
  const texts = values.filter(isPoolable);
  const isRepetitive = new Set(texts).size <= texts.length * (1 - REPEATED_SHARE);
  return isRepetitive
    ? sizeOf(values.filter((value) => !isPoolable(value))) + texts.length * POINTER_BYTES
    : sizeOf(values);
}

function isPoolable(value: Value): value is string {
  return typeof value === 'string' && value.length <= LONGEST_POOLED;
}
