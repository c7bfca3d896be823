import { OpenDatabase } from '../database/open-database.js';
import { createFunctionRegistry } from './functions.js';
import { withInternals } from './internals.js';
import { createMaintenance } from './maintenance.js';
import { checkName, checkOptions } from './options.js';
import { createSession } from './session.js';
import { LIVE_RULES, toSettings } from './settings.js';
import { transaction } from './transaction.js';
import type { Database, OpenOptions } from './types.js';
import { watcherOf } from './watch.js';

/** Opens the directory in this thread. The public `open`, in src/sharing, may instead reach another that has it open. */
export async function openLocally(directory: string, options?: OpenOptions): Promise<Database> {
  const settings = toSettings(options);
  const database = await OpenDatabase.open(checkName(directory, 'directory'), settings);
  const { lifetime, liveSettings } = database;
  const handle: Database = {
    ...createSession(database, database.storage.store),
    ...createFunctionRegistry(database),
    ...createMaintenance(database),
    configure(changes) {
      lifetime.checkOpen();
      liveSettings.completedThresholdMs =
        checkOptions(changes, LIVE_RULES).completedThresholdMs ?? liveSettings.completedThresholdMs;
    },
    transaction: (work, given) => transaction(database, work, given),
    watch: watcherOf(database),
    async indexesReady() {
      lifetime.checkOpen();
      await database.indexes.ready();
    },
    close: () => lifetime.close(),
  };
  return withInternals(handle, () => database);
}
