import type { Expression } from '../ast/expression.js';
import type { Path, Query } from '../ast/query.js';

/** What to print in place of a node: a bare name with its alias, or the full path of a keyspace term or a call. */
export type Qualified = ReadonlyMap<object, Expression | Path>;

/** Clauses and expressions reach each other through it, which avoids import cycles. */
export interface Printer {
  readonly qualified: Qualified;
  /** The text stands as an operand of any operator. */
  expression(expression: Expression): string;
  /** The same without the parentheses around a path's steps, for a keyspace or the target of SET. */
  steps(expression: Expression): string;
  query(query: Query): string;
  list(expressions: readonly Expression[]): string;
  /** `keyword expression`, or nothing. */
  clause(keyword: string, expression: Expression | undefined): string;
}

/** Joins the parts that are present with spaces. */
export function words(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}

/** `keyword a, b, c`, or nothing when there are no items. */
export function listed<T>(keyword: string, items: readonly T[], print: (item: T) => string): string {
  return items.length === 0 ? '' : `${keyword} ${items.map((item) => print(item)).join(', ')}`;
}

export function printName(name: string): string {
  return `\`${name.replace(/[`\\]/g, '$&$&')}\``;
}

export function printPath({ namespace, parts }: Pick<Path, 'namespace' | 'parts'>): string {
  return (namespace === undefined ? '' : `${printName(namespace)}:`) + parts.map(printName).join('.');
}

export function qualifiedPath(node: object, { qualified }: Printer): Path | undefined {
  const replacement = qualified.get(node);
  return replacement && 'parts' in replacement ? replacement : undefined;
}
