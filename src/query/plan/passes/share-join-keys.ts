import type { Expr } from '../../bind/bound.js';
import { fieldPathOf } from '../../bind/exprs.js';
import { Variable } from '../../bind/variable.js';
import { factsOf } from '../../bind/walk.js';
import { isPlainJoin } from '../join-methods.js';
import type { PassInput } from '../pass.js';
import type { Join, KeyFilter, Plan } from '../plan.js';
import { estimate } from '../row-estimates.js';
import { valuesOf } from '../selectivity.js';
import { mapInputs, nodesOf } from '../tree.js';
import { fieldOf } from './push-into-subqueries.js';

/** A smaller scan has little to gain. */
const MANY_DOCUMENTS = 1000;
/** The keys must be expected to rule out the rest of the documents, and more. */
const MOST_KEPT = 0.7;

/**
 * Lets a hash join read its smaller side first and hand the keys in it to a scan on the other side, which then makes no
 * row of a document that could not match.
 */
export function shareJoinKeys(root: Plan, input: PassInput): Plan {
  if (input.isWrite || !nodesOf(root).some(({ kind }) => kind === 'join')) return root;
  // The keys must be the same each time that a join runs, because a table that they have thinned out may be used again.
  if (factsOf(root).free.size > 0 || factsOf(root).unsteady) return root;
  const visit = (plan: Plan): Plan => {
    if (plan.kind !== 'join') return mapInputs(plan, visit);
    const join = { ...plan, left: visit(plan.left), right: isHash(plan) ? visit(plan.right) : plan.right };
    const [left, right] = [plan.left, plan.right].map((side) => estimate(side, input).rows);
    const dropsLeft = isPlainJoin(plan) || plan.semi === 'exists';
    const shared = left < right && !plan.hint ? sharing(join, 'left', left, input) : undefined;
    return shared ?? (dropsLeft ? sharing(join, 'right', right, input) : undefined) ?? join;
  };
  return visit(root);
}

function isHash({ method }: Join): boolean {
  return method.name === 'hash';
}

function sharing(join: Join, of: 'left' | 'right', rows: number, input: PassInput): Join | undefined {
  const { method } = join;
  if (method.name !== 'hash' || method.probeEach || method.buildEach || join.fallback) return undefined;
  const [given, sought] = of === 'left' ? [method.leftKey, method.rightKey] : [method.rightKey, method.leftKey];
  const pairs =
    given.kind === 'array' && sought.kind === 'array' && given.elements.length === sought.elements.length
      ? given.elements.map((key, at) => [key, sought.elements[at]])
      : [[given, sought]];
  const to = of === 'left' ? 'right' : 'left';
  let other = join[to];
  const filters: KeyFilter[] = [];
  for (const [key, otherKey] of pairs) {
    const distinct = Math.min(rows, valuesOf(key, input)?.distinct ?? rows);
    if (factsOf(key).asynchronous) continue;
    const keys = new Variable('keys');
    const narrowed = withFilter(other, otherKey, { keys, distinct }, input);
    if (narrowed) filters.push({ key, keys });
    other = narrowed ?? other;
  }
  return filters.length > 0 ? { ...join, [to]: other, sharesKeys: { of, filters } } : undefined;
}

/** The plan with a filter on the scan that `key` comes from, if leaving a document out there loses no row with another key. */
function withFilter(
  plan: Plan,
  key: Expr,
  set: { keys: Variable; distinct: number },
  input: PassInput,
): Plan | undefined {
  const read = fieldPathOf(key);
  if (!read || !factsOf(plan).declared.has(read.variable)) return undefined;
  const below = (node: Extract<Plan, { input: Plan }>, inner: Expr | undefined): Plan | undefined => {
    const narrowed = inner && withFilter(node.input, inner, set, input);
    return narrowed && { ...node, input: narrowed };
  };
  switch (plan.kind) {
    case 'scan': {
      if (plan.range || plan.reverse || plan.paging) return undefined;
      const isLarge = input.context.documentsIn(plan.source.keyspace) >= MANY_DOCUMENTS;
      if (!isLarge || set.distinct >= MOST_KEPT * (valuesOf(key, input)?.distinct ?? 0)) return undefined;
      return { ...plan, keyFilters: [...(plan.keyFilters ?? []), { key, keys: set.keys }] };
    }
    case 'filter':
    case 'let':
    case 'unnest':
      return below(plan, key);
    case 'group':
      return below(
        plan,
        key.kind === 'variable' ? plan.keys.find((own) => own.variable === key.variable)?.value : undefined,
      );
    case 'values': {
      const { value } = plan;
      if (value.kind !== 'subquery' || read.path.length !== 1) return undefined;
      const root = input.planOf(value.query);
      const narrowed = root.kind === 'project' && below(root, fieldOf(root.value, read.path[0]));
      return narrowed ? { ...plan, value: { ...value, query: input.withPlan(value.query, narrowed) } } : undefined;
    }
    case 'join': {
      const side = factsOf(plan.left).declared.has(read.variable) ? 'left' : 'right';
      const narrowed =
        (side === 'left' || (isPlainJoin(plan) && isHash(plan))) && withFilter(plan[side], key, set, input);
      return narrowed ? { ...plan, [side]: narrowed } : undefined;
    }
    default:
      return undefined;
  }
}
