import { existsSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { salvage } from './salvage.js';
import { lockForReading } from '../../catalog/directory-lock.js';
import { hasRemains } from '../../catalog/directory.js';
import { createWhole } from '../../catalog/staging.js';
import { failure, isFailure } from '../../errors/tuffet-error.js';
import { asSentence } from './care.js';
import { createIndexes } from '../indexes.js';
import { runtimeOf } from '../internals.js';
import { open } from '../open.js';
import { invalidArgument } from '../options.js';
import { toSettings } from '../settings.js';
import type { OpenOptions, RepairReport } from '../types.js';

export const REPORT_FILE = 'repair-report.json';
/** Closing syncs everything at once, and the new database is not in place before that. */
const OPTIONS: OpenOptions = { durability: 'process' };

export async function runRepair(from: string, to: string): Promise<RepairReport> {
  if (!hasRemains(from)) {
    throw failure('notADatabase', `There is no Tuffet database in ${from}. Check the path.`);
  }
  if (isWithin(resolve(to), from))
    throw invalidArgument(`Repair never writes to ${from}. Give a directory outside it.`);
  const unlock = lockForReading(from);
  try {
    return await createWhole('repair', to, async (staging) => {
      const { problems, keyspaces } = await salvage(from, staging, toSettings(OPTIONS));
      const report = { problems: [...problems, ...(await buildIndexes(staging))].map(asSentence), keyspaces };
      writeFileSync(join(staging, REPORT_FILE), `${JSON.stringify(report, undefined, 2)}\n`, { flush: true });
      return report;
    });
  } finally {
    unlock();
  }
}

/** Opening starts over each index that has no entries. Gives the builds that failed. */
async function buildIndexes(directory: string): Promise<string[]> {
  const db = await open(directory, OPTIONS);
  try {
    const { definitions, builds } = runtimeOf(db).service(createIndexes);
    const problems: string[] = [];
    for (const index of definitions.all().filter(({ state }) => state === 'pending')) {
      await builds.finished(index).catch((error: unknown) => {
        if (!isFailure(error, 'indexBuildFailed') || isFailure(error.cause, 'storageFailure')) throw error;
        problems.push(error.message);
      });
    }
    return problems;
  } finally {
    await db.close();
  }
}

/** Follows links, in as much of `path` as exists. */
function isWithin(path: string, folder: string): boolean {
  if (!existsSync(path) && dirname(path) !== path) return isWithin(dirname(path), folder);
  return join(realpathSync(path), sep).startsWith(join(realpathSync(folder), sep));
}
