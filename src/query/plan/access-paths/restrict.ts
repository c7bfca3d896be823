import { MISSING } from '../../../value/value.js';
import type { Expr } from '../../bind/bound.js';
import { constant } from '../../bind/exprs.js';
import { sameExpr } from '../../bind/walk.js';
import { combine, isPlainPrefix, type Comparison, type RegexTest, type Restriction } from './restriction.js';

/** What a condition says about the value of one expression. */
export interface Finding {
  readonly restriction: Restriction;
  /** The condition holds for every value that the restriction allows, so that it need not be tested again. */
  readonly isExact: boolean;
}

/** Whether an expression can be evaluated before the scan starts. */
export type IsKnown = (expr: Expr) => boolean;

const MIRRORED: Record<Comparison, Comparison> = { '=': '=', '!=': '!=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' };
const OPPOSITE: Record<Comparison, Comparison> = { '=': '!=', '!=': '=', '<': '>=', '<=': '>', '>': '<=', '>=': '<' };
const PATTERN_FUNCTIONS = new Map<string, RegexTest>([
  ['REGEXP_LIKE', 'matches'],
  ['REGEXP_CONTAINS', 'contains'],
  ['REGEXMATCH', 'regexmatch'],
]);

const [IS_MISSING, IS_NULL, IS_VALUED] = (['is missing', 'is null', 'is valued'] as const).map((test): Restriction => ({
  test,
  operands: [],
}));
/** For each test: what it allows when TRUE, and when FALSE. */
const TYPE_TESTS = {
  isMissing: [IS_MISSING, combine('or', [IS_NULL, IS_VALUED])],
  isNull: [IS_NULL, IS_VALUED],
  isValued: [IS_VALUED, combine('or', [IS_MISSING, IS_NULL])],
};

/** The values that `subject` can have if the condition is TRUE or, with `negated`, if it is FALSE. */
export function restrict(condition: Expr, subject: Expr, isKnown: IsKnown, negated = false): Finding | undefined {
  if (sameExpr(condition, subject)) return loosely({ test: '!=', operands: [constant(negated)] });
  if (condition.kind === 'logical') {
    const findings = condition.operands.map((operand) => restrict(operand, subject, isKnown, negated));
    return (condition.operator === 'and') === negated ? either(findings) : both(findings);
  }
  if (condition.kind === 'call') {
    const test = PATTERN_FUNCTIONS.get(condition.definition.names[0]);
    const [text, pattern] = condition.args;
    if (!test || negated || condition.args.length !== 2 || !sameExpr(text, subject) || !isKnown(pattern))
      return undefined;
    return loosely({ test, operands: [pattern] });
  }
  if (condition.kind !== 'operation') return undefined;

  const { operator, operands } = condition;
  const [first, ...rest] = operands;
  const compare = (left: Expr, test: Comparison, right: Expr): Finding | undefined =>
    comparison(left, negated ? OPPOSITE[test] : test, right, subject, isKnown);
  if (operator === 'not') return restrict(first, subject, isKnown, !negated);
  if (operator in OPPOSITE) return compare(first, operator as Comparison, rest[0]);
  if (operator === 'between') {
    const sides = [compare(first, '>=', rest[0]), compare(first, '<=', rest[1])];
    if (!negated) return both(sides);
    // An unknown bound makes BETWEEN unknown, whichever side the value is on.
    const outside = either(sides);
    return outside && { ...outside, isExact: rest.every(isScalar) };
  }
  if (!sameExpr(first, subject) || !rest.every(isKnown)) return undefined;
  switch (operator) {
    case 'isMissing':
    case 'isNull':
    case 'isValued':
      return { restriction: TYPE_TESTS[operator][Number(negated)], isExact: true };
    case 'in':
      return { restriction: { test: negated ? 'not in' : 'in', operands: rest }, isExact: !negated };
    case 'like': {
      if (negated) return loosely({ test: 'like', operands: [constant('%')] });
      const isExact = rest.length === 1 && rest[0].kind === 'constant' && isPlainPrefix(rest[0].value);
      return { restriction: { test: 'like', operands: rest }, isExact };
    }
    default:
      return undefined;
  }
}

function comparison(left: Expr, test: Comparison, right: Expr, subject: Expr, isKnown: IsKnown): Finding | undefined {
  const isLeft = sameExpr(left, subject);
  const other = isLeft ? right : left;
  if (!(isLeft || sameExpr(right, subject)) || !isKnown(other)) return undefined;
  // Two arrays or objects that differ only where one has NULL are neither equal nor unequal.
  const isExact = test !== '!=' || isScalar(other);
  return { restriction: { test: isLeft ? test : MIRRORED[test], operands: [other] }, isExact };
}

function isScalar(expr: Expr): boolean {
  return expr.kind === 'constant' && expr.value !== MISSING && typeof expr.value !== 'object';
}

function loosely(restriction: Restriction): Finding {
  return { restriction, isExact: false };
}

export function both(findings: readonly (Finding | undefined)[]): Finding | undefined {
  const parts = findings.flatMap((finding) => finding?.restriction ?? []);
  const isExact = findings.every((finding) => finding?.isExact);
  return parts.length > 0 ? { restriction: combine('and', parts), isExact } : undefined;
}

function either(findings: readonly (Finding | undefined)[]): Finding | undefined {
  const parts = findings.flatMap((finding) => finding?.restriction ?? []);
  const isExact = findings.every((finding) => finding?.isExact);
  return parts.length === findings.length ? { restriction: combine('or', parts), isExact } : undefined;
}
