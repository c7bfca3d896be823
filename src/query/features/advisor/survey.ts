import type { BoundQuery, BoundWrite } from '../../bind/bound.js';
import { rewrite } from '../../bind/walk.js';
import type { StatementExecution } from '../../engine/engine.js';
import { PlanContext, type Demand } from '../../plan/context.js';
import type { IndexScan, KnownIndex, Scan, VectorScan } from '../../plan/plan.js';
import { Planner } from '../../plan/planner.js';
import { nodesOf } from '../../plan/tree.js';
import type { NearestDemand } from '../../plan/vector/nearest-demand.js';

/** One place where a plan reads an index. */
export interface IndexUse {
  readonly index: KnownIndex;
  readonly scan: Scan | IndexScan | VectorScan;
  /** It fetches no document. */
  readonly covers: boolean;
  /** It only counts entries. */
  readonly counts: boolean;
}

export interface Survey {
  readonly uses: readonly IndexUse[];
  /** All that the planner asked of any keyspace, also for the join orders that it turned down. */
  readonly demands: readonly Demand[];
  readonly searches: readonly NearestDemand[];
  readonly context: PlanContext;
}

/** Plans a statement and its subqueries as if `trials` had been built. */
export async function survey(
  statement: BoundQuery | BoundWrite,
  trials: readonly KnownIndex[],
  execution: StatementExecution,
  isSampled = false,
): Promise<Survey> {
  const { engine, request } = execution;
  const reader = execution.reader ?? request.access.latest;
  await execution.pause();
  const real = engine.indexes.planningInput({ reader, parameters: request.parameters });
  const demands: Demand[] = [];
  const searches: NearestDemand[] = [];
  const context = new PlanContext({
    ...real,
    // Advice must hold for a collection that is not in the cache, where an index matters most.
    cacheBytes: 0,
    indexesOn: (keyspace) => [
      ...real.indexesOn(keyspace),
      ...trials.filter(({ record }) => record.collection === keyspace.space),
    ],
    onDemand: (demand) => demands.push(demand),
    onSearch: (demand) => searches.push(demand),
  });
  const planner = new Planner(context);
  const uses: IndexUse[] = [];
  const trees = new Set([statement]);
  for (const tree of trees) {
    const plan = planner.plan(tree);
    for (const node of nodesOf(plan)) {
      const counts = node.kind === 'count';
      const scan = counts ? node.of : node;
      if ((scan.kind !== 'scan' && scan.kind !== 'indexScan' && scan.kind !== 'vectorScan') || !scan.index) continue;
      const covers = scan.kind !== 'scan' && (counts || scan.covered !== undefined);
      uses.push({ index: scan.index, scan, covers, counts });
    }
    const parts = 'body' in tree ? plan : [plan, tree.actions, tree.returning];
    rewrite(parts, (expr) => (expr.kind === 'subquery' && trees.add(expr.query) ? expr : undefined));
  }
  if (context.lacksSamples && !isSampled) {
    await engine.indexes.samples.gather(context.sampled, () => execution.pause());
    return survey(statement, trials, execution, true);
  }
  return { uses, demands, searches, context };
}
