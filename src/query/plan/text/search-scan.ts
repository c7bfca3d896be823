import { pathText } from '../../../catalog/names.js';
import type { ValueObject } from '../../../value/value.js';
import type { Expr, KeyspaceSource } from '../../bind/bound.js';
import { describeExpr } from '../../bind/describe.js';
import type { SitedFunction } from '../../bind/search.js';

/** The documents for which a SEARCH is true. Which index serves it may depend on the query, and is settled when it runs. */
export interface SearchScan {
  readonly kind: 'searchScan';
  readonly source: KeyspaceSource;
  /** The SEARCH that it stands for. */
  readonly definition: SitedFunction;
  readonly query: Expr;
  readonly options: Expr;
  /** Set when the best score must come first: about how many rows will be read. */
  readonly ranked?: number;
}

export function searchScanDetails({ source, definition, query, ranked }: SearchScan): ValueObject {
  const online = definition.site.indexes.filter((index) => index.definition.search && index.state === 'online');
  const hinted = online.filter(({ name }) => source.indexes?.includes(name));
  const names = (hinted.length > 0 ? hinted : online).map(({ name }) => name);
  return {
    keyspace: pathText(source.keyspace),
    as: source.document.value.name,
    index: names.length > 1 ? names : names[0],
    field: definition.site.field,
    query: describeExpr(query),
    order: ranked ? 'score' : undefined,
  };
}
