import { mkdirSync, readdirSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { failure, messageOf } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import { MANIFEST_FILE, syncFolder } from './directory.js';

type Job = 'restore' | 'backup' | 'repair';

/**
 * Has `build` make a database inside a new or empty directory, and moves it into place when it is whole. Until then
 * the directory does not open as a database, even after a crash. After a failure, it is as it was.
 */
export async function createWhole<T>(job: Job, directory: string, build: (path: string) => Promise<T>): Promise<T> {
  const target = resolve(directory);
  const staging = join(target, `unfinished-${job}`);
  const firstCreated = claim(job, target, staging);
  let result: T;
  try {
    result = await build(staging);
  } catch (error) {
    rmSync(staging, { recursive: true, force: true });
    if (firstCreated !== undefined) removeEmptyFolders(target, firstCreated);
    throw error;
  }
  for (const name of readdirSync(staging))
    if (name !== MANIFEST_FILE) renameSync(join(staging, name), join(target, name));
  syncFolder(target);
  renameSync(join(staging, MANIFEST_FILE), join(target, MANIFEST_FILE));
  rmdirSync(staging);
  syncFolder(target);
  syncFolder(dirname(target));
  return result;
}

/** Gives the outermost folder that it had to create. */
function claim(job: Job, target: string, staging: string): string | undefined {
  let occupant: string | undefined;
  try {
    const firstCreated = mkdirSync(target, { recursive: true });
    occupant = readdirSync(target).find((name) => name !== 'lost+found');
    if (occupant === undefined) {
      mkdirSync(staging);
      return firstCreated;
    }
  } catch (cause) {
    throw failure('unwritableFile', `Cannot create ${target} (${messageOf(cause)}).`, { cause });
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
    rmdirSync(folder);
  }
}
