import type { Expr } from '../../bind/bound.js';
import { allOf, conjunctsOf, fieldPathOf, operation } from '../../bind/exprs.js';
import type { Variable } from '../../bind/variable.js';
import { factsOf, readsAny, rewrite } from '../../bind/walk.js';
import { anyOf } from '../conditions.js';
import { correlationOf, derivedTable, repaysTable, runsOf, type Correlation } from '../correlation.js';
import { canHash } from '../hash-join.js';
import { probeOf } from '../join-methods.js';
import type { PassInput } from '../pass.js';
import type { Join, Plan, PlanOf, Subquery } from '../plan.js';
import { estimate, estimateQuery } from '../row-estimates.js';
import { filtered, transform } from '../tree.js';
import { fetchByKey } from './fetch-by-key.js';

/** An IN whose list is the same for all rows becomes probes only if they cost at most this share of making the list. */
const SHARE_OF_LIST = 0.25;

/** `[NOT] EXISTS subquery`, or with a `sought` value, `sought [NOT] IN subquery`. */
interface Test {
  readonly subquery: Subquery;
  readonly sought?: Expr;
  readonly negated: boolean;
}

/** A condition as a join, and what is left of it to test on the rows that go in. */
interface SemiJoin extends Pick<Join, 'right' | 'on' | 'semi'> {
  readonly before: readonly Expr[];
}

/** Turns EXISTS, IN and their negations into semi- and anti-joins, which match a whole batch of rows at a time. */
export function makeSemiJoins(root: Plan, input: PassInput): Plan {
  if (!factsOf(root).asynchronous) return root;
  return transform(root, (node) => {
    if (node.kind !== 'filter' || !factsOf(node.condition).asynchronous || factsOf(node).unsteady) return node;
    const conjuncts = conjunctsOf(node.condition);
    const quick = conjuncts.filter((conjunct) => !factsOf(conjunct).asynchronous);
    const left = fetchByKey(filtered(node.input, quick));
    const joins = conjuncts.map((conjunct) => asSemiJoin(conjunct, left, input));
    const kept = conjuncts.flatMap((conjunct, at) => joins[at]?.before ?? conjunct);
    return joins.reduce<Plan>(
      (plan, join) =>
        join
          ? {
              kind: 'join',
              left: plan,
              right: join.right,
              on: join.on,
              semi: join.semi,
              outer: true,
              method: { name: 'loop' },
            }
          : plan,
      filtered(node.input, kept),
    );
  });
}

function testIn(condition: Expr, negated = false): Test | undefined {
  if (condition.kind !== 'operation') return undefined;
  const [first, second] = condition.operands;
  if (condition.operator === 'not') return testIn(first, !negated);
  if (condition.operator === 'exists' && first.kind === 'subquery') return { subquery: first, negated };
  const isIn = condition.operator === 'in' && second.kind === 'subquery' && !factsOf(first).asynchronous;
  return isIn ? { subquery: second, sought: first, negated } : undefined;
}

function asSemiJoin(condition: Expr, left: Plan, input: PassInput): SemiJoin | undefined {
  const test = testIn(condition);
  const outer = factsOf(left).declared;
  const correlation = test && correlationOf(test.subquery.query, outer);
  if (!correlation || correlation.select.grouping) return undefined;
  const { subquery, sought, negated } = test;
  const { select, links, inner } = correlation;
  const { limit } = subquery.query;
  if (limit && (sought || limit.kind !== 'constant' || limit.value !== 1)) return undefined;
  if (factsOf([links, select.output]).asynchronous) return undefined;
  const isCorrelated = readsAny(subquery, outer);
  if (!isCorrelated && (!sought || negated)) return undefined;

  const on = sought
    ? [...links, negated ? mayEqual(sought, select.output) : operation('=', sought, select.output)]
    : links;
  const before = sought && negated ? [operation('not', operation('isMissing', sought))] : [];
  const semi = negated ? 'notExists' : 'exists';
  if (!canHash(on, outer, inner)) return undefined;
  const { from, let: bindings, where } = select;
  // One keyspace joins as it is, so that its indexes and keys can be probed.
  if (from!.kind === 'keyspace' && !from!.keys && bindings.length === 0 && !(where && factsOf(where).asynchronous)) {
    input.context.noteSource(from!);
    const right = filtered({ kind: 'scan', source: from! }, conjunctsOf(where));
    if (!isCorrelated) {
      const probe = probeOf(right, on, outer, input);
      if (!probe || estimate(left, input).rows * probe.cost > estimateQuery(subquery, input).cost * SHARE_OF_LIST)
        return undefined;
    }
    return { right, on: allOf(on), semi, before };
  }
  if (!isCorrelated) return undefined;
  const table = asTable(correlation, on, inner);
  return repaysTable(table.right, subquery, runsOf(subquery, left, input), input)
    ? { ...table, semi, before }
    : undefined;
}

/** NOT IN holds only if no member is equal, and none leaves the answer unknown. */
function mayEqual(sought: Expr, member: Expr): Expr {
  const isUnknown = (value: Expr): Expr => operation('not', operation('isValued', value));
  return anyOf([operation('=', sought, member), isUnknown(sought), isUnknown(member)]);
}

/** The subquery's rows as a term of their own, which gives just the fields that `on` reads. */
function asTable(
  { select }: Correlation,
  on: readonly Expr[],
  inner: ReadonlySet<Variable>,
): { right: PlanOf<'values'>; on: Expr | undefined } {
  const isInner = (expr: Expr): boolean => {
    const read = fieldPathOf(expr);
    return read !== undefined && inner.has(read.variable);
  };
  const columns: Expr[] = [];
  rewrite(on, (expr) => (isInner(expr) && columns.push(expr) ? expr : undefined));
  const { plan, reads } = derivedTable(select, columns);
  return { right: plan, on: allOf(rewrite(on, (expr) => (isInner(expr) ? reads[columns.indexOf(expr)] : undefined))) };
}
