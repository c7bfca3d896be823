import { isSame } from '../../../value/collation.js';
import type { Value } from '../../../value/value.js';
import type { SearchSite } from '../../bind/search.js';
import type { Lease } from '../../library/definition/definition.js';
import type { Execution } from '../execution.js';
import type { Search } from './search.js';

interface Memo {
  readonly query: Value;
  readonly options: Value;
  readonly lease: Lease;
  readonly search: Promise<Search>;
}

let loaded: Promise<typeof Search> | undefined;

/** The search that a site is making. Its scan, its score and its metadata share it while its arguments stay the same. */
export function currentSearch(site: SearchSite, query: Value, options: Value, execution: Execution): Promise<Search> {
  const known = execution.memos.get(site) as Memo | undefined;
  if (known && isSame(known.query, query) && isSame(known.options, options)) return known.search;
  known?.lease.release();
  const lease = known?.lease ?? execution.lease();
  loaded ??= import('./search.js').then((part) => part.Search);
  const search = loaded.then((searches) => searches.prepare(site, query, options, execution, lease));
  execution.memos.set(site, { query, options, lease, search } satisfies Memo);
  return search;
}
