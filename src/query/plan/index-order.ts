import type { Expr } from '../bind/bound.js';
import { pointsIn } from './access-paths/restriction.js';
import { isKeyOf } from './conditions.js';
import type { IndexScan } from './plan.js';

/** The columns that decide the order of a scan's entries before the document's key does. */
export function orderingColumns({ index: { shape }, spans, source }: IndexScan): Expr[] {
  const columns: Expr[] = [];
  for (const [at, { value }] of shape.columns.entries()) {
    if (isKeyOf(value, source.document) && !shape.columns[at].descending) break;
    const first = spans[0]?.[at];
    const isFixed = first !== undefined && pointsIn(first) <= 1 && spans.every((span) => span[at] === first);
    if (!isFixed) columns.push(value);
  }
  return columns;
}

/** Whether the scan sorts what it finds by key, as it must for an automatic index to give rows as the collection would. */
export function restoresKeyOrder(scan: IndexScan): boolean {
  const { index, paging, reverse, notes } = scan;
  if (!index.record.definition.automatic || paging || reverse || notes?.sortedTerms) return false;
  return orderingColumns(scan).length > 0;
}
