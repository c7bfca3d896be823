import { distanceIn, isAmount, type Amount } from '../library/window/amounts.js';
import type { FrameBound, WindowCall } from '../library/window/window-call.js';
import { findWindowFunction, type WindowFunction } from '../library/window/window-functions.js';
import type { Expr } from './bound.js';

const BOUND_ORDER: readonly FrameBound<never>['kind'][] = [
  'unboundedPreceding',
  'preceding',
  'currentRow',
  'following',
  'unboundedFollowing',
];

/** Says, as a message for the user, which rule the call breaks. */
export function windowCallProblem(call: WindowCall<Expr>): string | undefined {
  const definition = findWindowFunction(call.name);
  if (!definition && !call.aggregate) return `${call.name} is not a window function or an aggregate. Remove OVER.`;
  if (call.nulls && !definition?.takesNulls) return `${call.name} takes no RESPECT NULLS or IGNORE NULLS.`;
  return (definition && functionProblem(call, definition)) ?? frameProblem(call);
}

function functionProblem(call: WindowCall<Expr>, definition: WindowFunction): string | undefined {
  const { name, parameters } = definition;
  const { args } = call;
  if (args.length > parameters.length || (args.length < parameters.length && !parameters[args.length].optional)) {
    const names = parameters.map((parameter) => (parameter.optional ? `[${parameter.name}]` : parameter.name));
    return `Incorrect number of arguments: write ${name}(${names.join(', ')}).`;
  }
  if (call.distinct || call.filter) return `${name} is not an aggregate, so it takes no DISTINCT or FILTER.`;
  if (definition.needsOrder && call.orderBy.length === 0) return `${name} needs an ORDER BY in its window.`;
  if (call.frame && !definition.takesFrame) return `${name} takes no frame. Remove ROWS, RANGE or GROUPS.`;
  return args.map((argument, at) => amountProblem(argument, parameters[at].amount)).find(Boolean);
}

function frameProblem({ frame, orderBy }: WindowCall<Expr>): string | undefined {
  if (!frame) return undefined;
  const { unit, start, end } = frame;
  if (orderBy.length === 0) return 'A window with a frame needs an ORDER BY.';
  if (start.kind === 'unboundedFollowing') return 'A frame cannot start at UNBOUNDED FOLLOWING.';
  if (end.kind === 'unboundedPreceding') return 'A frame cannot end at UNBOUNDED PRECEDING.';
  if (BOUND_ORDER.indexOf(end.kind) < BOUND_ORDER.indexOf(start.kind)) return 'A frame cannot end before it starts.';
  const offsets = [start, end].flatMap((bound) => ('offset' in bound ? [bound.offset] : []));
  if (unit === 'range' && offsets.length > 0 && orderBy.length > 1) {
    return 'A RANGE frame with an offset needs exactly one ORDER BY term.';
  }
  return offsets.map((offset) => amountProblem(offset, distanceIn(unit))).find(Boolean);
}

function amountProblem(operand: Expr, amount: Amount | undefined): string | undefined {
  return amount && operand.kind === 'constant' && !isAmount(operand.value, amount) ? amount.rule : undefined;
}
