import { closeSync, constants, existsSync, openSync } from 'node:fs';
import { codeOf } from './identity.js';

// A lock by `fcntl`, which is all that SQLite and LevelDB take, ends when the process closes any descriptor of the file,
// as it does when it copies the folder. A lock by `flock` belongs to one descriptor, and ends only with that or with the
// process. Node has no call for it. macOS and the BSDs take one as they open a file. On Linux, the `flock` command takes
// one on a descriptor that it inherits, and the lock stays when the command has exited.

const O_SHLOCK = 0x10;
const O_EXLOCK = 0x20;
const OPENS_WITH_LOCK = ['darwin', 'freebsd', 'openbsd', 'netbsd'];
const FLOCK_COMMANDS = ['/usr/bin/flock', '/bin/flock', '/run/current-system/sw/bin/flock'];
const HELD_STATUS = 1;

export type LockMode = 'exclusive' | 'shared';
export type FolderLock = { readonly release: () => void } | 'held' | 'unsupported';

interface DenoFiles {
  openSync(path: string): { tryLockSync?(exclusive: boolean): boolean; close(): void };
}

/** Windows needs none, because its locks belong to a handle. */
export function flockFolder(path: string, mode: LockMode): FolderLock {
  if (process.platform === 'win32') return 'unsupported';
  const { Deno } = globalThis as { Deno?: DenoFiles };
  if (Deno) return flockInDeno(Deno, path, mode);
  const locksAsItOpens = OPENS_WITH_LOCK.includes(process.platform);
  const lockFlag = mode === 'shared' ? O_SHLOCK : O_EXLOCK;
  let descriptor: number;
  try {
    descriptor = openSync(path, constants.O_RDONLY | (locksAsItOpens ? lockFlag | constants.O_NONBLOCK : 0));
  } catch (error) {
    return codeOf(error) === 'EAGAIN' ? 'held' : 'unsupported';
  }
  const outcome = locksAsItOpens ? 'taken' : runFlock(descriptor, mode);
  if (outcome === 'taken') return { release: () => closeSync(descriptor) };
  closeSync(descriptor);
  return outcome;
}

function runFlock(descriptor: number, mode: LockMode): 'taken' | 'held' | 'unsupported' {
  try {
    const command = FLOCK_COMMANDS.find((path) => existsSync(path)) ?? 'flock';
    const { spawnSync } = process.getBuiltinModule('node:child_process');
    const { status, stderr } = spawnSync(command, [mode === 'shared' ? '-s' : '-x', '-n', '0'], {
      stdio: [descriptor, 'ignore', 'pipe'],
    });
    // BusyBox has one status for every failure, and is silent only about a lock that is held.
    return status === 0 ? 'taken' : status === HELD_STATUS && stderr.length === 0 ? 'held' : 'unsupported';
  } catch {
    // The runtime's permissions forbid it.
    return 'unsupported';
  }
}

/** Deno hands no descriptor to a child, and has a call of its own. */
function flockInDeno(deno: DenoFiles, path: string, mode: LockMode): FolderLock {
  const folder = deno.openSync(path);
  const isTaken = folder.tryLockSync?.(mode === 'exclusive');
  if (isTaken) return { release: () => folder.close() };
  folder.close();
  return isTaken === false ? 'held' : 'unsupported';
}
