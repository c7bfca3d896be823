import type { Bytes } from '../../value/bytes.js';
import { sortedMap } from '../../value/sorted-map.js';
import type { KeyRange } from '../backend/keys.js';

/** Every key that a range held when it was read, in order. */
export interface Block extends KeyRange {
  readonly keys: readonly Bytes[];
}

/** What a cached key takes, beside its characters. */
export const KEY_BYTES = 32;

/** Blocks whose ranges are not empty and do not overlap, in key order. */
export class BlockMap<Held extends KeyRange> {
  private readonly byStart = sortedMap<Held>();

  holding(key: Bytes): Held | undefined {
    const block = this.byStart.getPairOrNextLower(key)?.[1];
    return block && key < block.to ? block : undefined;
  }

  /** The block that holds the keys just below `end`. */
  below(end: Bytes): Held | undefined {
    const block = this.before(end);
    return block && end <= block.to ? block : undefined;
  }

  /** The last block that starts before the key. */
  before(key: Bytes): Held | undefined {
    return this.byStart.nextLowerPair(key)?.[1];
  }

  /** The first block that starts after the key. */
  after(key: Bytes): Held | undefined {
    return this.byStart.nextHigherPair(key)?.[1];
  }

  *overlapping({ from, to }: KeyRange): Generator<Held> {
    for (const [start, block] of this.byStart.entries(this.holding(from)?.from ?? from)) {
      if (start >= to) return;
      yield block;
    }
  }

  values(): Iterable<Held> {
    return this.byStart.values();
  }

  set(block: Held): void {
    this.byStart.set(block.from, block);
  }

  delete(block: Held): void {
    this.byStart.delete(block.from);
  }
}

/** The position of the first key from `start` on that is not below `key`. It is `end` at the most. */
export function positionOf(keys: readonly Bytes[], key: Bytes, start = 0, end = keys.length): number {
  let low = start;
  let high = end < keys.length ? end : keys.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (keys[middle] < key) low = middle + 1;
    else high = middle;
  }
  return low;
}
