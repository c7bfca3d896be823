import sortedBtree from 'sorted-btree';
import { compareBytes, type Bytes } from './bytes.js';

export type SortedMap<Held> = sortedBtree.default<Bytes, Held>;

/** A map that keeps its keys in LevelDB's order. */
export function sortedMap<Held>(): SortedMap<Held> {
  return new sortedBtree.default<Bytes, Held>(undefined, compareBytes);
}
