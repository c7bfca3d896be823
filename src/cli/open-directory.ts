import type { Database, OpenOptions } from '../api/types.js';
import { liveHolder } from '../directory/directory-lock.js';
import { isFailure, type TuffetError } from '../errors/tuffet-error.js';
import { codeOf } from '../host/identity.js';
import { openAs } from '../sharing/open.js';

const UNWRITABLE = new Set(['EACCES', 'EPERM', 'EROFS', 'SQLITE_READONLY', 'SQLITE_CANTOPEN']);

/**
 * How every command opens a directory: by itself, or through an owner that shares it. For `read`, it settles for reading
 * only if it cannot have more. Only `create` makes a database.
 */
export async function openDirectory(
  directory: string,
  purpose: 'read' | 'write' | 'create',
  given: OpenOptions = {},
): Promise<Database> {
  const options = { ...given, createIfMissing: purpose === 'create' };
  try {
    return await openAs('visitor', directory, options);
  } catch (error) {
    const isLocked = isFailure(error, 'directoryLocked');
    const owned = isLocked && (await joinOwner(directory, options));
    if (owned) return owned;
    const isUnwritable =
      isFailure(error, 'storageFailure') && UNWRITABLE.has(codeOf((error as TuffetError).cause) ?? '');
    if (purpose !== 'read' || !(isLocked || isUnwritable)) throw error;
    return openAs('visitor', directory, { ...options, readOnly: true });
  }
}

/** Undefined unless the directory, which is locked, has an owner that shares it. */
export async function joinOwner(directory: string, options: OpenOptions = {}): Promise<Database | undefined> {
  if (!liveHolder(directory)?.shared) return undefined;
  return openAs('visitor', directory, { createIfMissing: false, ...options, shared: true });
}
