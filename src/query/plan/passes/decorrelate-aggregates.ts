import type { Expr } from '../../bind/bound.js';
import { allOf, conjunctsOf, constant, operation, reference } from '../../bind/exprs.js';
import { Variable } from '../../bind/variable.js';
import { factsOf, readsAny, rewrite } from '../../bind/walk.js';
import { substitute } from '../access-paths/substitute.js';
import { isCostly, matchesIn, partition } from '../conditions.js';
import { correlationOf, derivedTable, repaysTable, runsOf } from '../correlation.js';
import type { PassInput } from '../pass.js';
import type { Plan, PlanOf, Subquery } from '../plan.js';
import { filtered, nodesOf, transform } from '../tree.js';
import { fetchByKey } from './fetch-by-key.js';

/** With fewer outer rows than this, running a subquery for each is quick enough. */
const FEW_RUNS = 32;

/**
 * Computes a correlated aggregate for all outer rows at once, where that costs less than for each in turn:
 *
 *   (SELECT RAW COUNT(*) FROM b WHERE b.k = a.id)   becomes   … LEFT JOIN (SELECT k, COUNT(*) FROM b GROUP BY k) ON k = a.id
 */
export function decorrelateAggregates(root: Plan, input: PassInput): Plan {
  if (!factsOf(root).asynchronous) return root;
  // Under a LIMIT that no sort or group comes before, few of the estimated rows are ever read.
  const kinds = nodesOf(root).map(({ kind }) => kind);
  if (kinds.includes('limit') && !kinds.includes('sort') && !kinds.includes('group')) return root;
  return transform(root, (node) => {
    if (node.kind !== 'filter' && node.kind !== 'let' && node.kind !== 'project' && node.kind !== 'group') return node;
    const own = { ...node, input: undefined };
    if (!factsOf(own).asynchronous || factsOf(node).unsteady) return node;
    const outer = factsOf(node.input).declared;
    const [slow, quick] = partition(node.kind === 'filter' ? conjunctsOf(node.condition) : [], (conjunct) =>
      isCostly(conjunct, outer),
    );
    const rows = filtered(node.input, quick);
    const ownVariables = factsOf(own).declared;
    let joined = rows;
    const restated = rewrite(node.kind === 'filter' ? { ...own, condition: allOf(slow) } : own, (expr) => {
      // A subquery inside a loop may read the loop's variable, which no join can.
      if (expr.kind === 'iteration' || !factsOf(expr).asynchronous) return expr;
      if (expr.kind !== 'subquery') return undefined;
      const grouped = readsAny(expr, ownVariables) ? undefined : asGroups(expr, outer);
      if (!grouped) return expr;
      const runs = runsOf(expr, fetchByKey(rows), input);
      if (runs < FEW_RUNS || !repaysTable(grouped.right, expr, runs, input, grouped.key)) return expr;
      joined = {
        kind: 'join',
        left: joined,
        right: grouped.right,
        on: grouped.on,
        outer: true,
        method: { name: 'loop' },
      };
      return grouped.value;
    });
    return joined === rows ? node : ({ ...restated, input: joined } as Plan);
  });
}

interface Groups {
  readonly right: PlanOf<'values'>;
  readonly on: Expr | undefined;
  /** The first of their keys. */
  readonly key: Expr;
  /** The subquery's value, in terms of the group that a row finds. */
  readonly value: Expr;
}

function asGroups({ query }: Subquery, outer: ReadonlySet<Variable>): Groups | undefined {
  const correlation = query.limit ? undefined : correlationOf(query, outer);
  if (!correlation?.select.grouping || correlation.links.length === 0) return undefined;
  const { select, links, inner } = correlation;
  const { keys: written, aggregates } = select.grouping!;
  if (written.length > 0 || readsAny(aggregates, outer) || factsOf([aggregates, links, select.output]).asynchronous)
    return undefined;
  const pairs = links.map((link) =>
    matchesIn(link).find(({ subject, other, each }) => !each && !readsAny(subject, outer) && !readsAny(other, inner)),
  );
  if (!pairs.every((pair) => pair !== undefined)) return undefined;

  const keys = pairs.map(({ subject }) => ({ variable: new Variable('key'), value: subject }));
  const columns = [...keys, ...aggregates].map(({ variable }) => reference(variable));
  const { plan, reads } = derivedTable({ ...select, grouping: { keys, aggregates } }, columns);
  // A row that finds no group gets what each aggregate gives for no rows, such as 0 for COUNT.
  const results = aggregates.map(({ variable, definition }, at): [Variable, Expr] => [
    variable,
    {
      kind: 'case',
      branches: [{ when: operation('isMissing', reads[0]), then: constant(definition.create().result()) }],
      otherwise: reads[keys.length + at],
    },
  ]);
  return {
    right: plan,
    key: keys[0].value,
    on: allOf(pairs.map(({ other }, at) => operation('=', other, reads[at]))),
    value: { kind: 'array', elements: [substitute(select.output, new Map(results))] },
  };
}
