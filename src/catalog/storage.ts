import { join, resolve } from 'node:path';
import { failure, messageOf, TuffetError } from '../errors/tuffet-error.js';
import { migrateStore, STORE_MIGRATIONS, type StoreMigration } from '../kv/migrations.js';
import { Store, type StoreOptions } from '../kv/store.js';
import { Catalog } from './catalog.js';
import { CATALOG_FILE, claimDirectory, STORE_FOLDER, type Directory } from './directory.js';
import { MIGRATIONS } from './migrations.js';
import { followCatalog, pairNew, readSeal, verifyPair, writeSeal } from './pairing.js';

/** Both stores of one locked directory. */
export interface Storage {
  readonly directory: Directory;
  readonly store: Store;
  readonly catalog: Catalog;
  close(): Promise<void>;
}

/** The steps from each format to the next. */
export interface Formats {
  readonly catalog: readonly string[];
  readonly store: readonly StoreMigration[];
}

const FORMATS: Formats = { catalog: MIGRATIONS, store: STORE_MIGRATIONS };

export function isAddress(target: string): boolean {
  return /^https?:\/\//i.test(target);
}

/** `options.create` allows a new database. One that exists but has lost a part is never taken for new. */
export async function openStorage(path: string, options: StoreOptions, formats = FORMATS): Promise<Storage> {
  if (isAddress(path)) {
    // Not quoted, because an address may hold a token or a password.
    const advice = 'Give the directory. Only tuffet shell and tuffet query take the address of a server.';
    throw failure('notADatabase', `That is an address, not a directory. ${advice}`);
  }
  const closers: (() => void | Promise<void>)[] = [];
  const close = async (): Promise<void> => {
    try {
      await closers.pop()?.();
    } finally {
      if (closers.length > 0) await close();
    }
  };
  try {
    const directory = claimDirectory(resolve(path), options.create);
    closers.push(directory.unlock);
    const { id, isNew } = directory;
    // Pending writes may still create keyspaces, so the catalog opens before the store and closes after it.
    const catalog = Catalog.open(join(directory.path, CATALOG_FILE), isNew, formats.catalog);
    closers.push(() => catalog.close());
    const wasUnsynced = readSeal(catalog)?.unsynced;
    const store = await Store.open(join(directory.path, STORE_FOLDER), { ...options, create: isNew, wasUnsynced });
    closers.push(() => store.close());
    if (isNew) await pairNew(id, formats.store.length + 1, store, catalog);
    const identity = verifyPair(id, store, catalog);
    if (isNew) directory.finishCreating();
    if (!options.sync || wasUnsynced) writeSeal(catalog, { id, commits: store.commits, unsynced: !options.sync });
    await migrateStore(store, identity, formats.store);

    const recordCatalog = followCatalog(store, catalog);
    closers[closers.length - 1] = async () => {
      // These two records only help to notice damage later. A full disk must not keep the database from closing.
      const recording = recordCatalog().catch(() => {});
      await Promise.all([store.close(), recording]);
      try {
        store.syncLogs();
        writeSeal(catalog, { id, commits: store.commits, unsynced: false });
      } catch {
        // The next opening takes this for a crash, which it is made to survive.
      }
    };
    return { directory, store, catalog, close };
  } catch (cause) {
    await close();
    if (cause instanceof TuffetError) throw cause;
    if ((cause as { code?: string }).code === 'ENOTDIR') {
      throw failure('notADatabase', `${path} is not a directory. Give a new or empty directory.`, { cause });
    }
    throw failure('storageFailure', `Cannot open ${path}: ${messageOf(cause)}`, { cause });
  }
}
