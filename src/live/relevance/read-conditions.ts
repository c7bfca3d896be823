import type { BoundFrom, BoundQuery, Expr, KeyspaceSource } from '../../query/bind/bound.js';
import { allOf, conjunctsOf, field, operation } from '../../query/bind/exprs.js';
import { factsOf, forEachExpr, sameExpr } from '../../query/bind/walk.js';
import { matchesIn, type Match } from '../../query/plan/conditions.js';
import { pushFilters } from '../../query/plan/passes/push-filters.js';
import type { Plan } from '../../query/plan/plan.js';
import { translateQuery } from '../../query/plan/translate.js';
import { inputsOf, unfiltered } from '../../query/plan/tree.js';

/** One place where a query reads a keyspace. A document that fails a condition has no effect through it. */
export interface ConditionalRead {
  readonly source: KeyspaceSource;
  /** Each reads nothing but the document and parameters, and gives the same answer whenever it is asked. */
  readonly conditions: readonly Expr[];
}

/** Every read of a query and its subqueries. It starts from the plain plan, so the choice of indexes plays no part. */
export function readsOf(root: BoundQuery): ConditionalRead[] {
  const reads: ConditionalRead[] = [];
  // The loop also visits what is added during it.
  const queries = new Set([root]);
  for (const query of queries) {
    const plan = pushFilters(translateQuery(withImpliedConditions(query)));
    gather(plan, reads);
    forEachExpr(plan, (expr) => void (expr.kind === 'subquery' && queries.add(expr.query)));
  }
  return reads;
}

function gather(plan: Plan, reads: ConditionalRead[]): void {
  const { input, conjuncts } = unfiltered(plan);
  if (input.kind !== 'scan' && input.kind !== 'fetch') return inputsOf(input).forEach((each) => gather(each, reads));
  const { source } = input;
  const { value, meta, xattrs } = source.document;
  const all = input.kind === 'fetch' ? [...conjuncts, isAmong(input.keys, source)] : conjuncts;
  const conditions = all.filter((condition) => {
    const { free, volatile, asynchronous } = factsOf(condition);
    return !volatile && !asynchronous && [...free].every((variable) => [value, meta, xattrs].includes(variable));
  });
  reads.push({ source, conditions });
}

/** USE KEYS takes one key or an array of them. */
function isAmong(keys: Expr, { document }: KeyspaceSource): Expr {
  const id = field({ kind: 'variable', variable: document.meta }, 'id');
  return { kind: 'logical', operator: 'or', operands: [operation('=', id, keys), operation('in', id, keys)] };
}

/** Given `ON b.owner = a.id WHERE a.id = $1`, only a `b` whose owner is `$1` can reach the result. */
function withImpliedConditions(query: BoundQuery): BoundQuery {
  const { body } = query;
  if (body.kind !== 'select' || !body.from) return query;
  const fixed = conjunctsOf(body.where)
    .flatMap(matchesIn)
    .filter(({ subject, other }) => isPath(subject) && isFixed(other));
  return { ...query, body: { ...body, from: withImplied(body.from, fixed) } };
}

function withImplied(from: BoundFrom, fixed: readonly Match[]): BoundFrom {
  if (from.kind === 'unnest') return { ...from, input: withImplied(from.input, fixed) };
  if (from.kind !== 'join') return from;
  const own = conjunctsOf(from.on);
  const implied = own.flatMap(matchesIn).flatMap((link) => {
    const known = !link.each && fixed.find(({ subject }) => sameExpr(subject, link.subject));
    return known ? [operation(known.each ? 'in' : '=', link.other, known.other)] : [];
  });
  const left = withImplied(from.left, fixed);
  const right = withImplied(from.right, fixed);
  return { ...from, left, right, on: allOf([...own, ...implied]) };
}

/** A path is MISSING where an outer join found nothing, so that such a row equals nothing. */
function isPath(expr: Expr): boolean {
  return expr.kind === 'field' ? isPath(expr.of) : expr.kind === 'variable';
}

/** Made of constants and parameters alone. */
export function isFixed(expr: Expr): boolean {
  const { free, volatile, asynchronous } = factsOf(expr);
  return free.size === 0 && !volatile && !asynchronous;
}
