import type { Expr, Iteration } from '../../bind/bound.js';
import { conjunctsOf, operation } from '../../bind/exprs.js';
import type { ArrayLevel } from '../../bind/index-keys.js';
import { Variable } from '../../bind/variable.js';
import { sameExpr } from '../../bind/walk.js';
import type { PlanContext } from '../context.js';
import { implies } from './implication.js';
import { mention, substitute } from './substitute.js';

/** What a condition demands of one element that an array key has an entry for. */
export interface ElementDemand {
  /** In terms of the index's own loop variables. */
  readonly conjuncts: readonly Expr[];
  /** If some element meets them, the condition holds. */
  readonly isSufficient: boolean;
}

/** Reads a condition as ANY over the same arrays as the key's loops, and over no element that its WHEN leaves out. */
export function demandOnElements(
  condition: Expr,
  levels: readonly ArrayLevel[],
  context: PlanContext,
): ElementDemand | undefined {
  const demand = descend(condition, levels);
  if (!demand || !levels.every(({ when }) => !when || implies(demand.conjuncts, when, context))) return undefined;
  return demand;
}

function descend(condition: Expr, [level, ...deeper]: readonly ArrayLevel[]): ElementDemand | undefined {
  const any = asAny(condition);
  if (any?.ranges.length !== level.ranges.length) return undefined;
  const meanings = new Map<Variable, Expr>();
  let isSufficient = any.form === 'any';
  for (const [at, range] of any.ranges.entries()) {
    const own = level.ranges[at];
    // WITHIN reaches all that IN does, but not in step with another range.
    const isWider = own.within && !range.within && any.ranges.length === 1 && !range.position;
    const isAlike = own.within === range.within && !own.position === !range.position;
    if (!(isAlike || isWider) || !sameExpr(range.over, own.over)) return undefined;
    meanings.set(range.variable, mention(own.variable));
    if (range.position) meanings.set(range.position, mention(own.position!));
    isSufficient &&= isAlike;
  }
  const conjuncts = conjunctsOf(substitute(any.when, meanings));
  if (deeper.length === 0) return { conjuncts, isSufficient };
  for (const conjunct of conjuncts) {
    const inner = descend(conjunct, deeper);
    if (!inner) continue;
    const others = conjuncts.filter((other) => other !== conjunct);
    return { conjuncts: [...others, ...inner.conjuncts], isSufficient: isSufficient && inner.isSufficient };
  }
  return undefined;
}

/** `x IN list`, `x WITHIN tree` and ARRAY_CONTAINS are short for an ANY. */
export function asAny(condition: Expr): Iteration | undefined {
  if (condition.kind === 'iteration') return ['any', 'anyAndEvery'].includes(condition.form) ? condition : undefined;
  if (condition.kind === 'operation' && (condition.operator === 'in' || condition.operator === 'within')) {
    return anyEqual(condition.operands[1], condition.operands[0], condition.operator === 'within');
  }
  const isContains = condition.kind === 'call' && condition.definition.names[0] === 'ARRAY_CONTAINS';
  return isContains ? anyEqual(condition.args[0], condition.args[1], false) : undefined;
}

function anyEqual(over: Expr, value: Expr, within: boolean): Iteration {
  const variable = new Variable('v');
  const when = operation('=', mention(variable), value);
  return { kind: 'iteration', form: 'any', ranges: [{ variable, within, over }], when };
}
