import { failure } from '../../errors/tuffet-error.js';
import { COLLATED_TESTS } from '../library/operators/collated.js';
import type { Expression } from '../syntax/ast/expression.js';
import type { BoundSortTerm, Expr } from './bound.js';
import { constant, operation } from './exprs.js';

type Bind = (node: Expression) => Expr;

/** A comparison with COLLATE is another operator, so no index or hash table takes it for the plain one. */
export function bindCollated({ operand, collation, at }: Extract<Expression, { kind: 'collate' }>, bind: Bind): Expr {
  if ((operand.kind !== 'comparison' && operand.kind !== 'test') || !COLLATED_TESTS.includes(operand.operator)) {
    const message = 'COLLATE belongs at the end of a comparison, LIKE, IN or BETWEEN, or after a term of ORDER BY.';
    throw failure('invalidCollation', message, { offset: at });
  }
  const test = operation('collated', constant(collation), constant(operand.operator), ...operand.operands.map(bind));
  return operand.kind === 'test' && operand.negated ? operation('not', test) : test;
}

export function bindSortKey(key: Expression, bind: Bind): Pick<BoundSortTerm, 'key' | 'collation'> {
  if (key.kind !== 'collate' || key.operand.kind === 'comparison' || key.operand.kind === 'test')
    return { key: bind(key) };
  return { key: operation('collate', bind(key.operand)), collation: key.collation };
}
