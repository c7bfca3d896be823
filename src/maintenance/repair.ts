import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createIndexes } from '../api/indexes.js';
import { runtimeOf } from '../api/internals.js';
import { asSentence } from '../api/maintenance.js';
import { open } from '../api/open.js';
import { invalidArgument } from '../api/options.js';
import { toSettings } from '../api/settings.js';
import type { OpenOptions, RepairReport } from '../api/types.js';
import { lockForReading } from '../directory/directory-lock.js';
import { hasRemains } from '../directory/directory.js';
import { createWhole } from '../directory/staging.js';
import { failure, isFailure } from '../errors/tuffet-error.js';
import { isInsideFolder, toAbsolutePath } from '../host/files.js';
import { plainJson } from '../host/prototypes.js';
import { salvage } from './salvage.js';

export const REPORT_FILE = 'repair-report.json';
/** Closing syncs everything at once, and the new database is not in place before that. */
const OPTIONS: OpenOptions = { durability: 'process' };

export async function runRepair(source: string, to: string): Promise<RepairReport> {
  const from = toAbsolutePath(source);
  if (!hasRemains(from)) {
    throw failure('notADatabase', `There is no Tuffet database in ${from}. Check the path.`);
  }
  if (isInsideFolder(to, from)) throw invalidArgument(`Repair never writes to ${from}. Give a directory outside it.`);
  const unlock = lockForReading(from);
  try {
    return await createWhole('repair', to, async (staging) => {
      const { problems, keyspaces } = await salvage(from, staging, toSettings(OPTIONS));
      const report = { problems: [...problems, ...(await buildIndexes(staging))].map(asSentence), keyspaces };
      writeFileSync(join(staging, REPORT_FILE), `${plainJson(report, 2)}\n`, { flush: true });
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
