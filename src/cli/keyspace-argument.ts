import { checkName, resolvePath, splitPath, type KeyspacePath } from '../catalog/names.js';

export const KEYSPACE_HELP = 'a name, or bucket.scope.collection';

export function keyspaceArgument(text: string): KeyspacePath {
  const path = resolvePath(splitPath(text).parts);
  for (const level of ['bucket', 'scope', 'collection'] as const) checkName(level, path[level]);
  return path;
}
