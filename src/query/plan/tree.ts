import type { Expr } from '../bind/bound.js';
import { allOf, conjunctsOf } from '../bind/exprs.js';
import type { Plan } from './plan.js';

export function inputsOf(plan: Plan): Plan[] {
  if (plan.kind === 'join') return [plan.left, plan.right];
  if (plan.kind === 'repeated') return [plan.first, plan.later];
  return 'input' in plan ? [plan.input] : [];
}

export function mapInputs(plan: Plan, change: (input: Plan) => Plan): Plan {
  if (plan.kind === 'join') return { ...plan, left: change(plan.left), right: change(plan.right) };
  if (plan.kind === 'repeated') return { ...plan, first: change(plan.first), later: change(plan.later) };
  return 'input' in plan ? { ...plan, input: change(plan.input) } : plan;
}

/** Applies `change` to every node, inputs first. */
export function transform(plan: Plan, change: (node: Plan) => Plan): Plan {
  return change(mapInputs(plan, (input) => transform(input, change)));
}

export function filtered(input: Plan, conjuncts: readonly Expr[]): Plan {
  const condition = allOf(conjuncts);
  return condition ? { kind: 'filter', input, condition } : input;
}

/** The opposite of `filtered`. */
export function unfiltered(plan: Plan): { input: Plan; conjuncts: Expr[] } {
  return plan.kind === 'filter'
    ? { input: plan.input, conjuncts: conjunctsOf(plan.condition) }
    : { input: plan, conjuncts: [] };
}
