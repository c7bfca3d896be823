import { isArray } from '../../value/value.js';
import type { Expr } from '../bind/bound.js';
import { conjunctsOf } from '../bind/exprs.js';
import { COST, rowsMeeting, shareKeptBy, USUAL_LIST_LENGTH } from './access-paths/estimates.js';
import type { PassInput } from './pass.js';
import type { Plan } from './plan.js';
import { inputsOf, isAccess } from './tree.js';

/** For a LIMIT or a list that is not known until the statement runs. */
const USUAL_ROWS = 50;
const ROWS_PER_GROUP = 10;

export interface Estimate {
  readonly rows: number;
  readonly cost: number;
}

/** How many rows of its input a node reads, when `wanted` of its own are. */
export function rowsWantedBelow(plan: Plan, wanted: number): number {
  switch (plan.kind) {
    case 'limit':
      return (plan.offset ? countOf(plan.offset) : 0) + Math.min(plan.limit ? countOf(plan.limit) : Infinity, wanted);
    case 'sort':
      return plan.presorted ? wanted : Infinity;
    case 'group':
    case 'window':
      return Infinity;
    default:
      return wanted;
  }
}

function countOf(expr: Expr): number {
  return expr.kind === 'constant' && typeof expr.value === 'number' ? Math.max(expr.value, 0) : USUAL_ROWS;
}

/** For reading all the rows of a plan whose scans have been chosen. */
export function estimate(plan: Plan, input: PassInput): Estimate {
  if (isAccess(plan) && plan.notes) return { rows: plan.notes.rows, cost: plan.notes.startCost + plan.notes.rowsCost };
  const [first = { rows: 1, cost: 0 }] = inputsOf(plan)
    .slice(0, 1)
    .map((child) => estimate(child, input));
  const giving = (rows: number, cost = 0): Estimate => ({ rows, cost: first.cost + cost });
  switch (plan.kind) {
    case 'fetch': {
      const rows = lengthOf(plan.keys, 1, input);
      return giving(rows, rows * COST.fetchDocument);
    }
    case 'values':
      return giving(lengthOf(plan.value, USUAL_ROWS, input));
    case 'filter': {
      const notes = isAccess(plan.input) && plan.input.notes;
      return giving(notes ? rowsMeeting(notes, conjunctsOf(plan.condition)) : first.rows * shareKeptBy(plan.condition));
    }
    case 'unnest':
      return giving(first.rows * USUAL_LIST_LENGTH);
    case 'join':
      return plan.notes ?? first;
    case 'group':
      return giving(plan.keys.length > 0 ? first.rows / ROWS_PER_GROUP : 1);
    case 'limit':
      return giving(Math.min(first.rows, rowsWantedBelow(plan, Infinity)));
    case 'vectorScan':
    case 'searchScan':
    case 'systemScan':
    case 'setChain':
    case 'recursion':
      return giving(USUAL_ROWS);
    default:
      return first;
  }
}

function lengthOf(expr: Expr, usual: number, input: PassInput): number {
  if (expr.kind === 'subquery') return estimate(input.planOf(expr.query), input).rows;
  if (expr.kind === 'constant') return isArray(expr.value) ? expr.value.length : 1;
  return expr.kind === 'array' ? expr.elements.length : usual;
}
