import { plainJson } from '../host/prototypes.js';
import type { KeyspacePath, ScopePath } from './names.js';

/** The narrowest thing that each role can be granted on. A `database` role takes no ON. */
export const ROLE_LEVELS = {
  admin: 'database',
  query_select: 'collection',
  query_insert: 'collection',
  query_update: 'collection',
  query_delete: 'collection',
  query_manage_index: 'collection',
  query_manage_sequences: 'scope',
  query_use_sequences: 'scope',
  query_manage_functions: 'scope',
  query_execute_functions: 'scope',
  query_manage_external_functions: 'scope',
  query_execute_external_functions: 'scope',
  query_manage_global_functions: 'database',
  query_execute_global_functions: 'database',
  query_manage_global_external_functions: 'database',
  query_execute_global_external_functions: 'database',
  query_external_access: 'database',
  query_system_catalog: 'database',
} as const;

export type Role = keyof typeof ROLE_LEVELS;

/** As the bucket of a grant. No bucket can have this name. */
export const EVERY_BUCKET = '*';

/** The names of a bucket, a scope or a collection. Empty for what belongs to no bucket. */
export type Place = readonly string[];

/** A role in a place: what a user holds, or what a statement needs. */
export interface Grant {
  readonly role: Role;
  readonly on: Place;
}

export function isRole(name: string): name is Role {
  return Object.hasOwn(ROLE_LEVELS, name);
}

export function placeOf(path: KeyspacePath | ScopePath | undefined): Place {
  if (!path) return [];
  return 'collection' in path ? [path.bucket, path.scope, path.collection] : [path.bucket, path.scope];
}

/** The same for two grants only if they are the same. */
export function grantKey({ role, on }: Grant): string {
  return plainJson([role, ...on]);
}
