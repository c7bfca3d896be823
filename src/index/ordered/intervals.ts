import { afterPrefix, compareBytes, textToBytes, type Bytes } from '../../value/bytes.js';
import { collate } from '../../value/collation.js';
import { firstWhere } from '../../value/first-where.js';
import { encodeKey } from '../../value/ordered-key.js';
import { MISSING, type Value } from '../../value/value.js';

/** The keys from `from` up to, and without, `to`. */
export interface Interval {
  readonly from: Bytes;
  readonly to: Bytes;
  /** It holds one value, whose key is `from`. */
  readonly isPoint?: boolean;
}

/** A set of values, as intervals of their keys that are sorted, not empty, and do not overlap. */
export type Intervals = readonly Interval[];

/** A way to turn values into keys that keeps their order. */
export interface Scale {
  readonly everything: Interval;
  /** The keys of the value. Where no key can be that value, it is empty, and still in the right place. */
  pointOf(value: Value): Interval;
  startingWith(text: string): Interval;
}

/** The columns of an index. */
export const COLUMN_SCALE: Scale = {
  everything: { from: encodeKey(MISSING), to: afterPrefix(encodeKey(new Uint8Array()).slice(0, 1)) },
  pointOf(value) {
    const from = encodeKey(value);
    return { from, to: afterPrefix(from), isPoint: true };
  },
  startingWith(text) {
    const from = encodeKey(text).slice(0, -1);
    return { from, to: afterPrefix(from) };
  },
};

const AFTER_ALL_TEXT = '\xff';

/** The keys of documents, which are strings and nothing else. */
export const DOCUMENT_SCALE: Scale = {
  everything: { from: '', to: AFTER_ALL_TEXT },
  pointOf(value) {
    if (typeof value === 'string') return { from: textToBytes(value), to: `${textToBytes(value)}\0`, isPoint: true };
    const edge = collate(value, '') < 0 ? '' : AFTER_ALL_TEXT;
    return { from: edge, to: edge };
  },
  startingWith: (text) => ({ from: textToBytes(text), to: text ? afterPrefix(textToBytes(text)) : AFTER_ALL_TEXT }),
};

/** Takes intervals in any order, empty ones included. Neighbours stay apart, so that points stay points. */
export function union(intervals: readonly Interval[]): Intervals {
  if (intervals.length === 1 && intervals[0].from < intervals[0].to) return intervals;
  const sorted = intervals.filter(({ from, to }) => from < to).sort((a, b) => compareBytes(a.from, b.from));
  const merged: Interval[] = [];
  for (const next of sorted) {
    const last = merged.at(-1);
    if (!last || last.to <= next.from) merged.push(next);
    else if (last.to < next.to) merged[merged.length - 1] = { from: last.from, to: next.to };
  }
  return merged;
}

export function intersection(left: Intervals, right: Intervals): Intervals {
  const shared: Interval[] = [];
  for (let l = 0, r = 0; l < left.length && r < right.length;) {
    const a = left[l];
    const b = right[r];
    const from = a.from > b.from ? a.from : b.from;
    const to = a.to < b.to ? a.to : b.to;
    if (from < to) shared.push({ from, to, isPoint: a.isPoint || b.isPoint });
    if (a.to < b.to) l++;
    else r++;
  }
  return shared;
}

export function difference(left: Intervals, right: Intervals): Intervals {
  if (left.length === 0) return left;
  const ends = [left[0].from, ...right.map(({ to }) => to)];
  const gaps = ends.map((from, at) => ({ from, to: right[at]?.from ?? left[left.length - 1].to }));
  return intersection(left, union(gaps));
}

export function includes(intervals: Intervals, key: Bytes): boolean {
  const first = firstWhere(intervals.length, (at) => intervals[at].to > key);
  return first < intervals.length && intervals[first].from <= key;
}
