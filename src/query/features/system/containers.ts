import { DEFAULT_NAME, pathParts, type KeyspacePath, type ScopePath } from '../../../catalog/names.js';
import type { ValueObject } from '../../../value/value.js';
import type { EngineServices } from '../../engine/engine.js';
import type { SystemKeyspace, SystemRow } from '../../library/definition/system-keyspace.js';

/** The system keyspaces that list where documents live, from the datastore down to collections. */
export function containerKeyspaces(
  { databaseId, keyspaces }: EngineServices,
  systemNames: () => string[],
): SystemKeyspace[] {
  const row = (namespace: string, parts: readonly string[], fields: ValueObject): SystemRow => [
    [namespace, ...parts].join('/'),
    {
      ...fields,
      datastore_id: databaseId,
      name: parts.at(-1),
      namespace,
      namespace_id: namespace,
      path: `${namespace.replace('#', '')}:${parts.map((part) => (part.includes('.') ? `\`${part}\`` : part)).join('.')}`,
    },
  ];
  const scopeRow = ({ bucket, scope }: ScopePath): SystemRow => row('default', [bucket, scope], { bucket });
  const keyspaceRow = (path: KeyspacePath): SystemRow => {
    const parts = pathParts(path);
    return row('default', parts, {
      ...(parts.length > 1 && { bucket: path.bucket, scope: path.scope }),
      id: parts.at(-1),
    });
  };
  const systemRow = (name: string): SystemRow => row('#system', [name], { id: name });

  return [
    { name: 'dual', rows: () => [['dual', null]] },
    { name: 'datastores', rows: () => [[databaseId, { id: databaseId, url: `tuffet:${databaseId}` }]] },
    { name: 'namespaces', rows: () => [['default', { datastore_id: databaseId, id: 'default', name: 'default' }]] },
    { name: 'buckets', rows: () => keyspaces.bucketNames().map((bucket) => row('default', [bucket], {})) },
    {
      name: 'scopes',
      rows: () =>
        keyspaces
          .scopes()
          .filter(({ scope }) => scope !== DEFAULT_NAME)
          .map(scopeRow),
    },
    { name: 'all_scopes', rows: () => keyspaces.scopes().map(scopeRow) },
    { name: 'keyspaces', rows: () => keyspaces.all().map(keyspaceRow) },
    {
      name: 'all_keyspaces',
      rows: () => [...keyspaces.all().map(keyspaceRow), ...systemNames().map(systemRow)],
    },
  ];
}
