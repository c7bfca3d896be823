import type { Expression, IndexKey } from '../ast/expression.js';
import type { Statement } from '../ast/statement.js';
import { expressionText, indexKeyText, stepsText } from './expression.js';
import type { Printer, Qualified } from './printer.js';
import { queryText } from './query.js';
import { statementText } from './statement.js';

// The canonical form is Couchbase's: lower-case keywords and built-in functions, names in backticks, and parentheses
// around every operator. Parsing it gives back the same AST, so each of those parentheses counts as nesting.

export function printExpression(expression: Expression, qualified?: Qualified): string {
  return createPrinter(qualified).expression(expression);
}

export function printIndexKey(key: IndexKey): string {
  return indexKeyText(key, createPrinter());
}

/** With the binder's `usage.qualified`, bare names get their alias and keyspaces their full path. */
export function printStatement(statement: Statement, qualified?: Qualified): string {
  return statementText(statement, createPrinter(qualified));
}

function createPrinter(qualified: Qualified = new Map()): Printer {
  const meaning = (expression: Expression): Expression => {
    const replacement = qualified.get(expression);
    return replacement && !('parts' in replacement) ? replacement : expression;
  };
  const printer: Printer = {
    qualified,
    expression: (expression) => expressionText(meaning(expression), printer),
    steps: (expression) => stepsText(meaning(expression), printer),
    query: (query) => queryText(query, printer),
    list: (expressions) => expressions.map(printer.expression).join(', '),
    clause: (keyword, expression) => (expression ? `${keyword} ${printer.expression(expression)}` : ''),
  };
  return printer;
}
