import type { BoundQuery, BoundWrite } from '../bind/bound.js';
import { chooseJoins } from './passes/choose-joins.js';
import { deferSlowConditions } from './passes/defer-slow-conditions.js';
import { fetchByKey } from './passes/fetch-by-key.js';
import { hashCorrelatedScans } from './passes/hash-correlated-scans.js';
import { keepTopRows } from './passes/keep-top-rows.js';
import { pushFilters } from './passes/push-filters.js';
import type { Plan } from './plan.js';
import { translateQuery, translateWrite } from './translate.js';

/** Takes a plan and gives one with the same rows. */
type Pass = (plan: Plan) => Plan;

/** In order. Each may rely on those before it. */
const PASSES: readonly Pass[] = [
  pushFilters,
  fetchByKey,
  chooseJoins,
  hashCorrelatedScans,
  keepTopRows,
  deferSlowConditions,
];

/** Plans the queries of one statement. A subquery stays bound inside its expression, and is planned when asked for. */
export class Planner {
  private readonly plans = new Map<BoundQuery | BoundWrite, Plan>();

  plan(tree: BoundQuery | BoundWrite): Plan {
    let plan = this.plans.get(tree);
    if (!plan) {
      plan = PASSES.reduce(
        (current, pass) => pass(current),
        'body' in tree ? translateQuery(tree) : translateWrite(tree),
      );
      this.plans.set(tree, plan);
    }
    return plan;
  }
}
