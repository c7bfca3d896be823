import type { Expression } from './ast/expression.js';

/** The name that an expression gives itself when it has no alias: the last name of a path. */
export function implicitName(expression: Expression): string | undefined {
  return expression.kind === 'identifier' || expression.kind === 'field' ? expression.name : undefined;
}

/** The names of an expression such as `a.b.c`, or undefined if it is anything else. */
export function dottedNames(expression: Expression): string[] | undefined {
  const names: string[] = [];
  let node = expression;
  for (; node.kind === 'field'; node = node.of) names.unshift(node.name);
  return node.kind === 'identifier' ? [node.name, ...names] : undefined;
}
