import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lockForReading } from '../directory/directory-lock.js';
import { hasRemains } from '../directory/directory.js';
import { createWhole } from '../directory/staging.js';
import type { StorageOptions } from '../directory/storage.js';
import { failure, invalidArgument } from '../errors/tuffet-error.js';
import { isInsideFolder, toAbsolutePath } from '../host/files.js';
import { plainJson } from '../host/prototypes.js';
import type { Indexes } from '../index/indexes.js';
import { asSentence } from '../kv/backend/damage.js';
import type { Lifetime } from '../tasks/lifetime.js';
import { salvage, type Salvage } from './salvage.js';

export const REPORT_FILE = 'repair-report.json';

type Opener = (directory: string) => Promise<{ readonly indexes: Indexes; readonly lifetime: Lifetime }>;

/** `lock` keeps writers out of the source. The one who has it open needs none. */
export async function runRepair(
  source: string,
  to: string,
  options: StorageOptions,
  open: Opener,
  lock = lockForReading,
): Promise<Salvage> {
  const from = toAbsolutePath(source);
  if (!hasRemains(from)) {
    throw failure('notADatabase', `There is no Tuffet database in ${from}. Check the path.`);
  }
  if (isInsideFolder(to, from)) throw invalidArgument(`Repair never writes to ${from}. Give a directory outside it.`);
  const unlock = lock(from);
  try {
    return await createWhole('repair', to, async (staging) => {
      const { problems, keyspaces } = await salvage(from, staging, options);
      const report = { problems: [...problems, ...(await buildIndexes(staging, open))].map(asSentence), keyspaces };
      writeFileSync(join(staging, REPORT_FILE), `${plainJson(report, 2)}\n`, { flush: true });
      return report;
    });
  } finally {
    unlock();
  }
}

/** Opening starts over each index that has no entries. Gives the builds that failed. */
async function buildIndexes(directory: string, open: Opener): Promise<string[]> {
  const { indexes, lifetime } = await open(directory);
  try {
    return await indexes.failuresOfPendingBuilds();
  } finally {
    await lifetime.close();
  }
}
