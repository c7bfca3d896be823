import { resolvePath, splitPath, type KeyspacePath, type ScopePath } from '../../catalog/names.js';
import { failure } from '../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../errors/wording.js';
import type { SystemKeyspace } from '../library/definition/system-keyspace.js';
import type { Parameter } from '../syntax/ast/expression.js';
import { isSystemPath, type Path } from '../syntax/ast/query.js';
import type { Binder, Environment } from './binder.js';

/** Refuses any namespace but `default`. */
export function checkNamespace(path: Path): void {
  const { namespace = 'default', at: offset } = path;
  if (namespace === 'default') return;
  if (isSystemPath(path))
    throw failure('systemReadOnly', 'This statement cannot act on a system keyspace.', { offset });
  throw failure('namespaceNotFound', `There is no namespace ${quote(namespace)}. Use default, or leave it out.`, {
    offset,
  });
}

/** A path with a namespace is absolute: the query context does not apply to it. */
export function keyspacePath(path: Path, queryContext: ScopePath | undefined): KeyspacePath {
  checkNamespace(path);
  return resolvePath(path.parts, path.namespace ? undefined : queryContext, path.at);
}

export function systemKeyspace(path: Path, { systemKeyspaces }: Environment): SystemKeyspace {
  const name = path.parts.join('.');
  const keyspace = systemKeyspaces.get(name);
  if (keyspace) return keyspace;
  const message = `There is no system keyspace ${quote(name)}.${didYouMean(name, systemKeyspaces.keys())}`;
  throw failure('systemKeyspaceNotFound', message, { offset: path.at });
}

/** The keyspace whose name is the value of a parameter. */
export function parameterPath({ name, at }: Parameter, binder: Binder): Path {
  binder.usage.dependsOnParameters = true;
  const text = binder.environment.parameter(name);
  if (typeof text !== 'string') {
    throw failure('invalidArgument', `The parameter $${name} stands for a keyspace, so it must be a string.`, {
      offset: at,
    });
  }
  const { namespaced, parts } = splitPath(text);
  return { namespace: namespaced ? 'default' : undefined, parts, at };
}
