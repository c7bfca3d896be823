import type { Bytes } from '../../value/bytes.js';
import { isCountsEntry } from '../backend/bookkeeping.js';
import { BOOKKEEPING_SPACE, countsKey, spaceOf, type Space } from '../backend/keys.js';
import type { Entry } from '../backend/reader.js';
import { LayeredReader, Overlay } from './overlay.js';

const MOST_REMEMBERED = 1024;
const SMALL_BYTES = 512;

/** LevelDB as of its last acknowledged commit. The overlay hides a batch that is in flight, or that failed. */
export class Committed extends LayeredReader {
  /** Counts, which nearly every statement and every write reads. */
  private readonly bookkeeping = new Map<Bytes, Entry>();
  /** The highest key ever written to each collection that is new since opening. A load in key order then reads nothing. */
  private readonly ends = new Map<Space, Bytes>();

  override get(key: Bytes): Entry | undefined {
    const space = spaceOf(key);
    if (space !== BOOKKEEPING_SPACE) return key > (this.ends.get(space) ?? key) ? undefined : super.get(key);
    const known = this.bookkeeping.get(key);
    if (known) return known;
    const entry = super.get(key);
    if (entry && entry.length <= SMALL_BYTES && this.bookkeeping.size < MOST_REMEMBERED)
      this.bookkeeping.set(key, entry);
    return entry;
  }

  override isCurrent(): boolean {
    return true;
  }

  /** Shows the batch that has just been acknowledged. */
  advance(written: Overlay): void {
    this.noteEnds(written, this.overlay);
    this.overlay = new Overlay();
    const keys = written.entries.size < this.bookkeeping.size ? written.entries.keys() : this.bookkeeping.keys();
    for (const key of keys) {
      if (!written.entries.has(key) || !this.bookkeeping.has(key)) continue;
      const entry = written.entries.get(key);
      if (entry) this.bookkeeping.set(key, entry);
      else this.bookkeeping.delete(key);
    }
  }

  private noteEnds(written: Overlay, before: Overlay): void {
    for (const space of written.spaces) {
      const counts = written.entries.get(countsKey(space));
      if (counts && isCountsEntry(counts) && !before.entries.get(countsKey(space))) this.ends.set(space, '');
    }
    if (this.ends.size === 0) return;
    for (const key of written.entries.keys()) {
      const end = this.ends.get(spaceOf(key));
      if (end !== undefined && key > end) this.ends.set(spaceOf(key), key);
    }
  }
}
