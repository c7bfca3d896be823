import type { BoundQuery } from '../bind/bound.js';
import type { PlanContext } from './context.js';
import type { Plan } from './plan.js';

export interface PassInput {
  readonly context: PlanContext;
  /** The actions of a write read more of its rows than the plan shows. */
  readonly isWrite: boolean;
  /** The whole plan that the pass was given, which shows all that a query reads. A write has none. */
  readonly root: Plan | undefined;
  planOf(subquery: BoundQuery): Plan;
  /** A copy of the subquery that runs by the given plan. */
  withPlan(subquery: BoundQuery, plan: Plan): BoundQuery;
}

/** Takes a plan and gives one with the same rows. */
export type Pass = (plan: Plan, input: PassInput) => Plan;
