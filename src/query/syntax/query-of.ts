import type { Expression } from './ast/expression.js';
import type { Projection, Query, QueryTerm, Select } from './ast/query.js';

/** `SELECT RAW value` */
export function queryOf(value: Expression): Query {
  const projection: Projection = { kind: 'raw', term: { value, at: 0 } };
  const first: Select = {
    kind: 'select',
    hints: [],
    distinct: false,
    projection,
    exclude: [],
    let: [],
    groupBy: [],
    letting: [],
    windows: [],
    at: 0,
  };
  return asQuery(first);
}

export function asQuery(first: QueryTerm): Query {
  if (first.kind === 'query') return first;
  return { kind: 'query', with: [], recursive: false, first, setOperations: [], orderBy: [], at: first.at };
}
