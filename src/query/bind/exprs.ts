import type { Value } from '../../value/value.js';
import type { Operator } from '../library/operators/table.js';
import type { Expr } from './bound.js';
import type { Variable } from './variable.js';

export function constant(value: Value): Expr {
  return { kind: 'constant', value };
}

export function reference(variable: Variable, at?: number): Expr {
  variable.used = true;
  return { kind: 'variable', variable, at };
}

export function field(of: Expr, name: string): Expr {
  return { kind: 'field', of, name };
}

export function operation(operator: Operator, ...operands: Expr[]): Expr {
  return { kind: 'operation', operator, operands };
}

export function array(elements: readonly Expr[]): Expr {
  if (!elements.every((element) => element.kind === 'constant')) return { kind: 'array', elements };
  return constant(elements.map(({ value }) => value));
}

/** The variable and the names of an expression such as `a.b.c`, or undefined if it is anything else. */
export function fieldPathOf(expr: Expr): { variable: Variable; path: string[] } | undefined {
  const path: string[] = [];
  let start = expr;
  for (; start.kind === 'field'; start = start.of) path.unshift(start.name);
  return start.kind === 'variable' ? { variable: start.variable, path } : undefined;
}

/** The terms of a condition that must all hold. */
export function conjunctsOf(condition: Expr | undefined): Expr[] {
  if (!condition) return [];
  return condition.kind === 'logical' && condition.operator === 'and'
    ? condition.operands.flatMap(conjunctsOf)
    : [condition];
}

export function allOf(conjuncts: readonly Expr[]): Expr | undefined {
  return conjuncts.length > 1 ? { kind: 'logical', operator: 'and', operands: conjuncts } : conjuncts[0];
}
