import { parseQueryContext } from '../../../catalog/names.js';
import { failure, isFailure } from '../../../errors/tuffet-error.js';
import { isArray, isObject, type Value } from '../../../value/value.js';
import type { Parameters } from '../../bind/binder.js';
import type { StatementExecution } from '../../engine/engine.js';
import { toParameters } from '../../execute/request.js';
import { define, type FunctionFamily } from '../../library/definition/definition.js';
import { reserve } from '../../library/definition/reserve.js';
import { extractDdl } from './extract-ddl/extract-ddl.js';
import { formalize } from './formalize.js';

/** A database is one node, with no address. */
export const NODE_NAME = 'local';

async function evaluate(text: string, parameters: Parameters, execution: StatementExecution): Promise<Value[]> {
  const { engine } = execution;
  await execution.pause();
  try {
    const rows = await engine.all(execution.nested({ text, parameters, readOnly: true }));
    reserve(rows, execution);
    return rows;
  } catch (cause) {
    if (!isFailure(cause, 'readOnly')) throw cause;
    const advice = 'Run it on its own if it must write.';
    throw failure('evaluation', `The statement given to EVALUATE is not a readonly request. ${advice}`, { cause });
  }
}

/** Functions that need the engine: to run or bind another statement, or to say which database this is. */
export const statementFunctions: FunctionFamily<StatementExecution> = {
  title: 'Statements and the database',
  functions: [
    define({
      names: ['EVALUATE'],
      parameters: ['statement: string', 'parameters?: value'],
      description:
        "The rows of a read-only statement, run with the caller's state, rights and limits. An object gives it named parameters, and an array positional ones.",
      asynchronous: true,
      readsAnything: true,
      body: ([text, given = []], execution: StatementExecution) =>
        isArray(given) || isObject(given) ? evaluate(text, toParameters(given), execution) : null,
    }),
    extractDdl,
    define({
      names: ['FORMALIZE', 'FORMALISE'],
      parameters: ['statement: string', 'queryContext?: any'],
      description:
        "The statement in canonical form, with each keyspace's full path and each field's alias. The query context is the caller's unless one is given; an empty, NULL or MISSING one means none.",
      body: ([text, ...given], { engine, request }: StatementExecution) => {
        if (given.length === 0) return formalize({ ...request, text }, engine);
        const context = given[0] ?? '';
        if (typeof context !== 'string') return null;
        return formalize({ ...request, text, queryContext: parseQueryContext(context) }, engine);
      },
    }),
    define({
      names: ['NODE_NAME'],
      parameters: [],
      description: `The name of the only node: "${NODE_NAME}".`,
      body: () => NODE_NAME,
    }),
    define({
      names: ['NODE_UUID'],
      parameters: ['node: string'],
      description: "The database's identifier, given `NODE_NAME()` or an empty string. NULL for any other name.",
      body: ([node], { engine }: StatementExecution) => (node === '' || node === NODE_NAME ? engine.databaseId : null),
    }),
  ],
};
