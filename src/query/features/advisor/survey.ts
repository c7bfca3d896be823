import type { BoundQuery, BoundWrite } from '../../bind/bound.js';
import type { StatementExecution } from '../../engine/engine.js';
import { plansOf } from '../../engine/indexes/automatic-indexes.js';
import { PlanContext, type Demand, type PlanningInput } from '../../plan/context.js';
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
  readonly planner: Planner;
  /** What the planner was given, less the trials. */
  readonly planning: PlanningInput;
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
  for (const plan of plansOf(statement, planner).values()) {
    for (const node of nodesOf(plan)) {
      const counts = node.kind === 'count';
      const scan = counts ? node.of : node;
      if ((scan.kind !== 'scan' && scan.kind !== 'indexScan' && scan.kind !== 'vectorScan') || !scan.index) continue;
      const covers = scan.kind !== 'scan' && (counts || scan.covered !== undefined);
      uses.push({ index: scan.index, scan, covers, counts });
    }
  }
  if (context.lacksSamples && !isSampled) {
    await engine.indexes.samples.gather(context.sampled, () => execution.pause());
    return survey(statement, trials, execution, true);
  }
  return { uses, demands, searches, context, planner, planning: real };
}
