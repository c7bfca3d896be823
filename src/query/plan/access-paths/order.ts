import type { BoundSortTerm, Expr } from '../../bind/bound.js';
import type { IndexColumn } from '../../bind/index-keys.js';
import { sameExpr } from '../../bind/walk.js';
import type { IndexSpan } from '../plan.js';
import { pointsIn, rejectsUnknown } from './restriction.js';

export interface OrderMatch {
  /** How many of the leading sort terms the scan's rows are sorted by. */
  readonly terms: number;
  readonly reverse: boolean;
}

/** Entries are sorted by `columns`, and then by the document's key `id`. */
export function matchOrder(
  terms: readonly BoundSortTerm[],
  columns: readonly IndexColumn[],
  spans: readonly IndexSpan[],
  id: Expr,
): OrderMatch {
  const stored = [...columns, { value: id, descending: false, perElement: false }];
  const isFixed = (at: number): boolean => {
    const restriction = spans[0][at];
    return restriction !== undefined && spans.every((span) => span[at] === restriction) && pointsIn(restriction) <= 1;
  };
  const isValued = (at: number): boolean =>
    at === columns.length || spans.every((span) => span[at] !== undefined && rejectsUnknown(span[at]));
  const isColumn = (at: number, key: Expr): boolean => !stored[at].perElement && sameExpr(stored[at].value, key);

  let reverse: boolean | undefined;
  let matched = 0;
  let next = 0;
  for (const { key, descending, nullsFirst, chosen } of terms) {
    if (chosen) break;
    const isSettled = stored.some((_, at) => (at < next || isFixed(at)) && isColumn(at, key));
    if (!isSettled) {
      while (isFixed(next)) next++;
      if (next === stored.length || !isColumn(next, key)) break;
      const isReversed = descending !== stored[next].descending;
      if (isReversed !== (reverse ?? isReversed) || (nullsFirst === descending && !isValued(next))) break;
      reverse = isReversed;
      next++;
    }
    matched++;
  }
  return { terms: matched, reverse: reverse ?? false };
}
