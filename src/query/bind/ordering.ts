import { failure } from '../../errors/tuffet-error.js';
import { MISSING } from '../../value/value.js';
import type { SortTerm } from '../syntax/ast/query.js';
import type { Binder } from './binder.js';
import type { BoundSortTerm, Expr } from './bound.js';
import { bindSortKey } from './collation.js';
import { constant } from './exprs.js';
import type { Scope } from './scope.js';

export function bindOrderBy(terms: readonly SortTerm[], scope: Scope, binder: Binder): BoundSortTerm[] {
  const choice = (given: SortTerm['direction'] | SortTerm['nulls']): Expr => {
    if (typeof given !== 'object') return constant(given ?? MISSING);
    if (given.kind === 'identifier' && scope.find(given.name)?.variable.role !== 'argument') {
      const message = 'Syntax error: a sort order is ASC, DESC, NULLS FIRST, NULLS LAST or a parameter.';
      throw failure('syntax', message, { offset: given.at });
    }
    return binder.expression(given, scope);
  };
  return terms.map(({ key, direction, nulls }) => {
    const descending = direction === 'desc';
    const isChosen = typeof direction === 'object' || typeof nulls === 'object';
    return {
      ...bindSortKey(key, (node) => binder.expression(node, scope)),
      descending,
      nullsFirst: nulls ? nulls === 'first' : !descending,
      chosen: isChosen ? { direction: choice(direction), nulls: choice(nulls) } : undefined,
    };
  });
}
