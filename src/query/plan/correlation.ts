import type { BoundQuery, BoundSelect, Expr } from '../bind/bound.js';
import { allOf, conjunctsOf, constant, field, reference } from '../bind/exprs.js';
import { Variable } from '../bind/variable.js';
import { factsOf, readsAny } from '../bind/walk.js';
import { sum } from './access-paths/estimates.js';
import { partition } from './conditions.js';
import { STEP } from './costs.js';
import type { PassInput } from './pass.js';
import type { Plan, PlanOf, Subquery } from './plan.js';
import { estimate, estimateQuery } from './row-estimates.js';
import { valuesOf } from './selectivity.js';
import { nodesOf } from './tree.js';

/** For less than this many microseconds, a subquery stays as it is written. */
const WORTHWHILE_SAVING = 1000;

/** A subquery whose rows depend on the outer row only through some terms of its WHERE. */
export interface Correlation {
  /** Without those terms. */
  readonly select: BoundSelect;
  readonly links: readonly Expr[];
  /** The variables of its own rows. */
  readonly inner: ReadonlySet<Variable>;
}

/** `outer` are the variables of the outer row. */
export function correlationOf(query: BoundQuery, outer: ReadonlySet<Variable>): Correlation | undefined {
  const { body } = query;
  if (body.kind !== 'select' || !body.from || query.with.length > 0 || query.offset) return undefined;
  if (body.having || body.letting.length + body.windows.length + body.shared.length > 0) return undefined;
  if (factsOf(query).unsteady || readsAny([body.from, body.let], outer)) return undefined;
  const [links, own] = partition(conjunctsOf(body.where), (conjunct) => readsAny(conjunct, outer));
  return { select: { ...body, where: allOf(own) }, links, inner: factsOf([body.from, body.let]).declared };
}

/** A FROM term made of a subquery, and the expressions that read each of its `columns` from that term's row. */
export function derivedTable(select: BoundSelect, columns: readonly Expr[]): { plan: PlanOf<'values'>; reads: Expr[] } {
  const variable = new Variable('subquery');
  const names = columns.map((_, at) => `c${at + 1}`);
  const output: Expr = { kind: 'object', members: columns.map((value, at) => ({ name: constant(names[at]), value })) };
  const body = { ...select, output, distinct: false };
  const query: BoundQuery = { with: [], body, result: new Variable('', 'row'), orderBy: [] };
  return {
    plan: { kind: 'values', variable, value: { kind: 'subquery', query } },
    reads: names.map((name) => field(reference(variable), name)),
  };
}

/** How often a subquery runs for the rows of a plan. Rows that agree in what it reads of them share one run. */
export function runsOf(subquery: Subquery, rows: Plan, input: PassInput): number {
  const read = [...factsOf(subquery).free].filter((variable) => factsOf(rows).declared.has(variable));
  const givers = nodesOf(rows).filter((node) => read.every((variable) => factsOf(node).declared.has(variable)));
  return Math.min(...givers.map((node) => estimate(node, input).rows));
}

/** Whether hashing the rows of `table` costs less than running the subquery so many times. `key` is one of its links. */
export function repaysTable(
  table: PlanOf<'values'>,
  subquery: Subquery,
  runs: number,
  input: PassInput,
  key?: Expr,
): boolean {
  const { rows, cost } = estimate(table, input);
  const each = estimateQuery(subquery, input).cost + STEP.startSubquery;
  // The keys of the outer rows spare the work on other documents, though not the scan of them.
  const scans = nodesOf(input.planOf((table.value as Subquery).query)).filter(({ kind }) => kind === 'scan');
  const scanning = sum(scans.map((scan) => estimate(scan, input).cost));
  const sharesKeys = key && scans.length > 0 && input.root && factsOf(input.root).free.size === 0;
  const share = sharesKeys ? Math.min(runs / (valuesOf(key, input)?.distinct ?? 1), 1) : 1;
  return scanning + (cost - scanning + rows * STEP.hashRow) * share + WORTHWHILE_SAVING < runs * each;
}
