import { Runtime, type QueryLayer } from '../database/open-database.js';
import { openStorage } from '../directory/storage.js';
import { toTuffetError } from '../errors/tuffet-error.js';
import { runTransaction } from '../transactions/run-transaction.js';
import { configure } from './configure.js';
import { createFunctionRegistry } from './functions.js';
import { createIndexes, indexesReady } from './indexes.js';
import { withRuntime } from './internals.js';
import { createCare } from './maintenance.js';
import { checkName } from './options.js';
import { createSession } from './session.js';
import { toSettings } from './settings.js';
import type { Database, OpenOptions } from './types.js';
import { watcherOf } from './watch.js';

/**
 * Opens the database in `directory`, and creates it if the directory is missing or empty.
 *
 * @example
 * const db = await open('./data');
 * await db.collection('todos').upsert('t1', { title: 'Buy milk' });
 * const { rows } = await db.query('SELECT RAW title FROM todos');
 * await db.close();
 */
export async function open(directory: string, options?: OpenOptions): Promise<Database> {
  const settings = toSettings(options);
  const storage = await openStorage(checkName(directory, 'directory'), settings);
  try {
    const runtime = new Runtime(storage, settings, loadQueryLayer);
    await runtime.service(createIndexes).uniquenessRestored();
    return withRuntime(
      {
        ...createSession(runtime, storage.store),
        ...createFunctionRegistry(runtime),
        ...createCare(runtime),
        configure: (changes) => configure(runtime, changes),
        transaction: (work, given) => runTransaction(runtime, work, given),
        watch: watcherOf(runtime),
        indexesReady: () => indexesReady(runtime),
        close: () => runtime.close(),
      },
      runtime,
    );
  } catch (error) {
    await storage.close();
    throw toTuffetError(error);
  }
}

/** A program that only uses keys never pays for the parser and the engine. */
async function loadQueryLayer(runtime: Runtime): Promise<QueryLayer> {
  const { createQueryLayer } = await import('../database/query-layer.js');
  return createQueryLayer(runtime);
}
