import { chmodSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CATALOG_FILE } from '../catalog/catalog.js';
import { SHARE_FILE } from '../directory/directory-lock.js';
import { fileIdentity, removePath } from '../host/files.js';
import { codeOf } from '../host/identity.js';
import { plainJson } from '../host/prototypes.js';

/** What an owner tells its clients. Both the address and the secret are random, and new for each owner. */
export interface Share {
  readonly protocol: number;
  readonly address: string;
  readonly secret: string;
}

/** A client can write through the owner, so only those who could write to the database themselves may read this. */
export function writeShare(directory: string, share: Share): void {
  const path = join(directory, SHARE_FILE);
  const catalog = statSync(join(directory, CATALOG_FILE));
  removePath(path);
  writeFileSync(path, plainJson({ ...share, directory: fileIdentity(directory) }), { mode: 0o600, flag: 'wx' });
  const writers = catalog.mode & (statSync(path).gid === catalog.gid ? 0o022 : 0o002);
  if (writers !== 0) chmodSync(path, 0o600 | (writers << 1));
}

/** Undefined if there is none, or it is not whole yet, or it came with a copy of another directory. */
export function readShare(directory: string): Share | 'forbidden' | undefined {
  try {
    const share = JSON.parse(readFileSync(join(directory, SHARE_FILE), 'utf8')) as Share & { directory: string };
    return share.directory === fileIdentity(directory) ? share : undefined;
  } catch (error) {
    return codeOf(error) === 'EACCES' ? 'forbidden' : undefined;
  }
}
