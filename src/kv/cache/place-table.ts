import type { Bytes } from '../../value/bytes.js';

/** How many neighbouring slots one hash may use. */
const REACH = 16;
const SLOT_WORDS = 2;
const FIRST_SLOTS = 128;
const EMPTY = 0;

export const NOWHERE = -1;
/** What an entry takes in a table that has just grown. */
export const PLACE_BYTES = 24;

/** FNV-1a, cut to a small integer that is never `EMPTY`. */
export function hashOf(key: Bytes): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return (hash ^ (hash >>> 15)) & 0x3fffffff || 1;
}

/**
 * One place, a small integer, for each hash. Unlike a `Map`, it holds no object for the collector, and a lookup touches memory
 * once. It serves a cache, so it forgets an entry where it is crowded, and no choice of keys can make it slow.
 */
export class PlaceTable {
  size = 0;
  private words = new Int32Array(FIRST_SLOTS * SLOT_WORDS);

  get(hash: number): number {
    const slot = this.slotWith(hash, hash);
    return slot < 0 ? NOWHERE : this.words[slot + 1];
  }

  set(hash: number, place: number): void {
    if (this.size * 2 * SLOT_WORDS > this.words.length) this.resize(this.words.length * 2);
    let slot = this.slotWith(hash, hash);
    if (slot < 0 && (slot = this.slotWith(hash, EMPTY)) >= 0) this.size++;
    if (slot < 0) slot = (hash * SLOT_WORDS) & (this.words.length - 1);
    this.words[slot] = hash;
    this.words[slot + 1] = place;
  }

  delete(hash: number): void {
    const slot = this.slotWith(hash, hash);
    if (slot >= 0) this.clear(slot);
  }

  /** Deletes the places from `start` up to, and without, `end`. */
  deletePlaces(start: number, end: number): void {
    const { words } = this;
    for (let slot = 0; slot < words.length; slot += SLOT_WORDS) {
      if (words[slot + 1] >= start && words[slot + 1] < end && words[slot] !== EMPTY) this.clear(slot);
    }
    if (this.size * 8 * SLOT_WORDS < words.length && words.length > FIRST_SLOTS * SLOT_WORDS)
      this.resize(words.length / 2);
  }

  private clear(slot: number): void {
    this.words[slot] = EMPTY;
    this.size--;
  }

  private slotWith(hash: number, wanted: number): number {
    const { words } = this;
    for (let step = 0; step < REACH; step++) {
      const slot = ((hash + step) * SLOT_WORDS) & (words.length - 1);
      if (words[slot] === wanted) return slot;
    }
    return -1;
  }

  private resize(words: number): void {
    const old = this.words;
    this.words = new Int32Array(words);
    this.size = 0;
    for (let slot = 0; slot < old.length; slot += SLOT_WORDS)
      if (old[slot] !== EMPTY) this.set(old[slot], old[slot + 1]);
  }
}
