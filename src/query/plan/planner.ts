import type { BoundQuery, BoundWrite } from '../bind/bound.js';
import { PlanContext } from './context.js';
import type { Pass } from './pass.js';
import { avoidCrossJoins } from './passes/avoid-cross-joins.js';
import { checkHints } from './passes/check-hints.js';
import { chooseIndexes } from './passes/choose-indexes.js';
import { chooseJoins } from './passes/choose-joins.js';
import { coverQueries } from './passes/cover-queries.js';
import { deferSlowConditions } from './passes/defer-slow-conditions.js';
import { dropProvenConditions } from './passes/drop-proven-conditions.js';
import { fetchByKey } from './passes/fetch-by-key.js';
import { hashCorrelatedScans } from './passes/hash-correlated-scans.js';
import { keepTopRows } from './passes/keep-top-rows.js';
import { pushCounts } from './passes/push-counts.js';
import { pushFilters } from './passes/push-filters.js';
import { pushLimits } from './passes/push-limits.js';
import { searchText } from './passes/search-text.js';
import { searchVectors } from './passes/search-vectors.js';
import { seekExtremes } from './passes/seek-extremes.js';
import { selectFields } from './passes/select-fields.js';
import type { Plan } from './plan.js';
import { translateQuery, translateWrite } from './translate.js';

// How a query is planned.
//
//   bound tree ──translate.ts──▶ the plainest correct plan ──pass──▶ ──pass──▶ … ──▶ the plan that runs
//                                scans and nested loops              │
//                                                        PlanContext: sizes, indexes, parameters
//
// A plan is an immutable tree, and a pass is a function from one correct plan to another, so each can be read by itself.
// The early passes move conditions to where they can act, the middle ones choose by cost how each keyspace is read and
// joined, and the late ones trim the work of what was chosen.
//
// A pass learns about the database only through the context, which notes each answer that the plan relies on. A cached
// plan is used again while the catalog is unchanged and all of those answers hold.

/** In order. Each may rely on those before it. */
const PASSES: readonly Pass[] = [
  pushFilters,
  avoidCrossJoins,
  fetchByKey,
  searchText,
  searchVectors,
  seekExtremes,
  chooseIndexes,
  chooseJoins,
  hashCorrelatedScans,
  checkHints,
  // Until here every condition is still in the plan, so that a later pass can undo an earlier one's choice of index.
  dropProvenConditions,
  pushCounts,
  pushLimits,
  coverQueries,
  keepTopRows,
  deferSlowConditions,
  selectFields,
];

/** Plans the queries of one statement. A subquery stays bound inside its expression, and is planned when asked for. */
export class Planner {
  private readonly plans = new Map<BoundQuery | BoundWrite, Plan>();

  constructor(readonly context = new PlanContext()) {}

  plan(tree: BoundQuery | BoundWrite): Plan {
    let plan = this.plans.get(tree);
    if (!plan) {
      const input = {
        context: this.context,
        isWrite: !('body' in tree),
        planOf: (query: BoundQuery) => this.plan(query),
      };
      plan = PASSES.reduce(
        (current, pass) => pass(current, input),
        'body' in tree ? translateQuery(tree) : translateWrite(tree),
      );
      this.plans.set(tree, plan);
    }
    return plan;
  }
}
