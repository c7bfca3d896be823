import type { BoundQuery } from '../bind/bound.js';
import type { PlanContext } from './context.js';
import type { Plan } from './plan.js';

export interface PassInput {
  readonly context: PlanContext;
  /** The actions of a write read more of its rows than the plan shows. */
  readonly isWrite: boolean;
  planOf(subquery: BoundQuery): Plan;
}

/** Takes a plan and gives one with the same rows. */
export type Pass = (plan: Plan, input: PassInput) => Plan;
