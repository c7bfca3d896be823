import type { BoundBinding, Expr } from '../../bind/bound.js';
import { allOf, conjunctsOf, field, reference } from '../../bind/exprs.js';
import type { IndexShape } from '../../bind/index-keys.js';
import { Variable } from '../../bind/variable.js';
import { factsOf, readsAny, rewrite, sameExpr } from '../../bind/walk.js';
import { cover } from '../access-paths/covering.js';
import { implies } from '../access-paths/implication.js';
import { mention, variablesOf } from '../access-paths/substitute.js';
import { partition } from '../conditions.js';
import type { Covered, EntryFilter, Filter, KnownIndex, Limit, Nearest, Plan, Sort, VectorScan } from '../plan.js';
import { filtered, transform } from '../tree.js';
import type { NearestDemand } from './nearest-demand.js';

/** A whole query, planned around one vector index. */
export interface SearchPlan {
  readonly plan: Plan;
  readonly scan: VectorScan;
  /** How many of the conditions only a fetched document can answer. */
  readonly lateConditions: number;
}

/** `root` has the demand's plan under its sort, and `paging` over it. */
export function planSearch(root: Plan, paging: Limit, demand: NearestDemand, index: KnownIndex): SearchPlan {
  const { source } = demand.scan;
  const { columns, vector, levels, condition } = index.shape;
  const scalars: IndexShape = { ...index.shape, columns: columns.toSpliced(vector!, 1) };
  const cutoff = new Variable('cutoff');
  const estimate = new Variable('distance');
  const distance = levels.length === 0 ? new Variable('distance') : undefined;
  const withDistanceIn = <Tree>(tree: Tree, variable: Variable): Tree =>
    rewrite(tree, (expr) =>
      distance && demand.calls.some((call) => sameExpr(call, expr)) ? reference(variable) : undefined,
    );

  const restated = distance ? withDistanceIn(root, distance) : root;
  const { plan, covered } = cover(restated, scalars, new Set()) ?? { plan: restated, covered: undefined };
  const open = demand.conjuncts.filter((conjunct) => !implies(conjunctsOf(condition), conjunct));
  const [early, late] = partition(withDistanceIn(open, estimate), (conjunct) =>
    isAnswerable(conjunct, demand, scalars),
  );
  const [onDistance, onScalars] = partition(early, (conjunct) => factsOf(conjunct).free.has(estimate));
  const bindings = (covered ?? []).map((column) => bindingOf(column, scalars));
  if (distance) bindings.push({ variable: distance, value: demand.calls[1] });
  const scan: VectorScan = {
    kind: 'vectorScan',
    source,
    index,
    ...demand.search,
    cutoff: reference(cutoff),
    estimate,
    distance,
    covered,
    scalarFilter: entryFilter(onScalars, scalars),
    distanceFilter: entryFilter(onDistance, scalars),
    otherwise: { kind: 'let', bindings, input: filtered(demand.scan, conjunctsOf(condition)) },
  };
  const gated = (sort: Sort): Sort => {
    const rank = distance ? reference(estimate) : sort.terms[0].key;
    const { limit, offset } = paging;
    const input: Nearest = {
      kind: 'nearest',
      input: sort.input,
      cutoff,
      rank,
      limit,
      offset,
      needsTies: sort.terms.length > 1,
    };
    return { ...sort, input, keep: [...sort.keep, ...bindings.map(({ variable }) => reference(variable))] };
  };
  const searching = transform(plan, (node) => {
    if (node.kind === 'scan' && node.source.document === source.document) return scan;
    return node.kind === 'sort' ? gated(node) : node;
  });
  return { plan: searching, scan, lateConditions: late.length };
}

function isAnswerable(conjunct: Expr, { unknown }: NearestDemand, scalars: IndexShape): boolean {
  const { unsteady, asynchronous } = factsOf(conjunct);
  const own = variablesOf(scalars.document);
  const others = new Set([...unknown].filter((variable) => !own.includes(variable)));
  return !unsteady && !asynchronous && !readsAny(conjunct, others) && entryFilter([conjunct], scalars) !== undefined;
}

function entryFilter(conjuncts: readonly Expr[], scalars: IndexShape): EntryFilter | undefined {
  const condition = allOf(conjuncts);
  const restated = condition && cover({ kind: 'filter', input: { kind: 'start' }, condition }, scalars, new Set());
  return restated && { condition: (restated.plan as Filter).condition, covered: restated.covered };
}

/** What a covered variable is, given the document. */
function bindingOf({ variable, from }: Covered, { columns, document }: IndexShape): BoundBinding {
  if (from === 'id') return { variable, value: field(mention(document.meta), 'id') };
  return { variable, value: typeof from === 'number' ? columns[from].value : from };
}
