import { pathParts, type KeyspacePath } from '../catalog/names.js';
import { invalidArgument } from '../errors/tuffet-error.js';
import { DocumentExpression } from '../live/relevance/document-expression.js';
import { factsOf } from '../query/bind/walk.js';
import type { Engine } from '../query/engine/engine.js';
import type { Request } from '../query/execute/request.js';
import { printPath } from '../query/syntax/print/printer.js';
import { stringifyJson } from '../value/stringify-json.js';
import { isTruthy } from '../value/value.js';
import type { Condition } from './history/condition.js';

/** `given.text` is what may follow WHERE in a query of the keyspace. */
export function compileCondition(engine: Engine, path: KeyspacePath, given: Request): Condition {
  const from = printPath({ parts: pathParts(path) });
  const request = { ...given, text: `SELECT RAW 1 FROM ${from} WHERE (\n${given.text}\n)` };
  const compiled = engine.compiled(engine.prepare(request), request);
  const body = compiled.kind === 'read' ? compiled.bound.body : undefined;
  if (body?.kind !== 'select' || body.from?.kind !== 'keyspace' || !body.where) {
    throw invalidArgument('A condition must be one expression, such as sql`owner = ${name}`.');
  }
  const { asynchronous, volatile } = factsOf(body.where);
  if (asynchronous || volatile) {
    throw invalidArgument(
      'A condition may read only the document and parameters: no subquery, clock or random number.',
    );
  }
  const expression = new DocumentExpression(body.where, body.from.document);
  const execution = engine.begin(request);
  return {
    identity: stringifyJson([given.text, [...given.parameters]]),
    holdsFor: (document) => isTruthy(expression.valuesOf([document], execution)[0]),
  };
}
