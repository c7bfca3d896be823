import { OpenDatabase } from '../database/open-database.js';
import { rethrowCoded } from '../errors/tuffet-error.js';
import { asSentence } from '../kv/backend/damage.js';
import { checkName } from './options.js';
import { toSettings } from './settings.js';
import type { Care, RepairReport } from './types.js';

/** @internal The work itself is loaded on first use. */
export function createMaintenance(database: OpenDatabase): Care {
  const { storage, keyspaces, indexes, lifetime, sweeper } = database;
  const run = async <T>(work: () => Promise<T>): Promise<T> => {
    lifetime.checkOpen();
    return lifetime.track(work()).catch(rethrowCoded);
  };
  return {
    backup: (directory) =>
      run(async () => (await import('../maintenance/backup.js')).backup(storage, checkName(directory, 'directory'))),
    check: () =>
      run(async () => {
        const [{ check }, engine] = await Promise.all([import('../maintenance/check.js'), database.engine()]);
        await indexes.loadKinds();
        const problems = await check({ storage, keyspaces, indexes, indexerOf: engine.indexes.indexerOf });
        if (problems.length > 0) await storage.store.stopIfDamaged();
        return { ok: problems.length === 0, problems: problems.map(asSentence) };
      }),
    compact: () =>
      run(async () => {
        const { compact } = await import('../maintenance/compact.js');
        await compact(storage, () => lifetime.background.run((signal) => sweeper.sweep(signal)));
      }),
  };
}

/**
 * Makes a new database in `to` from all that can be read in `from`, which need not open and is never written to.
 *
 * @example
 * const { problems, keyspaces } = await repair('./data', './data-repaired');
 */
export async function repair(from: string, to: string): Promise<RepairReport> {
  const { runRepair } = await import('../maintenance/repair.js');
  // Closing syncs everything at once, and the new database is not in place before that.
  const settings = toSettings({ durability: 'process' });
  const opening = (directory: string): Promise<OpenDatabase> => OpenDatabase.open(directory, settings);
  return runRepair(checkName(from, 'directory to repair'), checkName(to, 'new directory'), settings, opening).catch(
    rethrowCoded,
  );
}
