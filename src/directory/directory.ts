import { accessSync, constants, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CATALOG_FILE } from '../catalog/catalog.js';
import { failure } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import { isLitter, realPathOf, renamePath, syncFolder, syncParentFolder } from '../host/files.js';
import { nodeCrypto } from '../host/node-crypto.js';
import { plainJson } from '../host/prototypes.js';
import { damage } from '../kv/backend/damage.js';
import { HOLDER_FILE, LOCK_FILE, lockDirectory, lockForReading } from './directory-lock.js';

const DIRECTORY_FORMAT = 1;
export const MANIFEST_FILE = 'tuffet.json';
export const STORE_FOLDER = 'store';
/** The manifest's name until both stores exist. It marks files that a cut-short creation left as Tuffet's own. */
export const UNFINISHED_FILE = 'tuffet.json.new';

/** What a directory may hold, beside litter, and still count as empty. */
const HARMLESS = new Set([LOCK_FILE, HOLDER_FILE, 'n1qlcerts']);
/** SQLite takes 512 bytes, and keeps 8 of them for the end of its journal's name. Windows allows LevelDB 259. */
const LONGEST_PATH_BYTES =
  process.platform === 'win32' ? 259 - '/store/MANIFEST-000000'.length : 504 - `/${CATALOG_FILE}`.length;

interface Manifest {
  readonly format: number;
  readonly id: string;
}

/** A database directory that this handle holds the lock of. */
export interface Directory {
  readonly path: string;
  readonly id: string;
  /** The stores do not exist yet. Create them, then call `finishCreating`. */
  readonly isNew: boolean;
  finishCreating(): void;
  /** A directory that is no longer ours is left as it is. */
  unlock(isStillOurs?: boolean): void;
}

export function claimDirectory(path: string, create: boolean, shared = false): Directory {
  checkPathLength(path);
  if (!existsSync(join(path, MANIFEST_FILE))) prepareNew(path, create);
  // SQLite would not say what is wrong.
  accessSync(path, constants.W_OK);
  const unlock = lockDirectory(path, shared);
  try {
    const isNew = !existsSync(join(path, MANIFEST_FILE));
    const { id } = isNew ? startCreating(path) : readManifest(path);
    if (!isNew) requireStores(path);
    const finishCreating = (): void => {
      syncFolder(join(path, STORE_FOLDER));
      renamePath(join(path, UNFINISHED_FILE), join(path, MANIFEST_FILE));
      syncFolder(path);
      syncParentFolder(path);
    };
    return { path, id, isNew, finishCreating, unlock };
  } catch (error) {
    unlock();
    throw error;
  }
}

/** Shares the directory with other readers, and writes nothing to it. */
export function claimForReading(path: string): Directory {
  if (!existsSync(join(path, MANIFEST_FILE))) prepareNew(path, false);
  const unlock = lockForReading(path);
  try {
    const { id } = readManifest(path);
    requireStores(path);
    return { path, id, isNew: false, finishCreating() {}, unlock };
  } catch (error) {
    unlock();
    throw error;
  }
}

export function checkPathLength(path: string): void {
  const real = realPathOf(path);
  if (process.platform === 'win32' ? real.length <= LONGEST_PATH_BYTES : Buffer.byteLength(real) <= LONGEST_PATH_BYTES)
    return;
  const advice = `Use a shorter one, of at most ${LONGEST_PATH_BYTES} bytes with its links resolved.`;
  throw failure('storageFailure', `The path ${path} is too long. ${advice}`);
}

function prepareNew(path: string, create: boolean): void {
  // In this order, a database that another process is just creating is not taken for remains.
  const hadRemains = hasRemains(path);
  const names = existsSync(path) ? readdirSync(path) : [];
  const isOurs = names.includes(UNFINISHED_FILE) || names.includes(MANIFEST_FILE);
  if (!isOurs && hadRemains) throw missingPart(path, MANIFEST_FILE);
  if (!create) throw failure('notADatabase', `There is no Tuffet database in ${path}. Check the path.`);
  const foreign = names.find((name) => !HARMLESS.has(name) && !isLitter(name));
  if (!isOurs && foreign !== undefined) {
    const problem = `${path} is not a Tuffet database and holds other files, such as ${quote(foreign)}`;
    throw failure('notADatabase', `${problem}. Give a new or empty directory.`);
  }
  mkdirSync(path, { recursive: true });
}

/** Whether there is enough left to tell that a database was here. */
export function hasRemains(path: string): boolean {
  const parts = [MANIFEST_FILE, LOCK_FILE, CATALOG_FILE, STORE_FOLDER];
  const has = (part: string): boolean => existsSync(join(path, part));
  return parts.filter(has).length >= 2 || has(join(STORE_FOLDER, 'CURRENT'));
}

export function writeManifest(file: string, id: string): Manifest {
  const manifest: Manifest = { format: DIRECTORY_FORMAT, id };
  writeFileSync(file, `${plainJson(manifest)}\n`, { flush: true });
  return manifest;
}

function startCreating(path: string): Manifest {
  const manifest = writeManifest(join(path, UNFINISHED_FILE), nodeCrypto().randomUUID());
  syncFolder(path);
  return manifest;
}

export function readManifest(path: string): Manifest {
  const text = readFileSync(join(path, MANIFEST_FILE), 'utf8');
  let manifest: Partial<Manifest> | null = null;
  try {
    manifest = JSON.parse(text) as Partial<Manifest> | null;
  } catch {
    // Reported below, like any other unusable manifest.
  }
  const { format, id } = manifest ?? {};
  if (typeof format === 'number' && format > DIRECTORY_FORMAT) {
    const formats = `format ${format}, and this release reads up to ${DIRECTORY_FORMAT}`;
    throw failure('newerFormat', `The database in ${path} is in ${formats}. Upgrade Tuffet.`);
  }
  if (format !== DIRECTORY_FORMAT || typeof id !== 'string') {
    throw damage(`${join(path, MANIFEST_FILE)} is unreadable`);
  }
  return { format, id };
}

export function requireStores(path: string): void {
  for (const part of [CATALOG_FILE, join(STORE_FOLDER, 'CURRENT')]) {
    if (!existsSync(join(path, part))) throw missingPart(path, part);
  }
}

function missingPart(path: string, part: string): Error {
  return damage(`${join(path, part)} is missing`);
}
