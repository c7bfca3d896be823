import { failure } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import type { Query, WithTerm } from '../syntax/ast/query.js';
import type { Binder } from './binder.js';
import type { BoundBinding, BoundFrom, BoundQuery, Expr } from './bound.js';
import { array } from './exprs.js';
import { Scope } from './scope.js';
import { Variable } from './variable.js';
import { forEachExpr } from './walk.js';

export function bindWith(query: Query, scope: Scope, binder: Binder): BoundBinding[] {
  return query.with.map((term) => {
    if (!query.recursive && (term.cycle.length > 0 || term.options)) {
      throw failure('recursionSemantics', 'CYCLE and OPTIONS need WITH RECURSIVE.', { offset: term.name.at });
    }
    const value = query.recursive ? bindRecursive(term, scope, binder) : binder.expression(term.value, scope);
    return { variable: scope.declare(term.name, 'with'), value };
  });
}

function bindRecursive(term: WithTerm, scope: Scope, binder: Binder): Expr {
  const refuse = (what: string): never => {
    throw failure('recursionSemantics', `The recursive term ${quote(term.name.text)} cannot ${what}.`, {
      offset: term.name.at,
    });
  };
  if (term.value.kind !== 'subquery') return binder.expression(term.value, scope);
  const { query } = term.value;
  const inner = new Scope(scope);
  const previous = inner.declare(term.name, 'with');
  const whole = binder.query(query, inner);
  const { body } = whole;
  const last = body.kind === 'setChain' ? body.operations.at(-1) : undefined;
  if (!previous.used) {
    if (body.kind === 'select') checkPart(whole, refuse);
    return { kind: 'subquery', query: whole };
  }
  if (body.kind !== 'setChain' || last?.operator !== 'union')
    return refuse('read itself outside the right side of a UNION');

  const anchor: BoundQuery = {
    with: [],
    body: { ...body, operations: body.operations.slice(0, -1) },
    result: new Variable('', 'row'),
    orderBy: [],
  };
  if (countReads([whole.with, anchor], previous) > 0) refuse('read itself in its anchor, before the last UNION');
  if (countReads(last.query, previous) > 1) refuse('read itself more than once');
  checkPart(whole, refuse);
  if (last.query.body.kind === 'select' && hasOuterJoin(last.query.body.from))
    refuse('have an outer join in its recursive part');

  const rows = new Scope(scope);
  rows.terms.push({ variable: whole.result });
  const cycle = term.cycle.length > 0 ? array(term.cycle.map((key) => binder.expression(key, rows))) : undefined;
  const options = binder.optional(term.options, scope);
  return {
    kind: 'subquery',
    query: { ...whole, body: { kind: 'recursion', anchor, previous, step: last.query, all: last.all, cycle, options } },
  };
}

function checkPart({ body, orderBy, limit, offset }: BoundQuery, refuse: (what: string) => never): void {
  if (orderBy.length > 0 || limit || offset) refuse('have ORDER BY, LIMIT or OFFSET');
  if (body.kind === 'setChain') {
    for (const part of [body.first, ...body.operations.map(({ query }) => query)]) checkPart(part, refuse);
  } else if (body.kind === 'select' && (body.grouping || body.windows.length > 0 || body.distinct)) {
    refuse('have aggregates, window functions, GROUP BY or DISTINCT');
  }
}

function countReads(tree: object, variable: Variable): number {
  let reads = 0;
  forEachExpr(tree, (expr) => (reads += Number(expr.kind === 'variable' && expr.variable === variable)));
  return reads;
}

function hasOuterJoin(from: BoundFrom | undefined): boolean {
  if (from?.kind === 'unnest') return from.outer || hasOuterJoin(from.input);
  return from?.kind === 'join' && (from.outer || hasOuterJoin(from.left));
}
