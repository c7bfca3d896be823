import type { KeyspacePath } from '../../../catalog/names.js';
import { placeOf } from '../../../catalog/roles.js';
import { quote } from '../../../errors/wording.js';
import type { Placed } from '../../../udf/definition-table.js';
import type { UserFunctions } from '../../../udf/user-functions.js';
import type { Usage } from '../../bind/binder.js';
import { keyspacePath } from '../../bind/keyspace-name.js';
import { hasPlan, type Compiled } from '../../engine/compile.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { CommandOf } from '../../engine/feature.js';
import type { KeyspaceAction } from '../../library/definition/definition.js';
import type { Path } from '../../syntax/ast/query.js';
import type { Command, IndexCommand, Statement } from '../../syntax/ast/statement.js';
import { sequenceName } from '../sequences/define-sequence.js';
import { scanOf } from '../statements/infer.js';
import { placeOf as placeOfFunction } from '../user-functions/identity.js';
import { functionNeed, needToCall } from './function-needs.js';
import type { Need, Rights } from './rights.js';
import { needToDeleteFrom, needToRead } from './system-rules.js';

export interface Asker {
  readonly execution: StatementExecution;
  readonly rights: Rights;
  readonly functions: UserFunctions;
}

type Needs = Iterable<Need | undefined>;

const VERBS: Record<KeyspaceAction, string> = {
  select: 'read documents',
  insert: 'insert documents',
  update: 'update documents',
  delete: 'delete documents',
};

/**
 * Every kind of command must be here, or this does not compile. A command's expressions, and the statements that it
 * runs, are admitted by themselves when their turn comes.
 */
const COMMAND_NEEDS: { readonly [Kind in Command['kind']]: (command: CommandOf<Kind>, asker: Asker) => Needs } = {
  explain: needsOfInner,
  advise: needsOfInner,
  prepare: needsOfInner,
  execute: () => [],
  infer: ({ source }, asker) => needsOf(scanOf(source), undefined, asker),
  deleteSystem: ({ deletion }) => [needToDeleteFrom((deletion.target.source as Path).parts.join('.'))],
  defineKeyspace: ({ verb, level }) => [adminTo(`${verb} a ${level}`)],
  createIndex: (command, asker) => [...indexNeeds(command, asker), needToCreate(pathOf(command, asker), asker)],
  dropIndex: indexNeeds,
  alterIndex: indexNeeds,
  buildIndex: indexNeeds,
  updateStatistics: indexNeeds,
  defineSequence({ verb, path }, { execution }) {
    const { scope, name } = sequenceName(path, execution.request.queryContext);
    return [{ role: 'query_manage_sequences', on: placeOf(scope), to: `${verb} the sequence ${quote(name)}` }];
  },
  createFunction({ path, body, replace }, asker) {
    const { placed, language } = functionAt(path, asker);
    const replaced = replace && language ? functionNeed('manage', placed, language) : undefined;
    return [functionNeed('manage', placed, body.language), replaced];
  },
  dropFunction({ path }, asker) {
    const { placed, language } = functionAt(path, asker);
    // Either role is enough to learn that there is no such function.
    const managed = asker.rights.has(functionNeed('manage', placed, 'javascript')) ? 'javascript' : 'inline';
    return [functionNeed('manage', placed, language ?? managed)];
  },
  executeFunction: executionNeeds,
  explainFunction: executionNeeds,
  transaction: () => [],
  defineUser: ({ verb }) => [adminTo(`${verb} a user`)],
  changeRoles: ({ grant }) => [adminTo(grant ? 'grant roles' : 'revoke roles')],
};

/** The roles that the statement needs, with gaps where a part of it needs none. */
export function needsOf(statement: Statement, compiled: Compiled | undefined, asker: Asker): Needs {
  const { engine, request } = asker.execution;
  if (hasPlan(statement)) return needsOfUsage((compiled ?? engine.compiled({ statement }, request)).usage, asker);
  const find = COMMAND_NEEDS[statement.kind] as ((command: Command, asker: Asker) => Needs) | undefined;
  return find ? find(statement, asker) : [adminTo('run this statement')];
}

export function keyspaceNeed(action: KeyspaceAction, path: KeyspacePath): Need {
  return { role: `query_${action}`, on: placeOf(path), to: VERBS[action] };
}

export function pathOf({ keyspace }: IndexCommand, { execution }: Pick<Asker, 'execution'>): KeyspacePath {
  return keyspacePath(keyspace, execution.request.queryContext);
}

function* needsOfUsage({ keyspaces, systemKeyspaces, functions }: Usage, asker: Asker): Needs {
  // Functions come first, so that whoever may not call one does not learn what it reads.
  for (const definition of functions) yield needToCall(definition);
  for (const { action, path } of keyspaces) if (action !== 'select') yield keyspaceNeed(action, path);
  for (const { action, path } of keyspaces) {
    if (action === 'select') yield keyspaceNeed(action, path);
    else if (action === 'insert') yield needToCreate(path, asker);
  }
  for (const keyspace of systemKeyspaces) yield needToRead(keyspace);
}

function needsOfInner({ statement }: { readonly statement: Statement }, asker: Asker): Needs {
  return needsOf(statement, undefined, asker);
}

/** A write that would create its keyspace needs what CREATE COLLECTION does. */
function needToCreate(path: KeyspacePath, { execution: { engine, request } }: Asker): Need | undefined {
  const keyspaces = engine.keyspaces.seenFrom(request.access);
  return keyspaces.autoCreate && !keyspaces.find(path) ? adminTo('create the keyspace, which is missing') : undefined;
}

function indexNeeds(command: IndexCommand, asker: Asker): Need[] {
  return [{ role: 'query_manage_index', on: placeOf(pathOf(command, asker)), to: 'manage indexes' }];
}

/** When it runs, the call is admitted like one in an expression. This is for PREPARE and EXPLAIN. */
function executionNeeds({ path }: { readonly path: Path }, asker: Asker): Needs {
  const { placed, language } = functionAt(path, asker);
  const isHosted = !placed.scope && asker.functions.hosted.has(placed.name);
  return language && !isHosted ? [functionNeed('execute', placed, language)] : [];
}

/** `language` is undefined when no function is stored there. */
function functionAt(path: Path, { execution, functions }: Asker): { placed: Placed; language: string | undefined } {
  const placed = placeOfFunction(path, execution.request.queryContext);
  return { placed, language: functions.stored.find(placed)?.body.language };
}

function adminTo(to: string): Need {
  return { role: 'admin', on: [], to };
}
