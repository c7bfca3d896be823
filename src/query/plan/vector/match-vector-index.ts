import { toPoint } from '../../../index/vector/codebook.js';
import { isArray, MISSING, type Value } from '../../../value/value.js';
import { metricNamed } from '../../../value/vector.js';
import type { Expr } from '../../bind/bound.js';
import type { IndexShape } from '../../bind/index-keys.js';
import type { Variable } from '../../bind/variable.js';
import { sameExpr } from '../../bind/walk.js';
import { implies, valueOf } from '../access-paths/implication.js';
import { mention, shapeFor, substitute } from '../access-paths/substitute.js';
import type { PlanContext } from '../context.js';
import type { KnownIndex } from '../plan.js';
import type { NearestDemand } from './nearest-demand.js';

/** The index in terms of the query's variables, if its key, metric, dimension and condition suit the demand. */
export function matchVectorIndex(
  demand: NearestDemand,
  known: KnownIndex,
  context: PlanContext,
): KnownIndex | undefined {
  const options = known.record.definition.vector;
  if (!options) return undefined;
  const shape = shapeFor(known.shape, demand.scan.source.document);
  const key = keyFor(demand, shape, context);
  if (!key || !sameExpr(key, demand.vector)) return undefined;
  const holds = (expr: Expr, test: (value: Value) => boolean): boolean =>
    expr.kind === 'constant' ? test(expr.value) : context.observe(({ parameters }) => test(valueOf(expr, parameters)));
  const { query } = demand.search;
  const suits =
    holds(demand.metric, (name) => typeof name === 'string' && metricNamed(name) === options.metric) &&
    // EXPLAIN and the advisor may plan without the values of parameters.
    (!isGiven(query) || holds(query, (value) => lacksValue(value) || toPoint(value, options) !== undefined)) &&
    (!shape.condition || implies(demand.conjuncts, shape.condition, context));
  return suits ? { ...known, shape } : undefined;
}

function lacksValue(value: Value): boolean {
  return value === MISSING || (isArray(value) && value.includes(MISSING));
}

/** Whether the value is there before the statement runs. */
export function isGiven(expr: Expr): boolean {
  return expr.kind === 'array' ? expr.elements.every(isGiven) : expr.kind === 'constant' || expr.kind === 'parameter';
}

/** The vector key. That of an array index is in terms of the UNNESTs that go through the same arrays. */
function keyFor({ unnests, conjuncts }: NearestDemand, shape: IndexShape, context: PlanContext): Expr | undefined {
  const aliases = new Map<Variable, Expr>();
  for (const { ranges, when } of shape.levels) {
    const [{ variable, position, within, over }] = ranges;
    const unnest = unnests.find((candidate) => sameExpr(candidate.over, substitute(over, aliases)));
    if (!unnest || within || position || ranges.length > 1) return undefined;
    aliases.set(variable, mention(unnest.variable));
    if (when && !implies(conjuncts, substitute(when, aliases), context)) return undefined;
  }
  return substitute(shape.columns[shape.vector!].value, aliases);
}
