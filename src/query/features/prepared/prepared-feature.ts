import type { Users } from '../../../catalog/users.js';
import { failure } from '../../../errors/tuffet-error.js';
import { nodeCrypto } from '../../../host/node-crypto.js';
import { getField, isArray, isObject, type Value } from '../../../value/value.js';
import type { Parameters } from '../../bind/binder.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { CommandOf, Feature } from '../../engine/feature.js';
import { toParameters } from '../../execute/request.js';
import type { SystemRow } from '../../library/definition/system-keyspace.js';
import { Rights } from '../auth/rights.js';
import { contextText, timeText } from '../system/fields.js';
import { redactStatement } from '../system/redact-statement.js';
import { PreparedStatements, type PreparedStatement } from './prepared-statements.js';
import { signatureOfStatement } from './signature.js';

/** PREPARE, EXECUTE and `system:prepareds`. */
export function preparedFeature(users: Users): Feature<'prepare' | 'execute'> {
  const statements = new PreparedStatements();
  users.onDrop((name) => statements.disown(name));
  return {
    commands: {
      prepare: { readOnly: true, run: (command, execution) => prepare(command, execution, statements, users) },
      execute: { readOnly: true, run: (command, execution) => execute(command, execution, statements) },
    },
    systemKeyspaces: [
      { name: 'prepareds', rows: () => statements.all().map(rowOf), remove: (key) => statements.remove(key) },
    ],
  };
}

async function prepare(
  { statement, text, force, name: given }: CommandOf<'prepare'>,
  execution: StatementExecution,
  statements: PreparedStatements,
  users: Users,
): Promise<Value[]> {
  if (statement.kind === 'prepare' || statement.kind === 'execute') {
    throw failure('semantic', 'PREPARE cannot take a PREPARE or an EXECUTE. Prepare the statement itself.');
  }
  const { engine, request } = execution;
  const { queryContext, dialect } = request;
  // EXPLAIN makes every check that running the statement would, short of running it.
  const explanation = { kind: 'explain', statement, text } as const;
  const [explained] = await engine.all(execution.nested(request), { statement: explanation });
  const name = given ?? nameFor(dialect + text);
  // What another's statement prepares is not the caller's choice.
  const owners = new Set(request.preparers?.length ? [] : [request.user]);
  const { holders: preparers } = Rights.of(request, users);
  statements.add({ name, queryContext, dialect, text, definition: request.text, owners, preparers, uses: 0 });
  if (force) engine.prepare({ ...request, text }).plan = undefined;
  return [
    {
      name,
      namespace: 'default',
      operator: getField(explained, 'plan') ?? null,
      queryContext: queryContext ? contextText(queryContext) : '',
      signature: signatureOfStatement(statement),
      text: request.text,
    },
  ];
}

async function* execute(
  command: CommandOf<'execute'>,
  execution: StatementExecution,
  statements: PreparedStatements,
): AsyncGenerator<Value[]> {
  const prepared = statements.require(command.name.text, execution.request.queryContext, command.name.at);
  const parameters = await parametersOf(command, execution);
  prepared.uses++;
  prepared.lastUse = execution.startTime;
  const { text, dialect, owners } = prepared;
  const { user, preparers: outer = [] } = execution.request;
  // Names are shared, so without this bound a statement planted under one would run with its caller's roles.
  const preparers = owners.has(user) || owners.has(undefined) ? outer : [...outer, ...prepared.preparers];
  yield* execution.engine.run(execution.nested({ text, dialect, parameters, preparers }));
}

async function parametersOf({ using }: CommandOf<'execute'>, execution: StatementExecution): Promise<Parameters> {
  const { engine, request } = execution;
  if (!using) return request.parameters;
  if (request.parameters.size > 0) {
    throw failure('missingParameter', 'EXECUTE cannot have both a USING clause and request parameters. Drop one.');
  }
  const given = await engine.evaluate(using, execution);
  if (isArray(given) || isObject(given)) return toParameters(given);
  throw failure('missingParameter', 'USING needs an array of positional parameters, or an object of named ones.');
}

/** A UUID that depends on the text alone: version 8, the one for hashes other than MD5 and SHA-1. */
function nameFor(text: string): string {
  const hex = nodeCrypto().createHash('sha256').update(text).digest('hex');
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-8$3-a$4-$5');
}

function rowOf([name, { definition, queryContext, owners, uses, lastUse }]: [string, PreparedStatement]): SystemRow {
  const users = [...owners].filter((owner) => owner !== undefined);
  return [
    name,
    {
      name,
      namespace: 'default',
      ...(queryContext && { queryContext: contextText(queryContext) }),
      statement: redactStatement(definition),
      ...(users.length > 0 && { users }),
      uses,
      ...(lastUse !== undefined && { lastUse: timeText(lastUse) }),
    },
  ];
}
