import { setField, type MutableObject, type Value } from '../../../value/value.js';
import type { Projection, QueryTerm } from '../../syntax/ast/query.js';
import { implicitName } from '../../syntax/ast/shorthands.js';
import type { Statement } from '../../syntax/ast/statement.js';

/** The shape of a statement's rows, as Couchbase reports it. Every type is given as "json". */
export function signatureOfStatement(statement: Statement): Value {
  const projection =
    statement.kind === 'query' ? projectionOf(statement) : 'returning' in statement ? statement.returning : undefined;
  if (projection?.kind !== 'fields') return projection ? 'json' : null;
  const signature: MutableObject = {};
  let unnamed = 0;
  for (const term of projection.terms) {
    if ('star' in term) signature['*'] = '*';
    else setField(signature, term.alias?.text ?? implicitName(term.value) ?? `$${++unnamed}`, 'json');
  }
  return signature;
}

function projectionOf(term: QueryTerm): Projection {
  return term.kind === 'select' ? term.projection : projectionOf(term.first);
}
