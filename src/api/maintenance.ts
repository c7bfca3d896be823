import type { Runtime } from '../database/open-database.js';
import { rethrowCoded } from '../errors/tuffet-error.js';
import { createIndexes } from './indexes.js';
import { checkName } from './options.js';
import type { Care } from './types.js';

/** The work itself is loaded on first use. */
export function createCare(runtime: Runtime): Care {
  const { storage, keyspaces, background, sweeper } = runtime;
  const run = async <T>(work: () => Promise<T>): Promise<T> => {
    runtime.checkOpen();
    return runtime.track(work()).catch(rethrowCoded);
  };
  return {
    backup: (directory) =>
      run(async () => (await import('../maintenance/backup.js')).backup(storage, checkName(directory, 'directory'))),
    check: () =>
      run(async () => {
        const [{ check }, { engine }] = await Promise.all([import('../maintenance/check.js'), runtime.queryLayer()]);
        const { definitions } = runtime.service(createIndexes);
        const problems = await check({ storage, keyspaces, definitions, indexerOf: engine.indexes.indexerOf });
        if (problems.length > 0) await storage.store.stopIfDamaged();
        return { ok: problems.length === 0, problems: problems.map(asSentence) };
      }),
    compact: () =>
      run(async () => {
        const { compact } = await import('../maintenance/compact.js');
        await compact(storage, () => background.run((signal) => sweeper.sweep(signal)));
      }),
  };
}

/** A file's name keeps its case. */
export function asSentence(clause: string): string {
  return clause.replace(/^[a-z](?=[a-z]* )/, (initial) => initial.toUpperCase()).replace(/\.?$/, '.');
}
