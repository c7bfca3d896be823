import { COLUMN_SCALE, difference } from '../../../index/ordered/intervals.js';
import type { Value } from '../../../value/value.js';
import type { Parameters } from '../../bind/binder.js';
import type { Expr } from '../../bind/bound.js';
import { conjunctsOf } from '../../bind/exprs.js';
import { sameExpr } from '../../bind/walk.js';
import type { Operator } from '../../library/operators/table.js';
import type { PlanContext } from '../context.js';
import { both, restrict } from './restrict.js';
import { intervalsOf, operandsOf, type Restriction } from './restriction.js';

/** The operators that can give something other than MISSING when one of their first two operands is MISSING. */
const TOLERANT: ReadonlySet<Operator> = new Set([
  'isMissing',
  'isValued',
  'isDistinct',
  'exclude',
  'nameIgnoringCase',
  'step',
  'joinArrays',
]);

export function isConstant(expr: Expr): boolean {
  return expr.kind === 'constant';
}

/** Whether `goal` holds for every row for which all `premises` do. False also means that it could not be shown. */
export function implies(premises: readonly Expr[], goal: Expr, context?: PlanContext): boolean {
  if (premises.some((premise) => sameExpr(premise, goal))) return true;
  if (goal.kind === 'constant') return goal.value === true;
  if (goal.kind === 'logical' && goal.operator === 'and') {
    return goal.operands.every((part) => implies(premises, part, context));
  }
  if (isWithinRange(premises, goal, context)) return true;
  if (goal.kind === 'logical' && goal.operands.some((part) => implies(premises, part, context))) return true;
  const present = testedForPresence(goal);
  if (present && premises.some((premise) => needs(premise, present))) return true;
  return premises.some(
    (premise) =>
      premise.kind === 'logical' &&
      premise.operator === 'or' &&
      premise.operands.every((branch) => implies(conjunctsOf(branch), goal, context)),
  );
}

/** With a context, the premises may have parameters, and the plan then holds for values that give the same answer. */
function isWithinRange(premises: readonly Expr[], goal: Expr, context: PlanContext | undefined): boolean {
  const subject = subjectOf(goal);
  const wanted = restrict(goal, subject, isConstant);
  if (!wanted?.isExact) return false;
  const isKnown = (expr: Expr): boolean => isConstant(expr) || (context !== undefined && isParameters(expr));
  const given = both(premises.map((premise) => restrict(premise, subject, isKnown)))?.restriction;
  if (!given) return false;
  const isWithin = (parameters?: Parameters): boolean => {
    // EXPLAIN and the advisor plan without values. A parameter that has none would allow nothing, and so imply anything.
    if (operandsOf(given).some((operand) => lacksValue(operand, parameters))) return false;
    const [inner, outer] = [given, wanted.restriction].map((restriction: Restriction) =>
      intervalsOf(restriction, (operand) => valueOf(operand, parameters), COLUMN_SCALE),
    );
    return difference(inner, outer).length === 0;
  };
  return operandsOf(given).every(isConstant) ? isWithin() : context!.observe(({ parameters }) => isWithin(parameters));
}

function isParameters(expr: Expr): boolean {
  if (expr.kind === 'array') return expr.elements.every((element) => isConstant(element) || isParameters(element));
  return expr.kind === 'parameter';
}

function lacksValue(expr: Expr, parameters: Parameters | undefined): boolean {
  if (expr.kind === 'array') return expr.elements.some((element) => lacksValue(element, parameters));
  return expr.kind === 'parameter' && !parameters?.has(expr.name);
}

export function valueOf(expr: Expr, parameters?: Parameters): Value {
  if (expr.kind === 'array') return expr.elements.map((element) => valueOf(element, parameters));
  return expr.kind === 'parameter' ? parameters?.get(expr.name) : expr.kind === 'constant' ? expr.value : undefined;
}

/** What a simple condition is about. */
function subjectOf(condition: Expr): Expr {
  if (condition.kind === 'logical') return subjectOf(condition.operands[0]);
  if (condition.kind !== 'operation') return condition;
  if (condition.operator === 'not') return subjectOf(condition.operands[0]);
  return condition.operands.find((operand) => !isConstant(operand)) ?? condition;
}

/** The `x` of `x IS NOT MISSING`. */
function testedForPresence(condition: Expr): Expr | undefined {
  const inner = condition.kind === 'operation' && condition.operator === 'not' ? condition.operands[0] : undefined;
  return inner?.kind === 'operation' && inner.operator === 'isMissing' ? inner.operands[0] : undefined;
}

/** Whether the condition cannot hold when `subject` is MISSING. */
export function needs(condition: Expr, subject: Expr): boolean {
  if (condition.kind === 'logical') {
    const isNeeded = (part: Expr): boolean => needs(part, subject);
    return condition.operator === 'and' ? condition.operands.some(isNeeded) : condition.operands.every(isNeeded);
  }
  const isValued = condition.kind === 'operation' && condition.operator === 'isValued';
  return vanishesWith(isValued ? condition.operands[0] : (testedForPresence(condition) ?? condition), subject);
}

/** Whether the expression is MISSING whenever `subject` is. */
export function vanishesWith(expr: Expr, subject: Expr): boolean {
  if (sameExpr(expr, subject)) return true;
  const vanishes = (part: Expr): boolean => vanishesWith(part, subject);
  switch (expr.kind) {
    case 'field':
      return vanishes(expr.of);
    case 'operation':
      return !TOLERANT.has(expr.operator) && expr.operands.slice(0, 2).some(vanishes);
    case 'chain':
      return expr.operands.some(vanishes);
    case 'iteration':
      return expr.ranges.some(({ over }) => vanishes(over));
    case 'call': {
      const { parameters } = expr.definition;
      const passesMissing = (at: number): boolean => (parameters[at] ?? parameters.at(-1))?.type === 'any';
      return parameters.length > 0 && expr.args.some((argument, at) => !passesMissing(at) && vanishes(argument));
    }
    default:
      return false;
  }
}
