import { rethrowCoded } from '../errors/tuffet-error.js';
import { checkName } from './options.js';
import type { RepairReport } from './types.js';

/**
 * Makes a new database in `to` from all that can be read in `from`, which need not open and is never written to.
 *
 * @example
 * const { problems, keyspaces } = await repair('./data', './data-repaired');
 */
export async function repair(from: string, to: string): Promise<RepairReport> {
  const { runRepair } = await import('../maintenance/repair.js');
  return runRepair(checkName(from, 'directory to repair'), checkName(to, 'new directory')).catch(rethrowCoded);
}
