import { failure, isFailure, messageOf, type TuffetError } from '../../../errors/tuffet-error.js';
import { isArray, isObject, MISSING, typeName, type Value, type ValueObject } from '../../../value/value.js';
import type { StatementExecution } from '../../engine/engine.js';
import { define, type FunctionDefinition } from '../../library/definition/definition.js';
import type { IndexNames } from './index-names.js';
import { adviseWorkload } from './workload.js';

/** What one database's advisor remembers. */
export interface Advisor {
  readonly names: IndexNames;
  /** Carries out an action on sessions. */
  act(request: ValueObject, execution: StatementExecution): Promise<Value>;
}

export const ADVISOR = 'ADVISOR';

export function advisorFunction(advisor: Advisor): FunctionDefinition<StatementExecution> {
  return define({
    names: [ADVISOR],
    parameters: ['request: value'],
    description:
      'Index advice for a statement or an array of statements, or with an object, an action on advisor sessions: see advisor.md.',
    volatile: true,
    asynchronous: true,
    readsAnything: true,
    body: async ([request], execution: StatementExecution) => {
      if (execution.request.access !== execution.engine.store) {
        throw failure('advisorInTransaction', 'ADVISOR() cannot run in a transaction. Call it outside, or use ADVISE.');
      }
      if (isObject(request)) return advisor.act(request, execution);
      if (isArray(request) || typeof request === 'string') return adviseOn(request, execution, advisor.names);
      const kinds = 'a statement, an array of statements, or an object with an action';
      throw failure('advisorArgument', `ADVISOR() takes ${kinds}, not ${typeName(request)}.`);
    },
  });
}

function adviseOn(given: string | readonly Value[], execution: StatementExecution, names: IndexNames): Promise<Value> {
  const { queryContext, dialect } = execution.request;
  const counts = new Map<string, number>();
  for (const text of isArray(given) ? given : [given]) {
    if (typeof text === 'string') counts.set(text, (counts.get(text) ?? 0) + 1);
    else if (text !== null && text !== MISSING) {
      const advice = 'In a subquery, use SELECT RAW.';
      throw failure('advisorArgument', `ADVISOR() takes statements as strings, not ${typeName(text)}. ${advice}`);
    }
  }
  // A log holds statements of every kind, and some that never ran. They must not spoil the advice on the others.
  const onFault = (error: TuffetError): void => {
    const needsParameter = isFailure(error, 'invalidArgument');
    if (isFailure(error, 'accessDenied') || !(isArray(given) || needsParameter)) throw error;
    if (!isFailure(error, 'notAdvisable'))
      execution.warn('adviceSkipped', `A statement got no advice. ${messageOf(error)}`);
  };
  const items = Array.from(counts, ([text, count]) => ({ text, count, queryContext, dialect }));
  return adviseWorkload({ items, inQueryContext: queryContext !== undefined, onFault }, execution, names);
}
