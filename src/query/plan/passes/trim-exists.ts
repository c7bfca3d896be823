import type { BoundQuery, Expr } from '../../bind/bound.js';
import { constant } from '../../bind/exprs.js';
import { factsOf, rewrite } from '../../bind/walk.js';
import type { Plan } from '../plan.js';

/** EXISTS needs one row, and nothing of it. With that said in its subquery, fewer fields are read and an index can cover. */
export function trimExists(root: Plan): Plan {
  if (!factsOf(root).asynchronous) return root;
  return rewrite(root, (expr): Expr | undefined => {
    if (expr.kind === 'subquery' || !factsOf(expr).asynchronous) return expr;
    const operand = expr.kind === 'operation' && expr.operator === 'exists' ? expr.operands[0] : undefined;
    if (expr.kind !== 'operation' || operand?.kind !== 'subquery') return undefined;
    return { ...expr, operands: [{ kind: 'subquery', query: trimmed(operand.query) }] };
  });
}

function trimmed(query: BoundQuery): BoundQuery {
  const { body, limit, offset } = query;
  const keepsFirst = !limit || (limit.kind === 'constant' && Number.isInteger(limit.value) && Number(limit.value) > 0);
  if (body.kind !== 'select' || offset || !keepsFirst || factsOf(query).unsteady) return query;
  const select = { ...body, windows: [], shared: [], output: constant(true), distinct: false };
  return { ...query, body: select, orderBy: [], limit: constant(1) };
}
