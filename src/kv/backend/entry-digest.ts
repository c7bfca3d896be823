import type { Bytes } from '../../value/bytes.js';
import { checksum } from './checksum.js';
import type { Entry } from './reader.js';

/** Sums up a set of entries in any order, so that two sets can be compared in constant memory. */
export class EntryDigest {
  count = 0;
  private sum = 0;

  add(key: Bytes, entry: Entry): void {
    this.count++;
    this.sum = (this.sum + checksum(key, entry)) % 2 ** 52;
  }

  equals(other: EntryDigest): boolean {
    return this.count === other.count && this.sum === other.sum;
  }
}
