import { join, resolve } from 'node:path';
import { failure, messageOf, TuffetError } from '../errors/tuffet-error.js';
import { Store, type StoreOptions } from '../kv/store.js';
import { Catalog } from './catalog.js';
import { CATALOG_FILE, claimDirectory, STORE_FOLDER, type Directory } from './directory.js';

/** Both stores of one locked directory. */
export interface Storage {
  readonly directory: Directory;
  readonly store: Store;
  readonly catalog: Catalog;
  close(): Promise<void>;
}

export function isAddress(target: string): boolean {
  return /^https?:\/\//i.test(target);
}

/** `options.create` allows a new database. One that exists but has lost a part is never taken for new. */
export async function openStorage(path: string, options: StoreOptions): Promise<Storage> {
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
    const store = await Store.open(join(directory.path, STORE_FOLDER), { ...options, create: directory.isNew });
    closers.push(() => store.close());
    const catalog = Catalog.open(join(directory.path, CATALOG_FILE), directory.isNew);
    // Pending writes may still create keyspaces, so the catalog closes after the store.
    closers.splice(1, 0, () => catalog.close());
    if (directory.isNew) directory.finishCreating();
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
