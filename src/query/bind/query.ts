import type { Query, QueryTerm } from '../syntax/ast/query.js';
import { asQuery, implicitName } from '../syntax/ast/shorthands.js';
import type { Binder } from './binder.js';
import type { BoundQuery } from './bound.js';
import { reference } from './exprs.js';
import { bindOrderBy } from './ordering.js';
import { Scope } from './scope.js';
import { bindSelect } from './select.js';
import { Variable } from './variable.js';
import { bindWith } from './with.js';

export function bindQuery(query: Query, outer: Scope, binder: Binder): BoundQuery {
  const scope = new Scope(outer);
  const result = new Variable('', 'row');
  const frame = {
    with: bindWith(query, scope, binder),
    result,
    limit: binder.optional(query.limit, scope),
    offset: binder.optional(query.offset, scope),
  };
  if (query.first.kind === 'select' && query.setOperations.length === 0) {
    return { ...frame, ...bindSelect(query.first, query.orderBy, scope, binder) };
  }

  const first = bindQuery(asQuery(query.first), scope, binder);
  const operations = query.setOperations.map(({ operator, all, term }) => ({
    operator,
    all,
    query: bindQuery(asQuery(term), scope, binder),
  }));
  // Only the finished rows are left to sort by: a name is a field of the row, or the alias of a RAW row.
  const sorting = new Scope(scope);
  const rawName = rawNameOf(query.first);
  sorting.terms.push({ variable: result });
  sorting.resultName = (name) => (name === rawName ? reference(result) : undefined);
  return {
    ...frame,
    body: { kind: 'setChain', first, operations },
    orderBy: bindOrderBy(query.orderBy, sorting, binder),
  };
}

function rawNameOf(term: QueryTerm): string | undefined {
  if (term.kind === 'query') return rawNameOf(term.first);
  if (term.projection.kind !== 'raw') return undefined;
  return term.projection.term.alias?.text ?? implicitName(term.projection.term.value);
}
