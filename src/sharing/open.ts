import { openLocally } from '../api/open.js';
import { toSettings } from '../api/settings.js';
import type { Database, OpenOptions } from '../api/types.js';
import { liveHolder } from '../directory/directory-lock.js';
import { isFailure } from '../errors/tuffet-error.js';
import type { Role } from './shared-database.js';

/**
 * Opens the database in `directory`, and creates it if the directory is missing or empty.
 *
 * @example
 * const db = await open('./data');
 * await db.collection('todos').upsert('t1', { title: 'Buy milk' });
 * const { rows } = await db.query('SELECT RAW title FROM todos');
 * await db.close();
 */
export function open(directory: string, options?: OpenOptions): Promise<Database> {
  return openAs('application', directory, options);
}

/** @internal */
export async function openAs(role: Role, directory: string, options: OpenOptions | undefined): Promise<Database> {
  const { readOnly } = toSettings(options);
  if (!(options?.shared ?? isSharedByDefault())) {
    try {
      return await openLocally(directory, options);
    } catch (error) {
      if (!(readOnly && isFailure(error, 'directoryLocked') && liveHolder(directory)?.shared)) throw error;
    }
  }
  const { openShared } = await import('./shared-database.js');
  return openShared(role, directory, { ...options, shared: true });
}

function isSharedByDefault(): boolean {
  try {
    return process.env.TUFFET_SHARED === '1';
  } catch {
    // The runtime's permissions forbid reading it.
    return false;
  }
}
