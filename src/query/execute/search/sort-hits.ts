import { forEachScalar, type Scalar } from '../../../index/text/analysis/mapping.js';
import { byRank, type Hit } from '../../../index/text/search/searcher.js';
import type { StoredDocument } from '../../../kv/documents/record.js';
import { collate } from '../../../value/collation.js';
import { MISSING, type Value } from '../../../value/value.js';
import type { SortKey } from './request.js';

export interface SortedHit extends Hit {
  readonly sortValues: readonly Value[];
}

export function withSortValues(hit: Hit, document: StoredDocument, sort: readonly SortKey[]): SortedHit {
  const valueFor = ({ by, field, mode }: SortKey): Value => {
    if (by !== 'field') return by === 'score' ? hit.score : document.id;
    let chosen: Scalar | undefined;
    const wanted = mode === 'min' ? -1 : mode === 'max' ? 1 : 0;
    forEachScalar(document.value, [field!], (_, value) => {
      if (chosen === undefined || wanted * collate(value, chosen) > 0) chosen = value;
    });
    return chosen;
  };
  return { ...hit, sortValues: sort.map(valueFor) };
}

/** The order that a request's `sort` asks for. Ties are in order of rank. */
export function comparatorFor(sort: readonly SortKey[]): (a: SortedHit, b: SortedHit) => number {
  return (a, b) => {
    for (const [at, { descending, missingFirst }] of sort.entries()) {
      const left = a.sortValues[at];
      const right = b.sortValues[at];
      const isReversed = left === MISSING || right === MISSING ? !missingFirst : descending;
      const order = isReversed ? collate(right, left) : collate(left, right);
      if (order !== 0) return order;
    }
    return byRank(a, b);
  };
}
