import type { Expression } from './expression.js';
import type { Projection, Query, QueryTerm, Select } from './query.js';

/** The name that an expression gives itself when it has no alias: the last name of a path. */
export function implicitName(expression: Expression): string | undefined {
  return expression.kind === 'identifier' || expression.kind === 'field' ? expression.name : undefined;
}

/** The names of an expression such as `a.b.c`, or undefined if it is anything else. */
export function dottedNames(expression: Expression): string[] | undefined {
  const names: string[] = [];
  let node = expression;
  for (; node.kind === 'field'; node = node.of) names.unshift(node.name);
  return node.kind === 'identifier' ? [node.name, ...names] : undefined;
}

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
