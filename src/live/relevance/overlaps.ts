import type { Expr } from '../../query/bind/bound.js';
import { array, conjunctsOf } from '../../query/bind/exprs.js';
import { forEachExpr } from '../../query/bind/walk.js';
import { matchesIn } from '../../query/plan/conditions.js';
import { isFixed } from './read-conditions.js';

/** Two arrays that have an element in common. Any equality can be put this way, and so be found by hashing. */
export interface Overlap {
  /** Depends on the document alone, so that statements with different parameters can share it. */
  readonly offered: Expr;
  /** Depends on parameters alone. */
  readonly wanted: Expr;
}

/** A document can pass the condition only if it has at least one of these overlaps. */
export type Requirement = readonly Overlap[];

export function requirementsOf(condition: Expr): Requirement[] {
  if (condition.kind === 'logical') {
    if (condition.operator === 'and') return condition.operands.flatMap(requirementsOf);
    const branches = condition.operands.map((operand) => requirementsOf(operand)[0]);
    return branches.every(Boolean) ? [branches.flat()] : [];
  }
  return overlapsIn(condition)
    .filter(({ offered, wanted }) => isFixed(wanted) && !hasParameter(offered))
    .map((overlap) => [overlap]);
}

function overlapsIn(condition: Expr): Overlap[] {
  if (condition.kind === 'iteration' && condition.form === 'any') {
    return conjunctsOf(condition.when)
      .flatMap(matchesIn)
      .map(({ subject, other, each }) => ({
        offered: { kind: 'iteration', form: 'array', ranges: condition.ranges, value: subject },
        wanted: each ? other : array([other]),
      }));
  }
  return matchesIn(condition).flatMap(({ subject, other, each }) => {
    const one = array([subject]);
    if (!each) return [{ offered: one, wanted: array([other]) }];
    return [
      { offered: one, wanted: other },
      { offered: other, wanted: one },
    ];
  });
}

function hasParameter(expr: Expr): boolean {
  let found = false;
  forEachExpr(expr, ({ kind }) => void (found ||= kind === 'parameter'));
  return found;
}
