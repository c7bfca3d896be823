import { collate } from '../../../value/collation.js';
import { MISSING, type Value } from '../../../value/value.js';
import { orderOf, type Collation } from '../text/collation.js';

export interface Direction {
  readonly collation?: Collation;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** Compares lists of sort keys, which start at index 0 of each item. */
export function keyComparator(directions: readonly Direction[]): (a: readonly Value[], b: readonly Value[]) => number {
  const orders = directions.map(({ collation }) => collation && valueOrderOf(collation));
  return (a, b) => {
    for (let at = 0; at < directions.length; at++) {
      const order = orders[at] ? orders[at]!(a[at], b[at]) : collate(a[at], b[at]);
      if (order === 0) continue;
      const { descending, nullsFirst } = directions[at];
      const isUnknown = a[at] === null || a[at] === MISSING;
      if (isUnknown !== (b[at] === null || b[at] === MISSING)) return isUnknown === nullsFirst ? -1 : 1;
      return descending ? -order : order;
    }
    return 0;
  };
}

function valueOrderOf(collation: Collation): (a: Value, b: Value) => number {
  const order = orderOf(collation);
  return (a, b) => (typeof a === 'string' && typeof b === 'string' ? order(a, b) : collate(a, b));
}

const RUN_LENGTH = 2048;

/** A stable merge sort that lets the event loop run, which `Array.prototype.sort` on a large array would not. */
export async function sortPaced<T>(
  items: T[],
  compare: (a: T, b: T) => number,
  execution: { pause(): Promise<void> | undefined },
): Promise<T[]> {
  if (items.length <= RUN_LENGTH) return items.sort(compare);
  await execution.pause();
  const middle = items.length >>> 1;
  const left = await sortPaced(items.slice(0, middle), compare, execution);
  const right = await sortPaced(items.slice(middle), compare, execution);
  for (let l = 0, r = 0; l + r < items.length;) {
    items[l + r] = r === right.length || (l < left.length && compare(left[l], right[r]) <= 0) ? left[l++] : right[r++];
    if ((l + r) % RUN_LENGTH === 0) await execution.pause();
  }
  return items;
}
