import { mkdirSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { adviceOnIo } from '../errors/io-advice.js';
import { failure, messageOf } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import {
  isLitter,
  removeEmptyFolder,
  removePath,
  renamePath,
  syncFolder,
  syncParentFolder,
  toAbsolutePath,
} from '../host/files.js';
import { checkPathLength, MANIFEST_FILE } from './directory.js';

type Job = 'restore' | 'backup' | 'repair';

/**
 * Has `build` make a database inside a new or empty directory, and moves it into place when it is whole. Until then
 * the directory does not open as a database, even after a crash. After a failure, it is as it was.
 */
export async function createWhole<T>(job: Job, directory: string, build: (path: string) => Promise<T>): Promise<T> {
  const target = toAbsolutePath(directory);
  const staging = join(target, `unfinished-${job}`);
  checkPathLength(staging);
  const firstCreated = claim(job, target, staging);
  let result: T;
  try {
    result = await build(staging);
  } catch (error) {
    removePath(staging);
    if (firstCreated !== undefined) removeEmptyFolders(target, firstCreated);
    throw error;
  }
  for (const name of readdirSync(staging))
    if (name !== MANIFEST_FILE) renamePath(join(staging, name), join(target, name));
  syncFolder(target);
  renamePath(join(staging, MANIFEST_FILE), join(target, MANIFEST_FILE));
  removeEmptyFolder(staging);
  syncFolder(target);
  syncParentFolder(target);
  return result;
}

/** Gives the outermost folder that it had to create. */
function claim(job: Job, target: string, staging: string): string | undefined {
  let occupant: string | undefined;
  try {
    const firstCreated = mkdirSync(target, { recursive: true });
    occupant = readdirSync(target).find((name) => !isLitter(name));
    if (occupant === undefined) {
      mkdirSync(staging);
      return firstCreated && toAbsolutePath(firstCreated);
    }
  } catch (cause) {
    throw failure('unwritableFile', `Cannot create ${target} (${messageOf(cause)}). ${adviceOnIo(cause)}`, { cause });
  }
  const problem = `${target} holds files, such as ${quote(occupant)}, and ${job} never overwrites any.`;
  throw failure('targetInUse', `${problem} Give a new or empty directory.`);
}

function removeEmptyFolders(innermost: string, outermost: string): void {
  for (
    let folder = innermost;
    folder.length >= outermost.length && readdirSync(folder).length === 0;
    folder = dirname(folder)
  ) {
    removeEmptyFolder(folder);
  }
}
