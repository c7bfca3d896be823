import { prefixRange, spacePrefix, type KeyRange, type Space } from '../../kv/backend/keys.js';
import { afterPrefix, type Bytes } from '../../value/bytes.js';
import { invertKey } from '../../value/ordered-key.js';
import type { Directions } from '../core/indexer.js';
import { columnsOf } from './entries.js';
import { includes, union, type Interval, type Intervals } from './intervals.js';

/** Lists in several columns multiply. Past this many ranges, the later columns are tested entry by entry. */
const MAX_COMBINATIONS = 4096;

/** The values that each column may have. Undefined allows any. */
export type Span = readonly (Intervals | undefined)[];

/** The entries that lie in at least one of some spans. */
export interface Selection {
  /** Sorted, and without overlap. */
  readonly ranges: readonly KeyRange[];
  /** Set when the ranges hold other entries too. */
  readonly accepts?: (key: Bytes) => boolean;
}

export function select(space: Space, directions: Directions, given: readonly Span[]): Selection {
  const spans = given.filter((span) => span.every((column) => column?.length !== 0));
  const parts = spans.map((span) => rangesOf(spacePrefix(space), directions, span));
  const ranges = union(flatMapped(parts, (part) => part.ranges));
  if (parts.every(({ isExact }) => isExact)) return { ranges };
  return {
    ranges,
    accepts(key) {
      const columns = columnsOf(key, directions);
      return spans.some((span) => span.every((allowed, at) => !allowed || includes(allowed, columns[at])));
    },
  };
}

/** Single values in the leading columns make prefixes. The first column with anything else ends the range. */
function rangesOf(start: Bytes, directions: Directions, span: Span): { ranges: KeyRange[]; isExact: boolean } {
  const isFreeFrom = (column: number): boolean => span.slice(column).every((allowed) => !allowed);
  let prefixes = [start];
  let column = 0;
  for (; span[column]; column++) {
    const allowed = directions[column] ? span[column]!.map(inverted) : span[column]!;
    if (prefixes.length > 1 && allowed.length > 1 && prefixes.length * allowed.length > MAX_COMBINATIONS) break;
    if (!allowed.every(({ isPoint }) => isPoint)) {
      const ranges = flatMapped(prefixes, (prefix) =>
        allowed.map(({ from, to }) => ({ from: prefix + from, to: prefix + to })),
      );
      return { ranges, isExact: isFreeFrom(column + 1) };
    }
    prefixes = flatMapped(prefixes, (prefix) => allowed.map(({ from }) => prefix + from));
  }
  return { ranges: prefixes.map(prefixRange), isExact: isFreeFrom(column) };
}

/** The built-in is slow, and nearly every list here has one item. */
function flatMapped<From, To>(items: readonly From[], expand: (item: From) => To[]): To[] {
  return items.length === 1 ? expand(items[0]) : items.flatMap(expand);
}

/** The same values in a descending column. This works because no key is a prefix of another, or of a bound. */
function inverted({ from, to, isPoint }: Interval): Interval {
  const end = afterPrefix(invertKey(from));
  return { from: isPoint ? invertKey(from) : afterPrefix(invertKey(to)), to: end, isPoint };
}
