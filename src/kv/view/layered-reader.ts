import type { Bytes } from '../../value/bytes.js';
import type { KeyRange, Space } from '../backend/keys.js';
import type { Entry, Page, Reader } from '../backend/reader.js';
import { Overlay } from './overlay.js';

/** A reader made of an overlay on top of another reader. */
export class LayeredReader implements Reader {
  overlay = new Overlay();

  constructor(readonly base: Reader) {}

  get(key: Bytes): Entry | undefined {
    return this.overlay.getOver(this.base, key);
  }

  async page(range: KeyRange, limit: number): Promise<Page> {
    // A commit may land during the wait, so the overlay is read only afterwards.
    const page = await this.base.page(range, limit);
    return this.overlay.pageOver(page, range, limit);
  }

  isCurrent(space: Space, range?: KeyRange): boolean {
    return !this.overlay.touches(space, range) && this.base.isCurrent(space, range);
  }
}
