import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { MANIFEST_FILE, readManifest, STORE_FOLDER, UNFINISHED_FILE, writeManifest } from '../directory/directory.js';
import { describeLostCommits } from '../directory/pairing.js';
import { openStorage, type StorageOptions } from '../directory/storage.js';
import { readHead } from '../kv/backend/bookkeeping.js';
import { problemOf } from '../kv/backend/damage.js';
import { ALL_KEYS } from '../kv/leveldb/format/version.js';
import { ImageBookkeeping } from '../kv/leveldb/salvage/read-image.js';
import { StoreImage } from '../kv/leveldb/salvage/store-image.js';
import { readIdentity, refuseNewerStore } from '../kv/migrations.js';
import { salvageCatalog } from './salvage-catalog.js';
import { DocumentSalvage, type SalvagedKeyspace } from './salvage-documents.js';

export interface Salvage {
  /** As clauses. */
  readonly problems: string[];
  readonly keyspaces: SalvagedKeyspace[];
}

/** Makes a database in the empty `staging` from what can be read in `from`. Its indexes build when it is next opened. */
export async function salvage(from: string, staging: string, options: StorageOptions): Promise<Salvage> {
  const image = StoreImage.take(join(from, STORE_FOLDER));
  try {
    const { problems } = image;
    if (!image.list) {
      const risk = 'documents may be absent or out of date, and deleted ones may have come back';
      problems.add(`without a MANIFEST, a missing or leftover table cannot be noticed: if there is one, ${risk}`);
    }
    let bookkeeping = await ImageBookkeeping.read(image);
    const identity = readIdentity(bookkeeping);
    if (identity) refuseNewerStore(identity);
    checkManifest(from, identity?.id, problems);

    const { isCurrent, seal } = salvageCatalog(from, staging, bookkeeping, problems);
    const { commits } = readHead(bookkeeping);
    if (seal && commits < seal.commits) {
      problems.add(describeLostCommits(commits, seal));
      image.gaps.push({ ...ALL_KEYS, rank: Infinity });
      bookkeeping = await ImageBookkeeping.read(image);
    }

    // With this mark, opening takes the directory for one that is being created, and adopts the catalog in it.
    writeManifest(join(staging, UNFINISHED_FILE), '');
    const target = await openStorage(staging, options);
    const keyspaces = await new DocumentSalvage(image, bookkeeping, target, isCurrent)
      .run()
      .finally(() => target.close());
    return { problems: [...problems], keyspaces };
  } finally {
    image.close();
  }
}

function checkManifest(from: string, id: string | undefined, problems: Set<string>): void {
  try {
    if (!existsSync(join(from, MANIFEST_FILE))) problems.add(`${MANIFEST_FILE} is missing`);
    else if (readManifest(from).id !== id && id) problems.add(`${MANIFEST_FILE} has the id of another database`);
  } catch (error) {
    problems.add(problemOf(error));
  }
}
