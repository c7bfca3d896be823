import type { Keyspace, Keyspaces } from '../../../catalog/keyspaces.js';
import type { KeyspacePath } from '../../../catalog/names.js';
import { locate } from '../../../errors/locate.js';
import type { Binder } from '../../bind/binder.js';
import { createBinder } from '../../bind/create-binder.js';
import { keyspacePath } from '../../bind/keyspace-name.js';
import { Scope } from '../../bind/scope.js';
import { bindWrite } from '../../bind/write.js';
import { hasPlan } from '../../engine/compile.js';
import type { Engine } from '../../engine/engine.js';
import type { Request } from '../../execute/request.js';
import type { Path } from '../../syntax/ast/query.js';
import type { Statement } from '../../syntax/ast/statement.js';
import { printStatement } from '../../syntax/print/print.js';

/** The request's statement in canonical form, with its names spelt out. It is bound, but neither planned nor run. */
export function formalize(request: Request, engine: Engine): string {
  try {
    const binder = createBinder({ ...engine.environment(request), keyspaces: assumingAll(engine.keyspaces) });
    return printStatement(qualify(engine.prepare(request).statement, binder), binder.usage.qualified);
  } catch (error) {
    throw locate(error, request.text);
  }
}

/** A name expands the same way whether or not its keyspace exists, so that an old statement can still be formalized. */
function assumingAll(keyspaces: Keyspaces): Keyspaces {
  const require = (path: KeyspacePath): Keyspace => keyspaces.find(path) ?? { ...path, space: 0, maxTtl: 0 };
  return Object.assign(Object.create(keyspaces) as Keyspaces, { require });
}

/** Binding records what names mean. A command is not bound, so its keyspace is replaced here. */
function qualify(statement: Statement, binder: Binder): Statement {
  if (statement.kind === 'query') binder.query(statement, new Scope());
  else if (hasPlan(statement)) bindWrite(statement, new Scope(), binder);
  else if ('statement' in statement) return { ...statement, statement: qualify(statement.statement, binder) };
  else if ('keyspace' in statement) return { ...statement, keyspace: fullPath(statement.keyspace, binder) };
  return statement;
}

function fullPath(path: Path, { environment }: Binder): Path {
  const { bucket, scope, collection } = keyspacePath(path, environment.queryContext);
  return { namespace: 'default', parts: [bucket, scope, collection], at: path.at };
}
