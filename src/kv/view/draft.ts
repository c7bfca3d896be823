import type { Bytes } from '../../value/bytes.js';
import type { Entry } from '../backend/reader.js';
import { LayeredReader } from './layered-reader.js';
import { Overlay } from './overlay.js';

/** Writes that are not committed yet. Reading a draft gives its base with those writes applied. */
export class Draft extends LayeredReader {
  /** What the base holds for each key that the draft writes. */
  before = new Overlay();

  /** An undefined entry deletes the key. */
  set(key: Bytes, entry: Entry | undefined): void {
    this.replace(key, this.get(key), entry);
  }

  /** `set` without its read, for a caller who knows exactly what the draft now holds for the key. */
  replace(key: Bytes, current: Entry | undefined, entry: Entry | undefined): void {
    if (!this.before.entries.has(key)) this.before.set(key, current);
    this.overlay.set(key, entry);
  }

  /** Takes over the writes of a draft that was based on this one. The child must not be used afterwards. */
  adopt(child: Draft): void {
    if (this.overlay.entries.size === 0) {
      this.overlay = child.overlay;
      this.before = child.before;
      return;
    }
    for (const [key, entry] of child.overlay.entries) this.replace(key, child.before.entries.get(key), entry);
  }
}
