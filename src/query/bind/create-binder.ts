import { Usage, type Binder, type Environment } from './binder.js';
import { bindExpression } from './expression.js';
import { bindQuery } from './query.js';

export function createBinder(environment: Environment): Binder {
  const binder: Binder = {
    environment,
    usage: new Usage(),
    expression: (expression, scope) => bindExpression(expression, scope, binder),
    optional: (expression, scope) => expression && bindExpression(expression, scope, binder),
    query: (query, scope) => bindQuery(query, scope, binder),
  };
  return binder;
}
