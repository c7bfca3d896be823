import { MISSING, type Value } from '../../../value/value.js';
import type { SearchFunction, SearchSite } from '../../bind/search.js';
import type { Feature } from '../../engine/feature.js';
import type { Execution } from '../../execute/execution.js';
import { currentSearch } from '../../execute/search/current-search.js';
import type { Search } from '../../execute/search/search.js';
import { define } from '../../library/definition/definition.js';

type Answer = (search: Search, document: Value, id: string | undefined) => Value | Promise<Value>;

/** The binder gives each call a body for its site. The declared body is left for a query that has no SEARCH. */
function searchFunction(
  name: string,
  parameters: readonly `${string}: any`[],
  description: string,
  answer: Answer,
): SearchFunction {
  const bodyAt =
    (site: SearchSite) =>
    async ([document, query, options, id]: Value[], execution: Execution): Promise<Value> => {
      if (document === MISSING || query === MISSING) return MISSING;
      if (query === null) return null;
      return answer(await currentSearch(site, query, options, execution), document, id as string | undefined);
    };
  return { ...define({ names: [name], parameters, description, asynchronous: true, body: () => MISSING }), bodyAt };
}

const functions = [
  searchFunction(
    'SEARCH',
    ['identifier: any', 'query: any', 'options?: any'],
    'Whether a document matches a query string, a query object or a search request.',
    (search, document, id) => search.matches(document, id),
  ),
  searchFunction(
    'SEARCH_META',
    ['name?: any'],
    "The `id` and `score` of a SEARCH's hit, with the `locations`, `fragments` and `fields` that its request asks for.",
    (search, document, id) => (id === MISSING ? MISSING : search.metadataOf(document, id)),
  ),
  searchFunction(
    'SEARCH_SCORE',
    ['name?: any'],
    'How well the document matches a SEARCH of the same query. Higher is better.',
    (search, _, id) => (id === MISSING ? MISSING : search.scoreOf(id)),
  ),
];

export const searchFeature: Feature = { commands: {}, functions: [{ title: 'Search', functions }] };
